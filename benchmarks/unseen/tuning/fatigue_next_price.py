"""Rank by bid times CTR with a fatigue discount on ads shown without a click, and price each ad by
the next in the ranking, with a reserve.

Sound: prices are fixed when the page is chosen, from the weights used to rank it, so the clicks
observed in between cannot change them. The next score is at most the ad's own, and only ads
bidding at least the reserve are ranked, so both parts of the price are at most the bid.

This rule is model-written.
"""

import numpy as np

PROPERTY = "epir"
SLOTS = 3
BROKEN = False
HARD = False

RESERVE = 0.05


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, slot_weights: np.ndarray) -> None:
        self.bids = bids
        self.slot_weights = slot_weights
        self.embeddings = np.random.RandomState(1).random_sample((len(bids), dim))
        self.fatigue = np.zeros(len(bids))
        self.eligible = np.flatnonzero(bids >= RESERVE)
        self.prices: dict[int, float] = {}

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR from a fixed embedding and a Gaussian kernel."""
        distance = ((self.embeddings - context) ** 2).sum(axis=1) / len(context)
        return 0.05 + 0.9 * np.exp(-4 * distance)

    def choose(self, context: np.ndarray) -> list[int]:
        self.fatigue *= 0.9
        weight = self.predict(context) / (1 + self.fatigue)
        scores = self.bids * weight
        order = self.eligible[np.argsort(-scores[self.eligible], kind="stable")].tolist()
        self.prices = {}
        for slot, ad in enumerate(order[: len(self.slot_weights)]):
            below = scores[order[slot + 1]] if slot + 1 < len(order) else 0.0
            self.prices[ad] = max(RESERVE, float(below / weight[ad]))
        return list(self.prices)

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.prices[winner]

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.fatigue[winner] = 0.0 if click else self.fatigue[winner] + 0.5
