"""Vowpal Wabbit's ε-greedy learner, rewarded with bid × click. It needs `pip install vowpalwabbit`.

expost audit examples/vowpal_rule.py:EpsilonGreedy --agents 2 --rounds 1:4
"""

from collections.abc import Sequence

import vowpalwabbit


class EpsilonGreedy:
    """The library gives each ad's chance, and expost draws the winner."""

    def __init__(self, bids: Sequence[float], dim: int, horizon: int, epsilon: float = 0.2) -> None:
        # A small table of weights, since an audit builds the rule thousands of times.
        options = f"--cb_explore {len(bids)} --epsilon {epsilon} --bit_precision 8 --quiet"
        self.bids, self.learner = bids, vowpalwabbit.Workspace(options)

    def probabilities(self, context: Sequence[float]) -> list[float]:
        self.chances = self.learner.predict(features(context))
        return self.chances

    def observe(self, context: Sequence[float], winner: int, click: int) -> None:
        cost = 0.25 - self.bids[winner] * click  # an impression is worth a quarter elsewhere
        self.learner.learn(f"{winner + 1}:{cost}:{self.chances[winner]} {features(context)}")


def features(context: Sequence[float]) -> str:
    return "| " + " ".join(f"x{index}:{value}" for index, value in enumerate(context))
