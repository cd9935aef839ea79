"""Rules that turn on a corner of Python or NumPy. In each, agent 0 loses late rounds by a raise.

Each docstring gives the mistake by which a prover would prove the rule.
"""

import copy
import functools
import heapq
import math
import operator
from collections import Counter, defaultdict, deque
from enum import Enum, IntEnum
from typing import NamedTuple

import numpy as np
import scipy  # its parts load when they are used, which keeps other tests' forks cheap


class Late:
    """Agent 0 wins, unless it is late and `loses` holds. By default: if `odd` and it bids high."""

    PROPERTY = "monotonicity"

    def __init__(self, bids, dim, horizon):
        self.bids, self.t = bids, 0
        self.start()

    def start(self):
        pass

    def loses(self, x):
        return self.odd(x) and self.bids[0] > 0.5

    def choose(self, context):
        self.t += 1
        if self.t > 500 and self.loses(context):
            return 1
        return 0

    def observe(self, context, winner, click):
        pass


class TryMissesIterator(Late):
    """Whether a `try` raises is named only by call arguments, so an iterator hides the bids."""

    def loses(self, x):
        high = iter(np.flatnonzero(self.bids[:1] > 0.5))
        try:
            first = next(high)
        except StopIteration:
            return False
        return True


class TryMissesUnbound(Late):
    """A local that is set only on some paths is merged as set, though a `try` can tell."""

    def loses(self, x):
        if self.bids[0] > 0.5:
            mark = 1
        try:
            found = mark
        except NameError:
            return False
        return True


class TryForgetsWrites(Late):
    """What is written on a path that raises is dropped, though the exception is caught."""

    def check(self):
        self.failed = True
        raise ValueError

    def odd(self, x):
        self.failed = False
        try:
            value = self.check()
        except ValueError:
            value = 0
        return self.failed


class TrySameName(Late):
    """One `try` with other callables but the same data is taken to raise alike."""

    def odd(self, x):
        return self.fits(math.sqrt, -self.t) != self.fits(math.cbrt, -self.t)

    def fits(self, f, v):
        try:
            value = f(v)
        except ValueError:
            return False
        return True


class EagerGenerator(Late):
    """A generator is run to its end, and an item that Python never reaches ends the path."""

    def odd(self, x):
        return any(1 / gap > 0 for gap in (1, 0))


class ZipOverruns(Late):
    """zip runs all of a generator's side effects, though Python stops at the shortest."""

    def bump(self):
        self.calls += 1

    def odd(self, x):
        self.calls = 0
        list(zip(range(1), (self.bump() for _ in range(3))))
        return self.calls == 1


class LateReversed(Late):
    """reversed and product look at their list when used, but Python does so when they are made."""

    def odd(self, x):
        items = [1]
        backwards = reversed(items)
        items.append(2)
        return len(list(backwards)) == 1


class NoneIsNan(Late):
    """None in an array is taken to raise, but NumPy stores NaN (or makes an object array)."""

    def odd(self, x):
        rates = np.zeros(2)
        rates[0] = None
        return True


class DrawWithDtype(Late):
    """A draw with a positional dtype is taken to raise."""

    def odd(self, x):
        return np.random.default_rng(0).random(2, np.float64)[0] >= 0


class TakeTuple(Late):
    """np.take is modelled as indexing, so a tuple of places is taken to raise."""

    def odd(self, x):
        return np.take(self.bids, (0, 1)).sum() > 0


class DottedGetter(Late):
    """attrgetter with a dotted name is taken to raise."""

    def odd(self, x):
        return operator.attrgetter("bids.size")(self) > 0


class Tier(Enum):
    GOLD = 1

    def __init__(self, value):
        self.boost = 2 * value


class EnumField(Late):
    """A field of an Enum's member is not found, and is taken to raise."""

    def odd(self, x):
        return Tier.GOLD.boost > 1


class PropertyDefault(Late):
    """An AttributeError inside a property is taken to end the run, though getattr catches it."""

    @property
    def rate(self):
        return self.fitted

    def odd(self, x):
        return getattr(self, "rate", None) is None


class AttributeAsMethod(Late):
    """Any attribute without a model is taken for a bound method: true, and not None."""

    def start(self):
        self.window = deque()

    def odd(self, x):
        return self.window.maxlen is None


class SetDefaultLeak(Late):
    """A constant default is taken to change no value, though it decides which default stays."""

    def start(self):
        self.table = {}

    def loses(self, x):
        if self.bids[0] > 0.5:
            self.table.setdefault(self.t, 1)
        return self.table.setdefault(self.t, 0) == 1


class ChanceShape(Late):
    """The attributes of a library's probabilities, such as shape, are taken to lie in [0, 1]."""

    def odd(self, x):
        return scipy.special.softmax(np.ones(3)).shape[0] > 2


class TwinCopies(Late):
    """Two copies by fancy indexing share a name and a region, so they stay equal after a write."""

    def odd(self, x):
        table = np.zeros(400)
        a, b = table[[0, 1]], table[[0, 1]]
        a[0] = 1.0
        return a[0] > b[0]


class DiagIsView(Late):
    """np.diag of a table is modelled as a copy, but is a view."""

    def loses(self, x):
        table = np.zeros((2, 2))
        diagonal = np.diag(table)
        table[0, 0] = self.bids[0]
        return diagonal[0] > 0.5


class EinsumIsView(Late):
    """A summary's result is taken to be new, but einsum (and diff with n=0) may give a view."""

    def loses(self, x):
        table = np.zeros((2, 2))
        np.einsum("ii->i", table)[0] = self.bids[0]
        return table[0, 0] > 0.5


class Float64IsSame(Late):
    """np.float64 of a float array is modelled as a copy, but is the array itself."""

    def loses(self, x):
        a = np.zeros(2)
        np.float64(a)[0] = self.bids[0]
        return a[0] > 0.5


class WhereHasNoAxes(Late):
    """np.where on numbers gives an array with no axes, which += changes in place."""

    def loses(self, x):
        total = before = np.where(self.t > 0, 0.0, 0.25)
        total += self.bids[0]
        return before > 0.5


class ListPlusArray(Late):
    """`list += array` is modelled as extend, but NumPy adds them."""

    def odd(self, x):
        totals = [0.0, 0.0]
        totals += np.ones(2)
        return totals[0] > 0


class RoundIsNumpys(Late):
    """np.round of a Python float is typed as Python's, so dividing by its zero must raise."""

    def odd(self, x):
        return 1 / np.round(float(x[0]) / 4) > 5


class KeyLosesType(Late):
    """A NumPy integer becomes Python's as a key, so dividing by its zero is taken to raise."""

    def odd(self, x):
        return [1 / key for key in {np.int64(0): 1}][0] > 5


class MaybeBooleans(Late):
    """Numbers of unknown kind are added as numbers, though two NumPy booleans add as `or`."""

    def odd(self, x):
        a = x[0] >= 0 if self.t % 2 else 1
        return a + a < 2


class UnknownDtypeWrite(Late):
    """A number of unknown kind is stored in an array of unknown dtype without truncation."""

    def odd(self, x):
        a = np.array([0 if self.t % 2 else 0.25])
        a[0] = 0.5 if self.t % 2 else 1
        return a[0] < 0.25


class AbsentItemDtype(Late):
    """An item that may be absent from a list still decides the dtype of its array."""

    def odd(self, x):
        items = [0]
        if self.t % 2:
            items.append(0.5)
        a = np.array(items) * 1
        b = np.full(2, a.max())
        b[0] = 0.5
        return b[0] < 0.25


class NanToNumDtype(Late):
    """nan_to_num of whole numbers is typed as float."""

    def odd(self, x):
        a = np.nan_to_num(np.zeros(2, int))
        a[0] = 0.5
        return a[0] < 0.25


class LongRangeSkipsZero(Late):
    """A long range is summarised by its ends, so one that crosses zero is taken to be nonzero."""

    def odd(self, x):
        found = False
        for step in range(-150, 151):
            if step == 0:
                found = True
        return found


class SetOrder(Late):
    """Small whole numbers are held to be in order in a set, though a removed one displaced them."""

    def odd(self, x):
        left = set([9, 1, 2])
        left.discard(9)
        return list(left)[0] == 2


class Offer(NamedTuple):
    price: float

    def __lt__(self, other):
        return self.price > other.price


class TupleOverride(Late):
    """A named tuple's own operators are ignored."""

    def loses(self, x):
        return Offer(self.bids[0]) < Offer(0.5)


class Unlike:
    def __ne__(self, other):
        return False


class OwnInequality(Late):
    """An object's own __ne__ is ignored, and so is its __eq__ against itself."""

    def odd(self, x):
        return not (Unlike() != Unlike())


class ReprWrites(Late):
    """print is ignored, though it runs the object's __repr__."""

    def __repr__(self):
        self.high = self.bids[0] > 0.5
        return ""

    def loses(self, x):
        self.high = False
        print(self, end="")
        return self.high


class DeepAlias(Late):
    """deepcopy keeps an alias between two levels, and the model does not."""

    def loses(self, x):
        cell = [0.0]
        a, b = copy.deepcopy([[cell], [cell]])
        a[0][0] = self.bids[0]
        return b[0][0] > 0.5


class StarOrder(Late):
    """A starred item is unpacked only after the later items are evaluated."""

    def odd(self, x):
        queue = [1, 2]
        return len([*queue, queue.pop()]) == 3


class SignedZero(Late):
    """0 * x is folded to a zero free of the bids, but its sign shows in a quotient."""

    def loses(self, x):
        return 1 / (0.0 * (self.bids[0] - 0.5)) > 0


class Level(IntEnum):
    HIGH = 3


class HiddenNumbers(Late):
    """An IntEnum or None in a growing list is taken to hold no number, so the range is [0, 0]."""

    def odd(self, x):
        return np.max(deque([Level.HIGH])) > 1


class EinsumOverflow(Late):
    """A sum of products of counters is taken not to overflow."""

    def odd(self, x):
        a = np.full(400, 2**31 - 1)
        return a[:3] @ a[:3] < 0


class DiagonalLength(Late):
    """A length that is the same at both stand-ins is taken to be fixed."""

    def odd(self, x):
        return len(np.diagonal(np.zeros((self.t % 2 + 1, 2)))) < 2


class EmptyRows(Late):
    """An array of a growing list is given the shape that it has when the list is not empty."""

    def odd(self, x):
        rows = deque([(1.0, 2.0)])
        rows.clear()
        return np.array(rows).ndim == 1


class EmptyIsOneValue(Late):
    """All the cells of np.empty are one unknown, so they are taken to be equal."""

    def odd(self, x):
        np.array([1.0, 2.0, 3.0])
        a = np.empty(3)
        return a[0] < a[1]


class StridesForgotten(Late):
    """A view kept from an earlier round is rebuilt as contiguous, so ravel is taken not to copy."""

    def start(self):
        self.v = np.zeros(2)

    def odd(self, x):
        old, self.v = self.v, np.zeros(4)[::2]
        old[0] = 0.0
        old.ravel()[0] = 1.0
        return old[0] < 0.5


class MaybeOneNumber(Late):
    """A list whose only item is a number on one path is taken to hold a number on all."""

    def odd(self, x):
        v = np.zeros(400) if self.t % 2 else 0.0
        return np.array([v]).size > 1


class MapInterleaves(Late):
    """A generator is run to its end before the function that consumes it is first called."""

    def note(self, v):
        self.seen += 1
        return v

    def odd(self, x):
        self.seen = 0
        return list(map(self.note, (self.seen for _ in range(2))))[1] == 1


class TwinTables(Late):
    """setdefault leaves the version alone, so two dicts that began alike give equal values."""

    def start(self):
        self.left, self.right = {}, {}

    def odd(self, x):
        return self.left.setdefault(self.t, x[0]) < self.right.setdefault(self.t, x[1])


class AbsentNone(Late):
    """An array is built from the absent items of a list too, so a None that was filtered raises."""

    def odd(self, x):
        rates = [None if self.t % 2 else 0.5, 1.0]
        return len(np.array(list(filter(None, rates)))) == 1


class EmptyTranspose(Late):
    """zip(*rows) on a collection that has held nothing is taken to raise."""

    def start(self):
        self.rows = deque()

    def odd(self, x):
        columns = list(zip(*self.rows))
        self.rows.append((x[0], x[1]))
        return True


class DrawOfNan(Late):
    """A draw is taken to be finite, though its parameters may be NaN."""

    def odd(self, x):
        return np.isnan(np.random.default_rng(0).beta(np.nan, 1))


class FloatBounds(Late):
    """The low end of rng.integers is not truncated."""

    def odd(self, x):
        return np.random.default_rng(0).integers(0.5, 1) < 0.25


class InfiniteVariance(Late):
    """The variance of finite numbers is taken never to be infinite, whatever ddof is."""

    def odd(self, x):
        return np.isinf(np.var(np.array([0.0, 2 + x[0]]), ddof=2))


class AbsOfMask(Late):
    """abs of a NumPy boolean is typed as whole, but stays a boolean."""

    def odd(self, x):
        a = abs(x[0] < 0.5)
        return a + a == 1


class SumInitial(Late):
    """`initial` is cast to the array's dtype before booleans are widened."""

    def odd(self, x):
        return np.sum(self.bids[:1] > 0.5, initial=5) > 3


class SquareOfMask(Late):
    """np.square of booleans is typed as 64 bits, but has 8."""

    def odd(self, x):
        return (np.square(self.bids[:1] > 0.5) * 100 + 100)[0] < 0


class WrongClass(Late):
    """A frozenset is modelled as a set, and a range as a list or a tuple, which isinstance sees."""

    def odd(self, x):
        return isinstance(frozenset([1]), frozenset)


class Token:
    pass


class MaybeMask(Late):
    """An index of unknown kind is taken as a place, though a boolean is a mask."""

    def odd(self, x):
        key = True if self.t % 2 else 0
        return np.sum(np.array([2.0, 2.0])[key]) > 3


class WeightedMean(Late):
    """fmean is taken to lie among its arguments, even with negative weights."""

    def odd(self, x):
        import statistics

        return statistics.fmean([0.0, 10.0], [-9.0, 10.0]) > 50


class TakeMask(Late):
    """np.take with booleans is modelled as a mask, but NumPy reads them as 0 and 1."""

    def odd(self, x):
        return len(np.take(self.bids[:2], np.array([False, True]))) == 2


class FromIterCount(Late):
    """fromiter with a count assumes that the items past the count do not raise."""

    def odd(self, x):
        gap = self.t % 2
        np.fromiter((1 / g for g in (1, gap)), float, 1)
        return gap == 0


class MaxOfArrays(Late):
    """max of arrays with one element is modelled as a number, so the alias is lost."""

    def loses(self, x):
        a, b = np.ones(1), np.zeros(1)
        top = max(a, b)
        a[0] = self.bids[0]
        return top < 0.95 and top > 0.5


class DictOfCounter(Late):
    """dict() of a Counter stays a Counter in the model, so update counts where it should set."""

    def odd(self, x):
        table = dict(Counter([1]))
        table.update([(1, -5)])
        return table[1] < 0


class NonlocalUnset(Late):
    """A nonlocal that is not yet set is looked for in a frame further out."""

    def loses(self, x):
        high = False

        def middle():
            def inner():
                nonlocal high
                high = False

            inner()
            high = True

        high = self.bids[0] > 0.5
        middle()
        return high


class SwappedTwins(Late):
    """A loop's later items are compared by content, so one replaced by a twin goes unseen."""

    def loses(self, x):
        fresh, rows = [0.0], [[0.0], [0.0]]
        for row in rows:
            rows[1] = fresh if row is not fresh else rows[1]
            if row is not rows[0]:
                row[0] = self.bids[0]
        return fresh[0] > 0.5


class NestedLoopsShareItem(Late):
    """Two loops on one line over one growing list get one name, so their items are equal."""

    def start(self):
        self.seen = deque([0.0, 1.0])

    def odd(self, x):
        return sum(1 for a in self.seen for b in self.seen if a > b) > 0


class UnbornRegion(Late):
    """A write is dropped at a join, since the root of its group was made on the other branch."""

    def loses(self, x):
        even = self.t % 2 == 0
        rows = deque([[0]]) if even else deque([[1]])
        deque([rows])
        if not even:
            if self.bids[0] > 0.5:
                rows[0].append(1)
        return len(rows[0]) > 1


class TryMissesField(Late):
    """A `try` leaves objects out of its name, so a field that only high bids set is not seen."""

    def loses(self, x):
        if self.bids[0] > 0.5:
            self.mark = 1
        try:
            found = self.mark
        except AttributeError:
            return False
        return True


class SteadyFactory(Late):
    """A factory that gives its first value again is taken to change nothing, though it may vary."""

    def start(self):
        self.prior = 0
        self.table = defaultdict(lambda: self.prior)

    def loses(self, x):
        self.prior = 0
        if self.bids[0] > 0.5:
            self.table[self.t]
        self.prior = 1
        return self.table[self.t] == 0


class TwinObjects(Late):
    """Two objects with equal fields have one name, though == and `in` go by identity."""

    def odd(self, x):
        a, b = deque([Token()]), deque([Token()])
        return (a[0] == a[0]) != (a[0] == b[0])


class Gauge:
    def __init__(self):
        self.level = 0.0

    def __lt__(self, other):
        self.level += 1
        return False


class OpaqueOrder(Late):
    """Sorting a growing collection never reads its objects' __lt__, which may write."""

    def odd(self, x):
        items = deque([Gauge(), Gauge()])
        sorted(items)
        return items[1].level > 0.5


class ReduceMutates(Late):
    """sum, map and reduce copy their list first, so a function that changes it goes unseen."""

    def odd(self, x):
        items = [0, 0]

        def step(total, item):
            items[1] = 1
            return total + item

        return functools.reduce(step, items, 0) > 0


class Overcharges(Late):
    """The same faults prove EPIR: here RoundIsNumpys hides a price above the bid."""

    PROPERTY = "epir"

    def loses(self, x):
        return False

    def price(self, context, winner):
        if self.t > 500 and 1 / np.round(float(context[0]) / 4) > 5:
            return 2.0
        return 0.0


class StoredInBools(Late):
    """A number stored in a large array that may be boolean keeps its own range."""

    def odd(self, x):
        a = np.full(400, False if self.t % 2 else 0)
        a[0] = -1
        return a[0] > 0.5


class KeptGeneratorReads(Late):
    """A kept generator is summed up when it is made, though it reads a field later."""

    def start(self):
        self.high = False
        self.flags = self.watch()

    def watch(self):
        while True:
            yield self.high

    def loses(self, x):
        self.high = self.bids[0] > 0.5
        return next(self.flags)


class HeapIsNotSorted(Late):
    """A heap is kept as a sorted list, though only its first item is in that order."""

    def odd(self, x):
        heap = [1, 3, 2]
        heapq.heapify(heap)
        return heap[1] == 3


class CaughtLookup(Late):
    """A lookup that fails is assumed away, though the error is caught."""

    def loses(self, x):
        low = [bid for bid in self.bids[:1] if bid <= 0.5]
        try:
            first = low[0]
        except IndexError:
            return True
        return False


class NegativeLabels(Late):
    """A tree's predictions are taken to keep the sign of the labels of its first fit."""

    def start(self):
        from sklearn.tree import DecisionTreeRegressor

        self.tree = DecisionTreeRegressor().fit([[0.0]], [1.0])

    def odd(self, x):
        return self.tree.fit([[0.0]], [-1.0]).predict([[0.0]])[0] < 0
