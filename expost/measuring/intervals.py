"""The mean of a few independent draws, with a 95% interval."""

import math
from typing import NamedTuple

import numpy as np

from mechanisms.instance import Floats

FEWEST_DRAWS = 3
_Z = 1.959964
_SMALL_SAMPLES = {2: 4.303, 3: 3.183, 4: 2.777}  # Student's quantile, by degrees of freedom


class Estimate(NamedTuple):
    mean: float
    interval: tuple[float, float] | None


def _student(freedom: int) -> float:
    """Past the table, the Cornish-Fisher expansion is right to a thousandth."""
    terms = (
        (_Z**3 + _Z) / 4,
        (5 * _Z**5 + 16 * _Z**3 + 3 * _Z) / 96,
        (3 * _Z**7 + 19 * _Z**5 + 17 * _Z**3 - 15 * _Z) / 384,
    )
    expansion = _Z + sum(term / freedom**power for power, term in enumerate(terms, 1))
    return _SMALL_SAMPLES.get(freedom, expansion)


def estimate(values: Floats, seen: Floats | None = None, rounding: float = 0) -> Estimate:
    """Student's interval, widened for skew and by `rounding`.

    A lie often matters on few draws, and a sample that happens to lack them looks too sure. So the
    variance counts two more draws, as far from the mean as any in `values` or `seen` elsewhere. For
    a rare event that is about the rule of three.
    """
    count, mean = len(values), float(values.mean()) + 0.0
    if count < FEWEST_DRAWS:
        return Estimate(mean, None)
    furthest = abs((values if seen is None else np.append(values, seen)) - mean).max()
    variance = (((values - mean) ** 2).sum() + 2 * furthest**2) / (count + 1)
    half = _student(count - 1) * math.sqrt(variance / count) + rounding
    return Estimate(mean, (mean - half, mean + half))


def standard_errors(values: Floats) -> Floats:
    """Of the mean of each column. For guidance: one draw has none, and gets 0."""
    errors: Floats = values.std(axis=0) / math.sqrt(max(1, len(values) - 1))
    return errors
