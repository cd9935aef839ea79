"""A first-price auction ranked by online logistic regression.

Rounds whose number is a triangular number are training rounds: the next advertiser in turn is
shown and its model takes one AdaGrad step. The models are thus independent of the bids and the
ranking is monotone. Auction winners pay their own bid, so shading it pays off.
"""

import math

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = False


class OnlineLogit:
    def __init__(self, size: int, step: float) -> None:
        self.weights = [0.0] * (size + 1)
        self.squares = [1e-6] * (size + 1)
        self.step = step

    def predict(self, x: np.ndarray) -> float:
        z = sum(w * v for w, v in zip(self.weights, [1.0, *x], strict=True))
        return 1.0 / (1.0 + math.exp(-z))

    def update(self, x: np.ndarray, y: int) -> None:
        error = self.predict(x) - y
        for j, value in enumerate([1.0, *x]):
            gradient = error * value
            self.squares[j] += gradient**2
            self.weights[j] -= self.step * gradient / math.sqrt(self.squares[j])


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, step: float = 0.4) -> None:
        self.bids = bids
        self.models = [OnlineLogit(dim, step) for _ in bids]
        self.trained = 0
        self.countdown = 0

    def choose(self, context: np.ndarray) -> int:
        if self.countdown == 0:
            return self.trained % len(self.models)
        ecpm = [b * m.predict(context) for b, m in zip(self.bids, self.models, strict=True)]
        return ecpm.index(max(ecpm))

    def price(self, context: np.ndarray, winner: int) -> float:
        return 0.0 if self.countdown == 0 else float(self.bids[winner])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.countdown == 0:
            self.models[winner].update(context, click)
            self.trained += 1
            self.countdown = self.trained
        else:
            self.countdown -= 1
