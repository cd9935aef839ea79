"""An ascending clock auction per impression, with click rates tracked by a Kalman filter.

Every third round measures the next advertiser for free; the filter lets click rates drift between
measurements. In other rounds the advertisers' personal clocks tick up, the one that currently
offers the least per impression going first, until a single advertiser is left. A bid only decides
when its owner quits, and the survivor pays the last price it accepted.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True

TICKS = 20
DRIFT = 0.002
MEASUREMENT_NOISE = 0.25


def run_clock(limits: list[float], rates: list[float]) -> tuple[int, float]:
    level = dict.fromkeys(range(len(limits)), 0)
    while len(level) > 1:
        trailing = min(level, key=lambda i: (level[i] * rates[i], rates[i], -i))
        if (level[trailing] + 1) / TICKS <= limits[trailing]:
            level[trailing] += 1
        else:
            del level[trailing]
    survivor, ticks = level.popitem()
    return survivor, ticks / TICKS


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.limits = bids.tolist()
        self.state = [0.5] * len(bids)
        self.uncertainty = [0.1] * len(bids)
        self.t = 0
        self.clearing_price = 0.0

    def choose(self, context: np.ndarray) -> int:
        if self.t % 3 == 0:
            self.clearing_price = 0.0
            return (self.t // 3) % len(self.limits)
        winner, self.clearing_price = run_clock(self.limits, self.state)
        return winner

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.clearing_price

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.uncertainty = [p + DRIFT for p in self.uncertainty]
        if self.t % 3 == 0:
            gain = self.uncertainty[winner] / (self.uncertainty[winner] + MEASUREMENT_NOISE)
            self.state[winner] += gain * (click - self.state[winner])
            self.uncertainty[winner] *= 1 - gain
        self.t += 1
