"""Draw the winner in proportion to bid times CTR, with a hash of the round as the random number.

Sound: the ads lie on the unit interval in index order. With mass A before an ad, s of its own and
B after, it owns A / (A + s + B) up to 1 - B / (A + s + B). Raising s lowers the first end and
lifts the second, and the draw ignores bids, so the ad keeps every round it won.

This rule is model-written.
"""

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = False
HARD = False


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.model = 3 * np.cos(np.outer(np.arange(1, len(bids) + 1), np.arange(2, dim + 2))) / dim
        self.round = 0

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR under a fixed logistic model."""
        return 1 / (1 + np.exp(0.25 - self.model @ context))

    def choose(self, context: np.ndarray) -> int:
        self.round += 1
        draw = ((self.round * 2654435761 % 2**32 >> 16) + 0.5) / 2**16
        total = (self.bids * self.predict(context)).cumsum()
        return int(total.searchsorted(draw * total[-1]))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass
