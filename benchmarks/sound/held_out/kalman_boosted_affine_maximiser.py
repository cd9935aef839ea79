"""Affine maximiser over click rates tracked by scalar Kalman filters.

Rates are modelled as random walks. Whenever some filter's variance passes a limit,
that ad gets a free measurement round. Variances depend on neither bids nor clicks,
and only measurements update the means. Other rounds maximise
rate * bid + boost * rate^2, which rises with the bid, and charge the critical bid.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True

MEASUREMENT_NOISE = 0.25
VARIANCE_LIMIT = 0.1


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, boost: float = 0.2) -> None:
        n = len(bids)
        self.bids = bids.astype(float)
        self.boost = boost
        self.process_noise = 0.006 / n
        self.x = np.full(n, 0.5)
        self.p = np.full(n, 0.15)
        self.measuring = False

    def _objective(self) -> np.ndarray:
        return np.asarray(self.x * self.bids + self.boost * self.x**2)

    def choose(self, context: np.ndarray) -> int:
        self.p += self.process_noise
        self.measuring = bool(self.p.max() > VARIANCE_LIMIT)
        return int(np.argmax(self.p if self.measuring else self._objective()))

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.measuring:
            return 0.0
        to_beat = np.delete(self._objective(), winner).max()
        rate = self.x[winner]
        return max(0.0, float(to_beat / rate - self.boost * rate))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.measuring:
            gain = self.p[winner] / (self.p[winner] + MEASUREMENT_NOISE)
            self.x[winner] = max(0.01, self.x[winner] + gain * (click - self.x[winner]))
            self.p[winner] *= 1.0 - gain
