"""A two-ad block: bids decide who is in it, and quality alone decides the order.

Quality is measured in an opening phase that puts each ad on top in turn. Afterwards the two best
by bid times quality are shown, the better quality first. Once an ad is in the block its partner
and position do not depend on its bid, so charging the bid needed to get in is truthful.
"""

from typing import NamedTuple

import numpy as np

SLOTS = 2
REVERSE = False
TRUTHFUL = True


class Candidate(NamedTuple):
    agent: int
    quality: float
    score: float


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.n = len(bids)
        self.opening = self.n * max(1, horizon // (5 * self.n))
        self.history: dict[int, list[int]] = {agent: [] for agent in range(self.n)}
        self.pages = 0
        self.prices: dict[int, float] = {}
        self.measured: int | None = None

    def _candidate(self, agent: int) -> Candidate:
        outcomes = self.history[agent]
        quality = (1 + sum(outcomes)) / (3 + len(outcomes))
        return Candidate(agent, quality, float(self.bids[agent]) * quality)

    def choose(self, context: np.ndarray) -> list[int]:
        page = self.pages
        self.pages += 1
        if page < self.opening:
            block = [(page + offset) % self.n for offset in range(SLOTS)]
            self.measured = block[0]
            self.prices = dict.fromkeys(block, 0.0)
            return block

        self.measured = None
        ranked = sorted(map(self._candidate, range(self.n)), key=lambda c: (-c.score, c.agent))
        winners, losers = ranked[:SLOTS], ranked[SLOTS:]
        cutoff = losers[0].score if losers else 0.0
        self.prices = {c.agent: cutoff / c.quality for c in winners}
        winners.sort(key=lambda c: (-c.quality, c.agent))
        return [c.agent for c in winners]

    def price(self, context: np.ndarray, winner: int) -> float:
        return min(self.prices[winner], float(self.bids[winner]))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if winner == self.measured:
            self.history[winner].append(click)
