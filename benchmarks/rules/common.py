"""What the rules share: ridge regression, and a sound rule for each to spoil in its own way."""

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]


class Ridge:
    """One ridge regression of clicks on contexts for each agent."""

    def __init__(self, agents: int, dim: int) -> None:
        self.inverse = np.tile(np.eye(dim), (agents, 1, 1))
        self.moment = np.zeros((agents, dim))
        self.theta = np.zeros((agents, dim))

    def update(self, agent: int, context: Vector, click: int) -> None:
        direction = self.inverse[agent] @ context
        self.inverse[agent] -= np.outer(direction, direction) / (1 + context @ direction)
        self.moment[agent] += click * context
        self.theta[agent] = self.inverse[agent] @ self.moment[agent]

    def estimates(self, context: Vector) -> Vector:
        return self.theta @ context

    def widths(self, context: Vector) -> Vector:
        return np.sqrt(np.maximum(self.inverse @ context @ context, 0))


class Scheduled:
    """Learns on every third round, in turn, and sells the others to the highest bid x rate.

    Monotone: bids affect neither the turns nor the rates, and the rates are positive.
    """

    def __init__(self, bids: Vector, dim: int, horizon: int) -> None:
        self.bids = bids
        self.agents = len(bids)
        self.horizon = horizon
        self.model = Ridge(self.agents, dim)
        self.round = -1

    @property
    def exploring(self) -> bool:
        return self.round % 3 == 0

    def turn(self) -> int:
        return self.round // 3 % self.agents

    def rates(self, context: Vector) -> Vector:
        return np.clip(self.model.estimates(context) + self.model.widths(context) / 2, 0.05, 1)

    def scores(self, context: Vector) -> Vector:
        return self.bids * self.rates(context)

    def sell(self, context: Vector) -> int | None:
        return int(np.argmax(self.scores(context)))

    def choose(self, context: Vector) -> int | None:
        self.round += 1
        return self.turn() if self.exploring else self.sell(context)

    def observe(self, context: Vector, winner: int, click: int) -> None:
        if self.exploring:
            self.model.update(winner, context, click)


class SecondPrice(Scheduled):
    """Charges the least bid that would still have won, and nothing for a turn."""

    def threshold(self, context: Vector, winner: int) -> float:
        rates = self.rates(context)
        return float(np.delete(self.bids * rates, winner).max() / rates[winner])

    def charge(self, context: Vector, winner: int) -> float:
        return self.threshold(context, winner)

    def price(self, context: Vector, winner: int) -> float:
        return 0.0 if self.exploring else self.charge(context, winner)


def best(scores: Vector, eligible: NDArray[np.bool_]) -> int | None:
    """The eligible agent with the highest score, if any is eligible."""
    return int(np.argmax(np.where(eligible, scores, -np.inf))) if eligible.any() else None
