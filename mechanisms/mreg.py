"""M-Reg, the exploration-separated baseline.

This is a reconstruction: the paper cites Gatti, Lazaric and Trovò (2012) and gives no formulas.
"""

import math

import numpy as np

from mechanisms.errors import positive, whole
from mechanisms.instance import Floats
from mechanisms.ridge import Ridge


def default_exploration(agents: int, horizon: int) -> int:
    """T^(2/3)·(n ln T)^(1/3), rounded up."""
    return math.ceil(math.cbrt(horizon**2 * agents * math.log(horizon)))


class MReg:
    """M-Reg (a reconstruction): free rounds in turn, then second prices on frozen models."""

    def __init__(
        self,
        bids: Floats,
        dim: int,
        horizon: int,
        exploration_rounds: int | None = None,
        alpha: float = 1,
    ) -> None:
        if exploration_rounds is None:
            exploration_rounds = default_exploration(len(bids), horizon)
        self.exploration_rounds = whole("exploration_rounds", exploration_rounds, 0)
        self.alpha = positive("alpha", alpha, or_zero=True)
        self.bids = bids
        self.models = Ridge(len(bids), dim)
        self.round = 0
        self.upper = np.zeros(len(bids))  # zero while exploring, which makes those rounds free

    def choose(self, context: Floats) -> int:
        if self.round < self.exploration_rounds:
            return self.round % len(self.bids)
        upper = self.models.estimates(context) + self.models.widths(context, self.alpha)
        self.upper = np.maximum(upper, 0.0)
        return int((self.bids * self.upper).argmax())

    def price(self, context: Floats, winner: int) -> float:
        if self.upper[winner] == 0:
            return 0.0
        scores = self.bids * self.upper
        scores[winner] = 0.0
        # The division can round a tied runner-up to just above the bid.
        return float(min(scores.max() / self.upper[winner], self.bids[winner]))

    def observe(self, context: Floats, winner: int, click: int) -> None:
        if self.round < self.exploration_rounds:
            self.models.learn(winner, context, click)
        self.round += 1
