"""Cluster the audience online and run explore-then-auction inside each cluster.

Sequential k-means uses contexts only. A cluster's first visits show every ad
free a fixed number of times, and its click table is then frozen. Later visits
are second-price auctions on bid * CTR, with weights that no bid has touched.
"""

from dataclasses import dataclass

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


@dataclass
class Cluster:
    centre: np.ndarray
    clicks: np.ndarray
    visits: int = 0


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, max_clusters: int = 3) -> None:
        self.bids = bids
        self.max_clusters = max_clusters
        self.radius = 0.4 * np.sqrt(dim)
        self.free_visits = len(bids) * max(1, horizon // (10 * len(bids)))
        self.clusters: list[Cluster] = []
        self.current = 0

    def assign(self, context: np.ndarray) -> int:
        distances = [float(np.linalg.norm(c.centre - context)) for c in self.clusters]
        is_novel = all(d > self.radius for d in distances)
        if is_novel and len(self.clusters) < self.max_clusters:
            self.clusters.append(Cluster(context.astype(float), np.full(len(self.bids), 0.5)))
            return len(self.clusters) - 1
        return int(np.argmin(distances))

    def choose(self, context: np.ndarray) -> int:
        self.current = self.assign(context)
        cluster = self.clusters[self.current]
        cluster.visits += 1
        cluster.centre += (context - cluster.centre) / cluster.visits
        if cluster.visits <= self.free_visits:
            return cluster.visits % len(self.bids)
        # Ads have equal exposure within a cluster, so counts stand in for rates.
        return int(np.argmax(self.bids * cluster.clicks))

    def price(self, context: np.ndarray, winner: int) -> float:
        cluster = self.clusters[self.current]
        if cluster.visits <= self.free_visits:
            return 0.0
        return float(sorted(self.bids * cluster.clicks)[-2] / cluster.clicks[winner])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        cluster = self.clusters[self.current]
        if cluster.visits <= self.free_visits:
            cluster.clicks[winner] += click
