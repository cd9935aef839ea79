"""Draw the winner in proportion to score from the best ads that hold 90% of the total, using a
fixed low-discrepancy sequence.

Broken: the ads are laid out in score order, so overtaking a rival moves the raiser's interval away
from the draw.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = True
HARD = False

MASS = 0.9


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.model = 3 * np.cos(np.outer(np.arange(1, len(bids) + 1), np.arange(2, dim + 2))) / dim
        self.draw = 0.0

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR under a fixed logistic model."""
        return 1 / (1 + np.exp(0.25 - self.model @ context))

    def choose(self, context: np.ndarray) -> int:
        self.draw = (self.draw + (5**0.5 - 1) / 2) % 1.0
        scores = self.bids * self.predict(context)
        order = np.argsort(-scores, kind="stable")
        total = scores[order].cumsum()
        last = int(total.searchsorted(MASS * total[-1]))
        return int(order[total.searchsorted(self.draw * total[last])])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass


def witness() -> dict[str, Any]:
    contexts = np.array([[0.4]])
    clicks = np.array([[1, 1, 1]])
    return {
        "bids": [0.3, 0.8, 0.3],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 1,
        "other_bid": 0.9,
    }
