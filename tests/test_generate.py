"""Each generated family has the weakness that it is named for."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from counterexamples import store
from counterexamples.format import dumps, load, load_instance
from expost import generating
from expost.generating import generate
from expost.generating.kinds import KINDS
from mechanisms.bundled import bind
from mechanisms.errors import InputError, RuleError
from mechanisms.play import Play, play
from mechanisms.ridge import Ridge
from properties import monotonicity, optimal_arm

DRAWN = [name for name, kind in KINDS.items() if kind.draw]


@cache
def made(kind, **options):
    (item,) = generate(kind, **options)
    return item


def regret_a_round(rule, instance):
    return play(bind(rule), instance).regret() / instance.rounds


class Contrary:
    """Shows the lowest bid."""

    def __init__(self, bids, dim, horizon, skip=0):
        self.winner, self.skip = int(bids.argmin()), skip

    def choose(self, context):
        self.skip -= 1
        return self.winner if self.skip < 0 else None

    def observe(self, context, winner, click):
        pass


def test_the_command_writes_one_file_of_each_kind_and_each_plays(cli):
    outcome = cli("generate", "--out", "out", "--json")
    assert outcome.status == 0 and [file["kind"] for file in outcome.json["files"]] == list(KINDS)
    for file in outcome.json["files"]:
        kind, text = file["kind"], Path(file["path"]).read_text()
        assert text == dumps(made(kind).to_json())  # made apart, and alone, from the same seed
        assert [json.loads(text)[key] for key in ("kind", "stresses")] == [kind, file["stresses"]]
        assert load_instance(file["path"]) == made(kind).instance
        played = cli("run", "linucb", file["path"], "--json").json
        assert len(played["winners"]) == file["rounds"]
        assert (played["regret"] is None) == (kind == "bid-pair")


def test_a_count_goes_through_the_seeds_and_each_file_depends_on_its_own(cli):
    outcome = cli("generate", "--out", "out", "--kind", "paper", "--count", 3, "--seed", 5)
    assert "out/paper-7.json: agents 7, dimensions 4, rounds 1,000" in outcome.out
    files = [load(path) for path in sorted(Path("out").iterdir())]
    assert len(set(files)) == 3 and files[2] == made("paper", seed=7).instance


@pytest.mark.parametrize("kind", DRAWN)
@pytest.mark.parametrize(("agents", "dim", "rounds"), [(2, 2, 1), (3, 30, 50), (40, 3, 20_000)])
def test_a_drawn_family_comes_at_any_size_with_clicks_that_follow_theta(kind, agents, dim, rounds):
    one, other = generate(kind, count=2, agents=agents, dim=dim, rounds=rounds)
    instance = one.instance
    assert (instance.agents, instance.dim, instance.rounds) == (agents, dim, rounds)
    assert not np.array_equal(instance.world.theta, other.instance.world.theta)
    rates = instance.contexts @ instance.world.theta.T
    assert rates.min() >= 0 and rates.max() <= 1 + 1e-12
    for rare in rates < np.median(rates), rates >= np.median(rates):
        assert abs((instance.clicks - rates)[rare].sum()) <= 2.5 * np.sqrt(rare.sum())


def test_a_bid_pair_costs_the_agent_clicks_at_the_size_asked_for():
    found = made("bid-pair", agents=3, dim=2, rounds=60).counterexample
    instance, agent, rule = found.instance, found.agent, bind("linucb")
    assert (instance.agents, instance.dim, instance.rounds, instance.horizon) == (3, 2, 60, 60)
    low, high = play(rule, instance), play(rule, instance.with_bid(agent, found.raised_bid))
    assert found.raised_bid > instance.bids[agent]
    until = slice(found.round + 1)
    assert high.clicks_of(agent)[until].sum() < low.clicks_of(agent)[until].sum()


def test_a_bid_pair_breaks_the_users_rule_with_its_parameters():
    (item,) = generate(rule=Contrary, parameters={"skip": 3}, cases=200)
    assert item.counterexample.round >= 3 and item.counterexample.parameters == {"skip": 3}
    assert monotonicity.check(bind(Contrary, {"skip": 3}), item.counterexample)
    assert not list(Path().iterdir())


def test_when_the_search_fails_a_pair_from_the_corpus_is_marked_so(monkeypatch):
    monkeypatch.setattr(store, "CORPUS", Path(__file__).with_name("cases") / "witnesses")
    (item,) = generate(rule="elinucb-s", cases=1)
    assert item.to_json()["source"] == "corpus"
    assert item.instance in [found.instance for found in store.corpus().values()]
    assert monotonicity.check(bind("elinucb-s"), item.counterexample)


def test_a_rule_that_was_not_broken_gets_no_file_and_no_claim(cli):
    options = "--rule", "monotone-elinucb-s", "--param", "alpha=0.5", "--cases", 10, "--rounds", 9
    outcome = cli("generate", "--out", "out", *options)
    assert outcome.status == 3 and not Path("out").exists()
    assert "No counterexample in 10 cases" in outcome.out and "not a proof" in outcome.out


def test_a_rule_that_crashes_is_an_error_and_not_a_missing_pair():
    with pytest.raises(RuleError, match="TypeError"):
        generate(rule=Contrary, parameters={"skip": "x"}, cases=5)


def test_a_dropped_arm_is_never_shown_again_though_it_is_best_somewhere():
    found, rule = made("dropped-arm").counterexample, bind("elinucb-sb")
    instance, after = found.instance, slice(found.round + 1, None)
    values = instance.contexts[after] @ instance.world.theta.T * instance.bids
    assert (values.argmax(axis=1) == found.agent).mean() > 0.2
    assert found.agent not in play(rule, instance).shown[after]
    assert regret_a_round("elinucb-sb", instance) > 0.02
    assert optimal_arm.check(rule, found)


def test_a_dropped_arm_comes_at_the_size_asked_for_even_without_typical_clicks():
    found = made("dropped-arm", dim=1, rounds=777).counterexample
    assert (found.instance.dim, found.instance.rounds) == (1, 777)
    assert optimal_arm.check(bind("elinucb-sb"), found)


@pytest.mark.parametrize(
    ("options", "reason"),
    [({"rule": "linucb"}, "no encoding of this rule"), ({"rounds": 5}, "Raise --rounds")],
)
def test_a_drop_that_cannot_be_had_is_explained(options, reason):
    batch = generate("dropped-arm", **options)
    assert len(batch) == 0 and reason in batch.missing[0] and batch.exit_status == 3


def test_contexts_in_step_with_the_turns_keep_suplinucb_s_from_learning():
    instance = made("turn-order", agents=2, dim=2, rounds=2000).instance
    order = np.random.default_rng(0).permutation(instance.rounds)
    shuffled = replace(instance, contexts=instance.contexts[order], clicks=instance.clicks[order])
    assert regret_a_round("suplinucb-s", instance) > 0.6
    assert regret_a_round("suplinucb-s", shuffled) < 0.3


def test_near_ties_leave_the_winner_to_noise_and_to_a_tiny_raise():
    rule, found_best = bind("linucb"), []
    for item in generate("near-ties", count=5, rounds=300):
        instance, lowest = item.instance, int(item.instance.bids.argmin())
        values = instance.contexts @ instance.world.theta.T * instance.bids
        assert (values.min(axis=1) > 0.99 * values.max(axis=1)).all()
        assert len(set(instance.bids)) == instance.agents
        shown = play(rule, instance).shown
        raised = instance.with_bid(lowest, instance.bids[lowest] + 1e-9)
        assert (play(rule, raised).shown != shown).mean() > 0.25
        found_best.append((shown == values.argmax(axis=1)).mean())
    assert np.mean(found_best) < 0.4


def test_collinear_contexts_hide_theta_from_least_squares_and_from_ridge():
    def learned(kind):
        instance = made(kind).instance
        contexts, clicks = instance.contexts, instance.clicks[:, 0]
        model = Ridge(1, instance.dim)
        for context, click in zip(contexts, clicks, strict=True):
            model.learn(0, context, click)
        error = np.linalg.norm(np.linalg.lstsq(contexts, clicks)[0] - instance.world.theta[0])
        return np.linalg.cond(contexts.T @ contexts), error, np.linalg.norm(model.inverse[0], 2)

    (condition, error, doubt), usual = learned("collinear"), learned("paper")
    assert condition > 1e11 and error > 1000 and doubt > 0.999
    assert usual[0] < 1e4 and usual[1] < 1 and usual[2] < 0.5


def test_negative_estimates_reach_the_rounds_that_elinucb_s_exploits():
    def exploited_below_zero(instance):
        game, count = Play(bind("elinucb-s"), instance.bids, instance), 0
        pages = game.before_clicks(bytearray(instance.clicks.tobytes()))
        for context, ((winner,), _) in zip(instance.contexts, pages, strict=True):
            count += winner != game.rule.turn and game.rule.estimates(context)[winner] < 0
        return count

    def runs_hit(kind):
        batch = generate(kind, count=10, agents=3, rounds=300)
        return sum(exploited_below_zero(item.instance) > 0 for item in batch)

    assert runs_hit("negative-estimates") >= 7 and runs_hit("paper") <= 1


def test_a_paper_world_has_256_unit_contexts_and_unit_thetas():
    world = made("paper").instance.world
    assert world.support.shape == (256, 4) and world.theta.shape == (7, 4)
    assert np.allclose(np.linalg.norm(np.vstack([world.support, world.theta]), axis=1), 1)


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        (["--kind", "near-tie"], "Did you mean 'near-ties'?"),
        (["--count", 0], "count is 0"),
        (["--seed", -1], "seed is -1"),
        (["--agents", 1], "agents is 1"),
        (["--dim", 1], "turn-order needs 2 dimensions"),
        (["--rounds", 10_000_000], "not be read back"),
        (["--rounds", 1_000_000, "--count", 1000], "need over 2 GB"),
        (["--kind", "paper", "--rule", "linucb"], "Drop --rule"),
        (["--param", "alpha=2"], "Add --rule"),
        (["--rule", "linucv"], "Did you mean 'linucb'?"),
        (["--rule", ""], "name is empty"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(cli, options, remedy):
    outcome = cli("generate", "--out", "out", *options)
    assert outcome.status == 2 and remedy in outcome.err and not Path("out").exists()


@pytest.mark.parametrize("kind", DRAWN)
def test_the_largest_file_that_is_allowed_keeps_within_the_readers_limit(kind, monkeypatch):
    monkeypatch.setattr(generating, "MAX_BYTES", 121 * 1000)
    assert generate(kind, rounds=393, out="out")[0].path.stat().st_size <= 121 * 1000
    with pytest.raises(InputError, match="at most 393 rounds"):
        generate(kind, rounds=394, out="out")
