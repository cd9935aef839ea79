"""Each argument of the prover holds for a sound rule, and fails for its broken twins."""

from dataclasses import replace
from functools import lru_cache
from importlib import import_module

import numpy as np
import pytest
import scipy

from mechanisms.bundled import bind
from mechanisms.market import checked_market
from properties.catalogue import PROPERTIES
from properties.fuzz.engine import search_chunks
from properties.fuzz.scope import Job, Scope
from tests.cases.rules import provable, traps
from tests.test_prover import ALL, attempts, proved

MONOTONE = """gamma_slates trial_slot vendor_scorecard share_of_voice hoeffding_race
designated_elimination logistic_gumbel sampled_linear_vickrey""".split()  # noqa: SIM905
TRUTHFUL = """myerson optimal_design paid_trial_tender gumbel_softmax flat_fee_carousel
framework_panel_klucb precise_then_live clock_ucb1 user_value_auction qualified_sources
doubling_logistic""".split()  # noqa: SIM905


@pytest.mark.parametrize("name", MONOTONE + TRUTHFUL)
def test_a_rule_of_the_tuning_half_stays_proved(name):
    own = import_module(f"benchmarks.sound.tuning.{name}")
    market = checked_market(own.SLOTS if own.SLOTS > 1 else None, None, own.REVERSE)
    agents = (2,) if name.endswith(("race", "elimination")) else (3,)
    assert all(proved(own.Rule, ALL if name in TRUTHFUL else ALL[:1], agents, market=market))


def test_a_page_and_its_prices_are_remembered_from_one_round():
    own = import_module("benchmarks.sound.tuning.admit_then_order_by_quality")
    assert proved(own.Rule, ["epic"], (4,), market=checked_market(own.SLOTS)) == [True]


def test_a_race_of_confidence_bounds_is_proved_and_so_is_a_wheel_of_shares():
    assert attempts(provable.Race)[0].arguments == ["race"]
    assert proved(provable.Roulette) == [True]


class Unclipped(provable.Race):
    def score(self, agent, x):
        return self.bids[agent] * self.estimate(agent, x)


def test_like_the_printed_rule_an_unclipped_race_is_not_proved():
    assert proved(Unclipped, dims=(2,)) == [False]


class AlwaysLearns(provable.Race):
    def learns(self, winner):
        return True


class DropsTheDear(provable.Race):
    def eliminate(self):
        bar = max(self.lower[i] / self.bids[i] for i in self.active)
        self.active = [i for i in self.active if self.upper[i] / self.bids[i] >= bar]


class SquaresTheRest(provable.Roulette):
    """A bid moves two shares, so its own can slide away from the draw."""

    def weights(self):
        return self.bids + np.roll(self.bids, -1) ** 2


class Tilted(provable.Roulette):
    def weights(self):
        scores = 5 * self.bids
        return np.exp(scores - scores.max() * (1 + np.arange(len(scores))))


class RootOfTheBid(traps.Sound):
    def scores(self, context):
        return [scipy.optimize.brentq(lambda x, bid=bid: x + bid - 1, 0, 1) for bid in self.bids]


@lru_cache
def _the_rest(cents):
    return 100 - cents


class Cached(traps.Sound):
    def scores(self, context):
        return [_the_rest(int(100 * bid)) for bid in self.bids]


TWINS = AlwaysLearns, DropsTheDear, SquaresTheRest, Tilted, RootOfTheBid, Cached


@pytest.mark.parametrize("rule", TWINS, ids=lambda rule: rule.__name__)
def test_a_broken_twin_is_not_proved(rule):
    (result,) = attempts(rule, agents=(2 if rule is DropsTheDear else 3,), dims=(2,))
    assert result.kind in ("leak", "state")
    on_each_draw = replace(PROPERTIES["monotonicity"], in_expectation=None)
    job = Job(
        bind(rule),
        on_each_draw,
        Scope(agents=(result.setting.agents,) * 2, dim=(2, 2), rounds=(1, 60)),
    )
    assert search_chunks(job, [(chunk, 512) for chunk in range(20)]).found


class Ages(provable.Turns):
    """It makes a new array in every round, whoever wins."""

    def start(self):
        self.seen, self.hits = np.ones(self.n), np.ones(self.n)

    def rates(self, context):
        return (self.hits + 1) / (self.seen + 1)

    def learn(self, context, agent, click):
        self.seen[agent] += 1
        self.hits[agent] += click

    def observe(self, context, winner, click):
        self.seen, self.hits = 0.99 * self.seen, 0.99 * self.hits
        super().observe(context, winner, click)


class AddsNothing(Ages):
    """It writes to the winner's place in every round, but only a free round changes it."""

    def observe(self, context, winner, click):
        weight = 1.0 if self.free else 0.0
        self.seen[winner] += weight
        self.hits[winner] += weight * click


class Squashed(Ages):
    def choose(self, context):
        winner = super().choose(context)
        return winner if self.free else int(np.argmax(self.bids**0.5 * self.rates(context)))

    def price(self, context, winner):
        scores = self.bids**0.5 * self.rates(context)
        return 0.0 if self.free else (np.sort(scores)[-2] / self.rates(context)[winner]) ** 2


@pytest.mark.parametrize("rule", [Ages, AddsNothing, Squashed], ids=lambda rule: rule.__name__)
def test_what_only_seems_to_depend_on_the_winner_or_needs_an_inverse_is_proved(rule):
    assert proved(rule, ALL) == [True] * 3
