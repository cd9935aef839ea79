import json
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import expost
from expost import Instance, World, strategies
from mechanisms.bundled import BUNDLED
from mechanisms.mreg import default_exploration
from mechanisms.resampling import draw_factors
from tests import rules

CASES = Path(__file__).parent / "cases"
TRACES = (CASES / "traces.jsonl").read_text().splitlines()


@pytest.mark.parametrize("line", TRACES, ids=range(len(TRACES)))
def test_run_gives_the_winners_of_the_60_digit_transcription(cli, line):
    trace = json.loads(line)
    Path("trace.json").write_text(line)
    flags = [f"--param={name}={value}" for name, value in trace["parameters"].items()]
    assert (
        cli("run", trace["rule"], "trace.json", "--json", *flags).json["winners"]
        == trace["winners"]
    )


@pytest.mark.parametrize(
    "path", sorted((CASES / "witnesses").iterdir()), ids=lambda path: path.stem
)
def test_each_witness_reproduces_in_its_round(cli, path):
    outcome = cli("replay", path, "--json")
    (result,) = outcome.json["results"]
    assert outcome.status == 1
    assert result["robust"]
    assert result["counterexample"]["round"] == json.loads(path.read_text())["round"]


@pytest.mark.parametrize("name", ["elinucb-s", "elinucb-sb"])
def test_the_repair_mends_the_witness_of_a_negative_estimate(cli, name):
    assert (
        cli("replay", CASES / "witnesses" / f"{name}.json", "--rule", f"monotone-{name}").status
        == 0
    )


def test_rules_lists_every_name_with_its_defaults(cli):
    listed = {rule["name"]: rule["parameters"] for rule in cli("rules", "--json").json["rules"]}
    assert list(listed) == list(BUNDLED)
    assert listed["m-elinucb-sb"] == {
        "alpha": 1,
        "batch_size": 100,
        "average": "batch",
        "delta": 0.05,
    }
    assert "reconstruction" in cli("rules").out


def test_the_accounts_of_a_run():
    class Scripted(rules.SecondPrice):
        def choose(self, context):
            self.round += 1
            return [0, None, 1, 0][self.round - 1]

        def observe(self, context, winner, click):
            assert self.round != 2, "observe was called though no ad was shown"

    clicks = [[1, 1], [1, 1], [1, 1], [0, 1]]
    instance = Instance([0.8, 0.5], [[1], [1], [0.5], [1]], clicks, world=World([[0.5], [1.0]]))
    run = expost.run(Scripted, instance)
    assert run.winners == [0, None, 1, 0]
    assert run.clicks().tolist() == [1, 1]
    assert run.payments().tolist() == [0.5, 0.8]
    assert run.utilities() == pytest.approx([0.3, -0.3])
    assert run.welfare() == pytest.approx(1.3)
    assert run.regret() == pytest.approx(0.1 + 0.5 + 0 + 0.1)


@pytest.mark.parametrize("rounds", [3, 2500])
def test_a_rule_may_overwrite_what_it_is_given(rounds):
    seen = []

    class Vandal(rules.Highest):
        def __init__(self, bids, dim, horizon):
            bids[:] = 0

        def choose(self, context, *rest):
            seen.append(context[0])
            context[:] = -1
            return np.int8(1)

        price = observe = choose

    contexts = np.linspace(0, 1, rounds)[:, None]
    run = expost.run(Vandal, Instance([0.3, 0.4], contexts, np.ones((rounds, 2))))
    assert seen == contexts.repeat(3).tolist()
    assert run.bids.tolist() == [0.3, 0.4]


def test_resampling_draws_the_printed_distribution():
    factors = draw_factors(200_000, 0.3, np.random.default_rng(0))
    assert (factors == 1).mean() == pytest.approx(0.7, abs=0.005)
    assert (factors[factors < 1] < 0.2).mean() == pytest.approx(0.2**0.7, abs=0.01)


def test_a_resampled_click_earns_a_rebate_and_any_other_costs_the_bid():
    instance = Instance([0.5], [[1]], [[1]])
    prices = {
        expost.run(rules.Highest, instance, resample=0.25, seed=s).prices[0] for s in range(30)
    }
    assert prices == {0.5, 0.5 * (1 - 4)}


@given(strategies.instances(rounds=(1, 20)), st.integers(0, 99))
def test_the_three_ways_to_resample_a_rule_agree(instance, seed):
    wrapped = expost.SelfResampling(expost.SupLinUCBS, 0.5)

    def opaque(bids, dim, horizon, rng):
        return wrapped(bids, dim, horizon, rng=rng)

    named = expost.run("m-suplinucb-s", instance, parameters={"delta": 0.5}, seed=seed)
    for other in wrapped, opaque:
        run = expost.run(other, instance, seed=seed)
        assert (run.winners, run.prices.tolist()) == (named.winners, named.prices.tolist())


def test_a_subclass_of_the_wrapper_is_played_as_written():
    class Free(expost.SelfResampling):
        def __call__(self, *arguments, **keywords):
            rule = super().__call__(*arguments, **keywords)
            rule.price = lambda context, winner: 0
            return rule

    assert expost.run(Free(rules.Highest), Instance([0.5], [[1]], [[1]])).prices[0] == 0


def test_m_reg_explores_for_free_and_then_charges_second_prices_on_frozen_models():
    instance = Instance([0.5, 0.9], [[1]] * 5, [[1, 0], [0, 0], [0, 0], [0, 0], [0, 0]])
    run = expost.run("m-reg", instance, parameters={"exploration_rounds": 2})
    width = math.sqrt(0.5)
    assert run.winners == [0, 1, 1, 1, 1]
    assert run.prices == pytest.approx([0, 0] + [0.5 * (0.5 + width) / width] * 3)
    assert default_exploration(7, 10**6) == 45_901


def test_newcb_gives_a_dropped_agents_turns_to_the_others_evenly():
    instance = Instance([1, 1, 0.01], np.ones((3000, 1)), np.ones((3000, 3)))
    winners = np.array(expost.run("newcb", instance).winners)
    # Agent 1 goes first. Its lower bound, 1 − √(8 ln T / k), passes 0.01 at its 66th turn.
    assert (winners == 2).sum() == 65
    assert set(winners[0::3]) == {1}
    assert (winners[1::3][66:] == 0).mean() == pytest.approx(0.5, abs=0.05)


def test_newcb_can_keep_one_copy_for_each_context():
    instance = Instance([1, 1], [[0], [1], [0], [1]], np.ones((4, 2)))
    assert expost.run("newcb", instance).winners == [1, 0, 1, 0]
    assert expost.run("newcb", instance, parameters={"per_context": True}).winners == [1, 1, 0, 0]
