"""Label-efficient Hedge over a random pool of decision stumps.

With probability gamma a uniformly random ad is shown for free and its stumps are
reweighted by squared loss. In other rounds the weighted forecasts are the quality
scores of a second-price auction. The weights see only uniform rounds, so the
scores are independent of the bids and each round is monotone and truthful.
"""

import numpy as np
from scipy.special import softmax  # type: ignore[import-untyped, unused-ignore]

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
        n_experts: int = 48,
        eta: float = 2.0,
    ) -> None:
        self.bids, self.rng, self.eta = bids, rng, eta
        self.gamma = min(0.4, (len(bids) / max(horizon, 1)) ** (1 / 3))
        self.feature = rng.integers(dim, size=n_experts)
        self.cut = rng.random(n_experts)
        self.leaves = rng.uniform(0.05, 0.95, size=(2, n_experts))
        self.loss = np.zeros((len(bids), n_experts))
        self.query = False
        self.payment = 0.0

    def advice(self, context: np.ndarray) -> np.ndarray:
        left = context[self.feature] < self.cut
        return np.asarray(np.where(left, self.leaves[0], self.leaves[1]))

    def choose(self, context: np.ndarray) -> int:
        self.query = self.rng.random() < self.gamma
        if self.query:
            self.payment = 0.0
            return int(self.rng.integers(len(self.bids)))
        forecast = softmax(-self.eta * self.loss, axis=1) @ self.advice(context)
        value = forecast * self.bids
        arm = int(value.argmax())
        value[arm] = 0.0
        self.payment = float(value.max() / forecast[arm])
        return arm

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.payment

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.query:
            self.loss[winner] += (self.advice(context) - click) ** 2
