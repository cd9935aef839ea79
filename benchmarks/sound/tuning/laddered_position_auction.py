"""The laddered (VCG) position auction after an exploration phase that learns from the top slot
only. Rates are frozen when exploration ends, so a higher bid moves an ad weakly up the page in
every later round. The prices are truthful when clicks follow the slot weights on average, but not
on every realisation."""

import numpy as np
import numpy.typing as npt

SLOTS = 2
REVERSE = False
TRUTHFUL = False

Array = npt.NDArray[np.float64]


def externalities(scores: Array, weights: Array) -> Array:
    """Welfare lost by the ads below each slot, given scores in decreasing order."""
    k = len(weights)
    below = np.pad(scores, (0, 1))[1 : k + 1]
    drops = weights - np.append(weights[1:], 0.0)
    return np.cumsum((drops * below)[::-1])[::-1]


class Rule:
    def __init__(
        self, bids: Array, dim: int, horizon: int, slot_weights: Array | None = None
    ) -> None:
        weights = 1 / np.arange(1, SLOTS + 1) if slot_weights is None else slot_weights
        self.gamma = np.array(weights[: len(bids)], dtype=float)
        self.bids = bids
        self.tau = max(len(bids), int(horizon ** (2 / 3)))
        self.shows = np.zeros(len(bids))
        self.hits = np.zeros(len(bids))
        self.t = -1
        self.order = np.arange(len(bids))

    @property
    def q(self) -> Array:
        return (self.hits + 0.5) / (self.shows + 1.0)

    def choose(self, context: Array) -> list[int]:
        self.t += 1
        n = len(self.bids)
        if self.t < self.tau:
            self.order = np.roll(np.arange(n), -self.t)
        else:
            self.order = np.lexsort((np.arange(n), -self.q * self.bids))
        return self.order[: len(self.gamma)].tolist()

    def price(self, context: Array, winner: int) -> float:
        if self.t < self.tau:
            return 0.0
        slot = int(np.flatnonzero(self.order == winner)[0])
        harm = externalities((self.q * self.bids)[self.order], self.gamma)[slot]
        return float(min(harm / (self.gamma[slot] * self.q[winner]), self.bids[winner]))

    def observe(self, context: Array, winner: int, click: int) -> None:
        if self.t < self.tau and winner == self.order[0]:
            self.shows[winner] += 1
            self.hits[winner] += click
