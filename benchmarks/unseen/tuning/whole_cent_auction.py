"""Round bids down to whole cents, rank by rounded bid times CTR, and charge the fewest cents that
would still win.

Sound: an ad wins a round exactly when its bid reaches a whole number of cents fixed by its rivals
and the tie order, and it pays that number. Rounding down means the bid reaches it exactly when the
value does. Rounds are independent, so each is a posted price.

This rule is model-written.
"""

import numpy as np

PROPERTY = "epic"
SLOTS = 1
BROKEN = False
HARD = False


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.model = 3 * np.cos(np.outer(np.arange(1, len(bids) + 1), np.arange(2, dim + 2))) / dim
        self.cents = np.floor(100 * bids + 1e-9)
        self.ladder = np.arange(1.0, 101.0)
        self.ctr = np.ones(len(bids))

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR under a fixed logistic model."""
        return 1 / (1 + np.exp(0.25 - self.model @ context))

    def choose(self, context: np.ndarray) -> int | None:
        self.ctr = self.predict(context)
        winner = int((self.cents * self.ctr).argmax())
        return winner if self.cents[winner] >= 1 else None

    def price(self, context: np.ndarray, winner: int) -> float:
        scores = self.cents * self.ctr
        offers = self.ladder * self.ctr[winner]
        beats_earlier = offers > scores[:winner].max(initial=0.0)
        matches_later = offers >= scores[winner + 1 :].max(initial=0.0)
        return float(self.ladder[(beats_earlier & matches_later).argmax()] / 100)

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass
