"""Log uniformly random traffic for the first part of the run, fit one logistic regression on the
log, and run quality-weighted second-price auctions with the frozen model. The log does not depend
on the bids, so neither does the model, and a higher bid wins a superset of the auctions."""

from typing import Any

import numpy as np
from sklearn.linear_model import LogisticRegression

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Rule:
    def __init__(
        self, bids: Any, dim: int, horizon: int, rng: Any = None, log_fraction: float = 0.3
    ) -> None:
        self.bids = np.asarray(bids, dtype=float)
        self.n_ads = len(self.bids)
        self.rng = np.random.default_rng(rng)
        self.log_size = max(2, int(log_fraction * horizon))
        self.X: list[np.ndarray] = []
        self.y: list[int] = []
        self.model: LogisticRegression | None = None
        self.p_click = np.ones(self.n_ads)

    def _design(self, context: Any) -> np.ndarray:
        # One row per ad: its own intercept and its own slopes.
        return np.kron(np.eye(self.n_ads), np.r_[1.0, context])

    def _logging(self) -> bool:
        return len(self.y) < self.log_size

    def choose(self, context: Any) -> int:
        if self._logging():
            return int(self.rng.integers(self.n_ads))
        if self.model is not None:
            self.p_click = self.model.predict_proba(self._design(context))[:, 1]
        return int(np.argmax(self.p_click * self.bids))

    def price(self, context: Any, winner: int) -> float:
        if self._logging():
            return 0.0
        scores = self.p_click * self.bids
        scores[winner] = 0.0
        return min(float(scores.max() / self.p_click[winner]), float(self.bids[winner]))

    def observe(self, context: Any, winner: int, click: int) -> None:
        if not self._logging():
            return
        self.X.append(self._design(context)[winner])
        self.y.append(int(click))
        if len(self.y) == self.log_size and len(set(self.y)) == 2:
            self.model = LogisticRegression(C=2.0).fit(np.vstack(self.X), self.y)
