"""More rules like those of corners.py: on callbacks, heaps, sets, generators and libraries."""

import copy
import functools
import hashlib
import heapq
import itertools
import random
import statistics
from collections import defaultdict

import numpy as np
import scipy

from tests.cases.rules.corners import Late


class SquareUndoesRoot(Late):
    """A square is taken to undo a root even where what is squared is negative."""

    def loses(self, x):
        gap = x[0] - 2 * self.bids[0]
        return gap < 0 and gap * gap > 1 + np.sqrt(self.bids[1]) * 0.1


class RangeLeavesItsPath(Late):
    """A term that is simplified for one path keeps its range, which is then asserted on all."""

    def loses(self, x):
        size = 10 * x[0]
        root = np.sqrt(size if size < 1 else self.bids[0])
        if size < 1:
            return root > x[1]
        return self.bids[0] > 0.5 and size > 6 and np.sqrt(4 + x[1]) > 2.01


class CallbackStops(Late):
    """A callback's path that raises is dropped, though the library catches the error."""

    def loses(self, x):
        def root(stops):
            def watch(point):
                if stops:
                    raise StopIteration

            return scipy.optimize.minimize(
                lambda v: (v[0] - 3) ** 2, [1.0], method="Nelder-Mead", callback=watch
            ).x[0]

        return root(self.bids[0] > 0.5) != root(False)


class CallbackKeyword(Late):
    """A callback is read without the keywords that the library passes on, and is taken to raise."""

    def loses(self, x):
        if self.bids[0] > 0.5:
            np.apply_along_axis(lambda row, *, by: by, 0, x, by=2.0)
            return True
        return False


class CallbackDefault(Late):
    """A callback is read with all its parameters given, so a change to a default goes unseen."""

    def odd(self, x):
        seen = []
        scipy.integrate.quad(lambda v, seen=seen: seen.append(v) or v, 0, 1)
        return len(seen) > 0


class CallbacksShareNames(Late):
    """The arguments of two nested callbacks on one line get one name."""

    def odd(self, x):
        q = functools.partial(scipy.integrate.quad, a=0, b=3)
        return q(lambda u: q(lambda v: u * u)[0])[0] > q(lambda u: q(lambda v: u * v)[0])[0]


class CallbackWritesItsArgument(Late):
    """A callback's arguments are taken to be new, but may be views of the rule's own array."""

    def odd(self, x):
        def mark(row):
            row[0] = 1.0
            return 0.0

        table = np.zeros((1, 2))
        np.apply_along_axis(mark, 1, table)
        return table[0, 0] > 0


class TryMean(Late):
    """A mean that the bids reach is spelt out, so a `try` sees no call that the bids affect."""

    def loses(self, x):
        low = [bid for bid in self.bids[:1] if bid <= 0.5]
        try:
            mean = statistics.mean(low)
        except statistics.StatisticsError:
            return True
        return False


class TryFloatIndex(Late):
    """A float is taken for an index, though NumPy raises an IndexError that a `try` catches."""

    def odd(self, x):
        at = float(self.t % 2)
        table = np.ones(2)
        try:
            value = table[at]
        except IndexError:
            return True
        return False


class HeapOnOnePath(Late):
    """A list that is heapified on one path is taken to be kept sorted on all."""

    def odd(self, x):
        heap = [0, 5, 1, 6]
        if x[0] > 2 * x[1] + 0.9:
            heapq.heapify(heap)
            return False
        heapq.heappop(heap)
        return heap[0] == 1


class HeapSortedBackwards(Late):
    """A heap that is sorted backwards is still taken to be a heap that is kept sorted."""

    def odd(self, x):
        heap = [1, 2, 3]
        heapq.heapify(heap)
        heap.sort(reverse=True)
        heapq.heappop(heap)
        return heap[0] == 1


class HeapFlagComesLate(Late):
    """That a list is a heap is noted without reading the earlier lines again."""

    def start(self):
        self.heap = [1, 2, 3]

    def odd(self, x):
        second = self.heap[1]
        heapq.heapify(self.heap)
        heapq.heappop(self.heap)
        heapq.heappush(self.heap, 1)
        return second == 3


class DifferenceKeepsDisplacement(Late):
    """`a - b` is taken to be in order, though CPython may copy `a`, with its displaced items."""

    def odd(self, x):
        own = set()
        for item in (1, 32, 0, 2, 3, 4, 5, 6, 7):
            own.add(item)
        return list(own - {32})[0] == 1


class IntersectionKeys(Late):
    """An intersection is taken to keep its own keys, but may take the other set's equal ones."""

    def loses(self, x):
        own = {0, 1}
        own &= {np.int64(0)}
        if self.bids[0] > 0.5:
            return 1 / list(own)[0] > 0
        return False


class FrozensetInPlace(Late):
    """A frozenset is modelled as a set, so `|=` changes it under its other names too."""

    def odd(self, x):
        own = first = frozenset({0})
        own |= {1}
        return 1 not in first


class YieldsItsBuffer(Late):
    """A generator is run to its end first, so a list that it yields and changes is seen late."""

    def rows(self):
        row = [0]
        yield row
        row[0] = 1
        yield row

    def odd(self, x):
        return list(itertools.chain.from_iterable(self.rows()))[0] == 0


class KeptGeneratorHearsBack(Late):
    """A kept generator is summed up at once, though it reads a list that it has handed out."""

    def start(self):
        self.talk = self.talking()

    def talking(self):
        box = [0]
        yield box
        yield [7 if box[0] else 0]

    def odd(self, x):
        box = next(self.talk, None)
        if box is None:
            return False
        heard, box[0] = box[0], 1
        return heard > 5


@functools.lru_cache
def doubled(a, b):
    return a + b


doubled(np.True_, np.True_)


class CacheIsWarm(Late):
    """A cache is taken to be empty, though it has an answer for equal arguments of another type."""

    def odd(self, x):
        return doubled(1, 1) == 1


class AccumulateNone(Late):
    """accumulate's `func=None` means addition, but is taken to raise."""

    def loses(self, x):
        if self.bids[0] > 0.5:
            return list(itertools.accumulate([1, 2], None))[1] == 3
        return False


class PermutationsNone(Late):
    """permutations' `r=None` is taken for a collection, and so to raise."""

    def loses(self, x):
        if self.bids[0] > 0.5:
            return len(list(itertools.permutations([1, 2], None))) == 2
        return False


class DefaultdictNone(Late):
    """A defaultdict without a factory is taken to raise."""

    def loses(self, x):
        if self.bids[0] > 0.5:
            return defaultdict(None, {0: 1})[0] == 1
        return False


class MeanOfNumpyIntegers(Late):
    """statistics.mean of NumPy's integers is taken to be exact, but it truncates."""

    def loses(self, x):
        high = (self.bids > 0.5).astype(int)[0]
        return statistics.mean([high, np.int64(0)]) < high / 2


class MedianOfBooleans(Late):
    """The median of two NumPy booleans is taken to add them as numbers, but they add as `or`."""

    def loses(self, x):
        high = self.bids[0] > 0.5
        return statistics.median([high, high]) == 0.5


class MedianLowBoolean(Late):
    """median_low is taken to give a number, though it gives NumPy's boolean, which adds as `or`."""

    def odd(self, x):
        own = statistics.median_low([x[0] > 0.5])
        return own + own == own and own > 0


class MedianLowOfText(Late):
    """median_low is taken to give a number, so it never equals a string."""

    def odd(self, x):
        return statistics.median_low(["a" if x[0] > 0.5 else "b"]) == "a"


class TextAmongTexts(Late):
    """What a library gave is taken for a number by `in`, so it never equals a string."""

    def odd(self, x):
        return hashlib.md5(b"a").hexdigest() in ("0cc175b9c0f1b6a831c399e269772661", "")


class ChoicesOfBooleans(Late):
    """Python's running totals of NumPy's booleans are an `or`, but the model counts them."""

    def loses(self, x):
        high = self.bids[0] > 0.5
        (pick,) = random.Random(self.t).choices([0, 1], np.array([True, high]))
        return high and pick == 0 and random.Random(self.t).random() > 0.6


class SharedSeeds(Late):
    """Generators of one SeedSequence are taken to be independent, though spawn changes it."""

    def odd(self, x):
        seeds = np.random.SeedSequence(1)
        a, b = np.random.default_rng(seeds), np.random.default_rng(seeds)
        return a.spawn(1)[0].random() != b.spawn(1)[0].random()


class MatrixPowerView(Late):
    """matrix_power is taken to give a new array, but its first power is the array itself."""

    def odd(self, x):
        table = np.zeros((2, 2)) + x[0]
        np.linalg.matrix_power(table, 1)[0, 0] = 5.0
        return table[0, 0] > 2


class WhereKeepdims(Late):
    """A reduction with `where` flattens its array, so keepdims keeps too few axes."""

    def odd(self, x):
        return np.sum(np.ones((2, 2)) * x[0], where=True, keepdims=True).ndim == 2


class PutOnData(Late):
    """An array from np.resize and its like is data, whose unmodelled methods change nothing."""

    def odd(self, x):
        own = np.resize(x, 3)
        before = float(own[0])
        own.put(0, 5.0)
        return float(own[0]) != before


class LibraryBoolean(Late):
    """What np.resize and its like give is taken not to be boolean, so it adds as a number."""

    def odd(self, x):
        own = np.resize(np.array([x[0] > 0.5]), 1)[0]
        return own + own == own and own > 0


class Switch:
    def __init__(self):
        self.asked = 0

    def __bool__(self):
        self.asked += 1
        return False


class BoolTwice(Late):
    """The value of `a and b` is tested again by `if`, though Python asks __bool__ only once."""

    def odd(self, x):
        s = Switch()
        if s and x[0] > 2:
            pass
        return s.asked == 1


class Tally:
    def __init__(self):
        self.calls = 0

    def __call__(self, v):
        self.calls += 1
        return v


class CallableObject(Late):
    """An object that a library calls is handed over as data, so its __call__ is never read."""

    def odd(self, x):
        tally = Tally()
        scipy.integrate.quad(tally, 0, 1)
        return tally.calls > 0


class ChooseOut(Late):
    """A positional `out` of np.choose (or np.compress) goes unseen."""

    def odd(self, x):
        own = np.zeros(2)
        np.choose([0, 0], [np.ones(2)], own)
        return own[0] > 0


class PolyderView(Late):
    """np.polyder is taken to give a new array, but with m=0 it gives its argument."""

    def odd(self, x):
        own = np.zeros(2)
        np.polyder(own, 0)[0] = 1.0
        return own[0] > 0


class HistogramEdges(Late):
    """np.histogram returns the very edges that it was given."""

    def odd(self, x):
        own = np.array([0.0, 1.0])
        np.histogram([0.5], own)[1][0] = -1.0
        return own[0] < 0


class ResizeNaN(Late):
    """np.resize and its like are taken to give finite numbers, though they copy a NaN."""

    def odd(self, x):
        return np.isnan(np.resize(np.array([np.nan]), 2)[0])


class FillDiag(Late):
    """fill_diagonal takes a value of unknown shape for one number, though it has two."""

    def odd(self, x):
        t = np.zeros((2, 2))
        np.fill_diagonal(t, np.resize(np.array([1.0, 2.0]), 2))
        return t[0, 0] != t[1, 1]


class DisjointStopsEarly(Late):
    """`isdisjoint` is taken to run a generator to its end."""

    def odd(self, x):
        seen = []
        {0}.isdisjoint(seen.append(i) or i for i in range(2))
        return len(seen) == 1


class IntersectionStopsEarly(Late):
    """An error in an item that `intersection` never reaches is assumed away."""

    def odd(self, x):
        never = int(x[0] > 1 - 1e-9)
        {1}.intersection(1 // by for by in (1, never))
        return not never


class DifferenceAsItGoes(Late):
    """`difference_update` is taken to change the set only after its generator has read it."""

    def odd(self, x):
        left = {0, 1, 2}
        left.difference_update(i for i in range(3) if len(left) > 1)
        return len(left) == 1


class PairwiseStopsEarly(Late):
    """`pairwise` is taken to drain its source when it is made."""

    def odd(self, x):
        seen = []
        next(itertools.pairwise(seen.append(i) for i in range(3)))
        return len(seen) == 2


class IsInGivesAnArray(Late):
    """np.isin of one number is taken to give a number, though it gives an array with no axes."""

    def odd(self, x):
        found = alias = np.isin(np.argmax(self.bids), np.arange(2))
        alias &= False
        return not found


class NarrowBits(Late):
    """np.packbits is taken to give ordinary numbers, though they wrap at 256."""

    def odd(self, x):
        byte = np.packbits(np.array([x[0] >= 0]))[0]
        return byte > 0 and -byte > 0


class QuantilesAreAList(Late):
    """What `statistics.quantiles` gives is taken for an array."""

    def odd(self, x):
        cuts = statistics.quantiles([1 + x[0], 2.0, 3.0])
        return (cuts * 2)[0] < 2 * cuts[0]


class RosterWithNone(Late):
    """A list is taken to be in order if an item of it might have been None."""

    def start(self):
        self.pair = [0, 1]

    def odd(self, x):
        return self.pair[0] > self.pair[1]

    def observe(self, context, winner, click):
        late, first = self.t > 400, None
        if late:
            first = 2 + winner
        if not late:
            first = 0
        self.pair = [first, 1]


class RatioUnderflows(Late):
    """A power of a ratio is taken as a ratio of powers, though both of those underflow."""

    def odd(self, x):
        return ((0.001 + 0.0005 * x[0]) / 0.002) ** 120.5 < 0.5


class CopyTakesTheRange(Late):
    """A copy of what a library gave is taken to lie in the range of its neighbours in a list."""

    def start(self):
        self.log = []

    def odd(self, x):
        self.log += [0.5, copy.deepcopy(scipy.special.ndtri(0.1 + 0.1 * x[0]))]
        return self.log[-1] < 0


class ByteTakesTheRange(Late):
    """So is a byte of a string."""

    def start(self):
        self.log = []

    def odd(self, x):
        self.log += [0.5, f"{self.t}".encode()[0]]
        return self.log[-1] > 1


class RosterOfTwoTypes(Late):
    """A list is taken never to exist, if it is in order only while its items are whole."""

    def start(self):
        self.pair = None

    def odd(self, x):
        return self.pair is not None and self.pair[0] < 4.0

    def observe(self, context, winner, click):
        if self.pair is not None:
            self.pair = [self.pair[0] / 2 + self.bids[winner], 5.0]
        elif self.t > 450:
            self.pair = [0, 1]


class RangeOfADifference(Late):
    """The range of 1.1 − 1 is found with floats, and so leaves out the tenth that Z3 finds."""

    def choose(self, context):
        self.t += 1
        late = self.t > 500
        margin = (1.1 if late else 2.0) - 1.0
        boost = 1.0 if late else 1.0 + np.sum(context)
        return int(margin * boost < 0.5 and self.bids[0] > 0.5)


class FoldedAtFirst(Late):
    """0.1 + 0.2 ≤ 0.3 is taken to be false of the first state, though Z3 finds it true."""

    def start(self):
        self.level, self.weights = 0.1, np.array(self.bids)

    def choose(self, context):
        self.t += 1
        winner = int(np.argmax(self.bids))
        if self.t > 500 and (self.level + 0.2 <= 0.3 or self.level <= 0.1):
            winner = int(np.argmin(self.weights))
        if self.t > 5000:
            self.weights *= 0.5
            if self.weights.sum() > 0.25:
                self.level = 1.0
        return winner if self.t > 500 else 0


class CountsByType(Late):
    """`count` is taken to treat NumPy's integers as Python's, though they broadcast."""

    def start(self):
        self.log = []

    def odd(self, x):
        return self.log.count(np.int64(self.t - 1)) != self.log.count(self.t - 1)

    def observe(self, context, winner, click):
        self.log.append((self.t,))
