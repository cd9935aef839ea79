"""Random-sampling auction followed by EXP3. A random half of the bidders is set aside as a market
survey, and the best fixed price for that half is offered to the others; EXP3 then shares the
traffic among those who accept. A surveyed bidder is never shown, and for any other the bid only
decides whether it accepts a price it cannot influence."""

import math
import random
from typing import Any

SLOTS = 1
REVERSE = False
TRUTHFUL = True


def best_fixed_price(sample: list[float]) -> float:
    ordered = sorted(sample, reverse=True)
    return max((rank * bid, bid) for rank, bid in enumerate(ordered, start=1))[1]


class Rule:
    def __init__(
        self, bids: Any, dim: int, horizon: int, rng: Any = None, gamma: float = 0.15
    ) -> None:
        self.random = random.Random(None if rng is None else int(rng.integers(2**32)))
        agents = list(range(len(bids)))
        surveyed = set(self.random.sample(agents, len(agents) // 2))
        self.offer = best_fixed_price([float(bids[i]) for i in surveyed])
        self.log_weight = {i: 0.0 for i in agents if i not in surveyed and bids[i] >= self.offer}
        self.gamma = gamma
        self.probability: dict[int, float] = {}

    def choose(self, context: Any) -> int | None:
        if not self.log_weight:
            return None
        top = max(self.log_weight.values())
        weight = {i: math.exp(w - top) for i, w in self.log_weight.items()}
        total = sum(weight.values())
        self.probability = {
            i: (1 - self.gamma) * w / total + self.gamma / len(weight) for i, w in weight.items()
        }
        return self.random.choices(list(self.probability), list(self.probability.values()))[0]

    def price(self, context: Any, winner: int) -> float:
        return self.offer

    def observe(self, context: Any, winner: int, click: int) -> None:
        estimate = click / self.probability[winner]
        self.log_weight[winner] += self.gamma * estimate / len(self.log_weight)
