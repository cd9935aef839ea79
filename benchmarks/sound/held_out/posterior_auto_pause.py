"""Thompson sampling on clicks, with a guardrail that pauses unprofitable ads.

Sampling ignores bids. An ad is paused for good when bid times an upper posterior
quantile of its CTR falls below the cost of serving it. A higher bid leaves the
run unchanged up to the point where the lower bid would have been paused, so it
can only add clicks.
"""

import numpy as np
from scipy.special import betaincinv  # type: ignore[import-untyped, unused-ignore]

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        rng: np.random.Generator,
        serving_cost: float = 0.25,
        confidence: float = 0.8,
    ) -> None:
        self.bids = bids
        self.rng = rng
        self.serving_cost = serving_cost
        self.confidence = confidence
        # Columns hold the pseudo-counts of misses and of clicks.
        self.counts = np.ones((len(bids), 2))
        self.paused = np.zeros(len(bids), dtype=bool)

    def choose(self, context: np.ndarray) -> int | None:
        if self.paused.all():
            return None
        draws = self.rng.beta(self.counts[:, 1], self.counts[:, 0])
        return int(np.where(self.paused, -np.inf, draws).argmax())

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.counts[winner, int(click)] += 1
        misses, clicks = self.counts[winner]
        best_case_ctr = betaincinv(clicks, misses, self.confidence)
        if self.bids[winner] * best_case_ctr < self.serving_cost:
            self.paused[winner] = True
