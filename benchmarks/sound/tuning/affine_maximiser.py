"""An affine maximiser that trades revenue against user experience.

An ad's total value is its click rate times bid plus a user benefit, less a fixed annoyance cost.
Click rates are empirical Bayes estimates from free sweeps that start at exponentially spaced
times. Total value rises linearly with the bid and nothing else in it depends on bids. The winner
pays the bid at which it would tie with the best alternative, an empty slot included.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True

USER_BENEFIT = 0.15
ANNOYANCE = 0.12


def shrink(clicks: np.ndarray, sweeps: int) -> np.ndarray:
    """Pull each mean towards the grand mean by the share of variance that is noise."""
    means = (clicks + 0.5) / (sweeps + 1)
    grand = means.mean()
    noise = grand * (1 - grand) / (sweeps + 1)
    signal = max(means.var(ddof=1) - noise, 0.01)
    shrunk: np.ndarray = grand + signal / (signal + noise) * (means - grand)
    return shrunk


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.clicks = np.zeros(len(bids))
        self.ctr = np.zeros(len(bids))
        self.sweeps = 0
        self.sweep_start = 0
        self.now = -1

    def _in_sweep(self) -> bool:
        return self.now >= self.sweep_start

    def _total_value(self) -> np.ndarray:
        value: np.ndarray = self.ctr * (self.bids + USER_BENEFIT) - ANNOYANCE
        return value

    def choose(self, context: np.ndarray) -> int | None:
        self.now += 1
        if self._in_sweep():
            return self.now - self.sweep_start
        value = self._total_value()
        if (value <= 0).all():
            return None
        return int(value.argmax())

    def price(self, context: np.ndarray, winner: int) -> float:
        if self._in_sweep():
            return 0.0
        alternatives = self._total_value()
        alternatives[winner] = 0.0
        return max(0.0, float((alternatives.max() + ANNOYANCE) / self.ctr[winner] - USER_BENEFIT))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if not self._in_sweep():
            return
        self.clicks[winner] += click
        if winner == len(self.bids) - 1:
            self.sweeps += 1
            self.ctr = shrink(self.clicks, self.sweeps)
            self.sweep_start = 2 * (self.now + 1)
