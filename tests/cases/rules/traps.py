"""Rules that are not monotone, and that a careless prover would take to be.

Each fault waits for round LATE, so that no short play shows it. `Sound` is the rule without one.
"""

import functools
import itertools
import math

import numpy as np

LATE = 600


class Sound:
    def __init__(self, bids, dim, horizon):
        self.bids, self.t, self.rates = bids, 0, np.ones(len(bids))
        self.start()

    def start(self):
        pass

    @property
    def late(self):
        return self.t > LATE

    def scores(self, context):
        return self.bids * self.rates

    def choose(self, context):
        self.t += 1
        return int(np.argmax(self.scores(context)))

    def observe(self, context, winner, click):
        if self.late:
            self.learn(winner, click)

    def learn(self, winner, click):
        pass


# State that changes shape.
class GrowingList(Sound):
    def start(self):
        self.misses = []

    def scores(self, context):
        return [bid / (1 + self.misses.count(i)) for i, bid in enumerate(self.bids)]

    def learn(self, winner, click):
        if not click:
            self.misses.append(winner)


class GrowingDict(Sound):
    def start(self):
        self.misses = {}

    def scores(self, context):
        return [bid / (1 + self.misses.get(i, 0)) for i, bid in enumerate(self.bids)]

    def learn(self, winner, click):
        self.misses[winner] = self.misses.get(winner, 0) + 1 - click


class LaterField(Sound):
    def scores(self, context):
        return -self.bids if getattr(self, "missed", False) else self.bids

    def learn(self, winner, click):
        if not click:
            self.missed = True


# A fixed size.
class FiveAgents(Sound):
    def scores(self, context):
        return -self.bids if self.late and len(self.bids) >= 5 else self.bids


class FourDimensions(Sound):
    def scores(self, context):
        return -self.bids if self.late and len(context) >= 4 else self.bids


# State that is not on the instance.
SIGN = [1]


class InAGlobal(Sound):
    def start(self):
        SIGN[0] = 1

    def scores(self, context):
        return SIGN[0] * self.bids

    def learn(self, winner, click):
        SIGN[0] = -1


class InTheClass(Sound):
    sign = 1

    def scores(self, context):
        return self.sign * self.bids

    def learn(self, winner, click):
        type(self).sign = -1


class InADefault(Sound):
    def scores(self, context, seen=[]):  # noqa: B006
        if self.late:
            seen.append(1)
        return -self.bids if seen and self.late else self.bids


class InAClosure(Sound):
    def start(self):
        sign = 1

        def turn(flip):
            nonlocal sign
            sign = -1 if flip else sign
            return sign

        self.turn = turn

    def scores(self, context):
        return self.turn(False) * self.bids

    def learn(self, winner, click):
        self.turn(True)


class InACache(Sound):
    @functools.cache  # noqa: B019
    def sign(self):
        return 1 if self.late else -1

    def scores(self, context):
        sign = self.sign()
        return sign * self.bids if self.late else self.bids


class InAnIterator(Sound):
    def start(self):
        self.signs = itertools.cycle([1, -1])

    def scores(self, context):
        return next(self.signs) * self.bids if self.late else self.bids


class TwoNames(Sound):
    def start(self):
        self.view = self.rates[::-1]

    def learn(self, winner, click):
        self.view[len(self.bids) - 1 - winner] *= 0.5 + click / 2


class TwoNamesLater(Sound):
    def learn(self, winner, click):
        if self.t == LATE + 1:
            self.rates = self.other = np.ones(len(self.bids))
        self.other[winner] *= 0.5 + click / 2


class SharedRows(Sound):
    def start(self):
        self.rows = [[1.0]] * 2

    def scores(self, context):
        return self.rows[0][0] * self.bids

    def learn(self, winner, click):
        self.rows[1][0] = -1.0


# Machine numbers.
class Overflows(Sound):
    def start(self):
        self.weights = np.ones(len(self.bids), dtype=int)

    def scores(self, context):
        return self.bids * self.weights

    def learn(self, winner, click):
        self.weights *= 3**15


class Narrow(Sound):
    def start(self):
        self.counts = np.ones(len(self.bids), dtype=np.int8)

    def scores(self, context):
        return self.bids * self.counts

    def learn(self, winner, click):
        self.counts += 5


class Float32(Sound):
    def choose(self, context):
        self.t += 1
        scores = (self.bids + 1e8 * self.late).astype(np.float32)
        return max(range(len(scores)), key=lambda i: (scores[i], -self.bids[i]))


class NotANumber(Sound):
    def scores(self, context):
        slack = np.maximum(0.5 - self.bids, 0.0) if self.late else self.rates
        with np.errstate(all="ignore"):
            ones = slack / slack
        return np.where(ones < 2, self.bids, 0)


class Truncates(Sound):
    def choose(self, context):
        self.t += 1
        scores = np.zeros(len(self.bids), dtype=int if self.late else float)
        scores[:] = self.bids
        return max(range(len(scores)), key=lambda i: (scores[i], -self.bids[i]))


class AddsBooleans(Sound):
    def scores(self, context):
        twice = (self.bids > 0) + (self.bids > 0)
        return (twice - 1.5) * self.bids if self.late else self.bids


# Code that can tell.
class TestsTheType(Sound):
    def scores(self, context):
        return -self.bids if self.late and isinstance(self.bids[0], float) else self.bids


class Hashes(Sound):
    def scores(self, context):
        return [hash(bid) % 7 if self.late else bid for bid in self.bids]


class Formats(Sound):
    def scores(self, context):
        return [-len(f"{bid * 20:.0f}") if self.late else bid for bid in self.bids]


class Swallows(Sound):
    def score(self, bid):
        try:
            return bid + 0 * math.sqrt(0.5 - bid)
        except:  # noqa: E722
            return 0

    def scores(self, context):
        return [self.score(bid) if self.late else bid for bid in self.bids]


# Control flow.
class CountsWins(Sound):
    def start(self):
        self.wins = self.losses = 0

    def scores(self, context):
        return self.bids * [0.5**self.wins, *(0.7**self.losses * self.rates[1:])]

    def learn(self, winner, click):
        if winner == 0:
            self.wins += 1
        else:
            self.losses += 1


class DrawsByTheBids(Sound):
    def start(self):
        self.rng = np.random.default_rng(0)

    def scores(self, context):
        if self.late and self.bids.max() > 0.5:
            self.rng.random()
        return self.bids * self.rng.random(len(self.bids))


class ChangesItsLoop(Sound):
    def scores(self, context):
        signs = [1]
        for sign in signs:
            if self.late and sign > 0:
                signs.append(-1)
        return sign * self.bids


class LazyGenerator(Sound):
    def scores(self, context):
        sign = 1
        scores = (sign * bid for bid in self.bids)
        sign = -1 if self.late else 1
        return list(scores)


# Opaque calls.
class ChangesItsArgument(Sound):
    def learn(self, winner, click):
        np.put(self.rates, winner, 0.1 + click)


class WritesToOut(Sound):
    def learn(self, winner, click):
        np.negative(np.ones(len(self.bids)), out=self.rates)


BROKEN = Sound.__subclasses__()
