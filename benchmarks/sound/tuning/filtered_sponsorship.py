"""An exclusive sponsorship sold by Vickrey auction, with a learned relevance filter.

The highest bidder above the reserve is the only ad ever shown and pays the second bid per click.
A LinUCB model trained on all its impressions hides it where even the optimistic click rate is
poor. The filter never reads the bid, so every winning bid gets the same clicks at the same price,
and every losing bid gets none.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class RelevanceFilter:
    def __init__(self, dim: int, threshold: float, alpha: float = 0.6) -> None:
        self.a_inv = np.identity(dim + 1)
        self.b = np.zeros(dim + 1)
        self.threshold = threshold
        self.alpha = alpha

    def accepts(self, context: np.ndarray) -> bool:
        x = np.concatenate(([1.0], context))
        direction = self.a_inv.dot(x)
        return bool(direction.dot(self.b) + self.alpha * direction.dot(x) ** 0.5 >= self.threshold)

    def learn(self, context: np.ndarray, click: int) -> None:
        x = np.concatenate(([1.0], context))
        direction = self.a_inv.dot(x)
        self.a_inv -= np.outer(direction, direction) / (1 + direction.dot(x))
        self.b += click * x


class Rule:
    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, reserve: float = 0.1, min_ctr: float = 0.3
    ) -> None:
        *_, second, first = sorted(bids)
        self.sponsor = int(np.argmax(bids)) if first >= reserve else None
        self.rate = max(float(second), reserve)
        self.filter = RelevanceFilter(dim, min_ctr)

    def choose(self, context: np.ndarray) -> int | None:
        return self.sponsor if self.filter.accepts(context) else None

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.rate

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.filter.learn(context, click)
