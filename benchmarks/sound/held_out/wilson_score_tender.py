"""Procurement by cost per unit of proven quality.

A random set of audit rounds, drawn up front, samples suppliers evenly and pays
the cap. Quality is the Wilson lower bound from audits alone. Other rounds go to
the lowest cost / quality, so a higher cost never wins more, and pay the cost
at which the winner would tie, up to the cap.
"""

import numpy as np

SLOTS = 1
REVERSE = True
TRUTHFUL = True

CAP = 1.0


def wilson_lower(successes: np.ndarray, trials: np.ndarray, z: float = 1.0) -> np.ndarray:
    p = successes / trials
    centre = p + z**2 / (2 * trials)
    spread = z * np.sqrt(p * (1 - p) / trials + z**2 / (4 * trials**2))
    return np.asarray((centre - spread) / (1 + z**2 / trials))


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, rng: np.random.Generator) -> None:
        self.costs = np.asarray(bids)
        n = len(bids)
        rounds = np.sort(rng.choice(horizon, size=max(1, horizon // 3), replace=False))
        order = rng.permutation(n)
        self.audits = {int(t): int(order[k % n]) for k, t in enumerate(rounds)}
        self.successes = np.ones(n)
        self.trials = np.full(n, 2.0)
        self.now = -1

    def choose(self, context: np.ndarray) -> int:
        self.now += 1
        if self.now in self.audits:
            return self.audits[self.now]
        return int(np.argmin(self.costs / wilson_lower(self.successes, self.trials)))

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.now in self.audits:
            return CAP
        quality = wilson_lower(self.successes, self.trials)
        next_best = np.delete(self.costs / quality, winner).min()
        return min(CAP, float(next_best * quality[winner]))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.now in self.audits:
            self.successes[winner] += click
            self.trials[winner] += 1
