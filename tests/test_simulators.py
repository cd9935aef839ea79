"""The compiled simulators against the reference rules, and the worlds that both are played in."""

from importlib.util import find_spec

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from expost.experiments.design import Settings, lineup
from expost.experiments.simulators import Draws, as_written, has_simulator, simulated
from expost.experiments.trials import account
from mechanisms.bundled import bind
from mechanisms.elinucb import ELinUCBSB
from mechanisms.errors import InputError
from mechanisms.instance import Instance, World
from mechanisms.play import play
from mechanisms.worlds import draw, paper_world, realise

# Importing it here would slow the forks of every test before these.
pytestmark = pytest.mark.skipif(not find_spec("numba"), reason="needs Numba")

alphas = st.sampled_from([0.03, 0.11, 0.37, 1.3])
batches = st.fixed_dictionaries({"alpha": alphas, "batch_size": st.integers(1, 12)})
PARAMETERS = {
    "elinucb-sb": batches,
    "monotone-elinucb-sb": batches,
    "suplinucb-s": st.fixed_dictionaries({}, optional={"alpha": alphas}),
    "m-reg": st.fixed_dictionaries({"alpha": alphas, "exploration_rounds": st.integers(0, 60)}),
    "anchored-linucb": st.fixed_dictionaries(
        {"turns": st.integers(1, 3)},
        optional={"side": st.sampled_from([1, 4, 16]), "margin": st.sampled_from([0, 0.5])},
    ),
}


def scattered(seed, agents=4, dim=3, rounds=150, users=20, spare=0):
    """Its numbers are continuous, so nothing ties but zeros. Sparse contexts and arbitrary clicks
    give negative estimates."""
    rng = np.random.default_rng(seed)
    support = rng.random((users, dim)) * (rng.random((users, dim)) < 0.8)
    clicks = rng.random((rounds, agents)) < rng.random(agents)
    bids = 1 - rng.random(agents) ** 2
    return Draws(bids, support, rng.integers(users, size=rounds), clicks, rounds + spare, seed)


realisations = st.builds(
    scattered,
    seed=st.integers(0, 2**32),
    agents=st.integers(1, 8),
    dim=st.integers(1, 5),
    rounds=st.integers(1, 40) | st.integers(150, 300),
    users=st.sampled_from([1, 3, 20, 200]),
    spare=st.sampled_from([0, 7, 10**6]),
)


def assert_alike(mechanism, drawn):
    fast, slow = simulated(mechanism, drawn), as_written(mechanism, drawn)
    assert fast.shown.tolist() == slow.shown.tolist()
    assert np.array_equal(fast.active, slow.active)
    assert (fast.prices is None) == (slow.prices is None)
    if slow.prices is not None:
        np.testing.assert_allclose(fast.prices, slow.prices, rtol=1e-9, atol=1e-12)
    return fast.shown


@pytest.mark.parametrize("name", PARAMETERS)
@settings(max_examples=120)
@given(data=st.data(), drawn=realisations, delta=st.sampled_from([None, 0.4]))
def test_a_simulator_picks_the_reference_rules_winners_and_prices(name, data, drawn, delta):
    assert_alike(bind(name, data.draw(PARAMETERS[name]), delta), drawn)


def test_the_simulators_follow_the_printed_rule_and_the_repair_where_the_two_part():
    given = {"alpha": 0.37, "batch_size": 2}
    printed, repaired = bind("elinucb-sb", given), bind("monotone-elinucb-sb", given)
    cases = (scattered(seed, rounds=40) for seed in range(2000))
    parting = [
        d for d in cases if (simulated(printed, d).shown != simulated(repaired, d).shown).any()
    ]
    assert len(parting) >= 5
    for drawn in parting[:20]:
        assert (assert_alike(printed, drawn) != assert_alike(repaired, drawn)).any()


def test_m_regs_simulator_clips_negative_upper_bounds_as_the_rule_does():
    # Both agents learn θ̂ = (0.4, −0.2). Unclipped, the lower bid would win the last context.
    support, users = np.array([[1.0, 1], [1, 0], [0, 1]]), np.array([0, 0, 1, 1, 2])
    drawn = Draws(np.array([1, 0.5]), support, users, np.c_[users == 1, users == 1], 5, 0)
    assert assert_alike(bind("m-reg", {"alpha": 0.01, "exploration_rounds": 4}), drawn)[-1] == 0


def test_every_rule_of_the_experiment_agrees_in_one_of_the_papers_worlds():
    paper = Settings(rounds=2_500)
    _, drawn = paper.realisation(2)
    for mechanism in lineup(paper).values():
        assert has_simulator(mechanism)
        assert_alike(mechanism, drawn)


def test_a_rule_that_merely_resembles_a_simulated_one_is_played_as_written():
    class Mine(ELinUCBSB):
        pass

    assert not has_simulator(bind(Mine))
    assert not has_simulator(bind("elinucb-sb", {"average": "running"}))


class Shy:
    """Shows no ad in every third round, and charges agent 0 a negative price."""

    def __init__(self, bids, dim, horizon):
        self.round = 0

    def choose(self, context):
        self.round += 1
        return [None, 0, 6][self.round % 3]

    def price(self, context, winner):
        return 0.25 if winner else -0.5

    def observe(self, context, winner, click):
        pass


@pytest.mark.parametrize("mechanism", [bind(Shy), bind("m-reg"), bind("elinucb-sb", resample=0.6)])
def test_the_accounts_at_each_checkpoint_are_those_of_a_run_cut_there(mechanism):
    world, drawn = Settings(rounds=900).realisation(0)
    trial = account(as_written(mechanism, drawn), world, drawn, [1, 400, 900])
    instance = Instance(drawn.bids, drawn.support[drawn.users], drawn.clicks, world=world)
    runs = [play(mechanism, instance.prefix(rounds), drawn.seed) for rounds in (1, 400, 900)]
    assert trial.regret == pytest.approx([run.regret() for run in runs])
    assert trial.revenue == pytest.approx([run.payments().sum() for run in runs])
    paid = runs[-1].prices[runs[-1].clicked]
    assert trial.rebates == pytest.approx(-paid[paid < 0].sum())


@pytest.mark.parametrize(("rare_rate", "dropped"), [(0.9, True), (0.01, False)])
def test_an_eliminated_agent_counts_as_dropped_only_if_it_is_best_somewhere(rare_rate, dropped):
    world = World([[0.9, 0.1], [0.1, rare_rate]], np.eye(2), [0.95, 0.05])
    users, clicks = draw(world, 2_000, np.random.default_rng(0))
    drawn = Draws(np.ones(2), world.support, users, clicks, 2_000, 0)
    trial = account(simulated(bind("elinucb-sb"), drawn), world, drawn, [2_000])
    assert (trial.dropped, trial.survivors) == (dropped, 1)


@pytest.mark.parametrize("dim", [4, 300])
def test_a_paper_world_has_256_unit_contexts_and_unit_thetas(dim):
    bids, world = paper_world(np.random.default_rng(0), dim=dim)
    assert (bids.shape, world.theta.shape, world.support.shape) == ((7,), (7, dim), (256, dim))
    assert len(np.unique(world.support, axis=0)) == 256
    assert np.linalg.norm([*world.support, *world.theta], axis=1) == pytest.approx(1)


def test_a_realisation_has_its_worlds_frequencies_and_fewer_rounds_are_a_prefix():
    world = World([[0.2, 0.7], [1.0, 0.0]], [[1, 0], [1, 1], [0, 1]], [0.25, 0, 0.75])
    long, short = (realise(world, [1, 1], n, np.random.default_rng(0)) for n in (100_000, 50))
    first = long.contexts[:, 0] == 1
    assert long.contexts.sum(axis=1).max() == 1
    assert first.mean() == pytest.approx(0.25, abs=0.01)
    assert long.clicks[first].mean(axis=0) == pytest.approx([0.2, 1], abs=0.01)
    assert long.clicks[~first].mean(axis=0) == pytest.approx([0.7, 0], abs=0.01)
    assert (short.contexts == long.contexts[:50]).all() and (short.clicks == long.clicks[:50]).all()
    with pytest.raises(InputError, match="support"):
        realise(World([[0.5]]), [1], 5, np.random.default_rng(0))
