"""Blend kernel smoothers of several bandwidths with exponential weights.

Labelled examples come from rounds picked by a golden-ratio sequence, with ads
in rotation. Each example scores the smoothers before it joins their data. None
of this involves bids, so showing the best bid * blended CTR is monotone.
"""

import numpy as np
from scipy.spatial.distance import cdist  # type: ignore[import-untyped, unused-ignore]

SLOTS = 1
REVERSE = False
TRUTHFUL = None

GOLDEN = (5**0.5 - 1) / 2
BANDWIDTHS = np.array([0.1, 0.3, 1.0, 10.0])


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, label_rate: float = 0.35) -> None:
        self.bids = bids
        self.label_rate = label_rate
        self.points = [np.empty((0, dim)) for _ in bids]
        self.targets = [np.empty(0) for _ in bids]
        self.loss = np.zeros(len(BANDWIDTHS))
        self.t = 0
        self.labelling = False

    def base_predictions(self, ad: int, context: np.ndarray) -> np.ndarray:
        squared = cdist(context[None, :], self.points[ad], "sqeuclidean")
        kernel = np.exp(-squared / (2 * BANDWIDTHS[:, None] ** 2))
        return np.asarray((kernel @ self.targets[ad] + 0.25) / (kernel.sum(axis=1) + 0.5))

    def choose(self, context: np.ndarray) -> int:
        self.labelling = (self.t * GOLDEN) % 1 < self.label_rate
        self.t += 1
        if self.labelling:
            return sum(map(len, self.targets)) % len(self.bids)
        weights = np.exp(-2 * (self.loss - self.loss.min()))
        table = np.array([self.base_predictions(ad, context) for ad in range(len(self.bids))])
        return int(np.argmax(self.bids * np.average(table, axis=1, weights=weights)))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if not self.labelling:
            return
        self.loss += (self.base_predictions(winner, context) - click) ** 2
        self.points[winner] = np.vstack([self.points[winner], context])
        self.targets[winner] = np.append(self.targets[winner], click)
