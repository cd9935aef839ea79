"""A user's own copies of the rules of Abhishek, Jain and Gujar, as printed."""

import math
from collections import defaultdict

import numpy as np

from .common import Ridge, Vector, best


class ELinUCBS:
    """ELinUCB-S: exploitation ranks by bid x estimate, and an estimate can be negative."""

    def __init__(self, bids: Vector, dim: int, horizon: int, alpha: float = 1.0) -> None:
        self.bids = bids
        self.alpha = alpha
        self.model = Ridge(len(bids), dim)
        self.lower = np.zeros(len(bids))  # both bounds are per unit of bid
        self.upper = np.ones(len(bids))
        self.active = np.ones(len(bids), dtype=bool)
        self.round = 0

    def turn(self) -> int:
        return (self.round + 1) % len(self.bids)

    def estimates(self, context: Vector) -> Vector:
        return self.model.estimates(context)

    def choose(self, context: Vector) -> int | None:
        if self.active[self.turn()]:
            return self.turn()
        return best(self.bids * self.estimates(context), self.active)

    def observe(self, context: Vector, winner: int, click: int) -> None:
        if winner == self.turn():
            self.learn(context, winner, click)
        self.round += 1

    def learn(self, context: Vector, agent: int, click: int) -> None:
        self.model.update(agent, context, click)
        self.tighten(context, agent)

    def tighten(self, context: Vector, agent: int) -> None:
        if self.lower[agent] < self.upper[agent]:
            estimate = self.model.estimates(context)[agent]
            width = self.alpha * self.model.widths(context)[agent]
            lower = max(self.lower[agent], estimate - width)
            upper = min(self.upper[agent], estimate + width)
            if lower >= upper:
                lower = upper = (self.lower[agent] + self.upper[agent]) / 2
            self.lower[agent], self.upper[agent] = lower, upper
        self.active &= self.bids * self.upper >= (self.bids * self.lower)[self.active].max()


class ELinUCBSB(ELinUCBS):
    """ELinUCB-SB: the same fault, with turns that last a batch of 100 rounds."""

    def __init__(
        self, bids: Vector, dim: int, horizon: int, alpha: float = 1.0, batch_size: int = 100
    ) -> None:
        super().__init__(bids, dim, horizon, alpha)
        self.batch_size = batch_size
        self.total = np.zeros(dim)

    def turn(self) -> int:
        return self.round // self.batch_size % len(self.bids)

    def learn(self, context: Vector, agent: int, click: int) -> None:
        self.model.update(agent, context, click)
        self.total += context
        if (self.round + 1) % self.batch_size == 0:
            self.tighten(self.total / self.batch_size, agent)
            self.total[:] = 0


class SupLinUCBS:
    """SupLinUCB-S: bids decide who reaches a stage, and so when its learning rounds are spent."""

    def __init__(self, bids: Vector, dim: int, horizon: int, alpha: float | None = None) -> None:
        self.bids = bids
        self.horizon = horizon
        kappa = 0.05
        theorem = math.sqrt(math.log(2 * len(bids) * horizon / kappa) / 2)
        self.alpha = theorem if alpha is None else alpha
        self.stages: dict[int, Ridge] = defaultdict(lambda: Ridge(len(bids), dim))
        self.learning: int | None = None
        self.round = 0

    def choose(self, context: Vector) -> int | None:
        self.round += 1
        self.learning = None
        turn = self.round % len(self.bids)
        active = np.ones(len(self.bids), dtype=bool)
        stage = 1
        while True:
            widths = self.alpha * self.stages[stage].widths(context)
            if active[turn] and widths[turn] > 2.0**-stage:
                self.learning = stage
                return turn
            scores = self.bids * (self.stages[stage].estimates(context) + widths)
            if not 1 / math.sqrt(self.horizon) < widths[active].max() <= 2.0**-stage:
                return best(scores, active)
            active &= scores >= scores[active].max() - 2.0 ** (1 - stage)
            stage += 1

    def observe(self, context: Vector, winner: int, click: int) -> None:
        if self.learning is not None:
            self.stages[self.learning].update(winner, context, click)
