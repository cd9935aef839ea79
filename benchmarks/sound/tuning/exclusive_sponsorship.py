"""An exclusive sponsorship with a learned relevance filter.

The highest bidder buys the placement at the second-highest bid per click. A LinUCB model, trained
on all of the sponsor's impressions, hides the ad where even an optimistic click rate is too low.
The filter never reads a bid: losers get nothing, and every winning bid gets the same clicks.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class RelevanceFilter:
    def __init__(self, dim: int, alpha: float, min_ctr: float) -> None:
        self.gram = np.identity(dim + 1)
        self.response = np.zeros(dim + 1)
        self.alpha = alpha
        self.min_ctr = min_ctr

    def allows(self, context: np.ndarray) -> bool:
        x = np.concatenate(([1.0], context))
        direction = np.linalg.solve(self.gram, x)
        optimistic = direction @ self.response + self.alpha * np.sqrt(direction @ x)
        return bool(optimistic >= self.min_ctr)

    def update(self, context: np.ndarray, click: int) -> None:
        x = np.concatenate(([1.0], context))
        self.gram += np.outer(x, x)
        self.response += click * x


class Rule:
    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, alpha: float = 0.6, min_ctr: float = 0.3
    ) -> None:
        self.sponsor = int(np.argmax(bids))
        self.cpc = float(np.partition(bids, -2)[-2])
        self.filter = RelevanceFilter(dim, alpha, min_ctr)

    def choose(self, context: np.ndarray) -> int | None:
        return self.sponsor if self.filter.allows(context) else None

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.cpc

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.filter.update(context, click)
