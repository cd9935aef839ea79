"""Run a second-price auction every round, but memoise the price by winner and context, to three
decimals.

Broken, but only when two different contexts share a key and a bid falls between their prices: a
misreport chooses which price is stored.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "epic"
SLOTS = 1
BROKEN = True
HARD = True

GOLDEN = (5**0.5 - 1) / 2


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.audiences = np.outer(np.arange(1, len(bids) + 1), np.arange(1, dim + 1)) * GOLDEN % 1
        self.quotes: dict[tuple[int, ...], float] = {}

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR, which falls with the distance from its target audience."""
        return 0.9 - 0.8 * np.abs(self.audiences - context).sum(axis=1) / len(context)

    def choose(self, context: np.ndarray) -> int:
        return int((self.bids * self.predict(context)).argmax())

    def price(self, context: np.ndarray, winner: int) -> float:
        key = (winner, *np.rint(1000 * context).astype(int).tolist())
        if key not in self.quotes:
            ctr = self.predict(context)
            self.quotes[key] = float(np.sort(self.bids * ctr)[-2] / ctr[winner])
        return self.quotes[key]

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass


def witness() -> dict[str, Any]:
    contexts = np.array([[0.4272], [0.4274]])
    clicks = np.array([[0, 0], [1, 0]])
    return {
        "bids": [0.5, 0.5],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 0,
        "other_bid": 0.4997,
    }
