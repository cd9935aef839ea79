"""Thompson sampling with a separate, bid-blind learning stream.

Every round draws a click rate for each ad from its Beta posterior. On learning rounds the best draw
is shown for free and the posterior is updated. On the rest the draws are the quality weights of a
second-price auction and nothing is updated, so no bid ever affects a posterior or a draw.
"""

from dataclasses import dataclass, field

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


@dataclass
class Rule:
    bids: np.ndarray
    dim: int
    horizon: int
    rng: np.random.Generator
    learning_share: float = 0.25
    alpha: np.ndarray = field(init=False)
    beta: np.ndarray = field(init=False)
    learning: bool = field(init=False, default=False)
    cpc: float = field(init=False, default=0.0)

    def __post_init__(self) -> None:
        self.alpha = np.ones_like(self.bids)
        self.beta = np.ones_like(self.bids)

    def choose(self, context: np.ndarray) -> int:
        draws = np.maximum(self.rng.beta(self.alpha, self.beta), 1e-9)
        self.learning = self.rng.random() < self.learning_share
        if self.learning:
            self.cpc = 0.0
            return int(np.argmax(draws))
        values = self.bids * draws
        first, second = np.argsort(-values, kind="stable")[:2]
        self.cpc = float(min(self.bids[first], values[second] / draws[first]))
        return int(first)

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.cpc

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.learning:
            self.alpha[winner] += click
            self.beta[winner] += 1 - click
