"""Borda count over two rankings: by bid, and by kernel-smoothed click rate.

Clicks are recorded only on a fixed timetable of test rounds, so the click ranking
is independent of the bids. Raising a bid can only add to that ad's Borda points
and take from the others', and ties go to the better click rate and then the lower
index. A round that was won therefore stays won.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None


def borda_points(values: np.ndarray) -> np.ndarray:
    """One point for each rival beaten, and half a point for each tie."""
    return np.asarray(
        (np.sign(values[:, None] - values[None, :]).sum(axis=1) + len(values) - 1) / 2
    )


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, bandwidth: float = 0.4) -> None:
        self.n = len(bids)
        self.bid_points = borda_points(bids)
        self.bandwidth = bandwidth
        self.xs = np.empty((0, dim))
        self.ys: list[int] = []
        self.day = 0

    def is_test(self) -> bool:
        return self.day < self.n or self.day % 5 == 0

    def choose(self, context: np.ndarray) -> int:
        if self.is_test():
            return len(self.ys) % self.n
        weight = np.exp(-np.abs(self.xs - context).mean(axis=1) / self.bandwidth)
        ads = np.arange(len(self.ys)) % self.n
        rate = (np.bincount(ads, weight * np.array(self.ys)) + 0.5) / (np.bincount(ads, weight) + 1)
        points = self.bid_points + borda_points(rate)
        return max(range(self.n), key=lambda i: (points[i], rate[i], -i))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.is_test():
            self.xs = np.vstack((self.xs, context))
            self.ys.append(click)
        self.day += 1
