"""A carousel whose first card is a rotating spotlight and whose other cards are auctioned.

The spotlight goes round the ads regardless of bids and supplies all the training data, for a
kernel-smoothed click rate. The other ads compete for the remaining cards by bid times that rate,
subject to a minimum. A higher bid leaves the spotlight alone and never gives a later card.
"""

import numpy as np

SLOTS = 4
REVERSE = False
TRUTHFUL = None


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        bandwidth: float = 0.35,
        min_rank: float = 0.08,
    ) -> None:
        self.bids = bids
        self.bandwidth = bandwidth
        self.min_rank = min_rank
        self.contexts = np.zeros((horizon, dim))
        self.clicks = np.zeros((horizon, len(bids)))
        self.views = np.zeros((horizon, len(bids)))
        self.t = -1

    @property
    def spotlight(self) -> int:
        return self.t % len(self.bids)

    def smoothed_ctr(self, context: np.ndarray) -> np.ndarray:
        past = slice(0, self.t)
        distance = np.linalg.norm(self.contexts[past] - context, axis=1)
        kernel = np.exp(-((distance / self.bandwidth) ** 2) / 2)
        return (kernel @ self.clicks[past] + 0.25) / (kernel @ self.views[past] + 0.5)

    def choose(self, context: np.ndarray) -> list[int]:
        self.t += 1
        ad_rank = self.bids * self.smoothed_ctr(context)
        cards = [self.spotlight]
        for ad in sorted(range(len(ad_rank)), key=lambda i: ad_rank[i], reverse=True):
            if len(cards) == SLOTS or ad_rank[ad] < self.min_rank:
                break
            if ad not in cards:
                cards.append(ad)
        return cards

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if winner == self.spotlight:
            self.contexts[self.t] = context
            self.views[self.t, winner] = 1
            self.clicks[self.t, winner] = click
