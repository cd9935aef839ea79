"""A test that a bounded random loss has a positive mean, with a stated chance of a false alarm.

It bets against each candidate mean (Ville's inequality), so it assumes nothing of the
distribution but its bounds, and stays valid however often one looks before stopping.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mechanisms.instance import Floats
from mechanisms.journal import Stopped
from properties.verdicts import Expectation

DEFAULT_FALSE_ALARM = 1e-6
MAX_FALSE_ALARM = 0.01
_NEGLIGIBLE = 1e-9  # of the bound: a smaller loss is rounding error
_PROMISING = 5  # standard errors
_STAKES = np.array([0.99, 0.8, *(2.0 ** -np.arange(1, 15))])


class Unfinished(Stopped):
    """Time ran out on a test whose seeds so far showed a clear loss."""


class Sample(NamedTuple):
    """One seed's loss, and a bound on the size of any seed's."""

    value: float
    bound: float


Sampler = Callable[[int], Sample]


def _lower_limit(values: Floats, bound: float, chance: float) -> float:
    """A limit that the true mean falls below with at most this chance."""
    distinct, counts = np.unique(values, return_counts=True)
    low, high = -bound, float(values.mean())
    for _ in range(50):
        mean = (low + high) / 2
        if mean <= -bound:
            break
        growth = np.log1p(np.outer(_STAKES, (distinct - mean) / (mean + bound))) @ counts
        if np.logaddexp.reduce(growth) >= np.log(len(_STAKES) / chance):
            low = mean  # a bettor against this mean has grown too rich for it to be true
        else:
            high = mean
    return low


def summarise(samples: list[Sample], first: int, false_alarm: float) -> Expectation:
    values, bounds = np.array(samples).T
    bound = max(float(bounds.max()), float(np.abs(values).max()))
    low = _lower_limit(values, bound, false_alarm / 2)
    high = -_lower_limit(-values, bound, false_alarm / 2)
    return Expectation(first, len(samples), float(values.mean()), (low, high), false_alarm)


def repeat(sample: Sampler, earlier: Expectation, floor: float = 0) -> Expectation | None:
    """Rerun a test on its own seeds. Returns None unless it shows a loss above `floor`."""
    seeds = range(earlier.first, earlier.first + earlier.count)
    # A file must not be able to talk the test down to a level that means nothing.
    level = min(earlier.false_alarm, MAX_FALSE_ALARM)
    samples = [sample(seed) for seed in seeds]
    found = summarise(samples, earlier.first, level)
    return found if found.interval[0] > max(_NEGLIGIBLE * samples[0].bound, floor) else None


def confirm(
    sample: Sampler, first: int, false_alarm: float, floor: float, most: int
) -> Expectation | None:
    """Draw up to `most` seeds from `first` on, until a loss above `floor` is shown or hopeless."""
    samples: list[Sample] = []
    count = 64
    while True:
        try:
            while len(samples) < count:
                samples.append(sample(first + len(samples)))
        except Stopped:
            if score(np.array([value for value, _ in samples])) > _PROMISING:
                raise Unfinished from None
            raise
        found = summarise(samples, first, false_alarm)
        # Going a little past zero keeps the interval from saying next to nothing.
        margin = found.estimate / 10 if count < most else 0
        if found.interval[0] > max(_NEGLIGIBLE * samples[0].bound, floor, margin):
            return found
        if count >= most or found.interval[1] < floor or _is_hopeless(samples, false_alarm, most):
            return None
        count = min(most, count * 3 // 2)


def _is_hopeless(samples: list[Sample], false_alarm: float, most: int) -> bool:
    """Giving up never raises a false alarm, so a rough guess will do."""
    values = np.array([value for value, _ in samples])
    if not values.any():
        return len(values) >= 1024
    lagging = score(values) < min(4.0, np.sqrt(len(values)) / 16 - 1)
    return lagging or is_too_small(samples, false_alarm, most)


def is_too_small(samples: list[Sample], false_alarm: float, most: int) -> bool:
    """Whether `most` seeds could not show a loss of about this size, even without noise."""
    values, bounds = np.array(samples).T
    hoped = values.mean() + 2 * values.std() / np.sqrt(len(values))
    return bool(hoped < bounds.max() * np.log(len(_STAKES) / false_alarm) / most)


def score(values: Floats) -> float:
    """Roughly how many standard errors the mean lies above zero. For guidance, not for verdicts."""
    spread = float(np.sqrt(values @ values))
    return float(values.sum()) / spread if spread else 0.0
