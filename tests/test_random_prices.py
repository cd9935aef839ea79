"""A randomised rule's own prices, and rules that take a seed as libraries do."""

import random
from functools import partial

import numpy as np
import pytest
from numpy.random import default_rng

import expost
from properties.price_model import extreme_twister
from tests import rules
from tests.cases.rules.misjudged import RandomFirstPrice, RareRebate, SeededLottery
from tests.rules import case
from tests.test_audit import audit


class Jackpot(rules.Highest):
    """Pays its bid, and rarely gets back what makes that a second price in expectation."""

    odds = 10**7

    def __init__(self, bids, dim, horizon, rng):
        self.bids, self.round, self.draw = bids, 0, partial(rng.integers, self.odds)

    def price(self, context, winner):
        margin = self.bids[winner] - rules.best_rival(self.bids, winner)
        return self.bids[winner] - margin * self.odds * (self.draw() == 0)


class SeededJackpot(Jackpot):
    def __init__(self, bids, dim, horizon, seed=0):
        coins = random.Random(seed)
        self.bids, self.round, self.draw = bids, 0, lambda: coins.random() >= 1 / self.odds


class SeededRebate(RareRebate):
    def __init__(self, bids, dim, horizon, seed=0):
        super().__init__(bids, dim, horizon, default_rng(seed), delta=1e-8)


class CashBack(RandomFirstPrice):
    def price(self, context, winner):
        return self.bids[winner] - (self.rng.random() < 0.1)


class RandomReserve(rules.SecondPrice):
    def __init__(self, bids, dim, horizon, rng):
        self.bids, self.round, self.reserve = bids, 0, rng.random()

    def choose(self, context):
        return self.bids.argmax() if self.bids.max() >= self.reserve else None

    def price(self, context, winner):
        return max(self.reserve, super().price(context, winner))


def epic(rule, **options):
    return audit(rule, properties="epic", **options)["epic"]


@pytest.mark.parametrize("delta", [0.3, 1e-3, 1e-6, 1e-15])
def test_a_rare_rebate_is_never_convicted(delta):
    result = epic(RareRebate, parameters={"delta": delta}, fixed_bids=[1, 0.98], cases=1024)
    assert (result.verdict, "--price-range" in result.explanation) == ("inconclusive", True)


@pytest.mark.parametrize(
    ("rule", "seed"), [(Jackpot, None), (SeededJackpot, "seed"), (SeededRebate, "seed")]
)
def test_a_rebate_that_no_seed_shows_is_still_seen(rule, seed):
    assert epic(rule, seed_parameter=seed, fixed_bids=[1, 0.98, 0.97]).verdict == "inconclusive"


def test_extreme_coins_are_often_extreme_and_otherwise_ordinary():
    draws = np.random.Generator(extreme_twister(0)).random(300)
    assert min((draws < 1e-15).mean(), (draws > 1 - 1e-15).mean()) > 0.2
    assert ((draws > 0.01) & (draws < 0.99)).mean() > 0.25


def test_a_declared_range_makes_the_bound_true():
    assert epic(RareRebate, price_range=(-999, 1), fixed_bids=[1, 0.98]).verdict == "not-found"
    assert epic(CashBack).verdict == "inconclusive"
    result = epic(CashBack, price_range=(-1, 1))
    assert (result.verdict, "from -1 to 1" in result.explanation) == ("violated", True)
    assert expost.replay(result.path, CashBack).price_range == (-1, 1)


@pytest.mark.parametrize("delta", [0.1, 1e-9])
def test_a_price_outside_the_declared_range_is_an_error(cli, delta):
    words = "--property", "epic", "--price-range", "0:1", "--param", f"delta={delta}"
    outcome = cli("audit", case("misjudged.py:RareRebate"), *words, "--cases", 100)
    assert (outcome.status, "outside --price-range" in outcome.err) == (2, True)


def test_a_randomised_first_price_falls_to_few_cases_and_seeds_and_names_its_assumption():
    result = epic(RandomFirstPrice, cases=100)
    assert result.counterexample.expectation.count < 1000
    assert "the paper's model of prices" in result.explanation
    assert expost.replay(result.path, RandomFirstPrice)
    assert expost.replay(result.path, partial(RareRebate, delta=1e-9)) is None


def test_truthful_random_prices_within_the_model_are_not_found():
    assert epic(RandomReserve).verdict == "not-found"


class ShuffledTies(rules.Lottery):
    def __init__(self, bids, dim, horizon, random_state=0):
        super().__init__(bids, dim, horizon, np.random.RandomState(random_state))


class SeededBackwards(rules.BackwardLottery):
    def __init__(self, bids, dim, horizon, *, seed=None):
        super().__init__(bids, dim, horizon, random.Random(seed))


@pytest.mark.parametrize(
    ("rule", "name"), [(SeededLottery, "seed"), (ShuffledTies, "random_state")]
)
def test_a_seeded_rule_is_violated_on_its_one_seed_with_a_hint_and_sound_in_expectation(rule, name):
    fixed = audit(rule)["monotonicity"]
    assert (fixed.verdict, f"--seed-parameter {name}" in fixed.explanation) == ("violated", True)
    assert audit(rule, seed_parameter=name, fresh=False)["monotonicity"].verdict == "not-found"


def test_a_seeded_rule_is_convicted_in_expectation_and_its_file_replays():
    with pytest.raises(expost.RuleError, match="not repeatable") as caught:
        audit(SeededBackwards)
    assert "--seed-parameter seed" in caught.value.__notes__[0]
    result = audit(SeededBackwards, seed_parameter="seed", agents=2, rounds=1)["monotonicity"]
    assert "--seed-parameter" not in result.explanation
    replayed = expost.replay(result.path, SeededBackwards)
    assert (replayed.seed_parameter, replayed.expectation) == (
        "seed",
        result.counterexample.expectation,
    )


@pytest.mark.parametrize(
    ("words", "says"),
    [
        (["--seed-parameter", "sead"], "Did you mean 'seed'?"),
        (["--seed-parameter", "seed", "--param", "seed=1"], "Drop one"),
        (["--price-range", "1:0"], "Give a lower price"),
        (["--price-range", "0:inf"], "Use a finite number"),
        (["--tolerance", "-1"], "Use a number of at least 0"),
    ],
)
def test_a_bad_option_is_refused_with_its_remedy(cli, words, says):
    outcome = cli("audit", case("misjudged.py:SeededLottery"), *words)
    assert (outcome.status, says in outcome.err) == (2, True)
