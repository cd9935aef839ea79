"""Fill the slots by score, never placing two ads of one category side by side, and price each ad
by the one shown below it.

Broken: an ad deferred by the separation rule can sit below a weaker ad, which then pays for a
score higher than its own.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "epir"
SLOTS = 3
BROKEN = True
HARD = False

CATEGORIES = 3
RESERVE = 0.001


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, slot_weights: np.ndarray) -> None:
        self.bids = bids
        self.slot_weights = slot_weights
        self.embeddings = np.random.RandomState(1).random_sample((len(bids), dim))
        self.prices: dict[int, float] = {}

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR from a fixed embedding and a Gaussian kernel."""
        distance = ((self.embeddings - context) ** 2).sum(axis=1) / len(context)
        return 0.05 + 0.9 * np.exp(-4 * distance)

    def choose(self, context: np.ndarray) -> list[int]:
        ctr = self.predict(context)
        scores = self.bids * ctr
        waiting = np.argsort(-scores, kind="stable").tolist()
        slate = [waiting.pop(0)]
        while len(slate) < len(self.slot_weights):
            allowed = [ad for ad in waiting if ad % CATEGORIES != slate[-1] % CATEGORIES]
            if not allowed:
                break
            slate.append(allowed[0])
            waiting.remove(allowed[0])
        self.prices = dict.fromkeys(slate, RESERVE)
        for slot in range(len(slate) - 1):
            self.prices[slate[slot]] = max(
                RESERVE, float(scores[slate[slot + 1]] / ctr[slate[slot]])
            )
        return slate

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.prices[winner]

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass


def witness() -> dict[str, Any]:
    contexts = np.array([[0.5]])
    clicks = np.array([[0, 3, 0, 3, 0]])
    return {
        "bids": [1, 0.8, 1, 1, 0.7],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 1,
        "other_bid": None,
    }
