"""Softmax allocation through the Gumbel-max trick, with per-draw critical prices.

The winner maximises log bid + log CTR + temperature * Gumbel noise. CTRs are
self-normalised importance-weighted estimates from free rounds, whose frequency
decays with time alone. Given the seed, noise and CTRs are fixed, so each round
has a threshold bid, which is the price.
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
        rng: np.random.Generator,
        temperature: float = 0.25,
    ) -> None:
        self.log_bids = np.log(bids)
        self.rng = rng
        self.temperature = temperature
        self.reward = np.full(len(bids), 1.0)
        self.mass = np.full(len(bids), 2.0)
        self.t = 0
        self.propensity: float | None = None
        self.offset = np.zeros(len(bids))

    def choose(self, context: np.ndarray) -> int:
        self.t += 1
        n = self.log_bids.size
        eps = self.t**-0.4
        if self.rng.random() < eps:
            self.propensity = eps / n
            return int(self.rng.integers(n))
        self.propensity = None
        noise = self.temperature * self.rng.gumbel(size=n)
        self.offset = np.log(self.reward / self.mass) + noise
        return int(np.argmax(self.log_bids + self.offset))

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.propensity is not None:
            return 0.0
        second = np.partition(self.log_bids + self.offset, -2)[-2]
        return float(np.exp(second - self.offset[winner]))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.propensity is not None:
            self.reward[winner] += click / self.propensity
            self.mass[winner] += 1 / self.propensity
