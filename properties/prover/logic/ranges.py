"""What is known of a number without the solver: an interval, rounded outwards."""

import math
from collections.abc import Callable
from math import inf
from typing import NamedTuple

# A whole number's `size` bounds it for 2²⁶ updates, if each adds at most the step to it.
COUNTER, TOTAL = 2.0**31, 2.0**58
_STEPS = (COUNTER, 2.0**5), (TOTAL, 2.0**32)
_LOWS, _HIGHS = (1.0, 0.0, -1.0, -inf), (0.0, 1.0, inf)


class Range(NamedTuple):
    """`size` serves only to rule out the overflow of NumPy's integers."""

    low: float = -inf
    high: float = inf
    nonzero: bool = False
    size: float = inf

    @property
    def positive(self) -> bool:
        return self.low >= 0 and self.nonzero

    def covers(self, other: "Range") -> bool:
        inside = self.low <= other.low and other.high <= self.high
        return inside and (other.nonzero or not self.nonzero)


ANY, NOT_NEGATIVE, POSITIVE, UNIT = Range(), Range(0.0), Range(0.0, inf, True), Range(0.0, 1.0)
COUNT = Range(0.0, inf, False, COUNTER)


def between(low: float, high: float, nonzero: bool = False, size: float = inf) -> Range:
    nonzero = (nonzero or low > 0 or high < 0) and not low == high == 0
    return Range(low, high, nonzero, min(size, max(-low, high)))


def _outwards(result: float, way: float, *operands: float) -> float:
    """By a few ulps, since Z3 reads each operand, and the bound too, as a nearby fraction."""
    small = abs(result) < 2**53 and result != 0
    exact = all(float(x).is_integer() for x in (result, *operands)) and small
    if math.isinf(result):
        return math.nextafter(result, way * inf)
    return result if exact else result + way * 4 * math.ulp(result)


def _sum(a: float, b: float, way: float) -> float:
    if not (a and b and a + b):
        return a + b
    inexact = (x for x in (a, b) if math.isfinite(x) and not float(x).is_integer())
    return _outwards(a + b, way, a, b) + way * sum(map(math.ulp, inexact))  # they may cancel


def _product(a: float, b: float, way: float) -> float:
    if not (a and b):
        return 0.0
    if abs(a) == 1 or abs(b) == 1:
        return a * b
    bound = _outwards(a * b, way, a, b)
    return max(bound, 0.0) if (a > 0) == (b > 0) else min(bound, 0.0)


def add(a: Range, b: Range) -> Range:
    one_sign = (a.low >= 0 and b.low >= 0) or (a.high <= 0 and b.high <= 0)
    nonzero = one_sign and (a.nonzero or b.nonzero)
    return between(_sum(a.low, b.low, -1), _sum(a.high, b.high, 1), nonzero, a.size + b.size)


def multiply(a: Range, b: Range) -> Range:
    ends = [(x, y) for x in a[:2] for y in b[:2]]
    low, high = min(_product(*own, -1) for own in ends), max(_product(*own, 1) for own in ends)
    return between(low, high, a.nonzero and b.nonzero, a.size and b.size and a.size * b.size)


def reciprocal(a: Range) -> Range:
    """Where `a` is zero the quotient stands for nothing, so any range will do there."""

    def inverse(x: float, way: float) -> float:
        return 1 / x if x in (1, inf) else _outwards(1 / x, way, x) if x else inf

    if a.low >= 0 and a.high > 0:
        return between(inverse(a.high, -1), inverse(a.low, 1), True)
    return Range(nonzero=True)


def image(a: Range, rising: Callable[[float], float]) -> Range:
    def end(x: float, way: float) -> float:
        y = float(rising(x))
        return y if y == 0 or x in (0, 1) or math.isinf(x) else y + way * 1e-12 * abs(y)

    low, high = end(a.low, -1), end(a.high, 1)
    return between(-inf if math.isnan(low) else low, inf if math.isnan(high) else high)


def hull(a: Range, b: Range) -> Range:
    both = a.nonzero and b.nonzero
    return Range(min(a.low, b.low), max(a.high, b.high), both, max(a.size, b.size))


def meet(a: Range, b: Range) -> Range:
    low, high = max(a.low, b.low), min(a.high, b.high)
    return between(low, high, a.nonzero or b.nonzero, a.size) if low <= high else a


def widened(old: Range, new: Range) -> Range:
    """The best of a few candidates that covers both, so that a search for an invariant ends."""
    low, high, nonzero, _ = hull(old, new)
    size = max(old.size, next((most for most, step in _STEPS if new.size <= most + step), inf))
    if low < old.low:
        low = next(end for end in _LOWS if end <= low)
    if high > old.high:
        high = next(end for end in _HIGHS if end >= high)
    return Range(low, high, nonzero, size)
