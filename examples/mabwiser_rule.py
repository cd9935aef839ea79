"""MABWiser's LinUCB, ranked by bid. It needs `pip install mabwiser`.

expost audit examples/mabwiser_rule.py:BidLinUCB
"""

import numpy as np
from mabwiser.mab import MAB, LearningPolicy
from numpy.typing import NDArray

Vector = NDArray[np.float64]


class BidLinUCB:
    """Shows the highest bid × the library's score, and lets it learn from every round."""

    def __init__(self, bids: Vector, dim: int, horizon: int, alpha: float = 1.0) -> None:
        self.bids = bids
        self.arms = list(range(len(bids)))
        self.bandit = MAB(self.arms, LearningPolicy.LinUCB(alpha=alpha))
        # It predicts only once it has been fitted, and a zero context teaches it nothing.
        self.bandit.fit([0], [0], np.zeros((1, dim)))

    def choose(self, context: Vector) -> int:
        scores = self.bandit.predict_expectations(context[None])
        return int(np.argmax(self.bids * [scores[arm] for arm in self.arms]))

    def observe(self, context: Vector, winner: int, click: int) -> None:
        self.bandit.partial_fit([winner], [click], context[None])
