"""Doubling epochs with a logistic regression refitted once in each.

Every epoch opens with a free sweep over the advertisers, which is added to the training log.
One pooled model with advertiser-by-context features is then refitted and runs a second-price
auction for the rest of the epoch. The log holds sweep impressions only, so predictions are
independent of the bids and the critical-bid price is truthful round by round.
"""

import numpy as np
from sklearn.linear_model import LogisticRegression  # type: ignore[import-untyped]

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, c: float = 2.0) -> None:
        self.bids = np.array(bids, dtype=float)
        self.n_agents = len(bids)
        self.c = c
        self.model: LogisticRegression | None = None
        self.rows: list[np.ndarray] = []
        self.labels: list[int] = []
        self.epoch_length = 2 * self.n_agents
        self.position = 0

    def _design(self, context: np.ndarray) -> np.ndarray:
        return np.kron(np.eye(self.n_agents), np.concatenate([[1.0], context]))

    def _pctr(self, context: np.ndarray) -> np.ndarray:
        if self.model is None:
            return np.full(self.n_agents, 0.5)
        return np.asarray(self.model.predict_proba(self._design(context))[:, 1])

    def choose(self, context: np.ndarray) -> int:
        if self.position < self.n_agents:
            return self.position
        self.pctr = self._pctr(context)
        return int(np.argmax(self.bids * self.pctr))

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.position < self.n_agents:
            return 0.0
        rivals = np.arange(self.n_agents) != winner
        critical = np.max(self.bids[rivals] * self.pctr[rivals]) / self.pctr[winner]
        return float(min(critical, self.bids[winner]))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.position < self.n_agents:
            self.rows.append(self._design(context)[winner])
            self.labels.append(int(click))
        self.position += 1
        if self.position == self.n_agents and len(set(self.labels)) == 2:
            self.model = LogisticRegression(C=self.c).fit(np.vstack(self.rows), self.labels)
        if self.position == self.epoch_length:
            self.position = 0
            self.epoch_length *= 2
