"""Three-slot laddered auction on logistic click models trained with AdaGrad.

Every fourth page is a free rotation whose top ad supplies one training example.
Other pages rank by prediction * bid. The models never depend on the bids, so a
higher bid gives the same or a better slot on every page. Laddered prices are
truthful for expected clicks, but not for each realisation of the clicks.
"""

import numpy as np
from scipy.special import expit  # type: ignore[import-untyped, unused-ignore]

SLOTS = 3
REVERSE = False
TRUTHFUL = False


class Rule:
    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, slot_weights: np.ndarray, lr: float = 0.5
    ) -> None:
        self.bids = bids
        self.n = len(bids)
        self.k = min(SLOTS, self.n)
        self.theta = np.append(slot_weights[: self.k], 0.0)
        self.lr = lr
        self.w = np.zeros((self.n, dim + 1))
        self.g2 = np.full_like(self.w, 0.1)
        self.t = -1
        self.trainee: int | None = None
        self.ladder = np.zeros(self.n)

    def choose(self, context: np.ndarray) -> list[int]:
        self.t += 1
        self.ladder[:] = 0.0
        if self.t % 4 == 0:
            page = [(self.t // 4 + j) % self.n for j in range(self.k)]
            self.trainee = page[0]
            return page

        self.trainee = None
        q = np.maximum(expit(self.w @ np.append(context, 1.0)), 1e-6)
        order = np.argsort(-q * self.bids, kind="stable")
        below = np.append((q * self.bids)[order], 0.0)[1 : self.k + 1]
        rungs = -np.diff(self.theta) * below
        for j, ad in enumerate(order[: self.k]):
            if self.theta[j] > 0:
                self.ladder[ad] = rungs[j:].sum() / (self.theta[j] * q[ad])
        return [int(ad) for ad in order[: self.k]]

    def price(self, context: np.ndarray, winner: int) -> float:
        return float(self.ladder[winner])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if winner != self.trainee:
            return
        x = np.append(context, 1.0)
        grad = (expit(self.w[winner] @ x) - click) * x
        self.g2[winner] += grad**2
        self.w[winner] -= self.lr * grad / np.sqrt(self.g2[winner])
