"""More ways to write a truthful auction. Each has a twin whose price or order is wrong."""

import bisect
import zlib
from collections import Counter, defaultdict

import numpy as np
import pytest
import scipy

from mechanisms.bundled import bind
from mechanisms.market import Market
from properties.catalogue import PROPERTIES
from properties.fuzz.engine import search_chunks
from properties.fuzz.scope import Job, Scope
from tests.test_prover import attempts, proved

TIERS = 0.0, 0.1, 0.25, 0.5, 0.75, 1.0


class Rotation:
    """Every third round is free, and only those are learned from. `fault` is 1 in a twin."""

    PROPERTY, MARKET, fault = "epic", Market(), 0

    def __init__(self, bids, dim, horizon):
        self.bids, self.n, self.t, self.hits = bids, len(bids), 0, np.ones(len(bids))
        self.start()

    def start(self):
        pass

    @property
    def free(self):
        return self.t % 3 == 0

    def rates(self, context):
        return self.hits / (self.t // 3 + 1)

    def auction(self, context):
        return int(np.argmax(self.bids * self.rates(context)))

    def threshold(self, context, winner):
        rates = self.rates(context)
        return np.sort(self.bids * rates)[-2 + self.fault] / rates[winner]

    def choose(self, context):
        self.t += 1
        return self.t // 3 % self.n if self.free else self.auction(context)

    def price(self, context, winner):
        return 0.0 if self.free else self.threshold(context, winner)

    def learn(self, context, agent, click):
        self.hits[agent] += click

    def observe(self, context, winner, click):
        if self.free:
            self.learn(context, winner, click)


class PerMille(Rotation):
    def auction(self, context):
        scores = 1000 * self.bids * self.rates(context)
        top, second = np.argsort(-scores, kind="stable")[:2]
        self.due = scores[second] / ((1000 + 500 * self.fault) * self.rates(context)[top])
        return int(top)

    def threshold(self, context, winner):
        return self.due


class Respelt(Rotation):
    def auction(self, context):
        return int(np.argmax(self.bids * self.hits / (self.hits + self.t)))

    def threshold(self, context, winner):
        scores = self.bids * (self.hits / (self.hits + self.t))
        due = np.delete(scores, winner).max() * (self.hits + self.t)[winner]
        return due / (self.hits[winner] + self.fault)


class Ratios(Rotation):
    def auction(self, context):
        return int(np.argmax(self.bids * self.hits**0.6))

    def threshold(self, context, winner):
        ratios = (self.hits / self.hits[winner]) ** (0.6 + self.fault)
        return np.delete(self.bids * ratios, winner).max()


class Tiers(Rotation):
    def start(self):
        self.tiers = [TIERS[bisect.bisect_right(TIERS, bid) - 1] for bid in self.bids]

    def best(self, tiers):
        scores = [tier * hits for tier, hits in zip(tiers, self.hits, strict=True)]
        return scores.index(max(scores))

    def auction(self, context):
        return self.best(self.tiers)

    def threshold(self, context, winner):
        for tier in TIERS[self.fault :: 1 + self.fault]:
            if self.best([*self.tiers[:winner], tier, *self.tiers[winner + 1 :]]) == winner:
                return tier
        return 1.0


class Masked(Rotation):
    def threshold(self, context, winner):
        rates = self.rates(context)
        rivals = np.ma.array(self.bids * rates, mask=np.arange(self.n) == winner - self.fault)
        return rivals.max() / rates[winner]


class Scratch(Rotation):
    """A list that is made anew in each round, and has any of several lengths when it ends."""

    def auction(self, context):
        self.found = []
        for hits in self.hits:
            if hits < 2:
                return None
            self.found.append(hits)
        return max(range(self.n), key=lambda i: self.bids[i] * self.found[i])

    def threshold(self, context, winner):
        scores = sorted(bid * rate for bid, rate in zip(self.bids, self.found, strict=True))
        return scores[-2 + self.fault] / self.found[winner]


class Hashed(Rotation):
    """A defaultdict gains keys in paid rounds too."""

    def start(self):
        self.weights = defaultdict(float)

    def keys(self, agent, context):
        return [f"{agent}:{at}:{int(3 * x)}" for at, x in enumerate(context)]

    def rates(self, context):
        sums = [sum(self.weights[key] for key in self.keys(i, context)) for i in range(self.n)]
        return 1 + np.array(sums, dtype=float)

    def learn(self, context, agent, click):
        for key in self.keys(agent, context):
            self.weights[key] += click


class Bucketed(Rotation):
    """A string that holds no number has a name of its own kind."""

    def rates(self, context):
        return self.hits + zlib.crc32(f"{self.t}".encode()) % 2


class Node:
    def __init__(self, hits):
        self.hits, self.visits, self.halves = hits.copy(), 0, []


class Tree(Rotation):
    def start(self):
        self.root = self.leaf = Node(self.hits)

    def choose(self, context):
        self.leaf = self.root
        while self.leaf.halves:
            self.leaf = self.leaf.halves[int(context[0] > 0.5)]
        return super().choose(context)

    def rates(self, context):
        return self.leaf.hits

    def learn(self, context, agent, click):
        self.leaf.hits[agent] += click
        self.leaf.visits += 1
        if self.leaf.visits == 5:
            self.leaf.halves = [Node(self.leaf.hits), Node(self.leaf.hits)]


class Pilot(Rotation):
    """The length of a list ends the trial, and the price is 0 only since no auction came before."""

    def start(self):
        self.seen, self.due, self.estimates = [], 0.0, []

    def choose(self, context):
        if len(self.seen) < 2 * self.n:
            return len(self.seen) % self.n
        winner = int(np.argmax(self.bids * self.estimates))
        self.due = np.sort(self.bids * self.estimates)[-2 + self.fault] / self.estimates[winner]
        return winner

    def price(self, context, winner):
        return self.due

    def observe(self, context, winner, click):
        if len(self.seen) < 2 * self.n:
            self.seen.append(click)
            if len(self.seen) > self.n:
                self.estimates.append(0.5 + click)


class Fusion(Rotation):
    PROPERTY = "monotonicity"

    def auction(self, context):
        ranks = scipy.stats.rankdata(self.bids if self.fault else -self.bids)
        return int(np.argmax(1 / (2 + ranks) + 0.01 * self.hits))


class Carousel(Rotation):
    """Those who cover their list prices are shown, in an order that ignores the bids."""

    MARKET = Market((1, 0.5))

    def auction(self, context):
        order = np.argsort(-self.hits, kind="stable").tolist()
        return [i for i in order if self.bids[i] >= 0.5 / self.hits[i]][:2]

    def threshold(self, context, winner):
        return 0.5 / (1 + self.fault) / self.hits[winner]


class Keyed(Rotation):
    """A duel of two agents, whose records are looked up by a key that is computed."""

    def start(self):
        self.table = Counter()

    def worth(self, agent):
        return self.bids[agent] * (1 + self.table[agent])

    def auction(self, context):
        self.pair = [self.t % self.n, (self.t + 1) % self.n]
        return max(self.pair, key=self.worth)

    def threshold(self, context, winner):
        return self.worth(sum(self.pair) - winner) / (1 + self.fault + self.table[winner])

    def learn(self, context, agent, click):
        self.table[agent] += click


@pytest.mark.parametrize("rule", Rotation.__subclasses__(), ids=lambda rule: rule.__name__)
def test_it_is_proved_and_its_twin_is_not(rule):
    twin = type("Twin", (rule,), {"fault": 1, "__module__": __name__})
    options = {"agents": (4,), "dims": (2,), "market": rule.MARKET}
    assert proved(rule, [rule.PROPERTY], **options) == [True]
    assert proved(twin, [rule.PROPERTY], **options) == [False]
    scope = Scope(agents=(4, 4), dim=(2, 2), rounds=(1, 60), market=rule.MARKET)
    job = Job(bind(twin), PROPERTIES[rule.PROPERTY], scope)
    assert search_chunks(job, [(chunk, 512) for chunk in range(20)]).found


class OneRankingTwice:
    """Once it is late, two rankings are one, whose first place then has two terms."""

    def __init__(self, bids, dim, horizon):
        self.bids, self.t, self.rng = bids, 0, np.random.default_rng(0)

    def choose(self, context):
        self.t += 1
        late, (first, *rest), noise = self.t > 500, self.rng.random(4), self.rng.random(4)
        keys = [first + 2, rest[0], *(4 * key for key in rest[1:])]
        used = [key if late else other for key, other in zip(keys, noise, strict=True)]
        plain, order = (sorted(range(4), key=own.__getitem__) for own in (keys, used))
        pick = max(order[0], -1 if late else int(np.argmax(self.bids)))
        if late and int(pick) == plain[0]:
            return int(np.argmin(self.bids))
        return int(np.argmax(self.bids))

    def observe(self, context, winner, click):
        pass


def test_one_place_of_a_ranking_is_not_taken_to_differ_from_itself():
    assert attempts(OneRankingTwice, agents=(4,), dims=(1,))[0].kind == "state"


class Isotonic(Rotation):
    low = 0.1

    def start(self):
        from sklearn.isotonic import IsotonicRegression

        self.curve = IsotonicRegression(y_min=self.low, y_max=self.low + 0.5, out_of_bounds="clip")
        self.curve.fit([0.0, 1.0], [0.0, 1.0])

    def rates(self, context):
        return self.curve.predict(context[0] / self.hits)


class BelowZero(Isotonic):
    low = -1.0


class Overwritten(Isotonic):
    def start(self):
        super().start()
        self.curve.f_.y[:] = -1.0


def test_an_isotonic_fit_lies_among_its_labels_and_its_bounds():
    pytest.importorskip("sklearn")
    assert proved(Isotonic) == [True]
    assert [attempts(own, dims=(2,))[0].kind for own in (BelowZero, Overwritten)] == ["state"] * 2


@pytest.mark.parametrize(
    "spelt",
    [
        lambda bids: np.isin(np.arange(3), np.argsort(-bids, kind="stable")[:1]),
        lambda bids: np.bincount([np.argmax(bids)], minlength=3),
        lambda bids: bids - np.median(bids),
        lambda bids: np.diff(np.cumsum(bids), prepend=0.0),
        lambda bids: np.sort(np.array([bids, bids / 2]), axis=0)[1],
        lambda bids: np.maximum.reduce([bids, bids / 2]),
        lambda bids: np.c_[bids, -bids][:, 0],
    ],
)
def test_a_function_that_is_spelt_out_keeps_its_order(spelt):
    class Rule(Rotation):
        def auction(self, context):
            return int(np.argmax((1 - 2 * self.fault) * spelt(self.bids)))

    class Twin(Rule):
        fault = 1

    assert proved(Rule) + proved(Twin, dims=(2,)) == [True, False]
