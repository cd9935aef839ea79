"""Run a second-price auction in which the leader must also clear a floor that trails the best
scores of its rivals.

Sound: an ad's floor is an average of other ads' scores over all rounds, sold or not, so its own
bid never enters it. Its bid does move the rivals' floors, but a leader that misses its floor
leaves the round unsold, so that never helps. It wins exactly when its score tops both the runner-
up and its floor, and pays that threshold.

This rule is model-written.
"""

import numpy as np

PROPERTY = "epic"
SLOTS = 1
BROKEN = False
HARD = False

RATE = 0.1
MARKUP = 1.1


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.embeddings = np.random.RandomState(1).random_sample((len(bids), dim))
        self.level = np.zeros(len(bids))
        self.quote = 0.0

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR from a fixed embedding and a Gaussian kernel."""
        distance = ((self.embeddings - context) ** 2).sum(axis=1) / len(context)
        return 0.05 + 0.9 * np.exp(-4 * distance)

    def choose(self, context: np.ndarray) -> int | None:
        ctr = self.predict(context)
        scores = self.bids * ctr
        leader = int(scores.argmax())
        best_rival = np.full(len(scores), scores[leader])
        best_rival[leader] = np.sort(scores)[-2]
        threshold = max(best_rival[leader], MARKUP * self.level[leader])
        self.level += RATE * (best_rival - self.level)
        self.quote = float(threshold / ctr[leader])
        return leader if scores[leader] >= threshold else None

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.quote

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass
