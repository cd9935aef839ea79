"""The sources of cases, one file each, and the share of the time that each starts with."""

from collections.abc import Callable

from properties.fuzz.player import Cases, Player
from properties.fuzz.scope import Scope
from properties.fuzz.sources import (
    crowds,
    echoes,
    edge_cases,
    fresh,
    ladder,
    long_runs,
    neighbours,
    rivals,
    sweeps,
    trees,
)

Source = Callable[[Player], Cases]

SOURCES: dict[Source, float] = {
    edge_cases.cases: 20,
    fresh.cases: 4,
    rivals.cases: 3,
    neighbours.cases: 6,
    echoes.cases: 2,
    sweeps.cases: 1,
    ladder.cases: 1,
    trees.cases: 4,
    crowds.cases: 1.5,
    long_runs.cases: 1.5,
}
# A source gets so many times its weight if the rule's code has a number of the sizes that it tries.
_NAMED: dict[Source, tuple[float, Callable[[Scope], list[float]]]]
_NAMED = {crowds.cases: (4, crowds.counts), long_runs.cases: (5, long_runs.counts)}


def weight(source: Source, scope: Scope) -> float:
    factor, counts = _NAMED.get(source, (1, None))
    return SOURCES[source] * (factor if counts and counts(scope) else 1)
