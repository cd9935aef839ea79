"""One Bernoulli naive Bayes classifier per ad, on thresholded context features, updated online from
a pilot in which ads are dealt in shuffled blocks. After the pilot the highest bid times click
probability wins. The pilot is blind to bids and the classifiers are frozen after it, so a higher
bid wins a superset of the later rounds."""

from typing import Any

import numpy as np
from sklearn.naive_bayes import BernoulliNB

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class Rule:
    def __init__(self, bids: Any, dim: int, horizon: int, rng: Any = None) -> None:
        rng = np.random.default_rng(rng)
        n = len(bids)
        blocks = max(1, horizon // (3 * n))
        self.bids = bids
        self.pilot = np.concatenate([rng.permutation(n) for _ in range(blocks)])
        self.seen = 0
        self.models = [BernoulliNB(binarize=0.5) for _ in range(n)]
        self.cache: dict[bytes, np.ndarray] = {}
        for model in self.models:
            # One neutral example of each class keeps both priors positive.
            model.partial_fit(np.zeros((2, dim)), [0, 1], classes=[0, 1])

    def _probabilities(self, context: np.ndarray) -> np.ndarray:
        key = (context > 0.5).tobytes()
        if key not in self.cache:
            row = context.reshape(1, -1)
            self.cache[key] = np.array([m.predict_proba(row)[0, 1] for m in self.models])
        return self.cache[key]

    def choose(self, context: np.ndarray) -> int:
        if self.seen < len(self.pilot):
            return int(self.pilot[self.seen])
        return int(np.argmax(self.bids * self._probabilities(context)))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.seen < len(self.pilot):
            self.models[winner].partial_fit(context.reshape(1, -1), [click])
        self.seen += 1
