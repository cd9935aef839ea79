"""The anchored rule, and the benchmark that plays its phases from counts."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import expost
from benchmarks.anchored import counts
from benchmarks.anchored.audits import Fixed, Unclipped
from expost.claims.suplinucb import periodic
from expost.experiments.design import Settings
from mechanisms.anchored import LAST_LEVEL, TICKS, AnchoredLinUCB, Phase, cube_side
from mechanisms.bundled import bind
from mechanisms.instance import Instance, World
from mechanisms.play import Play, play
from mechanisms.worlds import draw, realise
from properties import monotonicity
from properties.fuzz.engine import search_chunks
from properties.fuzz.scope import Job, Scope

parameters = st.fixed_dictionaries(
    {
        "turns": st.integers(1, 2),
        "side": st.sampled_from([0.001, 0.5, 2, 16]),
        "margin": st.sampled_from([0, 0.3, 2]),
    }
)


def built(bids, horizon=100, **given):
    return AnchoredLinUCB(np.array(bids), 1, horizon, np.random.default_rng(0), **given)


@settings(max_examples=40)
@given(parameters, st.integers(0, 2**32), st.integers(1, 4), st.sampled_from([None, 0.5]))
def test_a_higher_bid_keeps_every_round_on_every_draw(given, seed, agents, delta):
    rng = np.random.default_rng(seed)
    contexts = rng.uniform(-0.3, 1, (90, 2))
    instance = Instance(rng.uniform(0.5, 1, agents), contexts, rng.random((90, agents)) < 0.5)
    mechanism, agent = bind("anchored-linucb", given, delta), seed % agents
    bids = [1e-300, *np.sort(rng.uniform(0.3, 1.5, 4)), 1e100]
    won = [play(mechanism, instance.with_bid(agent, bid), seed).shown == agent for bid in bids]
    assert (np.diff(np.array(won, int), axis=0) >= 0).all()


def test_estimates_move_with_a_bid_but_no_gap_moves_the_wrong_way_even_across_a_wall():
    rng, level = np.random.default_rng(0), 30  # cubes of a few ticks, so that every tick is tried
    log_bids = np.c_[np.arange(-70, 70), np.zeros(140, int), np.ones(140, int)]
    moved = 0
    for _ in range(100):
        levels = [np.zeros(3, int)] * 26 + list(rng.integers(-30, 30, (4, 3)))
        phase = Phase(log_bids, rng.integers(TICKS, size=3), level, margin=0.5)
        won = phase.winners(levels) == 0
        assert (np.diff(won.astype(int), axis=0) >= 0).all()
        assert (phase.winners(levels) == np.arange(3))[phase.teaches(levels)].all()
        moved += len(set(phase.winners(levels)[:40, 0])) > 1  # far behind, yet it sways the others
    assert moved


def test_two_bids_in_one_cube_teach_the_same_and_two_in_different_cubes_do_not():
    rng = np.random.default_rng(0)
    instance = realise(World([[0.6], [0.5]], [[1]], [1]), [1, 1], 126, rng)
    mechanism, learned = bind("anchored-linucb", {"turns": 1, "side": 2, "margin": 2}), {}
    for bid in np.geomspace(0.1, 1, 50):
        game = Play(mechanism, [bid, 1], instance)
        list(game)
        cube = (game.rule.log_bids[0] + game.rule.shifts[0]) // cube_side(5)
        learned.setdefault(cube, set()).add(game.rule.thetas[5].tobytes())
    assert all(len(models) == 1 for models in learned.values())
    assert 1 < len(set.union(*learned.values())) <= len(learned) <= 20


def test_neighbouring_floats_keep_their_order_in_ticks():
    rule = built([1], side=1)
    for tick in np.random.default_rng(0).integers(-700 * TICKS, 200 * TICKS, 20):
        edge = math.exp(tick / TICKS)
        ticks = rule.in_ticks(edge + np.arange(-600, 600, 10) * math.ulp(edge))
        assert np.diff(ticks).tolist().count(0) == len(ticks) - 2 and ticks[-1] == ticks[0] + 1


def test_an_estimate_that_is_no_number_or_out_of_range_counts_as_the_floor_or_as_one():
    (logs,) = built([1], floor=0.1).log_estimates(np.array([[np.nan, -3, 0.1, 1, np.inf]]))
    assert logs[0] == logs[1] == logs[2] < logs[3] == logs[4] == 0


def test_the_last_phase_never_ends_and_its_cubes_still_have_a_centre():
    assert built([1]).end_of(LAST_LEVEL) == math.inf
    assert cube_side(LAST_LEVEL) == 2


@pytest.mark.parametrize(
    "setting", ["turns=0", "turns=1.5", "side=1e-9", "side=nan", "margin=-1", "floor=1", "floor=0"]
)
def test_a_bad_parameter_gets_its_remedy(cli, setting):
    done = cli("prove", "anchored-linucb", "--param", setting)
    assert done.status == 2 and f"{setting.partition('=')[0]} is " in done.err and "Use" in done.err


def test_it_learns_on_random_contexts_and_not_on_contexts_that_keep_step_with_the_turns():
    fixed = periodic(3_000, 3_000)
    order = np.random.default_rng(0).permutation(3_000)
    shuffled = Instance(fixed.bids, fixed.contexts[order], fixed.clicks[order], world=fixed.world)
    assert expost.run("anchored-linucb", shuffled).regret() < 200
    # Here each agent's turn falls where it is the worse one.
    assert expost.run("anchored-linucb", fixed).regret() > 2_000


def test_the_audits_search_breaks_the_rule_without_its_clip_on_a_case_that_the_rule_passes():
    given = {"turns": 1, "side": 0.25, "margin": 0}
    scope = Scope(agents=(2, 3), dim=(1, 2), rounds=(20, 70))
    job = Job(bind(Unclipped, given), monotonicity.PROPERTY, scope, 0)
    found = search_chunks(job, [(index, 64) for index in range(40)]).found
    assert monotonicity.check(job.mechanism, found)
    assert not monotonicity.check(bind(Fixed, given), found)


def tallied(users, clicks, contexts):
    """The counts of one realisation."""
    agents = clicks.shape[1]

    def count(start, end):
        rounds, (turns, clicked) = np.arange(start, end), np.zeros((2, 1, contexts, agents), int)
        place = users[rounds], rounds % agents
        np.add.at(turns[0], place, 1)
        np.add.at(clicked[0], place, clicks[rounds, rounds % agents])
        return turns, clicked

    return count


@pytest.mark.parametrize("seed", range(6))
def test_phases_played_from_counts_have_the_regret_of_the_reference_rules(seed):
    rng, rounds = np.random.default_rng(seed), 1_000 + seed
    if seed % 2:
        worlds = counts.paper_worlds(Settings(1, seed=seed))
        world = Settings(1, seed=seed).realisation(0, 1)[0]
    else:
        worlds = counts.hard_worlds(1, 0.1, rng)
        world = World(worlds.rates[0].T, np.eye(3), [1 / 3] * 3)
    users, clicks = draw(world, rounds, rng)
    instance = Instance(worlds.bids[0], world.support[users], clicks, world=world)
    tally = tallied(users, clicks, len(world.support))
    given = ({}, {"turns": 3, "side": 8, "margin": 0.5})[seed > 1]
    shifts = counts.draw_shifts(worlds, np.random.default_rng(seed))
    assert counts.anchored(worlds, rounds, tally, shifts, **given) == pytest.approx(
        [play(bind("anchored-linucb", given), instance, seed).regret()]
    )
    plain = bind("m-reg", {"alpha": 0, "exploration_rounds": 100})
    assert counts.explore_first(worlds, rounds, tally, 100) == pytest.approx(
        [play(plain, instance).regret()]
    )


def test_drawn_counts_have_each_agents_turns_and_the_worlds_rates():
    rng = np.random.default_rng(0)
    worlds = counts.hard_worlds(2, 0.2, rng)
    turns, clicks = worlds.counts(rng)(7, 3 * 10**8 + 8)
    assert turns.sum(axis=1).tolist() == [[10**8, 10**8 + 1, 10**8]] * 2
    assert turns == pytest.approx(10**8 / 3, rel=1e-3)
    assert clicks / turns == pytest.approx(worlds.rates, abs=1e-3)
