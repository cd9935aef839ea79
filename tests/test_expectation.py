"""Randomised rules, and EPIC."""

from dataclasses import replace

import numpy as np
import pytest

import expost
from counterexamples.format import to_json
from expost import Counterexample, Instance
from mechanisms import journal
from mechanisms.bundled import bind
from properties import epic
from properties.expectation import Sample, confirm, summarise
from tests import rules
from tests.test_audit import audit


@pytest.mark.parametrize("chances", [(0.5, 0, 0.5), (0.02, 0.96, 0.02), (0.9, 0, 0.1)])
def test_the_interval_misses_no_more_often_than_it_says(chances):
    rng, values = np.random.default_rng(0), np.array([-1.0, 0, 1])
    draws = [[Sample(x, 1) for x in rng.choice(values, 100, p=chances)] for _ in range(100)]
    intervals = np.array([summarise(samples, 0, 0.1).interval for samples in draws])
    mean = values @ chances
    assert ((intervals[:, 0] > mean) | (intervals[:, 1] < mean)).mean() <= 0.1
    assert np.ptp(intervals, axis=1).mean() < 0.8


def test_a_run_of_small_losses_proves_nothing_if_a_large_gain_could_hide_behind_it():
    assert confirm(lambda seed: Sample(1, 1000), 0, 1e-6, 0, 512) is None
    assert confirm(lambda seed: Sample(1, 2), 0, 1e-6, 0, 512).interval[0] > 0


@pytest.mark.parametrize(
    ("rule", "parameters"), [(rules.Lottery, {}), ("newcb", {"confidence": 0.1})]
)
def test_a_loss_under_a_shared_seed_is_no_violation(rule, parameters):
    result = audit(rule, parameters=parameters, cases=1000)["monotonicity"]
    assert result.verdict == "not-found"
    assert result.details["unconfirmed_leads"] > 0


def test_a_loss_has_an_interval_around_the_true_loss_and_one_lucky_seed_cannot_stand_for_it():
    result = audit(rules.BackwardLottery)["monotonicity"]
    case, mean = result.counterexample, result.counterexample.expectation

    def clicks(bid):
        weights = 1.5 - case.instance.with_bid(case.agent, bid).bids
        return weights[case.agent] / weights.sum() * case.instance.clicks[:, case.agent].sum()

    loss = clicks(case.instance.bids[case.agent]) - clicks(case.raised_bid)
    assert 0 < mean.interval[0] <= loss <= mean.interval[1]
    assert mean.false_alarm <= 1e-6
    assert case.instance.rounds == 1
    assert expost.replay(result.path, rules.BackwardLottery).expectation == mean
    assert expost.replay(result.path, rules.Lottery) is None
    forged = to_json(case)
    for first in range(12):
        forged |= {"seeds": {"first": first, "count": 1}, "false_alarm": 0.999}
        assert expost.replay(forged, rules.BackwardLottery) is None


def test_paying_ones_bid_rewards_shading_by_exactly_the_shade():
    case = audit(rules.PayYourBid, properties="epic")["epic"].counterexample
    assert case.gain == pytest.approx(case.instance.bids[case.agent] - case.misreport)
    assert case.gain > 0


def test_a_randomised_rule_with_prices_is_judged_in_expectation():
    class Paid(rules.Lottery, rules.PayYourBid):
        pass

    result = audit(Paid, properties="epic", agents=2, rounds=1)["epic"]
    assert result.counterexample.expectation.interval[0] > 0
    assert "assumes" in result.explanation


@pytest.mark.parametrize("price", [0, 0.2, 0.75, 5])
def test_a_dip_in_clicks_is_a_profitable_lie_whatever_the_prices(price):
    class Priced(rules.Lowest):
        def price(self, context, winner):
            return price

    dip = Counterexample(
        "monotonicity", Instance([0.3, 0.5], [[1]], [[1, 0]]), 0, 0, raised_bid=0.8
    )
    assert any(epic.check(bind(Priced), lie) for lie in epic.lies(dip))


def expected_clicks(bid, rival, delta):
    """Of `Highest` against one rival, with both self-resampled: P(η·bid > η'·rival)."""
    ratio = min(bid, rival) / max(bid, rival)
    upset = (delta * (1 - delta) + delta**2 / 2) * ratio ** (1 - delta)
    return upset if bid < rival else 1 - upset


def myerson_payment(bid, rival, delta):
    grid = (np.arange(4000) + 0.5) / 4000 * bid
    return bid * (
        expected_clicks(bid, rival, delta)
        - np.mean([expected_clicks(u, rival, delta) for u in grid])
    )


@pytest.mark.parametrize("bid", [0.3, 0.9])
def test_the_expected_payment_is_myersons(bid):
    instance = Instance([bid, 0.5], [[1]], [[1, 0]])
    mechanism = expost.SelfResampling(rules.Highest, 0.4)
    paid = np.array([expost.run(mechanism, instance, seed=s).payments()[0] for s in range(4000)])
    error = paid.std() / np.sqrt(len(paid))
    assert paid.mean() == pytest.approx(myerson_payment(bid, 0.5, 0.4), abs=3.5 * error)
    assert error < 0.015


@pytest.mark.parametrize(("value", "lie"), [(0.9, 0.3), (0.3, 0.9), (0.6, 0.8)])
def test_the_integrated_gain_is_the_one_that_myersons_payments_give(value, lie):
    def utility(bid):
        return value * expected_clicks(bid, 0.5, 0.3) - myerson_payment(bid, 0.5, 0.3)

    case = Counterexample("epic", Instance([value, 0.5], [[1]], [[1, 0]]), 0, 0, misreport=lie)
    sample = epic.sampler(bind(rules.Highest, resample=0.3), case)
    samples = np.array([sample(seed) for seed in range(3000)])
    error = samples[:, 0].std() / np.sqrt(len(samples))
    assert samples[:, 0].mean() == pytest.approx(
        utility(lie) - utility(value), abs=4 * error + 1e-4
    )
    assert (np.abs(samples[:, 0]) <= samples[:, 1]).all()


@pytest.mark.parametrize("rule", ["linucb", rules.BackwardLottery])
def test_resampling_a_rule_that_is_not_monotone_leaves_a_profitable_lie(rule):
    report = audit(rule, resample=0.05)
    assert [result.verdict for result in report.results] == ["violated", "not-found", "violated"]
    case = expost.load_counterexample(report["epic"].path)
    assert case.resample == 0.05
    assert expost.replay(case, rule).gain == case.gain > 0
    assert expost.replay(replace(case, parameters={}), rules.Lottery) is None


def test_a_dip_that_resampling_smooths_away_is_inconclusive():
    class Notch(rules.Highest):
        def choose(self, context):
            return None if self.bids.max() == 1 else super().choose(context)

    report = audit(Notch, resample=0.999, properties="monotonicity", fixed_bids=[1e-3, 0.5])
    assert report["monotonicity"].verdict == "inconclusive"


def test_a_spike_between_the_grid_points_does_not_bias_the_gain():
    class Spike(rules.Highest):
        def choose(self, context):
            return 0 if 0.505 < self.bids[0] < 0.52 else None

    case = Counterexample("epic", Instance([0.8], [[1]], [[1]]), 0, 0, misreport=0.4)
    mechanism = bind(Spike, resample=0.05)
    assert epic.undisturbed_gain(mechanism, case) == 0  # the grid does miss it
    sample = epic.sampler(mechanism, case)
    exact = -(0.8**0.05) * (0.52**0.95 - 0.505**0.95)
    assert np.mean([sample(seed).value for seed in range(3000)]) == pytest.approx(exact, rel=0.3)


def test_a_promising_test_that_is_cut_short_is_not_a_pass():
    class Stopping(rules.PayYourBid):
        last, again = None, 0

        def __init__(self, bids, dim, horizon, rng):
            super().__init__(bids, dim, horizon)
            # Only a test plays one agent's two bids over and over.
            rivals = horizon, dim, len(bids), bids.min() if len(bids) > 2 else 0
            Stopping.again, Stopping.last = (Stopping.again + 1) * (rivals == Stopping.last), rivals
            if Stopping.again > 150:  # as the supervisor does when the budget ends
                journal.current.status[journal.STOP] = 1

    result = audit(Stopping, properties="epic")["epic"]
    assert (result.verdict, "likely violation" in result.explanation) == ("inconclusive", True)


def test_shrinking_a_loss_in_expectation_does_not_move_it_onto_a_tie():
    class MostlyLowest(rules.Lowest):
        def __init__(self, bids, dim, horizon, rng):
            super().__init__(bids, dim, horizon)
            self.rng = rng

        def choose(self, context):
            return 0 if self.rng.random() < 0.1 else super().choose(context)

    for seed in range(3):
        assert audit(MostlyLowest, seed=seed)["monotonicity"].details["robust"]
