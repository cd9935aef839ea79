"""Doubling epochs with a pooled logistic click model and a reserve per impression.

Each epoch opens with one free impression per advertiser, after which the model is refitted on
all such impressions so far. The rest of the epoch runs second-price auctions on expected revenue
with a reserve. The schedule and the training set are the same for all bids, and winners pay
their critical bid.
"""

import numpy as np
from sklearn.linear_model import LogisticRegression  # type: ignore[import-untyped]

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, reserve: float = 0.05) -> None:
        self.bids = bids
        self.n_ads = len(bids)
        self.reserve = reserve
        self.epoch_length = 2 * self.n_ads
        self.position = -1
        self.rows: list[np.ndarray] = []
        self.labels: list[int] = []
        self.model: LogisticRegression | None = None
        self.pctr = np.full(self.n_ads, 0.5)

    def design(self, context: np.ndarray) -> np.ndarray:
        """One row per ad: its indicator, then the shared context."""
        return np.hstack([np.eye(self.n_ads), np.tile(context, (self.n_ads, 1))])

    def choose(self, context: np.ndarray) -> int | None:
        self.position += 1
        if self.position == self.epoch_length:
            self.position = 0
            self.epoch_length *= 2
        if self.position < self.n_ads:
            return self.position
        if self.model is not None:
            self.pctr = self.model.predict_proba(self.design(context))[:, 1]
        revenue = self.bids * self.pctr
        return int(revenue.argmax()) if revenue.max() >= self.reserve else None

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.position < self.n_ads:
            return 0.0
        runner_up = np.sort(self.bids * self.pctr)[-2]
        return float(max(runner_up, self.reserve) / self.pctr[winner])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.position >= self.n_ads:
            return
        self.rows.append(self.design(context)[winner])
        self.labels.append(click)
        if self.position == self.n_ads - 1 and len(set(self.labels)) == 2:
            self.model = LogisticRegression(C=2.0).fit(np.array(self.rows), self.labels)
