"""Store the ads in bid order in shards of 32. Each shard forwards its best two on a coarse
context, and the full model ranks those.

Broken, but only with more than 32 ads: a higher bid moves the ad from a thin shard to a crowded
one that does not forward it.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = True
HARD = True

SHARD_SIZE = 32
PER_SHARD = 2
GOLDEN = (5**0.5 - 1) / 2


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.audiences = np.outer(np.arange(1, len(bids) + 1), np.arange(1, dim + 1)) * GOLDEN % 1
        order = np.argsort(-bids, kind="stable")
        self.shards = [np.sort(order[i : i + SHARD_SIZE]) for i in range(0, len(bids), SHARD_SIZE)]

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR, which falls with the distance from its target audience."""
        return 0.9 - 0.8 * np.abs(self.audiences - context).sum(axis=1) / len(context)

    def choose(self, context: np.ndarray) -> int:
        rough = self.bids * self.predict(np.rint(2 * context) / 2)
        best = [
            shard[np.argsort(-rough[shard], kind="stable")[:PER_SHARD]] for shard in self.shards
        ]
        finalists = np.sort(np.concatenate(best))
        return int(finalists[(self.bids * self.predict(context))[finalists].argmax()])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass


def witness() -> dict[str, Any]:
    contexts = np.array([[0.618]])
    clicks = np.ones((1, 33), dtype=int)
    return {
        "bids": [0.499] + [0.5] * 32,
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 0,
        "other_bid": 0.501,
    }
