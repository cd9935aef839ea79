"""A sponsored carousel at a flat fee per click. Advertisers who bid at least the fee are ranked by
an upper confidence bound on their position-corrected click rate, learned from every impression.
The bid is used once, to enrol, so clicks are zero below the fee and constant from the fee up."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

SLOTS = 3
REVERSE = False
TRUTHFUL = True


@dataclass
class Listing:
    agent: int
    examinations: list[float] = field(default_factory=list)
    clicks: int = 0

    def index(self, t: int) -> float:
        if not self.examinations:
            return float("inf")
        seen = math.fsum(self.examinations)
        return self.clicks / seen + math.sqrt(1.5 * math.log(t) / seen)


class Rule:
    def __init__(
        self,
        bids: Sequence[float],
        dim: int,
        horizon: int,
        slot_weights: Sequence[float] = (1.0, 1 / 2, 1 / 3),
        fee: float = 0.25,
    ) -> None:
        self.fee = fee
        self.slot_weights = list(slot_weights)
        self.listings = {i: Listing(i) for i, bid in enumerate(bids) if bid >= fee}
        self.visibility: dict[int, float] = {}
        self.t = 0

    def choose(self, context: Sequence[float]) -> list[int]:
        self.t += 1
        ranked = sorted(self.listings.values(), key=lambda item: item.index(self.t), reverse=True)
        self.visibility = {
            item.agent: weight for item, weight in zip(ranked, self.slot_weights, strict=False)
        }
        return list(self.visibility)

    def price(self, context: Sequence[float], winner: int) -> float:
        return self.fee

    def observe(self, context: Sequence[float], winner: int, click: int) -> None:
        listing = self.listings[winner]
        listing.examinations.append(self.visibility[winner])
        listing.clicks += click
