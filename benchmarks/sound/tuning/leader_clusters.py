"""Contexts are grouped by online leader clustering, and each ad's click rate in a cluster is shrunk
towards its overall rate. A cluster explores its least-tried ad whenever its trials lag the square
root of its traffic, and otherwise shows the best bid times rate. Clusters and trial counts follow
from contexts alone and only trials are learned from, so the rates do not depend on bids."""

from dataclasses import dataclass

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None


@dataclass(eq=False)
class Cluster:
    centre: np.ndarray
    trials: np.ndarray
    clicks: np.ndarray
    size: int = 0


class Rule:
    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, max_clusters: int = 4, strength: float = 3.0
    ) -> None:
        self.bids = bids
        self.radius = 0.4 * np.sqrt(dim)
        self.max_clusters = max_clusters
        self.strength = strength
        self.clusters: list[Cluster] = []
        self.testing: Cluster | None = None

    def assign(self, x: np.ndarray) -> Cluster:
        gaps = [np.linalg.norm(c.centre - x) for c in self.clusters]
        if min(gaps, default=np.inf) > self.radius and len(gaps) < self.max_clusters:
            cluster = Cluster(x.copy(), np.zeros_like(self.bids), np.zeros_like(self.bids))
            self.clusters.append(cluster)
        else:
            cluster = self.clusters[int(np.argmin(gaps))]
        cluster.size += 1
        cluster.centre += (x - cluster.centre) / cluster.size
        return cluster

    def choose(self, context: np.ndarray) -> int:
        cluster = self.assign(context)
        if cluster.trials.sum() < 1.5 * np.sqrt(cluster.size):
            self.testing = cluster
            return int(cluster.trials.argmin())
        self.testing = None
        overall = (sum(c.clicks for c in self.clusters) + 1) / (
            sum(c.trials for c in self.clusters) + 2
        )
        rates = (cluster.clicks + self.strength * overall) / (cluster.trials + self.strength)
        return int((rates * self.bids).argmax())

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.testing is not None:
            self.testing.trials[winner] += 1
            self.testing.clicks[winner] += click
