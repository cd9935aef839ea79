"""The cases that the search sets up on purpose stay in scope, and the ladder of bids climbs."""

from itertools import pairwise
from random import Random

import numpy as np
import pytest

from mechanisms.bundled import bind
from mechanisms.instance import Realisation
from properties.catalogue import PROPERTIES
from properties.fuzz.engine import CHUNK, search_chunks
from properties.fuzz.lockstep import Pair, lockstep
from properties.fuzz.scope import Given, Job, Scope
from properties.fuzz.sources.ladder import Ladder, stretch
from tests import rules

CONTEXTS = np.random.default_rng(0).random((30, 2))
KNOWN = np.eye(3, dtype=bool)[np.arange(30) % 3]
SCOPES = {
    "default": Scope(),
    "one agent": Scope(agents=(1, 1)),
    "a crowd": Scope(agents=(12, 13), dim=(6, 7), rounds=(1, 40)),
    "one round": Scope(rounds=(1, 1)),
    "long runs": Scope(rounds=(60, 70)),
    "narrow bids": Scope(bids=(0.5, 0.500001), rounds=(1, 40)),
    "tiny bids": Scope(bids=(1e-300, 1e-290), tolerance=0, rounds=(1, 40)),
    "a log": Scope(
        (3, 3),
        (2, 2),
        (1, 30),
        given=Given(CONTEXTS, KNOWN.view(np.uint8), np.ones((30, 3), np.uint8), 30),
    ),
}


@pytest.mark.parametrize(
    ("name", "property"),
    [
        (name, property.name)
        for name, scope in SCOPES.items()
        for property in PROPERTIES.values()
        if not (scope.given and property.ex_post)  # a world is drawn from, whatever a log holds
    ],
)
def test_the_rule_is_shown_nothing_outside_the_scope(name, property):
    scope, built = SCOPES[name], []

    class Spy(rules.Highest):
        def __init__(self, bids, dim, horizon):
            super().__init__(bids, dim, horizon)
            self.horizon = horizon
            built.append((len(bids), dim, horizon, bids.min(), bids.max()))

        def price(self, context, winner):
            entries = context.tolist()
            assert self.round < self.horizon and 0 <= min(entries) <= max(entries) <= 1
            if scope.given:
                assert (context == CONTEXTS[self.round]).all()
            return rules.best_rival(self.bids, winner)

        def observe(self, context, winner, click):
            assert click or not (scope.given and KNOWN[self.round, winner])
            super().observe(context, winner, click)

    tally = search_chunks(Job(bind(Spy), PROPERTIES[property], scope), [(0, 60), (1, 200)])
    assert (tally.cases, tally.found) == (260, None)
    spans = scope.agents, scope.dim, scope.rounds, scope.bids, scope.bids
    for (least, most), seen in zip(spans, zip(*built, strict=True), strict=True):
        assert least <= min(seen) and max(seen) <= most


@pytest.mark.parametrize(("first", "count"), [(0, 50), (100, 250)])
def test_a_pass_of_the_ladder_covers_the_range_once(first, count):
    stretches = sorted(stretch((0.2, 0.7), first + number, seed=3) for number in range(count))
    assert (stretches[0][0], stretches[-1][-1]) == pytest.approx((0.2, 0.7))
    assert all(lower[-1] == upper[0] for lower, upper in pairwise(stretches))


def test_the_ladder_keeps_the_rival_within_a_step():
    contests = list(
        Ladder(Job(bind(rules.Highest), PROPERTIES["monotonicity"]), Random(0)).climb(1, 0)
    )
    assert len(contests) == 20
    for _, bids, agent, raised, _ in contests:
        assert 0 <= bids[agent] - bids[1 - agent] < raised - bids[agent]


@pytest.mark.parametrize("start", [0.1372, 0.4831, 0.7764, 0.9417])
def test_a_narrow_band_of_slightly_marked_down_bids_is_found(start):
    class MarkedDown(rules.Highest):
        def __init__(self, bids, dim, horizon):
            super().__init__(bids - 0.002 * ((start < bids) & (bids < start + 0.001)), dim, horizon)

    job = Job(bind(MarkedDown), PROPERTIES["monotonicity"])
    found = search_chunks(job, [(index, CHUNK) for index in range(10)]).found
    assert start < found.raised_bid < start + 0.001


@pytest.mark.parametrize(
    ("rule", "tempted"), [(rules.PayYourBid, True), (rules.SecondPrice, False)]
)
def test_a_lie_that_loses_shows_whether_its_opposite_would_pay(rule, tempted):
    world = Realisation(np.ones((1, 1)), np.ones((1, 2), bool), 1)
    outcome = lockstep(Job(bind(rule), PROPERTIES["epic"]), world, Pair([0.6, 0.2], 0, 0.9))
    assert (outcome.candidate, outcome.tempted) == (None, tempted)
