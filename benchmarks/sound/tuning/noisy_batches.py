"""Second-price auctions on click counts that are released in batches with Laplace noise.

Measurement rounds come after geometric gaps and show a random ad for free. Their clicks are held
back until a batch is full, then added to the public totals with noise. Nothing in this pipeline
reads a bid. Auctions rank by bid times public rate, and the price is the winner's critical bid,
located by bisection on the allocation itself.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


def allocate(bids: np.ndarray, rates: np.ndarray) -> int:
    return int((bids * rates).argmax())


def critical_bid(bids: np.ndarray, rates: np.ndarray, agent: int) -> float:
    trial = bids.astype(float)
    losing, winning = 0.0, float(bids[agent])
    for _ in range(52):
        trial[agent] = middle = 0.5 * (losing + winning)
        if allocate(trial, rates) == agent:
            winning = middle
        else:
            losing = middle
    return winning


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        rng: np.random.Generator | None = None,
        epsilon: float = 2.0,
        batch: int = 3,
    ) -> None:
        self.bids = bids
        self.rng = np.random.default_rng(rng)
        self.scale = 1 / epsilon
        self.batch = batch
        self.held: list[tuple[int, int]] = []
        self.public_clicks = np.ones(len(bids))
        self.public_views = np.full(len(bids), 2.0)
        self.wait = 0

    @property
    def rates(self) -> np.ndarray:
        clipped: np.ndarray = np.clip(self.public_clicks / self.public_views, 0.05, 1.0)
        return clipped

    def choose(self, context: np.ndarray) -> int:
        if self.wait:
            return allocate(self.bids, self.rates)
        return int(self.rng.choice(len(self.bids)))

    def price(self, context: np.ndarray, winner: int) -> float:
        return critical_bid(self.bids, self.rates, winner) if self.wait else 0.0

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.wait:
            self.wait -= 1
            return
        self.wait = int(self.rng.geometric(0.35)) - 1
        self.held.append((winner, click))
        if len(self.held) == self.batch:
            ads, clicks = np.transpose(self.held)
            np.add.at(self.public_views, ads, 1)
            np.add.at(self.public_clicks, ads, clicks)
            self.public_clicks += self.rng.laplace(0.0, self.scale, len(self.bids))
            self.held = []
