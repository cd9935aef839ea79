"""Self-resampled bids and implicit payments on top of successive rejects.

With probability mu a bid is scaled down by a random factor. Successive rejects then
runs on the scaled bids, dropping the worst ad after each phase. While an ad survives
its bid changes nothing, so a higher bid extends the same history.

Every click costs the bid, less a rebate of bid / mu if the bid was scaled. That is
truthful in expectation over the seed, but not for a fixed seed.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = False


class Rule:
    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, rng: np.random.Generator, mu: float = 0.15
    ) -> None:
        n = len(bids)
        resampled = rng.random(n) < mu
        gamma = rng.random(n) ** (1 / (1 - mu))
        self.x = bids * np.where(resampled, gamma, 1.0)
        self.per_click = bids * np.where(resampled, 1 - 1 / mu, 1.0)

        log_bar = 0.5 + sum(1 / i for i in range(2, n + 1))
        self.budget = horizon / (2 * log_bar)
        self.arms = list(range(n))
        self.successes = np.zeros(n)
        self.laps = 0
        self.cursor = 0

    def choose(self, context: np.ndarray) -> int:
        return self.arms[self.cursor]

    def price(self, context: np.ndarray, winner: int) -> float:
        return float(self.per_click[winner])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.successes[winner] += click
        self.cursor = (self.cursor + 1) % len(self.arms)
        if self.cursor > 0:
            return
        self.laps += 1
        if len(self.arms) > 1 and self.laps >= self.budget / len(self.arms):
            self.arms.remove(min(self.arms, key=lambda i: self.x[i] * (self.successes[i] + 1)))
