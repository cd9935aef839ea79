"""The run is cut into flights sold at falling list prices. In each flight a fresh UCB1 learner
shares the traffic among the advertisers whose bids cover that flight's price. Nothing is carried
from one flight to the next, so a higher bid only adds flights and leaves the ones already joined
unchanged."""

import math
from collections.abc import Sequence

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class UCB1:
    def __init__(self, arms: list[int]) -> None:
        self.plays = dict.fromkeys(arms, 0)
        self.mean = dict.fromkeys(arms, 0.0)

    def select(self) -> int | None:
        for arm, plays in self.plays.items():
            if plays == 0:
                return arm
        total = sum(self.plays.values())
        return max(
            self.plays,
            key=lambda a: self.mean[a] + math.sqrt(2 * math.log(total) / self.plays[a]),
            default=None,
        )

    def update(self, arm: int, reward: int) -> None:
        self.plays[arm] += 1
        self.mean[arm] += (reward - self.mean[arm]) / self.plays[arm]


class Rule:
    def __init__(
        self,
        bids: Sequence[float],
        dim: int,
        horizon: int,
        list_prices: tuple[float, ...] = (0.7, 0.45, 0.2),
    ) -> None:
        self.list_prices = list_prices
        self.learners = [UCB1([i for i, b in enumerate(bids) if b >= p]) for p in list_prices]
        self.flight_length = max(1, math.ceil(horizon / len(list_prices)))
        self.elapsed = 0
        self.flight = 0

    def choose(self, context: Sequence[float]) -> int | None:
        self.flight = min(self.elapsed // self.flight_length, len(self.learners) - 1)
        self.elapsed += 1
        return self.learners[self.flight].select()

    def price(self, context: Sequence[float], winner: int) -> float:
        return self.list_prices[self.flight]

    def observe(self, context: Sequence[float], winner: int, click: int) -> None:
        self.learners[self.flight].update(winner, click)
