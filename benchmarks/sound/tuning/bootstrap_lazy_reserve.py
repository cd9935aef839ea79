"""Online-bootstrap click rates with a lazy, randomised reserve.

Exploration rounds are random and free, and feed an ensemble of counters with Poisson weights.
An auction round uses one replica picked at random, finds the leader by bid times rate, and only
then holds its bid against a random reserve; if it fails, nothing is shown. All randomness and
all training are independent of the bids. The leader wins exactly when its bid clears both the
runner-up and the reserve, and pays the larger of the two thresholds.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        rng: np.random.Generator | None = None,
        replicas: int = 10,
        epsilon: float = 0.2,
        reserves: tuple[float, ...] = (0.0, 0.125, 0.25, 0.5),
    ) -> None:
        self.bids = bids
        self.rng = np.random.default_rng(rng)
        self.epsilon = epsilon
        self.reserves = reserves
        self.num = np.full((replicas, len(bids)), 0.5)
        self.den = np.ones((replicas, len(bids)))
        self.mode = "explore"
        self.cpc = 0.0

    def choose(self, context: np.ndarray) -> int | None:
        self.mode = "explore" if self.rng.random() < self.epsilon else "auction"
        if self.mode == "explore":
            self.cpc = 0.0
            return int(self.rng.integers(0, len(self.bids)))

        replica = self.rng.integers(0, len(self.num))
        reserve = float(self.rng.choice(self.reserves))
        rate = self.num[replica] / self.den[replica]
        ecpm = rate * self.bids
        first, second = np.argsort(ecpm, kind="stable")[::-1][:2]
        if self.bids[first] < reserve:
            return None
        self.cpc = min(max(reserve, ecpm[second] / rate[first]), self.bids[first])
        return int(first)

    def price(self, context: np.ndarray, winner: int) -> float:
        return float(self.cpc)

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.mode == "explore":
            copies = self.rng.poisson(1.0, size=len(self.num))
            self.num[:, winner] += copies * click
            self.den[:, winner] += copies
