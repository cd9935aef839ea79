"""First-price auction on nearest-neighbour click estimates.

The ad with the fewest stored examples is probed whenever the store is smaller than t ** (2/3).
Only probes are stored, so the estimates are independent of the bids and the highest bid times
estimate is a monotone choice. Winners pay their bid, which is not truthful.
"""

import math

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = False

Example = tuple[tuple[float, ...], int]


def knn_rate(examples: list[Example], point: tuple[float, ...], k: int) -> float:
    nearest = sorted(examples, key=lambda example: math.dist(example[0], point))[:k]
    return (sum(label for _, label in nearest) + 0.3) / (len(nearest) + 1)


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, k: int = 5) -> None:
        self.bids = [float(b) for b in bids]
        self.k = k
        self.memory: list[list[Example]] = [[] for _ in bids]
        self.t = 0
        self.probe: int | None = None

    def choose(self, context: np.ndarray) -> int:
        self.t += 1
        sizes = [len(examples) for examples in self.memory]
        if sum(sizes) < self.t ** (2 / 3):
            self.probe = sizes.index(min(sizes))
            return self.probe

        self.probe = None
        point = tuple(context)
        best, best_value = 0, -1.0
        for i, (bid, examples) in enumerate(zip(self.bids, self.memory, strict=True)):
            value = bid * knn_rate(examples, point, self.k)
            if value > best_value:
                best, best_value = i, value
        return best

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.bids[winner] if self.probe is None else 0.0

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.probe is not None:
            self.memory[self.probe].append((tuple(context), click))
