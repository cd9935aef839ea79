"""Random Fourier features for click prediction, and a random reserve per click.

A shuffled, balanced design fills the opening rounds and trains a kernel ridge approximation.
Each later round draws a reserve from a geometric grid, drops the bids below it and runs a weighted
second-price auction among the rest. Features, design and reserves come from the seed alone, and
the price is the larger of the reserve and the bid needed to beat the remaining rivals.
"""

import numpy as np
import numpy.typing as npt

SLOTS = 1
REVERSE = False
TRUTHFUL = True

Array = npt.NDArray[np.float64]
RESERVES = np.geomspace(1 / 32, 1 / 2, num=5)


class Rule:
    def __init__(
        self,
        bids: Array,
        dim: int,
        horizon: int,
        rng: np.random.Generator | None = None,
        components: int = 12,
    ) -> None:
        self.rng = np.random.default_rng(rng)
        self.bids = bids
        n = bids.shape[0]
        self.omega = self.rng.normal(scale=2.0, size=(components, dim))
        self.shift = self.rng.uniform(0, 2 * np.pi, size=components)
        self.plan = self.rng.permutation(np.repeat(np.arange(n), max(1, horizon // (4 * n))))
        self.A = np.stack([np.eye(components)] * n)
        self.r = np.zeros((n, components))
        self.W = np.zeros((n, components))
        self.cursor = 0
        self.threshold = 0.0

    def embed(self, context: Array) -> Array:
        z: Array = np.sqrt(2 / self.shift.size) * np.cos(self.omega @ context + self.shift)
        return z

    def choose(self, context: Array) -> int | None:
        if self.cursor < self.plan.size:
            return int(self.plan[self.cursor])
        reserve = self.rng.choice(RESERVES)
        eligible = self.bids >= reserve
        if not eligible.any():
            return None
        ctr = np.clip(0.5 + np.einsum("ij,j->i", self.W, self.embed(context)), 0.02, 1.0)
        scores = np.where(eligible, ctr * self.bids, 0.0)
        winner = int(scores.argmax())
        self.threshold = max(reserve, np.partition(scores, -2)[-2] / ctr[winner])
        return winner

    def price(self, context: Array, winner: int) -> float:
        return float(self.threshold)

    def observe(self, context: Array, winner: int, click: int) -> None:
        if self.cursor < self.plan.size:
            z = self.embed(context)
            self.A[winner] += z[:, None] * z
            self.r[winner] += (click - 0.5) * z
            self.W[winner] = np.linalg.solve(self.A[winner], self.r[winner])
            self.cursor += 1
