"""Keep the last winner unless a challenger beats it by 15%, so that the page does not flicker.

Broken: with three ads, winning one more round unseats a harmless incumbent and lets in a rival
that later holds the slot against the raiser.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = True
HARD = False

MARGIN = 1.15


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.embeddings = np.random.RandomState(1).random_sample((len(bids), dim))
        self.incumbent: int | None = None

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR from a fixed embedding and a Gaussian kernel."""
        distance = ((self.embeddings - context) ** 2).sum(axis=1) / len(context)
        return 0.05 + 0.9 * np.exp(-4 * distance)

    def choose(self, context: np.ndarray) -> int:
        scores = self.bids * self.predict(context)
        if self.incumbent is not None:
            scores[self.incumbent] *= MARGIN
        self.incumbent = int(scores.argmax())
        return self.incumbent

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass


def witness() -> dict[str, Any]:
    contexts = np.array([[0.0, 0.7], [0.0, 0.0], [0.5, 0.35]])
    clicks = np.array([[0, 0, 0], [0, 0, 0], [1, 0, 0]])
    return {
        "bids": [0.5, 0.5, 0.5],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 0,
        "other_bid": 0.52,
    }
