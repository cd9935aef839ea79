"""Rules that learn from rounds that the bids chose."""

import numpy as np

from .common import Ridge, Scheduled, Vector, best


class BidLinUCB:
    """Shows the highest bid x upper bound and learns from every round."""

    def __init__(self, bids: Vector, dim: int, horizon: int) -> None:
        self.bids = bids
        self.model = Ridge(len(bids), dim)

    def choose(self, context: Vector) -> int:
        upper = self.model.estimates(context) + self.model.widths(context)
        return int(np.argmax(self.bids * upper))

    def observe(self, context: Vector, winner: int, click: int) -> None:
        self.model.update(winner, context, click)


class CloseCalls(Scheduled):
    """Also learns from a sold round when the two best scores were within half a percent."""

    close = False

    def sell(self, context: Vector) -> int:
        scores = self.scores(context)
        second, first = np.sort(scores)[-2:]
        self.close = bool(0.995 * first < second < first)
        return int(np.argmax(scores))

    def observe(self, context: Vector, winner: int, click: int) -> None:
        if self.exploring or self.close:
            self.model.update(winner, context, click)


class ColdStreak(Scheduled):
    """Stops selling to an ad after 20 sold impressions in a row without a click."""

    def __init__(self, bids: Vector, dim: int, horizon: int) -> None:
        super().__init__(bids, dim, horizon)
        self.misses = np.zeros(self.agents, dtype=int)

    def sell(self, context: Vector) -> int | None:
        return best(self.scores(context), self.misses < 20)

    def observe(self, context: Vector, winner: int, click: int) -> None:
        super().observe(context, winner, click)
        if not self.exploring:
            self.misses[winner] = 0 if click else self.misses[winner] + 1
