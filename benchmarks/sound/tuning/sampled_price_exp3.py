"""Random-sampling price with EXP3 among the buyers.

A random third of the advertisers forms a panel that is never shown. The price is the one that
would raise the most revenue from the panel's bids. The other advertisers who bid at least that
price share the traffic through EXP3. Panel members get nothing whatever they bid, and for the
rest the bid only accepts or declines a price that they cannot influence.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


def monopoly_price(sample: np.ndarray) -> float:
    descending = -np.sort(-sample)
    revenue = descending * np.arange(1, len(sample) + 1)
    return float(descending[revenue.argmax()])


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        rng: np.random.Generator | None = None,
        gamma: float = 0.15,
    ) -> None:
        self.rng = np.random.default_rng(rng)
        self.gamma = gamma
        panel, market = np.split(self.rng.permutation(len(bids)), [max(1, len(bids) // 3)])
        self.posted = monopoly_price(bids[panel])
        self.buyers = [int(i) for i in market if bids[i] >= self.posted]
        self.log_weights = np.zeros(len(self.buyers))

    def distribution(self) -> np.ndarray:
        w = np.exp(self.log_weights - self.log_weights.max())
        return np.asarray((1 - self.gamma) * w / w.sum() + self.gamma / len(w))

    def choose(self, context: np.ndarray) -> int | None:
        if not self.buyers:
            return None
        return int(self.rng.choice(self.buyers, p=self.distribution()))

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.posted

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        arm = self.buyers.index(winner)
        estimate = click / self.distribution()[arm]
        self.log_weights[arm] += self.gamma * estimate / len(self.buyers)
