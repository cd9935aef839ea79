"""Rules whose turns or confidence widths depend on the bids, or on who is left."""

import numpy as np

from .common import Scheduled, Vector, best


class TurnsByBid(Scheduled):
    """Gives the turns in order of bid, so a higher bid is explored in other rounds."""

    def turn(self) -> int:
        return int(np.argsort(-self.bids, kind="stable")[super().turn()])


class Elimination:
    """Context-free successive elimination; a dropped agent's turns go to the best one left."""

    def __init__(self, bids: Vector, dim: int, horizon: int) -> None:
        self.bids = bids
        self.shows = np.zeros(len(bids))
        self.clicks = np.zeros(len(bids))
        self.lower = np.zeros(len(bids))
        self.upper = np.ones(len(bids))
        self.active = np.ones(len(bids), dtype=bool)
        self.round = 0

    def turn(self) -> int:
        return self.round % len(self.bids)

    def confidence(self) -> float:
        return float(np.log(4 * len(self.bids)))

    def choose(self, context: Vector) -> int | None:
        if self.active[self.turn()]:
            return self.turn()
        return best(self.bids * self.clicks / np.maximum(self.shows, 1), self.active)

    def observe(self, context: Vector, winner: int, click: int) -> None:
        if winner == self.turn():
            self.shows[winner] += 1
            self.clicks[winner] += click
            mean = self.clicks[winner] / self.shows[winner]
            width = np.sqrt(self.confidence() / (2 * self.shows[winner]))
            self.lower[winner], self.upper[winner] = np.clip(
                [mean - width, mean + width], self.lower[winner], self.upper[winner]
            )
            self.active &= self.bids * self.upper >= (self.bids * self.lower)[self.active].max()
        self.round += 1


class TurnsAmongSurvivors(Elimination):
    """Takes turns among those left, so dropping a rival shifts everyone's rounds."""

    def turn(self) -> int:
        left = np.flatnonzero(self.active)
        return int(left[self.round % len(left)])


class WidthsFromSurvivors(Elimination):
    """Takes its union bound over those left, so dropping a rival narrows everyone's bounds."""

    def confidence(self) -> float:
        return float(np.log(4 * self.active.sum()))
