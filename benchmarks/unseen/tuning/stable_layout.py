"""Show the best ads by score, but leave those already on the page where they are, and put
newcomers in the vacated slots.

Broken: a higher bid gets on the page earlier, in the second slot, and stays there when the top
slot falls vacant.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 2
BROKEN = True
HARD = False


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, slot_weights: np.ndarray) -> None:
        self.bids = bids
        self.slot_weights = slot_weights
        self.embeddings = np.random.RandomState(1).random_sample((len(bids), dim))
        self.page: list[int] = []

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR from a fixed embedding and a Gaussian kernel."""
        distance = ((self.embeddings - context) ** 2).sum(axis=1) / len(context)
        return 0.05 + 0.9 * np.exp(-4 * distance)

    def choose(self, context: np.ndarray) -> list[int]:
        order = np.argsort(-self.bids * self.predict(context), kind="stable")
        best = order[: len(self.slot_weights)].tolist()
        newcomers = iter([ad for ad in best if ad not in self.page])
        self.page = [ad if ad in best else next(newcomers) for ad in self.page] or best
        return list(self.page)

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass


def witness() -> dict[str, Any]:
    contexts = np.array([[0.8, 0.5], [0.1, 0.2]])
    clicks = np.array([[0, 0, 0], [0, 1, 0]])
    return {
        "bids": [0.3, 0.32, 0.34],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 1,
        "other_bid": 0.41,
    }
