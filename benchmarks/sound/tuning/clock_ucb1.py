"""An ascending price clock running alongside UCB1.

Everyone pays the clock price per click. While more than one advertiser is in, each click moves
the clock up by a tick, and advertisers whose bid it passes leave for good. UCB1 on clicks shares
the traffic among those still in. A bid only decides when its owner leaves, and the clock never
falls, so it is best to stay exactly as long as the price is at most one's value.
"""

import math

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, opening: float = 0.05) -> None:
        self.limits = bids.tolist()
        self.clock = opening
        self.tick = min(0.1, 4 / horizon)
        self.bidders = [i for i, limit in enumerate(self.limits) if limit >= opening]
        self.plays = [0] * len(bids)
        self.means = [0.0] * len(bids)

    def index(self, i: int) -> float:
        if self.plays[i] == 0:
            return math.inf
        return self.means[i] + math.sqrt(2 * math.log(sum(self.plays)) / self.plays[i])

    def choose(self, context: np.ndarray) -> int | None:
        if not self.bidders:
            return None
        return max(self.bidders, key=self.index)

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.clock

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.plays[winner] += 1
        self.means[winner] += (click - self.means[winner]) / self.plays[winner]
        if click and len(self.bidders) > 1:
            self.clock += self.tick
            self.bidders = [i for i in self.bidders if self.limits[i] >= self.clock]
