"""Shrink click rates towards the pooled mean, then auction with a lazy reserve.

The first lap and every fourth round after it rotate through the ads for free.
Only these rounds enter the estimates, which therefore ignore the bids. Otherwise
the top ad by shrunk rate * bid is shown if it clears its own reserve, and nobody
is shown if it does not. It pays the larger of reserve and second price.
"""

import statistics

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


def shrink(samples: list[list[int]]) -> list[float]:
    """Method-of-moments estimates in a one-way random effects model."""
    means = [statistics.fmean(s) for s in samples]
    pooled = (sum(map(sum, samples)) + 1) / (sum(map(len, samples)) + 2)
    noise = [pooled * (1 - pooled) / len(s) for s in samples]
    between = max(statistics.variance(means) - statistics.fmean(noise), 0.01)
    return [
        pooled + between / (between + v) * (m - pooled) for m, v in zip(means, noise, strict=True)
    ]


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, reserve: float = 0.15) -> None:
        self.bids: list[float] = bids.tolist()
        self.reserve = reserve
        self.samples: list[list[int]] = [[] for _ in self.bids]
        self.rates = [0.5] * len(bids)
        self.round = 0
        self.sampled = 0
        self.sampling = True
        self.charge = 0.0

    def choose(self, context: np.ndarray) -> int | None:
        n = len(self.bids)
        self.round += 1
        self.sampling = self.round <= n or self.round % 4 == 0
        if self.sampling:
            self.charge = 0.0
            return self.sampled % n
        scores = [r * b for r, b in zip(self.rates, self.bids, strict=True)]
        top = scores.index(max(scores))
        # Weaker ads face a higher reserve.
        own_reserve = self.reserve * (2 - self.rates[top])
        if self.bids[top] < own_reserve:
            return None
        self.charge = max(own_reserve, sorted(scores)[-2] / self.rates[top])
        return top

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.charge

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.sampling:
            self.samples[winner].append(click)
            self.sampled += 1
            if all(self.samples):
                self.rates = shrink(self.samples)
