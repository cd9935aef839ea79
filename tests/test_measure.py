"""`expost measure` against gains that are known in closed form."""

import json
import os
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import expost
from expost import Instance, World
from expost.measuring.intervals import estimate
from tests import rules
from tests.test_misbehaviour import EXPOST, RULE

VALUES = [1, 0.9, 0.6]
EVEN = World([[0.3]] * 3, [[1]], [1])
MIXED = World([[0.6, 0.1], [0.2, 0.5], [0.4, 0.4]], [[1, 0], [0, 1]], [0.25, 0.75])
RATES = [0.225, 0.425, 0.4]  # in MIXED


def measure(rule, world=EVEN, **options):
    settings = {"fixed_bids": VALUES, "rounds": 10, "draws": 4, "workers": 1, **options}
    return expost.measure(rule, world=world, **settings)


def auction(name):
    return rules.case(f"auctions.py:{name}")


def covers(interval, value):
    return interval[0] <= value <= interval[1]


def test_pay_your_bid_is_best_played_just_above_the_rival():
    top, second, _ = measure(rules.PayYourBid).agents
    assert 0.9 < top.best_bid < 0.90001
    assert covers(top.interval, 10 * 0.3 * 0.1) and np.ptp(top.interval) < 1e-4
    assert (top.utility, top.share, top.shown) == (0, None, True)
    assert (second.best_bid, second.gain, second.shown) == (0.9, 0, False)


def test_a_step_that_is_at_no_rivals_bid_is_closed_in_on():
    class Handicapped(rules.PayYourBid):
        def choose(self, context):
            return (self.bids * [1, 0.7071, 1]).argmax()

    top = measure(Handicapped, agent=0).agents[0]
    assert top.best_bid == pytest.approx(0.9 * 0.7071, abs=1e-5)


def test_gsp_pays_the_top_bidder_a_tenth_of_its_rate_to_step_down(cli):
    Path("world.json").write_text((Path(__file__).parents[1] / "examples/world.json").read_text())
    outcome = cli(
        "measure",
        auction("GSP"),
        "--slots",
        2,
        "--world",
        "world.json",
        "--draws",
        3,
        "--workers",
        1,
        "--rounds",
        50,
        "--json",
    )
    top = outcome.json["agents"][0]
    assert outcome.status == 0
    assert 0.6 < top["best_bid"] < 0.9 and covers(top["interval"], 0.1 * 0.3 * 50)
    assert (top["value"], top["utility"], top["share"]) == pytest.approx((1, 1.5, 1))
    truthful, lying = outcome.json["truthful"], top["lying"]
    assert (truthful["welfare"], truthful["revenue"]) == pytest.approx((15 * 1.45, 15 * 1.2))
    assert lying["welfare"] == pytest.approx(15 * 1.4)
    assert lying["revenue"] == pytest.approx(15 * (top["best_bid"] + 0.3))
    for point in top["curve"]:
        slot = np.searchsorted([0.6, 0.9], point["bid"], side="right")
        assert point["clicks"] == pytest.approx([0, 7.5, 15][slot])
        assert point["utility"] == pytest.approx([0, 3, 1.5][slot])


@pytest.mark.parametrize(
    ("rule", "options"),
    [
        (rules.SecondPrice, {}),
        (rules.case("misjudged.py:Float32SecondPrice"), {}),
        (auction("VCG"), {"slots": 2}),
        (auction("VCG"), {"slot_weights": [0.9, 0.5, 0.2]}),
        (auction("LowestAsk"), {"reverse": True}),
        (auction("Ranking"), {"slots": 2, "resample": 0.1}),
        (auction("LowestAsk"), {"reverse": True, "resample": 0.1}),
        (rules.SecondPrice, {"fixed_bids": [250, 120, 40], "bids": (1, 500)}),
        (rules.SecondPrice, {"world": None, "ad_contexts": True, "contexts": (-2, 5)}),
    ],
)
def test_a_truthful_auction_offers_no_gain(rule, options):
    for agent in measure(rule, **{"world": MIXED, **options}).agents:
        assert (agent.best_bid, agent.gain, agent.interval) == (agent.value, 0, (0, 0))
        assert len(agent.curve) > 10


def test_a_seller_that_is_paid_as_it_asks_asks_just_below_its_rival():
    cheapest = measure(auction("PaidAsAsked"), reverse=True, agent=2).agents[0]
    assert covers(cheapest.interval, 10 * 0.3 * 0.3)
    assert (cheapest.lying.welfare, cheapest.lying.revenue) == pytest.approx((-1.8, -2.7), 1e-5)


def test_a_price_for_each_impression_is_paid_without_a_click():
    top = measure(auction("PerImpression"), pay_per_impression=True, agent=0).agents[0]
    assert top.utility == pytest.approx(10 * (0.3 - 0.45))
    assert top.best_bid < 0.9 and covers(top.interval, 1.5)


class FirstPriceLottery(rules.PayYourBid):
    def probabilities(self, context):
        return self.bids / self.bids.sum()

    choose = None


class SeededFirstPrice(rules.PayYourBid):
    def __init__(self, bids, dim, horizon, seed):
        super().__init__(bids, dim, horizon)
        self.rng = np.random.default_rng(seed)

    def choose(self, context):
        return self.rng.choice(3, p=self.bids / self.bids.sum())


@pytest.mark.parametrize(
    ("rule", "options"), [(FirstPriceLottery, {}), (SeededFirstPrice, {"seed_parameter": "seed"})]
)
def test_a_randomised_rules_gain_is_estimated_at_the_reported_bid(rule, options):
    top = measure(rule, MIXED, agent=0, draws=80, **options).agents[0]
    bid = top.best_bid
    assert 0.25 < bid < 0.7 and top.shown
    assert covers(top.interval, 10 * RATES[0] * (1 - bid) * bid / (bid + 1.5))


def test_noise_is_not_reported_as_a_gain():
    class Noisy(rules.SecondPrice):
        """Truthful, but each bid meets different luck, so the best of many looks like a gain."""

        def __init__(self, bids, dim, horizon, rng):
            super().__init__(bids, dim, horizon)
            self.noise = np.random.default_rng([rng.integers(2**32), *bids.view(np.uint64)])

        def price(self, context, winner):
            return super().price(context, winner) + self.noise.uniform(-1, 0.8) + 0.1

    found = [
        measure(Noisy, agent=1, fixed_bids=[0.1, 0.9, 0.1], rounds=1, draws=8, seed=seed).agents[0]
        for seed in range(12)
    ]
    assert sum(agent.best_bid != agent.value for agent in found) >= 6
    assert sum(agent.shown for agent in found) <= 1


def test_a_rebate_too_rare_for_the_draws_is_allowed_for():
    found = measure(rules.case("misjudged.py:RareRebate"), agent=0, draws=20)
    assert found.agents[0].gain > 0.29 and not found.agents[0].shown
    assert "are widened" in str(found)


def test_a_seed_that_was_not_named_gets_a_hint():
    assert "--seed-parameter seed" in str(
        measure(SeededFirstPrice, parameters={"seed": 1}, agent=0)
    )


@pytest.mark.parametrize("chance", [0.02, 0.1, 0.5])
def test_the_interval_covers_the_mean_of_a_rare_event(chance):
    samples = np.random.default_rng(0).random((500, 40)) < chance
    covered = [covers(estimate(1.0 * own, np.ones(1)).interval, chance) for own in samples]
    assert np.mean(covered) > 0.92


class Banded(rules.Highest):
    """Agent 0 wins at any bid but those from 0.5 to 0.8."""

    def choose(self, context):
        return int(0.5 <= self.bids[0] < 0.8)


def test_without_prices_the_fall_in_clicks_is_reported():
    found = measure(Banded)
    first, second, _ = found.agents
    assert first.fall.from_bid < 0.5 <= first.fall.to_bid < 0.8 and covers(first.fall.interval, 3)
    assert (first.gain, first.shown, second.fall) == (None, True, None)
    assert "A fall in clicks is shown for agent 0" in str(found)
    assert json.loads(json.dumps(found.to_json()))["agents"][0]["curve"][0]["utility"] is None


def test_the_gain_under_resampling_is_that_of_the_mechanism_as_played():
    delta, values = 0.3, np.array([0.7, 0.5, 0.5])
    found = measure(Banded, resample=delta, fixed_bids=values, agent=0, rounds=1, draws=400)
    liar = found.agents[0]

    def utility(bid):  # a resampled bid is below y with chance (y / bid)^(1 − δ)
        below = np.minimum(1, np.array([0.5, 0.8]) / bid) ** (1 - delta)
        kept, cut = 0.3 * (not 0.5 <= bid < 0.8), 0.3 * (1 - np.diff(below)[0])
        return (1 - delta) * kept * (0.7 - bid) + delta * cut * (0.7 - bid * (1 - 1 / delta))

    assert liar.shown and covers(liar.interval, utility(liar.best_bid) - utility(0.7))
    for point in liar.curve:
        assert point.utility == pytest.approx(utility(point.bid), abs=2e-3)
    one_click = Instance(values, [[1]], [[1, 1, 1]])
    runs = [expost.run(Banded, one_click, resample=delta, seed=seed) for seed in range(1500)]
    revenue = 0.3 * np.mean([run.payments().sum() for run in runs])
    assert found.truthful.revenue == pytest.approx(revenue, abs=0.04)
    assert covers(found.truthful.welfare_interval, 0.3 * np.mean([run.welfare() for run in runs]))


def test_one_seed_gives_one_result_on_any_workers_or_executor():
    settings = {"world": MIXED, "agent": 0, "draws": 6}
    alone = measure(FirstPriceLottery, **settings).to_json()
    assert measure(FirstPriceLottery, workers=2, **settings).to_json() == alone
    assert measure(FirstPriceLottery, seed=1, **settings).to_json() != alone
    submitted = []

    class Elsewhere(ThreadPoolExecutor):
        def submit(self, *task):
            submitted.append(task)
            return super().submit(*task)

    with Elsewhere(1) as executor:
        assert measure(FirstPriceLottery, executor=executor, **settings).to_json() == alone
    assert submitted


def test_a_rule_in_which_nothing_varies_ends_long_before_its_budget():
    found = measure(rules.PayYourBid, draws=None, budget=3000, rounds=200, agent=0)
    assert found.agents[0].shown and found.agents[0].draws == 32


def test_a_rule_too_slow_for_the_budget_gets_no_result_and_a_remedy(cli):
    Path("slow.py").write_text(RULE.format("import time; time.sleep(0.02); return 0"))
    outcome = cli("measure", "slow.py:Rule", "--budget", 0.3, "--workers", 1)
    assert outcome.status == 0
    assert "Nothing was measured" in outcome.out and "Raise --budget" in outcome.out


def test_a_crash_keeps_its_instance_and_what_was_measured(cli):
    body = "assert self.bids[0] != 0.85; return self.bids.argmax()"
    Path("crash.py").write_text(RULE.format(body))
    outcome = cli("measure", "crash.py:Rule", "--fixed-bids", "1,0.9", "--rounds", 5, "--json")
    assert outcome.status == 2 and len(outcome.json["agents"]) == 2
    assert "AssertionError" in cli("run", "crash.py:Rule", outcome.json["saved"]).err


def test_a_rule_with_shared_state_is_refused():
    with pytest.raises(expost.RuleError, match="not repeatable"):
        measure(rules.case("misjudged.py:SharedLearner"), None, rounds=50)


def test_ctrl_c_prints_what_it_has():
    mark = (
        "if self.bids[0] == 0.85: open('refining', 'w').close()\n        return self.bids.argmax()"
    )
    price = "    def price(self, context, winner): return self.bids[winner]"
    Path("rule.py").write_text(RULE.format(mark) + price)
    words = ["measure", "rule.py:Rule", "--fixed-bids", "1,0.5", "--budget", "3000", "--json"]
    with subprocess.Popen([*EXPOST, *words], stdout=subprocess.PIPE, process_group=0) as running:
        while not Path("refining").exists():
            assert running.poll() is None
            time.sleep(0.02)
        os.killpg(running.pid, signal.SIGINT)
        printed = json.load(running.stdout)
    assert (running.returncode, printed["error"]) == (130, "Interrupted.")
    assert printed["agents"][0]["interval"][0] > 0


@pytest.mark.parametrize(("rule", "word"), [(rules.PayYourBid, "best bid"), (Banded, "fall")])
def test_the_plot_has_a_panel_for_each_agent(rule, word):
    pytest.importorskip("matplotlib")
    measure(rule, MIXED).plot("it.svg")
    drawn = Path("it.svg").read_text()
    assert all(text in drawn for text in ("agent 0", "agent 2", "its value", "95% band", word))


WORLD = {"bids": [1, 0.5], "theta": [[0.5], [0.5]], "support": [[1]], "probabilities": [1]}


@pytest.mark.parametrize(
    ("changes", "words", "remedy"),
    [
        ({"support": None}, [], "Give it theta, support and probabilities"),
        ({"theta": None}, [], "Give it theta, support and probabilities"),
        ({"bids": None}, [], "bids is missing"),
        ({"support": [[1], ["x"]]}, [], "support has the wrong form"),
        ({"probabilities": [0.5]}, [], "with a sum of 1"),
        ({"theta": [[0.5]]}, [], "Give 2 rows"),
        ({"horizon": 10**12}, [], "Pass --rounds"),
        ({}, ["--fixed-bids", "1,1,1"], "Give 2, one an agent"),
        ({}, ["--agent", 2], "from 0 to 1"),
        ({}, ["--agent", "boots"], "Give a label, or an index"),
        ({}, ["--rounds", 0], "Use a whole number from 1"),
        ({}, ["--dim", 3], "Drop --dim"),
        ({}, ["--log", "log.csv"], "Pass one"),
        ({}, ["--budget", 1, "--draws", 5], "Pass one"),
        ({}, ["--slots", 2], "is a rule for one slot"),
        ({}, ["--resample", 0.1, "--pay-per-impression"], "Drop it"),
        ({}, ["--plot", "it.gif"], "End its name in"),
    ],
)
def test_bad_input_gets_a_remedy(cli, changes, words, remedy):
    document = {key: value for key, value in (WORLD | changes).items() if value is not None}
    Path("world.json").write_text(json.dumps(document))
    outcome = cli("measure", "linucb", "--world", "world.json", *words)
    assert (outcome.status, outcome.out) == (2, "")
    assert remedy in outcome.err and "Traceback" not in outcome.err
