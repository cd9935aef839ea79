"""Total-value ranking with a Bernoulli naive Bayes click model.

The score is bid * pCTR plus a user-experience bonus that grows with pCTR squared.
The model is trained on a free opening rotation and every sixth round after it,
none of which reads a bid. The score increases in the bid, and the price is the
bid that matches the runner-up, or zero if the bonus wins by itself.
"""

import numpy as np
from scipy.special import softmax  # type: ignore[import-untyped, unused-ignore]

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, ux_weight: float = 0.2) -> None:
        self.bids = bids
        self.ux_weight = ux_weight
        self.class_count = np.zeros((len(bids), 2))
        self.feature_count = np.zeros((len(bids), 2, dim))
        self.step = 0
        self.training = True

    def predict_proba(self, context: np.ndarray) -> np.ndarray:
        p_on = (self.feature_count + 1) / (self.class_count[..., None] + 2)
        log_lik = np.log(np.where(context > 0.5, p_on, 1 - p_on)).sum(axis=-1)
        posterior = softmax(log_lik + np.log(self.class_count + 1), axis=1)
        return np.asarray(posterior[:, 1].clip(0.01, 0.99))

    def choose(self, context: np.ndarray) -> int:
        self.step += 1
        self.training = self.step <= len(self.bids) or self.step % 6 == 0
        if self.training:
            return int(self.class_count.sum(axis=1).argmin())
        p = self.predict_proba(context)
        return int(np.argmax(p * (self.bids + self.ux_weight * p)))

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.training:
            return 0.0
        p = self.predict_proba(context)
        total_value = p * (self.bids + self.ux_weight * p)
        runner_up = np.delete(total_value, winner).max()
        return max(0.0, float(runner_up / p[winner] - self.ux_weight * p[winner]))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.training:
            self.class_count[winner, int(click)] += 1
            self.feature_count[winner, int(click)] += context > 0.5
