"""Two slots: the top one is sold, the lower one doubles as a test bed.

On every third page the lower slot is reserved for the next ad in a rotation, which sits out the
ranking for that page. Only these placements update the Beta posteriors. All other places go by
bid times an upper posterior quantile. The rotation and the posteriors ignore the bids, so a
higher bid can only move an ad up among the ranked places.
"""

from itertools import cycle

import numpy as np
from scipy.special import betaincinv  # type: ignore[import-untyped]

SLOTS = 2
REVERSE = False
TRUTHFUL = None


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        slot_weights: np.ndarray | None = None,
        quantile: float = 0.8,
    ) -> None:
        self.bids = bids
        self.quantile = quantile
        self.posterior = np.full((2, len(bids)), 0.5)
        self.rotation = cycle(range(len(bids)))
        self.pages = 0
        self.on_test: int | None = None

    def choose(self, context: np.ndarray) -> list[int]:
        self.on_test = next(self.rotation) if self.pages % 3 == 0 else None
        self.pages += 1
        misses, hits = self.posterior
        index = self.bids * betaincinv(hits, misses, self.quantile)
        ranked = [int(i) for i in np.lexsort((-hits, -index)) if i != self.on_test]
        if self.on_test is None:
            return ranked[:SLOTS]
        return [ranked[0], self.on_test]

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if winner == self.on_test:
            self.posterior[int(click), winner] += 1
