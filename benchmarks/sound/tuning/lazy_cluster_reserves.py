"""Cluster the audience online, and auction each cluster with lazy personal reserves.

A context joins the nearest cluster within a radius or founds a new one. A cluster's first visits
show each advertiser in turn for free and fix its click rates. Later the top bid times rate is
offered the slot, and gets it if its bid meets a reserve that is higher for ads seldom clicked.
Clusters depend on contexts alone, and the price is the least bid that passes both hurdles.
"""

from dataclasses import dataclass, field

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


@dataclass
class Cluster:
    centre: np.ndarray
    visits: int = 0
    clicked: dict[int, int] = field(default_factory=dict)

    def absorb(self, point: np.ndarray) -> None:
        self.visits += 1
        self.centre = self.centre + (point - self.centre) / self.visits


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, max_clusters: int = 3) -> None:
        self.bids = bids
        self.radius = 0.5 * dim**0.5
        self.max_clusters = max_clusters
        self.passes = 1 + horizon // (20 * len(bids))
        self.clusters: list[Cluster] = []

    def _assign(self, point: np.ndarray) -> Cluster:
        gaps = [float(np.linalg.norm(c.centre - point)) for c in self.clusters]
        if min(gaps, default=np.inf) > self.radius and len(gaps) < self.max_clusters:
            self.clusters.append(Cluster(point.copy()))
            return self.clusters[-1]
        return self.clusters[gaps.index(min(gaps))]

    def _sampling(self) -> bool:
        return self.current.visits <= self.passes * len(self.bids)

    def _rates(self) -> np.ndarray:
        clicks = np.array([self.current.clicked.get(i, 0) for i in range(len(self.bids))])
        smoothed: np.ndarray = (clicks + 1) / (self.passes + 2)
        return smoothed

    def _reserve(self, ad: int) -> float:
        return 0.1 + 0.3 * (1 - float(self._rates()[ad]))

    def choose(self, context: np.ndarray) -> int | None:
        self.current: Cluster = self._assign(context)
        self.current.absorb(context)
        if self._sampling():
            return self.current.visits % len(self.bids)
        leader = int(np.argmax(self.bids * self._rates()))
        return leader if self.bids[leader] >= self._reserve(leader) else None

    def price(self, context: np.ndarray, winner: int) -> float:
        if self._sampling():
            return 0.0
        rates = self._rates()
        to_lead = max(b * rates[i] / rates[winner] for i, b in enumerate(self.bids) if i != winner)
        return max(float(to_lead), self._reserve(winner))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self._sampling():
            self.current.clicked[winner] = self.current.clicked.get(winner, 0) + click
