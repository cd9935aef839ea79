"""An exchange auction with hard and soft floors over clustered traffic.

Contexts are clustered online, and each cluster explores on its visits whose number is a perfect
square, taking the ads in turn. Click counts come from those visits only. The ranking of the others
is bid times the cluster's click rate, among bids above the hard floor, which is monotone. The soft
floor makes low winners pay their own bid, so the prices are not truthful.
"""

from dataclasses import dataclass, field
from math import isqrt

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = False

HARD_FLOOR = 0.1
SOFT_FLOOR = 0.45


@dataclass
class Cluster:
    centre: np.ndarray
    visits: int = 0
    outcomes: dict[int, list[int]] = field(default_factory=dict)

    def absorb(self, point: np.ndarray) -> None:
        self.visits += 1
        self.centre = self.centre + (point - self.centre) / self.visits

    @property
    def exploring(self) -> bool:
        return isqrt(self.visits) ** 2 == self.visits

    def ctr(self, ad: int) -> float:
        seen = self.outcomes.get(ad, [])
        return (sum(seen) + 1) / (len(seen) + 2)


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, clusters: int = 3) -> None:
        self.bids = bids
        self.clusters = [Cluster(np.full(dim, c)) for c in np.linspace(0.25, 0.75, clusters)]
        self.current = self.clusters[0]
        self.book: list[tuple[float, int]] = []

    def choose(self, context: np.ndarray) -> int | None:
        cluster = min(self.clusters, key=lambda c: np.sum((c.centre - context) ** 2))
        cluster.absorb(context)
        self.current = cluster
        if cluster.exploring:
            return (isqrt(cluster.visits) - 1) % len(self.bids)
        self.book = sorted(
            (bid * cluster.ctr(ad), ad) for ad, bid in enumerate(self.bids) if bid >= HARD_FLOOR
        )
        return self.book[-1][1] if self.book else None

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.current.exploring:
            return 0.0
        second = self.book[-2][0] / self.current.ctr(winner) if len(self.book) > 1 else 0.0
        return float(min(self.bids[winner], max(second, SOFT_FLOOR)))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.current.exploring:
            self.current.outcomes.setdefault(winner, []).append(click)
