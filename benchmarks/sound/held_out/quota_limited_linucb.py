"""LinUCB delivery in which the bid buys a click quota.

The bandit learns from every impression and picks among ads with quota left,
without looking at bids. Two runs that differ in one bid agree until that ad
fills the smaller quota. It gets nothing more in that run, and already has as
many clicks in the other.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class LinearArm:
    def __init__(self, size: int) -> None:
        self.gram = np.eye(size)
        self.moment = np.zeros(size)

    def upper_bound(self, x: np.ndarray, alpha: float) -> float:
        direction = np.linalg.solve(self.gram, x)
        return float(direction @ self.moment + alpha * np.sqrt(direction @ x))

    def update(self, x: np.ndarray, reward: float) -> None:
        self.gram += np.outer(x, x)
        self.moment += reward * x


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, alpha: float = 0.8) -> None:
        self.alpha = alpha
        self.arms = [LinearArm(dim + 1) for _ in bids]
        self.remaining = np.ceil(bids * 0.6 * horizon / len(bids)).astype(int)

    def choose(self, context: np.ndarray) -> int | None:
        open_ads = np.flatnonzero(self.remaining > 0)
        if open_ads.size == 0:
            return None
        x = np.append(context, 1.0)
        bounds = [self.arms[ad].upper_bound(x, self.alpha) for ad in open_ads]
        return int(open_ads[np.argmax(bounds)])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.arms[winner].update(np.append(context, 1.0), click)
        self.remaining[winner] -= click
