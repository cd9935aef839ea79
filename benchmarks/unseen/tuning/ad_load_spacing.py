"""Serve the best ad above a floor, then leave two rounds free of ads to limit the ad load.

Broken: a higher bid clears the floor on an earlier round, and the gap that follows covers the
round with the click.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = True
HARD = False

FLOOR = 0.2
GAP = 2
GOLDEN = (5**0.5 - 1) / 2


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.audiences = np.outer(np.arange(1, len(bids) + 1), np.arange(1, dim + 1)) * GOLDEN % 1
        self.quiet = 0

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR, which falls with the distance from its target audience."""
        return 0.9 - 0.8 * np.abs(self.audiences - context).sum(axis=1) / len(context)

    def choose(self, context: np.ndarray) -> int | None:
        if self.quiet:
            self.quiet -= 1
            return None
        scores = self.bids * self.predict(context)
        if scores.max() < FLOOR:
            return None
        self.quiet = GAP
        return int(scores.argmax())

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass


def witness() -> dict[str, Any]:
    lengths = [1, 3, 2, 1, 1]
    contexts = np.repeat([[0.6], [0.0], [1.0], [0.79], [0.1]], lengths, axis=0)
    clicks = np.repeat([[0, 0, 0], [0, 0, 0], [0, 0, 0], [0, 0, 1], [1, 0, 0]], lengths, axis=0)
    return {
        "bids": [0.478, 0.044, 0.07],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 0,
        "other_bid": 0.582,
    }
