"""Drifting click rates tracked by one scalar Kalman filter per ad. Variance grows every round, and
an ad whose variance passes a limit is shown to refresh it; in other rounds the best bid times
filtered rate wins and is not measured. The refresh schedule and the filters are independent of
bids, so each remaining round is won above a threshold bid."""

from typing import Any, NamedTuple

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class Belief(NamedTuple):
    mean: float
    variance: float

    def drift(self, noise: float) -> "Belief":
        return self._replace(variance=self.variance + noise)

    def measure(self, value: float, noise: float = 0.25) -> "Belief":
        gain = self.variance / (self.variance + noise)
        return Belief(self.mean + gain * (value - self.mean), (1 - gain) * self.variance)


class Rule:
    def __init__(self, bids: Any, dim: int, horizon: int, limit: float = 0.09) -> None:
        self.bids = bids
        self.limit = limit
        self.process_noise = 0.005 / len(bids)
        self.beliefs = [Belief(0.5, 0.12)] * len(bids)
        self.mode = "refresh"

    def choose(self, context: Any) -> int:
        self.beliefs = [belief.drift(self.process_noise) for belief in self.beliefs]
        ads = range(len(self.beliefs))
        stalest = max(ads, key=lambda i: self.beliefs[i].variance)
        self.mode = "refresh" if self.beliefs[stalest].variance > self.limit else "serve"
        match self.mode:
            case "refresh":
                return stalest
            case _:
                return max(ads, key=lambda i: self.bids[i] * self.beliefs[i].mean)

    def observe(self, context: Any, winner: int, click: int) -> None:
        if self.mode == "refresh":
            self.beliefs[winner] = self.beliefs[winner].measure(click)
