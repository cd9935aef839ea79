"""Segment the audience with a regression tree, then serve greedily in each leaf.

A logging phase shows the ads in rotation. One shallow tree is fitted to the log to find
segments, and each ad's click rate in a leaf is shrunk towards the leaf's mean. From then on
every leaf is served by the ad with the best bid times rate. The log is the same under all bids,
so a higher bid can only add leaves to those an advertiser holds.
"""

import numpy as np
from sklearn.tree import DecisionTreeRegressor  # type: ignore[import-untyped]

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        log_fraction: float = 0.3,
        shrinkage: float = 2.0,
    ) -> None:
        self.bids = bids
        self.shrinkage = shrinkage
        size = max(len(bids), int(log_fraction * horizon))
        self.X = np.empty((size, dim))
        self.y = np.empty(size)
        self.ads = np.arange(size) % len(bids)
        self.n_logged = 0
        self.tree = DecisionTreeRegressor(max_depth=2, min_samples_leaf=len(bids), random_state=0)
        self.policy_: dict[int, int] = {}

    def _fit(self) -> None:
        leaves = self.tree.fit(self.X, self.y).apply(self.X)
        for leaf in np.unique(leaves):
            inside = leaves == leaf
            prior = (self.y[inside].sum() + 1) / (inside.sum() + 2)
            shown = self.ads[inside, None] == np.arange(len(self.bids))
            rates = (self.y[inside] @ shown + self.shrinkage * prior) / (
                shown.sum(axis=0) + self.shrinkage
            )
            self.policy_[int(leaf)] = int(np.argmax(self.bids * rates))

    def choose(self, context: np.ndarray) -> int:
        if not self.policy_:
            return int(self.ads[self.n_logged])
        return self.policy_[int(self.tree.apply(context.reshape(1, -1))[0])]

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.policy_:
            return
        self.X[self.n_logged] = context
        self.y[self.n_logged] = click
        self.n_logged += 1
        if self.n_logged == len(self.y):
            self._fit()
