"""Boltzmann allocation by the Gumbel-max trick, priced at the realised critical bid.

Click rates are self-normalised importance-weighted means over randomised free rounds, whose
propensities favour ads seen least. In paid rounds each log expected value gets Gumbel noise and
the largest wins. Given the noise, the winner is decided by a threshold on its own bid that no
earlier bid has influenced, and that threshold is the price.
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
        temperature: float = 0.3,
        gamma: float = 0.25,
    ) -> None:
        self.rng = np.random.default_rng(rng)
        self.log_bids = np.log(bids)
        self.temperature, self.gamma = temperature, gamma
        self.k = len(bids)
        self.counts = np.ones(self.k)
        self.numerator = np.full(self.k, 0.5 * self.k)
        self.denominator = np.full(self.k, 1.0 * self.k)
        self.offsets = np.zeros(self.k)
        self.propensity: float | None = None

    def choose(self, context: np.ndarray) -> int:
        if self.rng.uniform() < self.gamma:
            p = 1 / self.counts
            p /= p.sum()
            arm = int(self.rng.choice(self.k, p=p))
            self.propensity = p[arm]
            return arm
        self.propensity = None
        noise = self.temperature * self.rng.gumbel(size=self.k)
        self.offsets = np.log(self.numerator / self.denominator) + noise
        return int(np.argmax(self.log_bids + self.offsets))

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.propensity is not None:
            return 0.0
        logits = self.log_bids + self.offsets
        logits[winner] = -np.inf
        return float(np.exp(logits.max() - self.offsets[winner]))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.propensity is None:
            return
        self.counts[winner] += 1
        self.numerator[winner] += click / self.propensity
        self.denominator[winner] += 1 / self.propensity
