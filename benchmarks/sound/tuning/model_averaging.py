"""Bayesian averaging over a fixed pool of click models, with a second price.

The pool holds constant rates and rising or falling ramps in each feature. Every advertiser has
its own weights over the pool, updated by likelihood on survey rounds. Surveys take a fixed share
of the rounds, evenly spread, visit the advertisers in turn and are free. The forecasts therefore
owe nothing to the bids, and the other rounds are ordinary weighted second-price auctions.
"""

from fractions import Fraction

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True

SURVEY_SHARE = Fraction(2, 7)


def expert_advice(context: np.ndarray) -> np.ndarray:
    return np.concatenate(([0.1, 0.3, 0.5, 0.8], 0.1 + 0.8 * context, 0.9 - 0.8 * context))


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        n_experts = 4 + 2 * dim
        self.weights = np.full((len(bids), n_experts), 1 / n_experts)
        self.rounds = 0
        self.surveys = 0

    def survey_due(self) -> bool:
        return self.surveys <= SURVEY_SHARE * self.rounds

    def auction(self, context: np.ndarray) -> tuple[int, float]:
        if self.survey_due():
            return self.surveys % len(self.bids), 0.0
        forecast = self.weights @ expert_advice(context)
        *_, (runner_up, _), (_, top) = sorted(
            (value, i) for i, value in enumerate(forecast * self.bids)
        )
        return top, float(min(runner_up / forecast[top], self.bids[top]))

    def choose(self, context: np.ndarray) -> int:
        return self.auction(context)[0]

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.auction(context)[1]

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.survey_due():
            advice = expert_advice(context)
            self.weights[winner] *= advice if click else 1 - advice
            self.weights[winner] /= self.weights[winner].sum()
            self.surveys += 1
        self.rounds += 1
