"""Arm elimination run separately for each audience, the audience being the strongest context
feature. A uniformly drawn ad is tested if it is still a contender there; otherwise the contender
with the highest bid is shown and nothing is learned. Wilson intervals are only ever tightened, so
a higher bid keeps an ad a contender longer and its rivals no longer, and it loses no impression."""

from typing import Any

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None


def wilson(hits: float, trials: float, z: float) -> np.ndarray:
    centre = hits + z * z / 2
    spread = z * np.sqrt(hits * (trials - hits) / trials + z * z / 4)
    return np.array([centre - spread, centre + spread]) / (trials + z * z)


class Rule:
    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, rng: Any = None, z: float = 1.28
    ) -> None:
        shape = (dim, len(bids))
        self.bids = bids
        self.z = z
        self.rng = np.random.default_rng(rng)
        self.trials = np.zeros(shape)
        self.hits = np.zeros(shape)
        self.bounds = np.stack([np.zeros(shape), np.ones(shape)], axis=-1)
        self.pending: tuple[int, int] | None = None

    def contenders(self, audience: int) -> np.ndarray:
        lower, upper = self.bounds[audience].T * self.bids
        return upper >= lower.max()

    def choose(self, context: np.ndarray) -> int:
        audience = int(np.argmax(context))
        alive = self.contenders(audience)
        drawn = int(self.rng.integers(len(self.bids)))
        if alive[drawn]:
            self.pending = (audience, drawn)
            return drawn
        self.pending = None
        return int(np.argmax(self.bids * alive))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if (key := self.pending) is None:
            return
        self.trials[key] += 1
        self.hits[key] += click
        fresh = wilson(self.hits[key], self.trials[key], self.z)
        self.bounds[key] = np.clip(fresh, *self.bounds[key])
