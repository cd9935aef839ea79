"""First-price auction on bid times a logistic click model trained with AdaGrad. One request in five
shows the next ad in a rotation and is the only source of training data; every click costs the
advertiser its bid. The model is independent of the bids, so a higher bid wins a superset of the
requests, though shading the bid pays."""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = False


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, lr: float = 0.5) -> None:
        self.bids = bids
        self.lr = lr
        self.w = np.zeros((len(bids), dim + 1))
        self.g2 = np.full_like(self.w, 1e-8)
        self.step = 0

    def _forward(self, context: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x = np.hstack([context, 1.0])
        return x, 1 / (1 + np.exp(-self.w.dot(x)))

    def choose(self, context: np.ndarray) -> int:
        if self.step % 5 == 0:
            return self.step // 5 % len(self.bids)
        _, p = self._forward(context)
        return int(np.argmax(p * self.bids))

    def price(self, context: np.ndarray, winner: int) -> float:
        return float(self.bids[winner])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.step % 5 == 0:
            x, p = self._forward(context)
            grad = (p[winner] - click) * x
            self.g2[winner] += grad**2
            self.w[winner] -= self.lr * grad / np.sqrt(self.g2[winner])
        self.step += 1
