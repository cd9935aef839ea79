"""The generalised second-price auction with quality scores measured as clicks over expected clicks
on randomly shuffled pages. Each ad pays the bid needed to stay above the next one. Shuffled pages
are independent of bids and the only ones learned from, so a higher bid never gives a lower slot.
It is not truthful, since a lower slot can be the better bargain."""

from typing import Any

import numpy as np

SLOTS = 3
REVERSE = False
TRUTHFUL = False


class Rule:
    def __init__(
        self,
        bids: Any,
        dim: int,
        horizon: int,
        rng: Any = None,
        slot_weights: Any = None,
        shuffle_rate: float = 0.15,
        min_cpc: float = 0.05,
    ) -> None:
        self.rng = np.random.default_rng(rng)
        self.position_bias = (
            [1 / (s + 1) for s in range(SLOTS)] if slot_weights is None else list(slot_weights)
        )
        self.ads = [
            {"id": i, "bid": float(b), "clicks": 1.0, "expected": 2.0} for i, b in enumerate(bids)
        ]
        self.shuffle_rate = shuffle_rate
        self.min_cpc = min_cpc
        self.served: dict[int, dict[str, Any]] = {}

    def choose(self, context: Any) -> list[int]:
        slots = len(self.position_bias)
        self.served = {}
        if self.rng.random() < self.shuffle_rate:
            for slot, ad_id in enumerate(self.rng.permutation(len(self.ads))[:slots]):
                self.served[int(ad_id)] = {"slot": slot, "cpc": 0.0, "shuffled": True}
            return list(self.served)

        candidates = []
        for ad in self.ads:
            if ad["bid"] < self.min_cpc:
                continue
            quality = ad["clicks"] / ad["expected"]
            candidates.append((ad["bid"] * quality, quality, ad))
        candidates.sort(key=lambda c: c[0], reverse=True)

        for slot, (_, quality, ad) in enumerate(candidates[:slots]):
            below = candidates[slot + 1][0] if slot + 1 < len(candidates) else 0.0
            cpc = min(ad["bid"], max(self.min_cpc, below / quality))
            self.served[int(ad["id"])] = {"slot": slot, "cpc": cpc, "shuffled": False}
        return list(self.served)

    def price(self, context: Any, winner: int) -> float:
        return self.served[winner]["cpc"]

    def observe(self, context: Any, winner: int, click: int) -> None:
        entry = self.served[winner]
        if entry["shuffled"]:
            self.ads[winner]["clicks"] += click
            self.ads[winner]["expected"] += self.position_bias[entry["slot"]]
