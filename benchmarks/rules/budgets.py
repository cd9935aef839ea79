"""Rules with budgets, pacing and caps."""

from collections import deque

import numpy as np

from .common import Scheduled, Vector, best


class Spending(Scheduled):
    """Books the bid for each sold click."""

    def __init__(self, bids: Vector, dim: int, horizon: int) -> None:
        super().__init__(bids, dim, horizon)
        self.spent = np.zeros(self.agents)

    def observe(self, context: Vector, winner: int, click: int) -> None:
        super().observe(context, winner, click)
        if not self.exploring:
            self.spent[winner] += click * self.bids[winner]


class Budget(Spending):
    """Stops selling to an agent that has spent 40, which a higher bid does in fewer clicks."""

    def sell(self, context: Vector) -> int | None:
        return best(self.scores(context), self.spent + self.bids <= 40)


class Pacing(Spending):
    """Halves the score of an agent that is ahead of its spending plan."""

    def scores(self, context: Vector) -> Vector:
        ahead = self.spent > 3 + 0.3 * self.round
        return super().scores(context) * np.where(ahead, 0.5, 1)


class FrequencyCap(Scheduled):
    """Caps an ad at 30 of the last 32 sold rounds, so early wins displace later ones."""

    def __init__(self, bids: Vector, dim: int, horizon: int) -> None:
        super().__init__(bids, dim, horizon)
        self.recent: deque[int | None] = deque(maxlen=32)

    def sell(self, context: Vector) -> int | None:
        shown = np.array([self.recent.count(agent) for agent in range(self.agents)])
        winner = best(self.scores(context), shown < 30)
        self.recent.append(winner)
        return winner
