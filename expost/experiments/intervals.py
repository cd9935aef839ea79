"""Means over worlds, with 95% intervals.

Regret is skewed: a few worlds hold much of it. So the intervals come from a percentile bootstrap
over worlds. Every figure uses the same resamples, which makes every comparison paired.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from mechanisms.instance import Floats

RESAMPLES = 2_000
FEWEST_WORLDS = 10  # with fewer, a bootstrap is far too sure of itself


@dataclass(frozen=True)
class Estimate:
    """`low` to `high` is a 95% interval, if there are enough worlds for one."""

    value: float
    low: float | None = None
    high: float | None = None

    def __format__(self, spec: str) -> str:
        value, low, high = (n is not None and number(n) for n in (self.value, self.low, self.high))
        return f"{value} ({low} to {high})" if low else f"{value}"


def number(value: float) -> str:
    """Three significant digits, written out."""
    rounded = float(f"{value:.3g}") + 0.0
    return f"{rounded:,.0f}" if abs(rounded) >= 100 else f"{rounded:g}"


@lru_cache(maxsize=1)
def _counts(worlds: int) -> Floats:
    """How often each resample holds each world."""
    rng, counts = np.random.default_rng(0), np.empty((RESAMPLES, worlds))
    for row in counts:
        row[:] = np.bincount(rng.integers(worlds, size=worlds), minlength=worlds)
    return counts


def _estimate(value: float, resampled: Floats, worlds: int) -> Estimate:
    if worlds < FEWEST_WORLDS or not np.isfinite(resampled).all():
        return Estimate(float(value))
    return Estimate(float(value), *np.quantile(resampled, [0.025, 0.975]).tolist())


def mean(values: ArrayLike) -> Estimate:
    sample = np.array(values, np.float64)
    return _estimate(
        sample.mean(), np.vecdot(_counts(len(sample)), sample) / len(sample), len(sample)
    )


def ratio(above: Floats, below: Floats) -> Estimate | None:
    """The ratio of two means over the same worlds, unless the second is zero."""
    if not below.any():
        return None
    counts = _counts(len(above))
    with np.errstate(divide="ignore", invalid="ignore"):
        resampled = np.vecdot(counts, above) / np.vecdot(counts, below)
    return _estimate(above.sum() / below.sum(), resampled, len(above))


def standard_error(values: Floats) -> float | None:
    return float(values.std(ddof=1)) / math.sqrt(len(values)) if len(values) > 1 else None
