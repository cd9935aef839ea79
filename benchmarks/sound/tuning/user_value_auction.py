"""Total-value auction: advertiser value plus a term for the user's experience.

Click rates are kernel-weighted averages over calibration impressions, which take up the first
rounds of each cycle. An ad's score is bid * rate plus a bonus or penalty for being more or less
relevant than average, and a negative best score leaves the slot empty. The score is affine and
increasing in the bid, with coefficients that no bid affects. The price solves for the bid at
which the winner would tie.
"""

from typing import NamedTuple

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Sample(NamedTuple):
    context: np.ndarray
    ad: int
    click: int


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        bandwidth: float = 0.35,
        relevance_weight: float = 0.4,
    ) -> None:
        self.bids = bids
        self.gamma = 1 / (2 * dim * bandwidth**2)
        self.relevance_weight = relevance_weight
        self.cycle = 4 * len(bids)
        self.samples: list[Sample] = []
        self.phase = -1

    def _terms(self, context: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        xs, ads, clicks = (np.array(column) for column in zip(*self.samples, strict=True))
        kernel = np.exp(-self.gamma * ((xs - context) ** 2).sum(axis=1))
        mass = np.bincount(ads, weights=kernel, minlength=len(self.bids))
        hits = np.bincount(ads, weights=kernel * clicks, minlength=len(self.bids))
        rate = (hits + 0.2) / (mass + 0.5)
        return rate, self.relevance_weight * (rate - rate.mean())

    def choose(self, context: np.ndarray) -> int | None:
        self.phase = (self.phase + 1) % self.cycle
        if self.phase < len(self.bids):
            return self.phase
        rate, boost = self._terms(context)
        total = self.bids * rate + boost
        return int(total.argmax()) if total.max() >= 0 else None

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.phase < len(self.bids):
            return 0.0
        rate, boost = self._terms(context)
        total = self.bids * rate + boost
        total[winner] = 0.0
        return float(np.clip((total.max() - boost[winner]) / rate[winner], 0, self.bids[winner]))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.phase < len(self.bids):
            self.samples.append(Sample(context.copy(), winner, click))
