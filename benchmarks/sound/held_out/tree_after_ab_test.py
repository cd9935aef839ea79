"""Run a randomised test, fit a regression tree to it, then auction with the tree.

The test assigns ads uniformly and charges nothing. The tree is fitted once on
that log, which no bid affects. Afterwards the best bid * predicted CTR wins and
pays its break-even bid.
"""

import numpy as np
from sklearn.tree import DecisionTreeRegressor  # type: ignore[import-untyped, unused-ignore]

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, rng: np.random.Generator) -> None:
        self.bids = np.array(bids)
        self.n_ads = len(bids)
        self.assignment = rng.integers(self.n_ads, size=max(2, horizon // 3))
        self.tree = DecisionTreeRegressor(
            max_depth=4, min_samples_leaf=2, random_state=int(rng.integers(2**31))
        )
        self.rows: list[np.ndarray] = []
        self.labels: list[int] = []
        self.fitted = False
        self.ctr = np.ones(self.n_ads)

    def design_matrix(self, context: np.ndarray) -> np.ndarray:
        return np.hstack([np.eye(self.n_ads), np.tile(context, (self.n_ads, 1))])

    def choose(self, context: np.ndarray) -> int:
        if not self.fitted:
            return int(self.assignment[len(self.labels)])
        # Smooth the predictions, since a pure leaf would give a CTR of zero.
        self.ctr = 0.9 * self.tree.predict(self.design_matrix(context)) + 0.05
        return int(np.argmax(self.ctr * self.bids))

    def price(self, context: np.ndarray, winner: int) -> float:
        if not self.fitted:
            return 0.0
        losers = np.arange(self.n_ads) != winner
        return float((self.ctr * self.bids)[losers].max() / self.ctr[winner])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.fitted:
            return
        self.rows.append(self.design_matrix(context)[winner])
        self.labels.append(click)
        if len(self.labels) == len(self.assignment):
            self.tree.fit(np.array(self.rows), self.labels)
            self.fitted = True
