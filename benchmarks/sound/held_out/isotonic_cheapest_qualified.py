"""Buy from the cheapest supplier whose calibrated click rate is good enough.

A pilot rotates through the suppliers. An isotonic curve of click against mean
context is then fitted for each. In later rounds the suppliers close to the best
predicted rate qualify, and the cheapest of them wins. Qualification ignores the
costs, so asking for more can only lose rounds.
"""

import numpy as np
from sklearn.isotonic import isotonic_regression  # type: ignore[import-untyped, unused-ignore]

SLOTS = 1
REVERSE = True
TRUTHFUL = None


def fit_curve(rows: list[tuple[float, int]]) -> tuple[np.ndarray, np.ndarray]:
    """Fit a rising and a falling curve, and keep the one with the smaller error."""
    x, y = np.array(sorted(rows, key=lambda row: row[0]), dtype=float).T
    candidates = [isotonic_regression(y, increasing=up) for up in (True, False)]
    return x, min(candidates, key=lambda fit: float(np.sum((fit - y) ** 2)))


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, tolerance: float = 0.6) -> None:
        self.costs = np.asarray(bids)
        self.tolerance = tolerance
        self.pilot_size = len(bids) * max(1, horizon // (3 * len(bids)))
        self.pilot: list[tuple[float, int]] = []
        self.curves: list[tuple[np.ndarray, np.ndarray]] = []

    def choose(self, context: np.ndarray) -> int:
        if not self.curves:
            return len(self.pilot) % len(self.costs)
        signal = float(context.mean())
        rates = np.array([np.interp(signal, x, y) for x, y in self.curves])
        qualified = np.flatnonzero(rates >= self.tolerance * rates.max())
        return int(qualified[self.costs[qualified].argmin()])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.curves:
            return
        self.pilot.append((float(context.mean()), click))
        if len(self.pilot) == self.pilot_size:
            n = len(self.costs)
            self.curves = [fit_curve(self.pilot[i::n]) for i in range(n)]
