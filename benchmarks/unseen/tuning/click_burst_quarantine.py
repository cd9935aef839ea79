"""Rank by bid times CTR. An established ad with a low CTR that gets 12 clicks in a row from one
fingerprint is held for 200 rounds as suspected fraud.

Broken, but only when a long dry spell is followed by a burst on one context and then more clicks
elsewhere: a higher bid wins the burst and is held.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = True
HARD = True

ESTABLISHED = 100
LOW_CTR = 0.2
BURST = 12
HOLD = 200
GOLDEN = (5**0.5 - 1) / 2


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.audiences = np.outer(np.arange(1, len(bids) + 1), np.arange(1, dim + 1)) * GOLDEN % 1
        self.shows = [0] * len(bids)
        self.clicks = [0] * len(bids)
        self.held_until = np.zeros(len(bids), dtype=int)
        self.source: tuple[int, ...] = ()
        self.streak = 0
        self.round = 0

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR, which falls with the distance from its target audience."""
        return 0.9 - 0.8 * np.abs(self.audiences - context).sum(axis=1) / len(context)

    def choose(self, context: np.ndarray) -> int | None:
        self.round += 1
        scores = self.bids * self.predict(context) * (self.held_until < self.round)
        winner = int(scores.argmax())
        return winner if scores[winner] > 0 else None

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.shows[winner] += 1
        self.clicks[winner] += click
        source = (winner, *(100 * context).astype(int).tolist())
        if source != self.source or not click:
            self.streak = 0
        self.source = source
        self.streak += click
        shows = self.shows[winner]
        if self.streak >= BURST and shows >= ESTABLISHED and self.clicks[winner] < LOW_CTR * shows:
            self.held_until[winner] = self.round + HOLD
            self.streak = 0


def witness() -> dict[str, Any]:
    lengths = [ESTABLISHED, BURST, BURST + 1]
    contexts = np.repeat([[0.2], [0.2], [0.6]], lengths, axis=0)
    clicks = np.repeat([[0, 0], [1, 0], [1, 0]], lengths, axis=0)
    return {
        "bids": [0.5, 0.5],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 0,
        "other_bid": 0.9,
    }
