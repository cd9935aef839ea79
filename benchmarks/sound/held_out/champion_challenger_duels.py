"""A series of A/B tests: the champion meets each challenger once, in index order.

The two ads alternate for a fixed number of rounds, and the one with the higher
bid * click rate stays on. Nothing before an ad's first duel depends on its bid,
and afterwards the bid only decides when it goes out, so a higher bid keeps all
its impressions. It pays the highest break-even bid of the duels it has won.
"""

from dataclasses import dataclass

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


@dataclass
class Variant:
    agent: int
    bid: float
    views: int = 0
    clicks: int = 0
    cpc: float = 0.0

    @property
    def ctr(self) -> float:
        return (self.clicks + 0.5) / (self.views + 1)

    @property
    def value(self) -> float:
        return self.bid * self.ctr


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.variants = [Variant(i, float(b)) for i, b in enumerate(bids)]
        self.champion, *self.waiting = self.variants
        self.duel_length = 2 * max(1, horizon // (4 * len(bids)))
        self.elapsed = 0

    def choose(self, context: np.ndarray) -> int:
        if self.waiting and self.elapsed % 2 == 0:
            return self.waiting[0].agent
        return self.champion.agent

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.variants[winner].cpc

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        shown = self.variants[winner]
        shown.views += 1
        shown.clicks += click
        self.elapsed += 1
        if self.waiting and self.elapsed == self.duel_length:
            loser = self.waiting.pop(0)
            if loser.value > self.champion.value:
                self.champion, loser = loser, self.champion
            self.champion.cpc = max(self.champion.cpc, loser.value / self.champion.ctr)
            self.elapsed = 0
