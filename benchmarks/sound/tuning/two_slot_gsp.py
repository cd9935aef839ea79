"""The generalised second-price auction for two slots, with learned quality scores.

One page in five shows the least-sampled ads for free, and only these pages update the quality
scores. Other pages rank by bid times quality, so a higher bid never gives a worse position.
Each ad pays what it takes to keep its position, which is not truthful: the lower slot can be the
better deal.
"""

from typing import NamedTuple

import numpy as np

SLOTS = 2
REVERSE = False
TRUTHFUL = False

MIN_CPC = 0.02


class Entry(NamedTuple):
    ad_rank: float
    quality: float
    ad: int


class Rule:
    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, slot_weights: np.ndarray | None = None
    ) -> None:
        self.max_cpc = bids.tolist()
        self.positions = SLOTS if slot_weights is None else len(slot_weights)
        self.stats = {ad: {"views": 0, "clicks": 0} for ad in range(len(bids))}
        self.page = 0
        self.invoice: dict[int, float] = {}

    def is_sample_page(self) -> bool:
        return self.page % 5 == 1

    def choose(self, context: np.ndarray) -> list[int]:
        self.page += 1
        if self.is_sample_page():
            slate = sorted(self.stats, key=lambda ad: self.stats[ad]["views"])[: self.positions]
            self.invoice = dict.fromkeys(slate, 0.0)
            return slate
        entries = []
        for ad, row in self.stats.items():
            if self.max_cpc[ad] >= MIN_CPC:
                quality = (row["clicks"] + 1) / (row["views"] + 3)
                entries.append(Entry(self.max_cpc[ad] * quality, quality, ad))
        entries.sort(reverse=True)
        self.invoice = {}
        for position, entry in enumerate(entries[: self.positions]):
            below = entries[position + 1].ad_rank if position + 1 < len(entries) else 0.0
            self.invoice[entry.ad] = max(MIN_CPC, below / entry.quality)
        return list(self.invoice)

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.invoice[winner]

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.is_sample_page():
            self.stats[winner]["views"] += 1
            self.stats[winner]["clicks"] += click
