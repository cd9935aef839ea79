"""Two-stage selling: the upper half of the bidders win a place on a shortlist and pay the highest
losing bid per click, then disjoint LinUCB picks among them by clicks alone. An agent off the list
has no clicks. Once it is on the list its companions, listed by index, are the same however high it
bids, and so is the whole run."""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class LinearArm:
    def __init__(self, size: int) -> None:
        self.a_inv = np.identity(size)
        self.b = np.zeros(size)

    def upper_bound(self, x: np.ndarray, alpha: float) -> float:
        direction = self.a_inv @ x
        return float(direction @ self.b + alpha * np.sqrt(direction @ x))

    def update(self, x: np.ndarray, reward: float) -> None:
        u = self.a_inv @ x
        self.a_inv -= np.outer(u, u) / (1.0 + u @ x)  # Sherman-Morrison
        self.b += reward * x


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, alpha: float = 0.8) -> None:
        places = (len(bids) + 1) // 2
        order = np.argsort(-bids, kind="stable")
        self.clearing_price = float(bids[order[places]])
        self.arms = {int(i): LinearArm(dim + 1) for i in sorted(order[:places])}
        self.alpha = alpha

    def choose(self, context: np.ndarray) -> int:
        x = np.concatenate(([1.0], context))
        return max(self.arms, key=lambda i: self.arms[i].upper_bound(x, self.alpha))

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.clearing_price

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.arms[winner].update(np.concatenate(([1.0], context)), click)
