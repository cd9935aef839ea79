"""Cache the winner and price of a second-price auction per traffic segment for 25 rounds.

Sound: entries are created and expire at times set by the contexts alone. Each entry is one second-
price auction for all the clicks of its lifetime, at a price per click equal to the lowest winning
bid. However many clicks that turns out to be, the truthful bid takes them exactly when they are
worth the price.

This rule is model-written.
"""

import numpy as np

PROPERTY = "epic"
SLOTS = 1
BROKEN = False
HARD = False

LIFETIME = 25


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.model = 3 * np.cos(np.outer(np.arange(1, len(bids) + 1), np.arange(2, dim + 2))) / dim
        self.cache: dict[bytes, tuple[int, int, float]] = {}
        self.quote = 0.0
        self.round = 0

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR under a fixed logistic model."""
        return 1 / (1 + np.exp(0.25 - self.model @ context))

    def choose(self, context: np.ndarray) -> int:
        self.round += 1
        key = np.minimum(4 * context[:3], 3).astype(np.uint8).tobytes()
        if key not in self.cache or self.cache[key][0] <= self.round:
            ctr = self.predict(context)
            scores = self.bids * ctr
            best = int(scores.argmax())
            self.cache[key] = (self.round + LIFETIME, best, float(np.sort(scores)[-2] / ctr[best]))
        _, winner, self.quote = self.cache[key]
        return winner

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.quote

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass
