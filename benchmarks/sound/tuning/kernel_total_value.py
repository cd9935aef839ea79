"""Total-value auction: an ad's score is its bid times a kernel-smoothed click rate plus a bonus for
user experience, and the winner pays the least bid that would still have won. Rates are
Nadaraya-Watson estimates from a randomised slice of traffic that is blind to bids, so the score
rises with the ad's own bid and no other score moves."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

SLOTS = 1
REVERSE = False
TRUTHFUL = True


@dataclass(frozen=True)
class Config:
    random_slice: float = 0.25
    bandwidth: float = 0.35
    experience_weight: float = 0.2
    prior_rate: float = 0.3


@dataclass(frozen=True)
class Decision:
    winner: int
    price: float = 0.0
    train: bool = False


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        rng: Any = None,
        config: Config | None = None,
    ) -> None:
        self.bids = bids
        self.config = config or Config()
        self.rng = np.random.default_rng(rng)
        self.points = np.empty((0, dim))
        self.ads = np.empty(0, dtype=int)
        self.outcomes = np.empty(0)
        self.decision = Decision(0)

    def _rates(self, context: np.ndarray) -> np.ndarray:
        squared = cdist(self.points, context[None, :], "sqeuclidean").ravel()
        kernel = np.exp(-squared / (2 * self.config.bandwidth**2))
        n = len(self.bids)
        mass = np.bincount(self.ads, weights=kernel, minlength=n)
        hits = np.bincount(self.ads, weights=kernel * self.outcomes, minlength=n)
        return (hits + self.config.prior_rate) / (mass + 1.0)

    def _auction(self, context: np.ndarray) -> Decision:
        rates = self._rates(context)
        bonus = self.config.experience_weight * rates**2
        total = self.bids * rates + bonus
        first, second = np.argsort(-total, kind="stable")[:2]
        critical = (total[second] - bonus[first]) / rates[first]
        return Decision(int(first), float(np.clip(critical, 0.0, self.bids[first])))

    def choose(self, context: np.ndarray) -> int:
        if self.rng.random() < self.config.random_slice:
            self.decision = Decision(int(self.rng.integers(len(self.bids))), train=True)
        else:
            self.decision = self._auction(context)
        return self.decision.winner

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.decision.price

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.decision.train:
            self.points = np.vstack([self.points, context])
            self.ads = np.append(self.ads, winner)
            self.outcomes = np.append(self.outcomes, click)
