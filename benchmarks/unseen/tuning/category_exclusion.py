"""Walk down the ranking, skipping ads whose category is already on the page, with a higher floor
for each further slot.

Sound: a raise moves the ad earlier in the walk, so the ads placed before it are a prefix of those
placed before it earlier. Its category is no more likely to be taken, its slot is no lower, and
that slot's floor is no higher. Rounds are independent, so it keeps every click.

This rule is model-written.
"""

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 2
BROKEN = False
HARD = False

CATEGORIES = 3
FLOOR = 0.04


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, slot_weights: np.ndarray) -> None:
        self.bids = bids
        self.slot_weights = slot_weights
        self.model = 3 * np.cos(np.outer(np.arange(1, len(bids) + 1), np.arange(2, dim + 2))) / dim

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR under a fixed logistic model."""
        return 1 / (1 + np.exp(0.25 - self.model @ context))

    def choose(self, context: np.ndarray) -> list[int]:
        scores = self.bids * self.predict(context)
        slate: list[int] = []
        for ad in np.argsort(-scores, kind="stable").tolist():
            if len(slate) == len(self.slot_weights):
                break
            if scores[ad] * self.slot_weights[len(slate)] < FLOOR:
                break
            if all(ad % CATEGORIES != placed % CATEGORIES for placed in slate):
                slate.append(ad)
        return slate

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass
