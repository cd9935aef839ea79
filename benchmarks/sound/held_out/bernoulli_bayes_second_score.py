"""Second-score procurement with naive Bayes click predictions.

The buyer values a click at 1 and hires the seller with the largest predicted
surplus, p(click) * (1 - cost). The seller is paid the highest cost at which it
would still be hired. The model is trained only on an opening rotation, paid at 1
whatever the bids, so raising a cost can only lose rounds.
"""

import numpy as np

SLOTS = 1
REVERSE = True
TRUTHFUL = True


class NaiveBayes:
    def __init__(self, n_features: int) -> None:
        self.class_count = np.zeros(2)
        self.feature_count = np.zeros((2, n_features))

    def update(self, x: np.ndarray, label: int) -> None:
        self.class_count[label] += 1
        self.feature_count[label] += x > 0.5

    def predict(self, x: np.ndarray) -> float:
        # Laplace smoothing on both the likelihoods and the prior.
        on = (self.feature_count + 1) / (self.class_count[:, None] + 2)
        log_joint = np.log(np.where(x > 0.5, on, 1 - on)).sum(axis=1)
        log_joint += np.log(self.class_count + 1)
        log_odds = np.clip(log_joint[1] - log_joint[0], -6, 6)
        return float(1 / (1 + np.exp(-log_odds)))


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.margins = 1.0 - bids
        self.models = [NaiveBayes(dim) for _ in range(len(bids))]
        self.training_rounds = max(len(bids), int(0.3 * horizon))
        self.seen = 0
        self.probs = np.ones(len(bids))

    def choose(self, context: np.ndarray) -> int:
        if self.seen < self.training_rounds:
            return self.seen % len(self.models)
        self.probs = np.array([model.predict(context) for model in self.models])
        return int(np.argmax(self.probs * self.margins))

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.seen < self.training_rounds:
            return 1.0
        second_score = sorted(self.probs * self.margins)[-2]
        return float(1.0 - second_score / self.probs[winner])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.seen < self.training_rounds:
            self.models[winner].update(context, int(click))
        self.seen += 1
