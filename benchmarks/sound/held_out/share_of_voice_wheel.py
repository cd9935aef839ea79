"""Give each ad a share of voice proportional to (bid * CTR) squared.

One uniform draw per round spins a roulette wheel with the ads in id order.
Raising a bid pushes both ends of that ad's arc outward, so it keeps every draw
it had. CTRs are measured only during a shuffled burn-in that ignores bids.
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
        sharpness: float = 2.0,
    ) -> None:
        self.bids = bids
        self.rng = rng
        self.sharpness = sharpness
        self.views_each = max(1, horizon // (4 * len(bids)))
        self.burn_in = rng.permutation(np.repeat(np.arange(len(bids)), self.views_each)).tolist()
        self.hits = np.zeros(len(bids))

    def choose(self, context: np.ndarray) -> int:
        if self.burn_in:
            return int(self.burn_in[-1])
        ctr = (self.hits + 0.5) / (self.views_each + 1)
        edges = np.cumsum((self.bids * ctr) ** self.sharpness)
        spin = self.rng.random() * edges[-1]
        return int(np.searchsorted(edges[:-1], spin, side="right"))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.burn_in:
            self.burn_in.pop()
            self.hits[winner] += click
