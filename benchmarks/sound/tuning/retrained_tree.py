"""A shallow regression tree, retrained whenever the exploration log doubles in size, scores the ads
for a second-price auction with a per-click reserve. The exploration rounds and their ads are drawn
before the run starts, and only they are logged, so every version of the tree is independent of the
bids and each auction is monotone."""

from typing import Any

import numpy as np
from sklearn.tree import DecisionTreeRegressor

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class ClickModel:
    def __init__(self, n_ads: int) -> None:
        self.one_hot = np.eye(n_ads)
        self.rows: list[np.ndarray] = []
        self.labels: list[int] = []
        self.tree: Any = None
        self.next_fit = 4

    def add(self, context: np.ndarray, ad: int, click: int) -> None:
        self.rows.append(np.hstack([self.one_hot[ad], context]))
        self.labels.append(click)
        if len(self.rows) >= self.next_fit:
            self.tree = DecisionTreeRegressor(max_depth=3, min_samples_leaf=2, random_state=0)
            self.tree.fit(np.array(self.rows), self.labels)
            self.next_fit *= 2

    def predict(self, context: np.ndarray) -> np.ndarray:
        n = len(self.one_hot)
        if self.tree is None:
            return np.full(n, 0.5)
        rows = np.hstack([self.one_hot, np.tile(context, (n, 1))])
        return 0.05 + 0.9 * self.tree.predict(rows)


class Rule:
    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, rng: Any = None, reserve: float = 0.1
    ) -> None:
        rng = np.random.default_rng(rng)
        rounds = rng.permutation(horizon)[: (horizon + 3) // 4]
        self.test_plan = {int(t): int(rng.integers(len(bids))) for t in rounds}
        self.bids = bids
        self.reserve = reserve
        self.model = ClickModel(len(bids))
        self.t = -1
        self.charge = 0.0

    def choose(self, context: np.ndarray) -> int | None:
        self.t += 1
        if self.t in self.test_plan:
            self.charge = 0.0
            return self.test_plan[self.t]
        ctr = self.model.predict(context)
        rank_score = np.where(self.bids >= self.reserve, self.bids * ctr, 0.0)
        if not rank_score.any():
            return None
        best = int(rank_score.argmax())
        needed = np.sort(rank_score)[-2] / ctr[best]
        self.charge = float(np.clip(needed, self.reserve, self.bids[best]))
        return best

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.charge

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.t in self.test_plan:
            self.model.add(context, winner, click)
