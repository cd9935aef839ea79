"""Satisficing search: keep an ad until it is probably below the aspiration level.

Ads are tried in a random order, without recall, and the last one is kept for good.
The current ad is dropped when the posterior probability that bid * rate reaches the
aspiration gets too small. An ad's start does not depend on its own bid, and on the
same clicks a higher bid is dropped no sooner, so its run only gets longer.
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
        aspiration: float = 0.45,
        decay: float = 0.85,
        doubt: float = 0.2,
    ) -> None:
        self.bids = bids
        self.candidates = [int(i) for i in rng.permutation(len(bids))]
        self.aspiration = aspiration
        self.decay = decay
        self.doubt = doubt
        self.hits = 0
        self.misses = 0

    def choose(self, context: np.ndarray) -> int:
        return self.candidates[-1]

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.hits += click
        self.misses += 1 - click
        optimistic = betaincinv(1 + self.hits, 1 + self.misses, 1 - self.doubt)
        if len(self.candidates) > 1 and self.bids[winner] * optimistic < self.aspiration:
            self.candidates.pop()
            self.aspiration *= self.decay
            self.hits = self.misses = 0
