"""Rules that are sound for hundreds of rounds."""

import numpy as np

from .common import Scheduled, Vector, best


class NightlyRefit(Scheduled):
    """Folds the log of sold rounds into the model every 360 rounds."""

    def __init__(self, bids: Vector, dim: int, horizon: int) -> None:
        super().__init__(bids, dim, horizon)
        self.log: list[tuple[int, Vector, int]] = []

    def observe(self, context: Vector, winner: int, click: int) -> None:
        super().observe(context, winner, click)
        if not self.exploring:
            self.log.append((winner, context, click))
        if self.round % 360 == 359:
            for row in self.log:
                self.model.update(*row)
            self.log.clear()


class WornOut(Scheduled):
    """Retires an ad after 250 sold impressions, which a higher bid uses up sooner."""

    def __init__(self, bids: Vector, dim: int, horizon: int) -> None:
        super().__init__(bids, dim, horizon)
        self.sold = np.zeros(self.agents, dtype=int)

    def sell(self, context: Vector) -> int | None:
        winner = best(self.scores(context), self.sold < 250)
        if winner is not None:
            self.sold[winner] += 1
        return winner
