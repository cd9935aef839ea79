"""Rules in which two things that seem alike are not the same. As in corners.py, a raise loses.

Each docstring gives the mistake by which a prover would prove the rule.
"""

import heapq
import zlib
from dataclasses import dataclass, field

import numpy as np

from tests.cases.rules.corners import Late

NAN, ANOTHER_NAN = float("nan"), float("nan")


def reads(text, other):
    return zlib.crc32(text.encode()) == zlib.crc32(other.encode())


class Retyped:
    """A field has the same value at every bid, but is made in another way at a high one."""

    def start(self):
        self.x = self.low(0)

    def loses(self, x):
        old, self.x = self.x, self.high(self.t) if self.bids[0] > 0.5 else self.low(self.t)
        return self.tells(old)


class QuotientByZero(Retyped, Late):
    """What is left unknown of a quotient is fixed by the values, whatever their types."""

    low, high = np.int64, np.float64

    def tells(self, x):
        return not x // (x - x) < 1


class RemainderByZero(Retyped, Late):
    """So is what is left unknown of a remainder."""

    low, high = np.int64, np.float64

    def tells(self, x):
        return not np.mod(x, 0) < 1


class TextOfAFloat(Retyped, Late):
    """A NumPy float is written as Python's is."""

    low, high = float, np.float64

    def tells(self, x):
        return not reads(repr(x), repr(float(x)))


class TextOfAField(Retyped, Late):
    """Two runs that agree on a field agree on its text."""

    low, high = float, np.float64

    def tells(self, x):
        return self.t > 501 and not reads(repr(x), f"{self.t - 1}.0")


class TextOfAConstant(Retyped, Late):
    """A field that has only one value ignores the bids."""

    def low(self, t):
        return 1.0

    def high(self, t):
        return np.float64(1.0)

    def tells(self, x):
        return not reads(repr(x), "1.0")


class TextOfAGate(Retyped, Late):
    """The bids reach the field only through a number, which is the same in both runs."""

    def low(self, t):
        return 1

    def high(self, t):
        return 1.0

    def tells(self, x):
        return not reads(str(x), "1")


class WhichNaN(Retyped, Late):
    """Whether two NaNs are one object is fixed by their values."""

    def low(self, t):
        return NAN

    def high(self, t):
        return ANOTHER_NAN

    def tells(self, x):
        return x not in [NAN]


class WhichNaNInATuple(Retyped, Late):
    """Tuples of known numbers can be compared as they are."""

    low, high = WhichNaN.low, WhichNaN.high

    def tells(self, x):
        return not (x, 0) < (NAN, 1)


class NaNAsAKey(Late):
    """A dict finds any NaN, or none."""

    def loses(self, x):
        return {NAN: 0}.get(ANOTHER_NAN if self.bids[0] > 0.5 else NAN, 1)


class NaNInALog(Late):
    """So does a list that grows."""

    def start(self):
        self.log = []

    def loses(self, x):
        self.log.append(ANOTHER_NAN if self.bids[0] > 0.5 else NAN)
        return NAN not in self.log


class TextOfAZero(Late):
    """Anything times zero ignores the bids."""

    def loses(self, x):
        return not reads(str(0 * (1.0 if self.bids[0] > 0.5 else 1)), "0")


class QuotientOfZeros(Late):
    """So does what is computed from it."""

    def loses(self, x):
        zero = (np.float64(1) if self.bids[0] > 0.5 else np.int64(1)) * 0
        return not zero // zero < 1


class TextOfALog(Late):
    """To append either of two equal numbers is to make one list."""

    def start(self):
        self.log = []

    def loses(self, x):
        if self.bids[0] > 0.5:
            self.log.append(np.float64(1.0))
        else:
            self.log.append(1.0)
        return not reads(repr(self.log[-1]), "1.0")


class TextOfARange(Late):
    """Equal ranges are one range."""

    def loses(self, x):
        return not reads(repr(range(0, 1, 5) if self.bids[0] > 0.5 else range(1)), "range(0, 1)")


class FourthLength(Late):
    """A tuple whose first item is known after a round still has it before the next."""

    def start(self):
        self.flags = (False,)

    def choose(self, x):
        self.t += 1
        lost = len(self.flags) == 4
        if self.t == 1:
            self.flags = False, False
        elif self.t <= 500 or self.bids[0] <= 0.5:
            self.flags = False, False, False
        else:
            self.flags = False, False, False, False
        return int(lost)


class DefaultOfAnotherType(Late):
    """Equal defaults are one default."""

    def start(self):
        self.table = {}

    def loses(self, x):
        if self.bids[0] > 0.5 and self.t not in self.table:
            self.table[self.t] = np.float64(1.0)
        return not reads(repr(self.table.setdefault(self.t, 1.0)), "1.0")


class EarlierDefault(Late):
    """A default that was given before a second one is met does no harm."""

    def start(self):
        self.table = {}
        if self.bids[0] > 0.5 and 510 not in self.table:
            self.table[510] = 1

    def loses(self, x):
        return self.table.setdefault(self.t, 0)


class PopsADefault(Late):
    """A key that holds the default changes nothing but the keys."""

    def start(self):
        self.table = {}

    def loses(self, x):
        self.table[self.t] = 1
        if self.bids[0] > 0.5 and -self.t not in self.table:
            self.table[-self.t] = 0
        self.table.popitem()
        return self.table.setdefault(self.t, 0)


class TwoScans(Late):
    """Two loops that agree on one turn agree, and one turn will do for both calls of a helper."""

    def start(self):
        self.seen, self.outbid = [], False

    def any_in(self, low, high):
        found = False
        for x in self.seen:
            if low < x < high:
                found = True
        return found

    def choose(self, x):
        self.t += 1
        self.seen.append(x[0])
        high = self.bids[0] > 0.5
        a, b = self.any_in(0.0, 0.0 if high else 0.3), self.any_in(0.7, 0.7 if high else 1.0)
        self.outbid = self.outbid or self.bids[1] > x[0]
        shown = (a or b) if high else (a and b)
        return 0 if self.t > 500 and shown and self.outbid else None


class Open:
    pass


@dataclass
class Setting(Open):
    __slots__ = ()
    on: bool = field(default=False, init=False)


class TurnedOn(Setting):
    on = True


class HasSlots(Late):
    """A dataclass that has `__slots__` puts every default on the instance."""

    def odd(self, x):
        return TurnedOn().on


class ArrayWithoutAxes(Late):
    """It is a number, so adding to it leaves another name for it alone."""

    def odd(self, x):
        one = other = np.asarray(x[0])
        other += 2
        return one > 1


class CapturesThenFails(Late):
    """A name is bound only in the case that is taken."""

    def odd(self, x):
        found = 0
        match 1, [2, 3, 4]:
            case found, [2, *_, 4 | 5] if found > 1:
                return False
            case _:
                return found


class SortsPastANaN(Late):
    """A list is sorted, whatever it holds."""

    def odd(self, x):
        return sorted([2 + x[0], NAN, x[0]])[0] > 1


class LargestIsNotSorted(Late):
    """The largest few are the first few of a sort, with a NaN too."""

    def odd(self, x):
        key = [1.0, NAN, 2.0].__getitem__
        return heapq.nlargest(1, range(3), key=key)[0] != sorted(range(3), key=key, reverse=True)[0]


class HeapIsNotSorted(Late):
    """So is the top of a heap."""

    def odd(self, x):
        heap = [2.0, NAN, 1.0]
        heapq.heapify(heap)
        return heapq.heappop(heap) == 1.0 and sorted([2.0, NAN, 1.0])[0] == 2.0


class StopsAtTheFirstMatch(Late):
    """Every alternative of a pattern is evaluated."""

    @property
    def never(self):
        raise ValueError

    def odd(self, x):
        match 0:
            case 0 | self.never:
                return True
        return False


class IndexWithoutAxes(Late):
    """It is a number, so it picks a view."""

    def odd(self, x):
        table = np.zeros((2, 2))
        table[np.asarray(1)][0] = 1.0
        return table[1, 0] == 0


class MaskOfRows(Late):
    """A mask picks numbers."""

    def start(self):
        self.rows = []

    def observe(self, context, winner, click):
        self.rows.append(np.ones(3))

    def odd(self, x):
        return np.array(self.rows).T[np.array([True, False, False])].sum() > 1.5


class CopyWithKeywords(Late):
    """A dict of a dict is a copy."""

    def start(self):
        self.table = {"a": 0}

    def observe(self, context, winner, click):
        self.table[self.t] = 0

    def odd(self, x):
        return dict(self.table, a=1)["a"] == 1


class PowerOfMinusInfinity(Late):
    """A fractional power of anything negative is NaN."""

    def odd(self, x):
        return (-np.float64(np.inf) * (1 + x[0])) ** 0.25 > 0
