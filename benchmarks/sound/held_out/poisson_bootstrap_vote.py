"""Let an online bootstrap of click-rate estimates vote for the ad to show.

Survey rounds, at a fixed stride, show the ad on which the replicates disagree
most and update them with Poisson weights. In other rounds each replicate votes
for its best bid * CTR. Replicates never depend on bids, so a higher bid only
moves votes to that ad, and a plurality winner stays the winner.
"""

import numpy as np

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
        n_boot: int = 15,
        stride: int = 3,
    ) -> None:
        self.bids = bids
        self.rng = rng
        self.stride = stride
        self.numerator = rng.uniform(0.05, 0.95, size=(n_boot, len(bids)))
        self.denominator = np.ones((n_boot, len(bids)))
        self.n_seen = 0

    def choose(self, context: np.ndarray) -> int:
        replicates = self.numerator / self.denominator
        if self.n_seen % self.stride == 0:
            return int(replicates.std(axis=0).argmax())
        ballots = (replicates * self.bids).argmax(axis=1)
        return int(np.bincount(ballots).argmax())

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.n_seen % self.stride == 0:
            weights = self.rng.poisson(1.0, size=len(self.numerator))
            self.numerator[:, winner] += weights * click
            self.denominator[:, winner] += weights
        self.n_seen += 1
