"""Prices that a bisection or a root finder gives, and twins that are too coarse or aim wrong."""

import math

import numpy as np
import pytest
import scipy

from mechanisms.bundled import bind
from properties.catalogue import PROPERTIES
from properties.fuzz.engine import search_chunks
from properties.fuzz.scope import Job, Scope
from properties.prover.state.bisection import ROUGH
from tests.test_prover import ALL, attempts


def score(bid):
    return bid + math.sqrt(bid)


class Bisects:
    turns = 50

    def __init__(self, bids, dim, horizon):
        self.bids = bids.tolist()

    def choose(self, context):
        return int(np.argmax([score(bid) for bid in self.bids]))

    def price(self, context, winner):
        bar = max(score(bid) for agent, bid in enumerate(self.bids) if agent != winner)
        return self.least(bar, self.bids[winner])

    def least(self, bar, high):
        low = 0.0
        for _ in range(self.turns):
            middle = (low + high) / 2
            low, high = (low, middle) if score(middle) >= bar else (middle, high)
        return high

    def observe(self, context, winner, click):
        pass


class UntilClose(Bisects):
    width = 1e-12

    def least(self, bar, high):
        low, width = 0.0, self.width
        while high - low > width:
            middle = 0.5 * (low + high)
            if score(middle) < bar:
                low = middle
            else:
                high = middle
        return high


class Brent(Bisects):
    width = 1e-13

    def least(self, bar, high):
        return scipy.optimize.brentq(lambda bid: score(bid) - bar, 0.0, 1.0, xtol=self.width)


@pytest.mark.parametrize("rule", [Bisects, UntilClose, Brent], ids=lambda rule: rule.__name__)
def test_a_critical_bid_that_is_searched_for_is_proved_truthful_up_to_rounding(rule):
    assert all(ROUGH in own.notes for own in attempts(rule, ALL)[1:])


class FewTurns(Bisects):
    turns = 12


class NotVeryClose(UntilClose):
    width = 1e-3


class CoarseBrent(Brent):
    width = 0.2


class AimsLow(Bisects):
    def least(self, bar, high):
        return super().least(0.9 * bar, high)


class CreepsUp(Bisects):
    """Its lower end does not move to the middle."""

    def least(self, bar, high):
        low = 0.0
        for _ in range(50):
            middle = (low + high) / 2
            low, high = (low, middle) if score(middle) >= bar else (low + 1e-6, high)
        return high


class EndsAtAJump(Brent):
    """The function has no root at all, so a proof that took it to have one would be empty."""

    def least(self, bar, high):
        return scipy.optimize.brentq(lambda bid: 1.0 if bid > high / 2 else -1.0, 0.0, 1.0)


TWINS = FewTurns, NotVeryClose, CoarseBrent, AimsLow, CreepsUp, EndsAtAJump


@pytest.mark.parametrize("rule", TWINS, ids=lambda rule: rule.__name__)
def test_a_broken_twin_is_not_proved(rule):
    assert attempts(rule, ["epic"], dims=(1,))[0].kind == "state"
    job = Job(bind(rule), PROPERTIES["epic"], Scope(agents=(3, 3), dim=(1, 1), rounds=(1, 5)))
    assert search_chunks(job, [(chunk, 512) for chunk in range(20)]).found
