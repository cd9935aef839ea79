"""Segment the traffic with a regression tree, then serve the best ad of each segment.

The first third of the campaign is an even split test. A shallow tree fitted on it defines the
segments, and each ad's click rate in a segment is shrunk towards the segment's average. From then
on a lookup table maps each segment to its largest bid times rate. The test ignores bids, so a
higher bid can only add segments.
"""

import numpy as np
from sklearn.tree import DecisionTreeRegressor  # type: ignore[import-untyped]

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, shrinkage: float = 2.0) -> None:
        self.bids = bids
        self.shrinkage = shrinkage
        self.test_size = max(len(bids), horizon // 3)
        self.log: list[tuple[np.ndarray, int, int]] = []
        self.tree = DecisionTreeRegressor(max_depth=2, min_samples_leaf=3, random_state=0)
        self.policy_: dict[int, int] = {}

    def _fit(self) -> None:
        contexts, ads, clicks = (np.array(column) for column in zip(*self.log, strict=True))
        leaves = self.tree.fit(contexts, clicks).apply(contexts)
        for leaf in np.unique(leaves):
            inside = leaves == leaf
            base = (clicks[inside].sum() + 1) / (inside.sum() + 2)
            views = np.bincount(ads[inside], minlength=len(self.bids))
            hits = np.bincount(ads[inside], clicks[inside], minlength=len(self.bids))
            rates = (hits + self.shrinkage * base) / (views + self.shrinkage)
            self.policy_[int(leaf)] = int(np.argmax(rates * self.bids))

    def choose(self, context: np.ndarray) -> int:
        if not self.policy_:
            return len(self.log) % len(self.bids)
        return self.policy_[int(self.tree.apply(context.reshape(1, -1))[0])]

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.policy_:
            return
        self.log.append((context.copy(), winner, click))
        if len(self.log) == self.test_size:
            self._fit()
