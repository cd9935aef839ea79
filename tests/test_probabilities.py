"""Rules that give `probabilities`, whose expectations are summed exactly."""

import numpy as np
import pytest

import expost
from expost import Instance
from mechanisms.bundled import bind
from mechanisms.play import as_built
from properties import exact
from tests.test_audit import audit


class Proportional:
    def __init__(self, bids, dim, horizon):
        self.bids, self.misses = bids, np.zeros(len(bids))

    def probabilities(self, context):
        return self.bids / (0.1 + self.bids.sum())

    def observe(self, context, winner, click):
        self.misses[winner] += 1 - click


class Float32(Proportional):
    def probabilities(self, context):
        weights = np.exp(20 * self.bids.astype(np.float32))
        return weights / weights.sum()


class EpsilonGreedy(Proportional):
    def probabilities(self, context):
        chances = np.full(len(self.bids), 0.2 / len(self.bids))
        chances[(self.bids / (1 + self.misses)).argmax()] += 0.8
        return chances


class Tilted(Proportional):
    tilt = 1e-5

    def probabilities(self, context):
        return 0.1 - self.tilt * self.bids


class Rebated(Proportional):
    def price(self, context, winner):
        return self.bids[winner] - 2


@pytest.mark.parametrize("rule", [Proportional, Float32])
def test_a_monotone_lottery_is_not_accused(rule):
    assert audit(rule, cases=400).exit_status == 0


def test_the_tree_gives_the_mean_of_many_seeds():
    instance = Instance([0.5, 0.4], [[1]] * 3, [[0, 1], [1, 0], [1, 1]])
    mechanism = as_built(bind(EpsilonGreedy), instance)
    paths = exact.tree(mechanism, instance, instance.bids, 100)
    assert (len(paths), sum(chance for chance, _ in paths)) == (8, pytest.approx(1))
    sampled = np.mean(
        [expost.run(EpsilonGreedy, instance, seed=s).clicks()[0] for s in range(2000)]
    )
    assert exact.expected(paths, 0, 0.5, None).clicked.sum() == pytest.approx(sampled, abs=0.05)
    assert exact.tree(mechanism, instance, instance.bids, 23) is None


@pytest.mark.parametrize("rule", [EpsilonGreedy, Tilted, lambda *sizes: Tilted(*sizes)])
def test_a_loss_is_confirmed_exactly_and_replays(rule):
    result = audit(rule)["monotonicity"]
    mean = result.counterexample.expectation
    assert (mean.exact, mean.false_alarm, "exact" in result.explanation) == (True, 0, True)
    assert expost.replay(result.path, rule).expectation == mean
    assert expost.replay(result.path, Proportional) is None


def test_without_a_tolerance_a_loss_of_a_billionth_is_confirmed_at_its_true_size():
    rule = type("Rule", (Tilted,), {"tilt": 1e-9})
    assert audit(rule).exit_status == 0
    found = audit(rule, tolerance=0)["monotonicity"].counterexample
    raise_ = found.raised_bid - found.instance.bids[found.agent]
    assert found.expectation.estimate == pytest.approx(1e-9 * raise_, rel=1e-3)


def test_an_exact_gain_needs_no_range_of_prices():
    assert audit(Rebated, properties="epic")["epic"].counterexample.expectation.exact


@pytest.mark.parametrize(
    ("chances", "says"),
    [
        ([0.7, 0.7], "sum to 1.4"),
        ([-0.1, 0.5], "at least 0"),
        ([1], "2 numbers"),
        (None, "2 numbers"),
    ],
)
def test_chances_that_are_no_distribution_are_refused(chances, says):
    rule = type("Rule", (Proportional,), {"probabilities": lambda self, context: chances})
    with pytest.raises(expost.RuleError, match=says):
        audit(rule, agents=2)
