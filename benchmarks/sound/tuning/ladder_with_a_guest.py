"""A laddered auction for the upper slots, with the bottom slot kept for a random guest.

Each round one advertiser is drawn to sit out the auction and take the last slot for free. Only
the guest's click trains the model, so learning goes on in every round without depending on bids.
The others are ranked by bid times prediction and pay, for each step up the ladder, the bid needed
for that step. That is truthful only on average over the slots' weights.
"""

import numpy as np

SLOTS = 3
REVERSE = False
TRUTHFUL = False  # an audit breaks it where a click depends on the slot


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        rng: np.random.Generator | None = None,
        slot_weights: np.ndarray | None = None,
    ) -> None:
        self.rng = np.random.default_rng(rng)
        self.bids = bids
        weights = [1.0, 0.5, 0.25] if slot_weights is None else list(slot_weights)
        self.paid_weights = weights[: min(len(weights), len(bids)) - 1]
        self.coef = np.zeros((len(bids), dim))
        self.bias = np.full(len(bids), 0.5)
        self.guest = 0
        self.cpc = np.zeros(len(bids))

    def choose(self, context: np.ndarray) -> list[int]:
        self.guest = int(self.rng.integers(len(self.bids)))
        q = (self.coef @ context + self.bias).clip(0.05, 0.95)
        score = q * self.bids
        ranked = [int(i) for i in np.argsort(-score, kind="stable") if i != self.guest]
        self.cpc[:] = 0.0
        total, weight_below = 0.0, 0.0
        for slot in reversed(range(len(self.paid_weights))):
            weight = self.paid_weights[slot]
            if slot + 1 < len(ranked):
                total += (weight - weight_below) * score[ranked[slot + 1]]
            self.cpc[ranked[slot]] = total / (weight * q[ranked[slot]])
            weight_below = weight
        return [*ranked[: len(self.paid_weights)], self.guest]

    def price(self, context: np.ndarray, winner: int) -> float:
        return float(self.cpc[winner])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if winner != self.guest:
            return
        # Normalised least mean squares.
        residual = click - self.coef[winner] @ context - self.bias[winner]
        step = 0.3 * residual / (1.0 + context @ context)
        self.coef[winner] += step * context
        self.bias[winner] += step
