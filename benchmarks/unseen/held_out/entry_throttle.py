"""Limit each ad's frequency with a token bucket. An ad enters the auction when it is relevant and
has a token, and entering spends the token.

Sound: a token is spent whether or not the ad wins, and relevance ignores bids, so each round's
entrants are the same for all bids. Among them the highest bid times CTR wins if it clears a fixed
floor, and a raise keeps every such win.

This rule is model-written.
"""

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = False
HARD = False

BUCKET = 3.0
REFILL = 0.4
MIN_RELEVANCE = 0.5
FLOOR = 0.02
GOLDEN = (5**0.5 - 1) / 2


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.audiences = np.outer(np.arange(1, len(bids) + 1), np.arange(1, dim + 1)) * GOLDEN % 1
        self.tokens = np.full(len(bids), BUCKET)

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR, which falls with the distance from its target audience."""
        return 0.9 - 0.8 * np.abs(self.audiences - context).sum(axis=1) / len(context)

    def choose(self, context: np.ndarray) -> int | None:
        ctr = self.predict(context)
        entrants = (self.tokens >= 1) & (ctr >= MIN_RELEVANCE)
        self.tokens = np.minimum(self.tokens - entrants + REFILL, BUCKET)
        scores = self.bids * ctr * entrants
        winner = int(scores.argmax())
        return winner if scores[winner] >= FLOOR else None

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass
