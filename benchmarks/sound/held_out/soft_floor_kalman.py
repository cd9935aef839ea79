"""Soft-floor auction with a Kalman filter tracking each drifting click rate.

Free probes arrive at random intervals and measure the most uncertain ad. No
other click is used, so ranking by bid * estimate is monotone. A winner under
the soft floor pays its own bid, which rewards shading and is not truthful.
"""

from dataclasses import dataclass

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = False

SOFT_FLOOR = 0.6
DRIFT_VARIANCE = 0.002
CLICK_VARIANCE = 0.25


@dataclass(slots=True)
class Track:
    mean: float = 0.4
    variance: float = 0.2

    def correct(self, measurement: float) -> None:
        gain = self.variance / (self.variance + CLICK_VARIANCE)
        self.mean += gain * (measurement - self.mean)
        self.variance *= 1 - gain


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, rng: np.random.Generator) -> None:
        self.bids = bids
        self.rng = rng
        self.tracks = [Track() for _ in bids]
        self.countdown = 1
        self.probing = False

    def scores(self) -> np.ndarray:
        return np.asarray(self.bids * np.array([track.mean for track in self.tracks]))

    def choose(self, context: np.ndarray) -> int:
        for track in self.tracks:
            track.variance += DRIFT_VARIANCE
        self.countdown -= 1
        self.probing = self.countdown == 0
        if self.probing:
            self.countdown = int(self.rng.geometric(0.3))
            return int(np.argmax([track.variance for track in self.tracks]))
        return int(self.scores().argmax())

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.probing:
            return 0.0
        second_price = float(np.sort(self.scores())[-2]) / self.tracks[winner].mean
        return min(float(self.bids[winner]), max(SOFT_FLOOR, second_price))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.probing:
            self.tracks[winner].correct(click)
