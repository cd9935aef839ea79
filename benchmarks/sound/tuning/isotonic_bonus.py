"""Isotonic calibration of an engagement signal, with a bonus for a recent click.

The mean of the context is a raw signal that each advertiser's calibration curve maps to a click
rate. Curves are fitted on an opening rotation. Afterwards the best bid times rate wins, and the
last advertiser to have been clicked in a periodic free spot gets a multiplicative bonus. Curves
and bonus come from rounds that ignore bids, so each score rises with its own bid only.
"""

import numpy as np
from scipy.optimize import isotonic_regression  # type: ignore[import-untyped]

SLOTS = 1
REVERSE = False
TRUTHFUL = None


def calibrate(points: list[tuple[float, int]]) -> tuple[np.ndarray, np.ndarray]:
    # Two pseudo-observations anchor the ends of the curve.
    data = np.array(sorted([(0.0, 0.2), *points, (1.0, 0.7)]))
    signal, group = np.unique(data[:, 0], return_inverse=True)
    counts = np.bincount(group)
    means = np.bincount(group, weights=data[:, 1]) / counts
    return signal, isotonic_regression(means, weights=counts).x


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, bonus: float = 1.2) -> None:
        self.bids = bids
        self.bonus = bonus
        self.opening = max(len(bids), horizon // 4)
        self.points: list[list[tuple[float, int]]] = [[] for _ in bids]
        self.curves = [calibrate([]) for _ in bids]
        self.holder: int | None = None
        self.t = 0

    def choose(self, context: np.ndarray) -> int:
        n = len(self.bids)
        if self.t < self.opening:
            return self.t % n
        if self.t % 6 == 0:
            return self.t // 6 % n
        signal = context.mean()
        rates = np.array([max(0.02, np.interp(signal, xs, ys)) for xs, ys in self.curves])
        if self.holder is not None:
            rates[self.holder] *= self.bonus
        return int(np.argmax(self.bids * rates))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.t < self.opening:
            self.points[winner].append((float(context.mean()), click))
            self.curves[winner] = calibrate(self.points[winner])
        elif self.t % 6 == 0 and click:
            self.holder = winner
        self.t += 1
