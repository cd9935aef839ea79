"""Fill the slots from the top, each time discounting the remaining ads by their similarity to the
one just placed.

Sound: until the raiser is placed, the picks and so the discounts are the same as before, and its
own discounted score is higher. It is therefore placed in the same slot or a better one, where any
click it had still happens. Rounds are independent.

This rule is model-written.
"""

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 3
BROKEN = False
HARD = False

DIVERSITY = 0.6
GOLDEN = (5**0.5 - 1) / 2


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, slot_weights: np.ndarray) -> None:
        self.bids = bids
        self.slot_weights = slot_weights
        self.audiences = np.outer(np.arange(1, len(bids) + 1), np.arange(1, dim + 1)) * GOLDEN % 1
        distance = np.abs(self.audiences[:, None] - self.audiences).mean(axis=2)
        self.discount = 1 - DIVERSITY * (1 - distance)

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR, which falls with the distance from its target audience."""
        return 0.9 - 0.8 * np.abs(self.audiences - context).sum(axis=1) / len(context)

    def choose(self, context: np.ndarray) -> list[int]:
        scores = self.bids * self.predict(context)
        slate: list[int] = []
        for _ in range(min(len(self.slot_weights), len(scores))):
            slate.append(int(scores.argmax()))
            scores *= self.discount[slate[-1]]
            scores[slate] = -1.0
        return slate

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass
