"""Top-two Thompson sampling on a free lane, second price on the paid lane.

A coin assigns each request to a lane. The free lane runs a best-arm search that
never sees bids and is the only source of training data. The paid lane ranks by
bid times posterior mean, so a higher bid wins a superset of the paid requests.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        rng: np.random.Generator,
        free_share: float = 0.3,
    ) -> None:
        self.bids = bids
        self.rng = rng
        self.free_share = free_share
        self.alpha = np.ones(len(bids))
        self.beta = np.ones(len(bids))
        self.lane = "free"

    @property
    def means(self) -> np.ndarray:
        return np.asarray(self.alpha / (self.alpha + self.beta))

    def _top_two(self) -> int:
        leader = int(self.rng.beta(self.alpha, self.beta).argmax())
        if self.rng.random() < 0.5:
            return leader
        for _ in range(10):
            challenger = int(self.rng.beta(self.alpha, self.beta).argmax())
            if challenger != leader:
                return challenger
        return leader

    def choose(self, context: np.ndarray) -> int:
        self.lane = "free" if self.rng.random() < self.free_share else "paid"
        if self.lane == "free":
            return self._top_two()
        return int((self.bids * self.means).argmax())

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.lane == "free":
            return 0.0
        runner_up = np.sort(self.bids * self.means)[-2]
        return float(runner_up / self.means[winner])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.lane == "free":
            self.alpha[winner] += click
            self.beta[winner] += 1 - click
