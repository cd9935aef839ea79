"""Plurality vote among regression trees of different depths.

The trees are fitted once, on a round-robin warm-up. Each then votes for the ad with
the best predicted click rate * bid, and the ad with most votes is shown, the lower
index on a tie. The trees do not depend on the bids, and a higher bid can only
move votes from other ads to its own, so it never loses a round.
"""

import numpy as np
from sklearn.tree import DecisionTreeRegressor  # type: ignore[import-untyped, unused-ignore]

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class Rule:
    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, depths: tuple[int, ...] = (1, 2, 4)
    ) -> None:
        self.bids = np.asarray(bids)
        self.n_ads = len(bids)
        self.n_train = max(self.n_ads, round(0.35 * horizon))
        self.trees = [DecisionTreeRegressor(max_depth=d, random_state=0) for d in depths]
        self.features: list[np.ndarray] = []
        self.labels: list[int] = []

    def design_matrix(self, context: np.ndarray) -> np.ndarray:
        """One row per ad: its one-hot code, then the context."""
        return np.hstack([np.eye(self.n_ads), np.tile(context, (self.n_ads, 1))])

    def choose(self, context: np.ndarray) -> int:
        if len(self.labels) < self.n_train:
            return len(self.labels) % self.n_ads
        rows = self.design_matrix(context)
        ctr = 0.05 + 0.9 * np.array([tree.predict(rows) for tree in self.trees])
        ballots = (ctr * self.bids).argmax(axis=1)
        return int(np.bincount(ballots).argmax())

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if len(self.labels) == self.n_train:
            return
        self.features.append(self.design_matrix(context)[winner])
        self.labels.append(click)
        if len(self.labels) == self.n_train:
            for tree in self.trees:
                tree.fit(np.array(self.features), np.array(self.labels))
