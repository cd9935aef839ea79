"""A round of the anchored rule, written once: on solver terms in proofs, on integers in checks.

A position is a log bid plus its shift, in ticks. `half` is half the side of a cube. Estimates and
scores count half ticks.
"""

from collections.abc import Callable
from typing import Any

from properties.solver.step import Pick, Table

Every = Callable[[Table], Any]


def to_wall(pick: Pick, position: Any, half: Any) -> Any:
    """The depth is the least of these over the agents."""
    offset = position % (2 * half)
    return pick(offset <= half, offset, 2 * half - offset)


def centre(position: Any, half: Any) -> Any:
    return position - position % (2 * half) + half


def clip(pick: Pick, estimate: Any, parent: Any, depth: Any) -> Any:
    low, high = parent - depth, parent + depth
    return pick(estimate < low, low, pick(estimate > high, high, estimate))


def scores(log_bid: Table, estimate: Table) -> Table:
    return lambda z: 2 * log_bid(z) + estimate(z)


def within(every: Every, score: Table, agent: Any, limit: Any) -> Any:
    """Whether the agent's gap is at most `limit`. At the anchor, that decides whether it learns."""
    return every(lambda z: score(z) - score(agent) <= limit)


def reach(near: Any, half: Any) -> Any:
    return near + 6 * half


def wins(
    pick: Pick, every: Every, index: Table, score: Table, limit: Any, turn: Any, agent: Any
) -> Any:
    """Whether the agent is shown on that turn, after phase 0. `limit` is the reach."""

    def beats(z: Any) -> Any:
        return (score(agent) > score(z)) | ((score(agent) == score(z)) & (index(agent) <= index(z)))

    return pick(within(every, score, turn, limit), agent == turn, every(beats))
