"""Fixed-rate clicks, allocated by Beta-Bernoulli Thompson sampling.

Advertisers who bid at least the rate card are admitted, and an ordinary bandit maximises clicks
among them, learning from every impression. A bid decides admission and nothing else: below the
rate an advertiser gets no clicks, and above it the whole run is the same whatever it bids. Each
click costs the rate, so this is a take-it-or-leave-it offer.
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
        *,
        rng: np.random.Generator | None = None,
        rate: float = 0.35,
    ) -> None:
        self._rng = rng or np.random.default_rng()
        self._rate = rate
        self._admitted = np.flatnonzero(bids >= rate)
        self._alpha = np.ones(len(bids))
        self._beta = np.ones(len(bids))

    def choose(self, context: np.ndarray) -> int | None:
        if self._admitted.size == 0:
            return None
        draws = self._rng.beta(self._alpha[self._admitted], self._beta[self._admitted])
        return int(self._admitted[np.argmax(draws)])

    def price(self, context: np.ndarray, winner: int) -> float:
        return self._rate

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if click:
            self._alpha[winner] += 1
        else:
            self._beta[winner] += 1
