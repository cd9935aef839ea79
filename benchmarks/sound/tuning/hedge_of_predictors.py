"""A Hedge mixture of three click predictors scores the ads, and the best bid times mixed prediction
wins. The predictors and the mixture weights are trained only on exploration rounds, picked by a
low-discrepancy sequence and given in rotation, so predictions do not depend on bids and each round
is monotone."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from typing import Any

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class Predictor(ABC):
    @abstractmethod
    def predict(self, ad: int, context: Any) -> float: ...

    @abstractmethod
    def learn(self, ad: int, context: Any, click: int) -> None: ...


class PerAd(Predictor):
    def __init__(self) -> None:
        self.outcomes: dict[Any, list[int]] = defaultdict(lambda: [1, 1])

    def key(self, ad: int, context: Any) -> Any:
        return ad

    def predict(self, ad: int, context: Any) -> float:
        skips, clicks = self.outcomes[self.key(ad, context)]
        return clicks / (skips + clicks)

    def learn(self, ad: int, context: Any, click: int) -> None:
        self.outcomes[self.key(ad, context)][int(click)] += 1


class PerPlacement(PerAd):
    def key(self, ad: int, context: Any) -> Any:
        return ad, round(2 * float(context[0]))


class Recency(Predictor):
    def __init__(self) -> None:
        self.level: dict[int, float] = {}

    def predict(self, ad: int, context: Any) -> float:
        return self.level.get(ad, 0.5)

    def learn(self, ad: int, context: Any, click: int) -> None:
        self.level[ad] = 0.6 * self.predict(ad, context) + 0.4 * click


class Rule:
    def __init__(
        self, bids: Any, dim: int, horizon: int, eta: float = 2.0, explore: float = 0.25
    ) -> None:
        self.bids = bids
        self.eta = eta
        self.explore = explore
        self.experts: list[Predictor] = [PerAd(), PerPlacement(), Recency()]
        self.weights = [1 / len(self.experts)] * len(self.experts)
        self.phase = 0.0
        self.explored = 0

    def mixture(self, ad: int, context: Any) -> float:
        return sum(
            w * e.predict(ad, context) for w, e in zip(self.weights, self.experts, strict=True)
        )

    def choose(self, context: Any) -> int:
        if self.phase < self.explore:
            return self.explored % len(self.bids)
        return max(range(len(self.bids)), key=lambda ad: self.bids[ad] * self.mixture(ad, context))

    def observe(self, context: Any, winner: int, click: int) -> None:
        if self.phase < self.explore:
            self.explored += 1
            for j, expert in enumerate(self.experts):
                self.weights[j] *= math.exp(
                    -self.eta * (expert.predict(winner, context) - click) ** 2
                )
                expert.learn(winner, context, click)
            total = sum(self.weights)
            self.weights = [w / total for w in self.weights]
        self.phase = (self.phase + math.sqrt(2)) % 1.0
