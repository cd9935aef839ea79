"""An ensemble of click predictors combined by exponential weights.

The members and their weights are updated on random exploration rounds only, by squared error. The
mixture is thus free of the bids, and the remaining rounds show the best bid times mixture.
"""

from abc import ABC, abstractmethod

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class Predictor(ABC):
    @abstractmethod
    def predict(self, x: np.ndarray) -> np.ndarray:
        """Return a click probability for every ad."""

    @abstractmethod
    def learn(self, x: np.ndarray, ad: int, y: int) -> None:
        """Update on one impression."""


class MovingAverage(Predictor):
    def __init__(self, n: int, rate: float) -> None:
        self.level = np.full(n, 0.5)
        self.rate = rate

    def predict(self, x: np.ndarray) -> np.ndarray:
        return self.level

    def learn(self, x: np.ndarray, ad: int, y: int) -> None:
        self.level[ad] += self.rate * (y - self.level[ad])


class Stump(Predictor):
    def __init__(self, n: int, feature: int) -> None:
        self.feature = feature
        self.hits = np.ones((2, n))
        self.total = np.full((2, n), 2.0)

    def predict(self, x: np.ndarray) -> np.ndarray:
        side = int(x[self.feature] > 0.5)
        return self.hits[side] / self.total[side]

    def learn(self, x: np.ndarray, ad: int, y: int) -> None:
        side = int(x[self.feature] > 0.5)
        self.hits[side, ad] += y
        self.total[side, ad] += 1


class Rule:
    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, rng: np.random.Generator, eta: float = 2.0
    ) -> None:
        n = len(bids)
        self.bids, self.rng, self.eta = bids, rng, eta
        self.gamma = min(0.5, (n / (horizon + 1)) ** (1 / 3))
        self.members: list[Predictor] = [MovingAverage(n, rate) for rate in (0.05, 0.3)]
        self.members += [Stump(n, j) for j in range(dim)]
        self.loss = np.zeros(len(self.members))
        self.forecasts: np.ndarray | None = None

    def choose(self, context: np.ndarray) -> int:
        forecasts = np.stack([member.predict(context) for member in self.members])
        if self.rng.random() < self.gamma:
            self.forecasts = forecasts
            return int(self.rng.choice(len(self.bids)))
        self.forecasts = None
        weights = np.exp(-self.eta * (self.loss - self.loss.min()))
        return int(np.argmax(self.bids * np.average(forecasts, axis=0, weights=weights)))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.forecasts is not None:
            self.loss += np.square(self.forecasts[:, winner] - click)
            for member in self.members:
                member.learn(context, winner, click)
