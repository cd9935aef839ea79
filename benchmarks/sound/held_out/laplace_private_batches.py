"""Second-price auction on differentially private click counts.

Time is cut into frames. A frame starts with a batch of free impressions for every
ad, whose click totals are released once with Laplace noise. The auction sees only
these releases. Neither batches nor noise depend on the bids, so every auction
round has fixed weights, a monotone winner and a threshold price.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class BatchedCounter:
    """Every click enters exactly one release, so the stream is epsilon-private."""

    def __init__(self, n: int, epsilon: float, rng: np.random.Generator) -> None:
        self.pending = np.zeros(n)
        self.public = np.zeros(n)
        self.releases = 0
        self.scale = 1.0 / epsilon
        self.rng = rng

    def release(self) -> None:
        self.public += self.pending + self.rng.laplace(0.0, self.scale, self.pending.size)
        self.pending[:] = 0.0
        self.releases += 1


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        rng: np.random.Generator,
        epsilon: float = 2.0,
    ) -> None:
        self.bids = bids
        self.n = len(bids)
        self.batch = max(1, int((horizon / self.n) ** (1 / 3)))
        self.survey = self.batch * self.n
        self.counter = BatchedCounter(self.n, epsilon, rng)
        self.ctr = np.full(self.n, 0.5)
        self.offset = 0

    def choose(self, context: np.ndarray) -> int:
        if self.offset < self.survey:
            return self.offset // self.batch
        return int(np.argmax(self.ctr * self.bids))

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.offset < self.survey:
            return 0.0
        runner_up = np.partition(self.ctr * self.bids, -2)[-2]
        return float(runner_up / self.ctr[winner])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.offset < self.survey:
            self.counter.pending[winner] += click
        self.offset = (self.offset + 1) % (4 * self.survey)
        if self.offset == self.survey:
            self.counter.release()
            shown = self.counter.releases * self.batch
            self.ctr = np.clip((self.counter.public + 1) / (shown + 2), 0.05, 1.0)
