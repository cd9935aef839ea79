"""A Tullock lottery in which the tickets are (bid * urn share) ** r.

Each ad has an urn of click and miss balls, filled only in audit rounds, which pick
an ad uniformly. Other rounds draw one uniform number and invert the cumulative
ticket shares. More tickets move both ends of an ad's interval outwards, so for a
fixed draw a higher bid never loses the round.
"""

from bisect import bisect_right
from collections import Counter
from itertools import accumulate

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None

AUDIT_RATE = 0.25


class Rule:
    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, rng: np.random.Generator, r: float = 2.0
    ) -> None:
        self.bids = bids
        self.rng = rng
        self.r = r
        self.urns = [Counter(click=1, miss=1) for _ in bids]
        self.audit = False

    def tickets(self, ad: int) -> float:
        urn = self.urns[ad]
        return float((self.bids[ad] * urn["click"] / urn.total()) ** self.r)

    def choose(self, context: np.ndarray) -> int:
        n = len(self.urns)
        coin, draw = self.rng.random(2)
        self.audit = bool(coin < AUDIT_RATE)
        if self.audit:
            return int(draw * n)
        edges = list(accumulate(self.tickets(ad) for ad in range(n)))
        return min(bisect_right(edges, draw * edges[-1]), n - 1)

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.audit:
            self.urns[winner]["click" if click else "miss"] += 1
