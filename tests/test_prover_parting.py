"""Rules whose two runs have one state until they part, and twins that break each step."""

from dataclasses import dataclass, field

import numpy as np
import pytest
from scipy import special, stats

from mechanisms.bundled import bind
from properties.catalogue import PROPERTIES
from properties.fuzz.engine import search_chunks
from properties.fuzz.scope import Job, Scope
from tests.cases.rules import provable
from tests.test_prover import ALL, attempts, proved


class Clock:
    """A greedy learner among those whose bids cover a price that rises with each click."""

    step = 0.1

    def __init__(self, bids, dim, horizon):
        self.bids, self.clock, self.misses = bids, 0.0, [0] * len(bids)

    def choose(self, context):
        willing = [i for i, bid in enumerate(self.bids) if bid >= self.clock]
        return min(willing, key=lambda i: self.misses[i], default=None)

    def price(self, context, winner):
        return self.clock

    def observe(self, context, winner, click):
        self.misses[winner] += 1 - click
        self.clock += self.step * click


class FallsBack(Clock):
    """Who is dropped comes back."""

    def observe(self, context, winner, click):
        super().observe(context, winner, click)
        self.clock = 0.0 if self.clock > 0.55 else self.clock


class HurriedByTheBid(Clock):
    """The runs part while the agent is in both."""

    def observe(self, context, winner, click):
        self.misses[winner] += 1 - click
        self.clock += self.bids[winner] ** 2 * click


class HandicapsTheBid(Clock):
    """They are apart from the start."""

    def __init__(self, bids, dim, horizon):
        super().__init__(bids, dim, horizon)
        self.misses = [3 if bid > 0.5 else 0 for bid in bids]


class Discounts(Clock):
    """It pays to stay after the clock has passed one's value."""

    def price(self, context, winner):
        return self.clock / 2


class Lists(Clock):
    """Those who remain are kept in a list, so that no round compares a bid with the price."""

    grace = 0.0

    def __init__(self, bids, dim, horizon):
        super().__init__(bids, dim, horizon)
        self.willing = list(range(len(bids)))

    def choose(self, context):
        return min(self.willing, key=lambda i: self.misses[i], default=None)

    def observe(self, context, winner, click):
        super().observe(context, winner, click)
        self.willing = [i for i in self.willing if self.bids[i] + self.grace >= self.clock]


class DropsLate(Lists):
    grace = 0.05


def test_a_price_that_the_state_holds_is_shown_to_stay_within_the_bid():
    arguments = [own.arguments for own in attempts(Lists, ALL)]
    assert arguments == [["parting"], ["bounded"], ["parting"]]


class Trial:
    """Rounds that show no ad are not counted, which does no harm once the trial is over."""

    def __init__(self, bids, dim, horizon):
        self.bids, self.served, self.hits = bids, 0, np.ones(len(bids))

    @property
    def free(self):
        return self.served < 6

    def choose(self, context):
        if self.free:
            return self.served % len(self.bids)
        scores = self.bids * self.hits
        return int(scores.argmax()) if scores.max() >= 1 else None

    def price(self, context, winner):
        return 0.0 if self.free else max(1, np.sort(self.bids * self.hits)[-2]) / self.hits[winner]

    def observe(self, context, winner, click):
        if self.free:
            self.hits[winner] += click
        self.served += 1


class TrialReturns(Trial):
    @property
    def free(self):
        return self.served % 9 < 6


@pytest.mark.parametrize("rule", [Clock, Trial], ids=lambda rule: rule.__name__)
def test_runs_that_part_for_good_are_proved_truthful(rule):
    monotone, epir, epic = attempts(rule, ALL)
    assert (monotone.arguments, epir.arguments, epic.arguments) == (["parting"], [], ["parting"])


class Segments(provable.Turns):
    """An entry is made when it is first needed, in a paid round too."""

    def start(self):
        self.table = {}

    def first_entry(self):
        return np.ones(self.n, dtype=int)

    def rates(self, context):
        if (key := int(100 * context[0]) // 99) not in self.table:
            self.table[key] = self.first_entry()
        return self.table[key]

    def learn(self, context, agent, click):
        self.rates(context)[agent] += click


class Resets(Segments):
    """A write that may replace an entry is no first entry."""

    def observe(self, context, winner, click):
        super().observe(context, winner, click)
        if not self.free and winner == 0:
            self.table[int(100 * context[0]) // 99] = self.first_entry()


class Quantiles(provable.Turns):
    """SciPy gives a number for each agent, and the state is replaced, not changed."""

    def start(self):
        self.options = {**{"level": 0.5, "floor": 0.01}, "level": 0.8, **{}}
        self.counts = [[1.0, 1.0] for _ in range(self.n)]

    def rates(self, context):
        misses, hits = np.array(self.counts).T
        high = special.betaincinv(hits, misses, self.options["level"])
        return 1 / (2 - high) + stats.norm.cdf(hits) + self.options["floor"]

    def learn(self, context, agent, click):
        misses, hits = self.counts[agent]
        self.counts[agent] = [misses + 1 - click, hits + click]


@pytest.mark.parametrize("rule", [Segments, Quantiles], ids=lambda rule: rule.__name__)
def test_a_first_entry_a_merged_dict_and_a_librarys_array_are_read(rule):
    assert proved(rule, ALL, dims=(2,)) == [True] * 3


@dataclass
class Signed:
    bids: np.ndarray
    dim: int
    horizon: int
    sign: int = field(init=False, default=1)

    def choose(self, context):
        return int(np.argmax(self.sign * self.bids))

    def observe(self, context, winner, click):
        pass


class SignedAgain(Signed):
    sign = -1


def test_a_default_that_is_no_argument_stays_on_the_class():
    assert proved(Signed) == [True]
    assert attempts(SignedAgain)[0].kind == "state"


TWINS = [(rule, "monotonicity") for rule in (FallsBack, HurriedByTheBid, HandicapsTheBid, Resets)]
TWINS += [(Discounts, "epic"), (TrialReturns, "epic"), (DropsLate, "epir"), (DropsLate, "epic")]


@pytest.mark.parametrize(("rule", "name"), TWINS, ids=lambda own: getattr(own, "__name__", own))
def test_a_broken_twin_is_not_proved(rule, name):
    assert attempts(rule, [name], dims=(2,))[0].kind == "leak"
    job = Job(bind(rule), PROPERTIES[name], Scope(agents=(3, 3), dim=(2, 2), rounds=(1, 60)))
    assert search_chunks(job, [(chunk, 512) for chunk in range(20)]).found
