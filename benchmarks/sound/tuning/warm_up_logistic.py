"""Log a round-robin warm-up, fit one logistic regression, then run second-price auctions.

The training set is collected without looking at the bids and the model is never refitted. Each
later round is therefore a static weighted second-price auction: monotone, with critical prices.
"""

import numpy as np
from sklearn.linear_model import LogisticRegression

SLOTS = 1
REVERSE = False
TRUTHFUL = True


def design_matrix(context: np.ndarray, n_ads: int) -> np.ndarray:
    """One row per ad: the shared context, the ad's indicator, and their interaction."""
    one_hot = np.eye(n_ads)
    return np.hstack([np.tile(context, (n_ads, 1)), one_hot, np.kron(one_hot, context)])


class Rule:
    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, warmup_fraction: float = 0.25
    ) -> None:
        self.bids = bids
        self.n_ads = len(bids)
        self.n_train = max(self.n_ads, int(warmup_fraction * horizon))
        self.rows: list[np.ndarray] = []
        self.labels: list[int] = []
        self.model: LogisticRegression | None = None
        self.pctr = np.ones(self.n_ads)

    def _collecting(self) -> bool:
        return len(self.labels) < self.n_train

    def choose(self, context: np.ndarray) -> int:
        if self._collecting():
            return len(self.labels) % self.n_ads
        if self.model is not None:
            self.pctr = self.model.predict_proba(design_matrix(context, self.n_ads))[:, 1]
        return int((self.bids * self.pctr).argmax())

    def price(self, context: np.ndarray, winner: int) -> float:
        if self._collecting():
            return 0.0
        second = np.sort(self.bids * self.pctr)[-2]
        return min(float(second / self.pctr[winner]), float(self.bids[winner]))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if not self._collecting():
            return
        self.rows.append(design_matrix(context, self.n_ads)[winner])
        self.labels.append(click)
        # With a single class there is nothing to fit, and ranking falls back to the bids.
        if not self._collecting() and len(set(self.labels)) == 2:
            self.model = LogisticRegression(C=2.0).fit(np.array(self.rows), self.labels)
