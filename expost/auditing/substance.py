"""Whether a search that found nothing tested enough to be worth a verdict."""

import math
from typing import NamedTuple

from properties.fuzz.scope import Job, Tally

_LEAST_CASES = 60  # in which most of the benchmark's plain faults fall
_LEAST_TELLING = 10  # cases in which the bids mattered
_LEAST_ROUNDS = 100_000  # make up for few cases, where each is long
_FULL_CASES = 300
_ROUNDS_A_CASE = 60  # played, over the first cases of a default search


class Effort(NamedTuple):
    """The rule's seconds a round, and this property's share of the budget."""

    pace: float
    share: float


def _played_longest(job: Job, tally: Tally) -> bool:
    return job.scope.instances is not None or tally.spans["rounds"][1] >= job.scope.rounds[1]


def is_thin(job: Job, tally: Tally) -> bool:
    """Whether it had few cases, or never played a run of the longest length in scope."""
    return tally.cases < _FULL_CASES or not _played_longest(job, tally)


def has_substance(job: Job, tally: Tally) -> bool:
    """If the bids never mattered, only a search in full can tell that the rule ignores them."""
    if tally.rounds >= _LEAST_ROUNDS and tally.cases:
        return tally.differed > 0 or _played_longest(job, tally)
    enough = tally.cases >= _LEAST_CASES and tally.differed >= _LEAST_TELLING
    return enough or not is_thin(job, tally)


def remedy(job: Job, budget: float, effort: Effort) -> str:
    """The budget for a search that is not thin, at the pace that was measured."""
    least, most = job.scope.rounds
    rounds = _FULL_CASES * min(2 * most, max(_ROUNDS_A_CASE, 2 * least)) + 2 * most
    seconds = max(2 * budget, 2 * rounds * effort.pace / effort.share)
    step = 10 ** math.floor(math.log10(seconds))
    return (
        f"At {1000 * effort.pace:.3g} ms a round, a full search needs about "
        f"--budget {max(1, step * math.ceil(seconds / step)):.0f}, or fewer --rounds."
    )
