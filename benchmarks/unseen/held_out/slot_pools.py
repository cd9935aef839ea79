"""Deal the ads into one pool per slot, reshuffled every round, and sell each slot by a second-
price auction within its pool.

Sound: the deal ignores bids, and every pool is non-empty and always sells, so a bid cannot change
which slot an ad competes for. For that slot it faces a price per click that it does not influence,
and rounds are independent.

This rule is model-written.
"""

import numpy as np

PROPERTY = "epic"
SLOTS = 2
BROKEN = False
HARD = False

GOLDEN = (5**0.5 - 1) / 2


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, slot_weights: np.ndarray) -> None:
        self.bids = bids
        self.slot_weights = slot_weights
        self.audiences = np.outer(np.arange(1, len(bids) + 1), np.arange(1, dim + 1)) * GOLDEN % 1
        self.pools = min(len(slot_weights), len(bids))
        self.dealer = np.random.RandomState(0)
        self.prices: dict[int, float] = {}

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR, which falls with the distance from its target audience."""
        return 0.9 - 0.8 * np.abs(self.audiences - context).sum(axis=1) / len(context)

    def choose(self, context: np.ndarray) -> list[int]:
        ctr = self.predict(context)
        scores = (self.bids * ctr).tolist()
        deck = self.dealer.permutation(len(scores)).tolist()
        self.prices = {}
        for slot in range(self.pools):
            best, *rest = sorted(deck[slot :: self.pools], key=lambda ad: -scores[ad])
            self.prices[best] = float(scores[rest[0]] / ctr[best]) if rest else 0.0
        return list(self.prices)

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.prices[winner]

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass
