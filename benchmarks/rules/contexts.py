"""Rules that go wrong on degenerate contexts."""

import numpy as np

from .common import Scheduled, Vector


class BlankUser(Scheduled):
    """Treats an all-zero context as remnant inventory, and gives it to the lowest bidder."""

    def sell(self, context: Vector) -> int | None:
        return super().sell(context) if context.any() else int(np.argmin(self.bids))


class Reloads(Scheduled):
    """Shows the runner-up, for variety, once the same known user has come ten times in a row."""

    def __init__(self, bids: Vector, dim: int, horizon: int) -> None:
        super().__init__(bids, dim, horizon)
        self.previous = np.zeros(dim)
        self.visits = 0

    def choose(self, context: Vector) -> int | None:
        again = context.any() and np.array_equal(context, self.previous)
        self.visits = self.visits + 1 if again else 1
        self.previous = context
        return super().choose(context)

    def sell(self, context: Vector) -> int:
        ranking = np.argsort(-self.scores(context), kind="stable")
        return int(ranking[1 if self.visits >= 10 else 0])
