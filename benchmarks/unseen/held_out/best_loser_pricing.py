"""Fill the slots by score from the 25 highest bids. Each ad pays to match the next one, and the
last pays to match the best ad not shown.

Broken, but only with more than 25 ads: the best ad not shown may have missed the shortlist while
outscoring the last winner.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "epir"
SLOTS = 2
BROKEN = True
HARD = True

SHORTLIST = 25
GOLDEN = (5**0.5 - 1) / 2


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, slot_weights: np.ndarray) -> None:
        self.bids = bids
        self.slot_weights = slot_weights
        self.audiences = np.outer(np.arange(1, len(bids) + 1), np.arange(1, dim + 1)) * GOLDEN % 1
        self.shortlist = np.argsort(-bids, kind="stable")[:SHORTLIST]
        self.prices: dict[int, float] = {}

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR, which falls with the distance from its target audience."""
        return 0.9 - 0.8 * np.abs(self.audiences - context).sum(axis=1) / len(context)

    def choose(self, context: np.ndarray) -> list[int]:
        ctr = self.predict(context)
        scores = self.bids * ctr
        order = self.shortlist[np.argsort(-scores[self.shortlist], kind="stable")]
        slate = order[: len(self.slot_weights)].tolist()
        to_beat = scores[slate[1:]].tolist()
        scores[slate] = 0.0
        to_beat.append(scores.max())
        self.prices = {ad: float(rival / ctr[ad]) for ad, rival in zip(slate, to_beat, strict=True)}
        return slate

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.prices[winner]

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass


def witness() -> dict[str, Any]:
    contexts = np.array([[0.618]])
    clicks = np.full((1, 26), 2)
    return {
        "bids": [0.49] + [0.5] * 25,
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 13,
        "other_bid": None,
    }
