"""Self-resampling (Babaioff, Kleinberg and Slivkins): truthful prices for any monotone rule."""

import inspect
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from mechanisms.errors import positive
from mechanisms.instance import Floats
from mechanisms.protocol import Factory, parameters_of, takes_rng


def draw_factors(agents: int, delta: float, rng: np.random.Generator) -> Floats:
    """Each agent's η: 1 with chance 1 − δ, and otherwise ε^(1/(1−δ)) for a uniform ε."""
    epsilon, coin = rng.random((2, agents))
    return np.where(coin < delta, epsilon ** (1 / (1 - delta)), 1.0)


def scaled_bids(bids: Floats, factors: Floats) -> Floats:
    """η·b, kept above zero where a δ near 1 would underflow."""
    return np.maximum(bids * factors, sys.float_info.min)


def click_price(bid: Any, delta: Any, resampled: bool) -> Any:
    """The bid, or a rebate if the bid was resampled. Works on floats and on solver terms."""
    return bid * (1 - 1 / delta) if resampled else bid


class Resampled:
    """A rule running on the bids η·b, drawn once before round 0, with the paper's prices."""

    def __init__(
        self, build: Callable[[Floats], Any], bids: Floats, delta: float, rng: np.random.Generator
    ) -> None:
        self.bids, self.delta = bids, delta
        self.factors = draw_factors(len(bids), delta, rng)
        self.rule = build(scaled_bids(bids, self.factors))
        self.choose, self.observe = self.rule.choose, self.rule.observe
        self._own_price = getattr(self.rule, "price", None)

    def price(self, context: Floats, winner: int) -> float:
        if self._own_price is not None:
            self._own_price(context, winner)  # the rule may count on being asked
        return float(click_price(self.bids[winner], self.delta, self.factors[winner] < 1))


class SelfResampling:
    """The mechanism that runs `rule` on self-resampled bids. It is a rule in its turn."""

    def __init__(self, rule: Factory, delta: float = 0.05) -> None:
        self.rule, self.delta = rule, positive("delta", delta, below=1)
        kind = inspect.Parameter
        keywords = {**parameters_of(rule), "delta": self.delta, "rng": kind.empty}
        self.__signature__ = inspect.Signature(
            [kind(name, kind.POSITIONAL_OR_KEYWORD) for name in ("bids", "dim", "horizon")]
            + [kind(name, kind.KEYWORD_ONLY, default=value) for name, value in keywords.items()]
        )

    def __call__(
        self, bids: Floats, dim: int, horizon: int, *, rng: np.random.Generator, **keywords: Any
    ) -> Resampled:
        delta = positive("delta", keywords.pop("delta", self.delta), below=1)
        if takes_rng(self.rule):
            keywords["rng"] = rng
        return Resampled(lambda bids: self.rule(bids, dim, horizon, **keywords), bids, delta, rng)
