"""Sell the slot in fixed-length flights, and pull a sponsor that stops getting clicks.

Each flight opens with a free preview of every ad. One second-price auction on
bid * preview CTR then picks the sponsor. After a run of misses the slot stays
empty until the next flight. Flight dates and previews ignore bids, and what a
sponsor gets does not depend on how much it won by, so each flight has a threshold.
"""

from enum import Enum, auto

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Phase(Enum):
    PREVIEW = auto()
    SPONSORED = auto()
    DARK = auto()


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, max_misses: int = 3) -> None:
        self.bids = bids
        self.max_misses = max_misses
        self.flight_length = 3 * len(bids) + 2
        self.preview_clicks = np.ones(len(bids))
        self.phase = Phase.PREVIEW
        self.tick = 0
        self.sponsor = 0
        self.contract_cpc = 0.0
        self.misses = 0

    def _sell_flight(self) -> None:
        offers = self.bids * self.preview_clicks
        self.sponsor, underbidder = (int(i) for i in np.argsort(-offers, kind="stable")[:2])
        self.contract_cpc = float(offers[underbidder] / self.preview_clicks[self.sponsor])
        self.misses = 0
        self.phase = Phase.SPONSORED

    def choose(self, context: np.ndarray) -> int | None:
        day = self.tick % self.flight_length
        self.tick += 1
        if day < len(self.bids):
            self.phase = Phase.PREVIEW
            return day
        if self.phase is Phase.PREVIEW:
            self._sell_flight()
        return self.sponsor if self.phase is Phase.SPONSORED else None

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.contract_cpc if self.phase is Phase.SPONSORED else 0.0

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        match self.phase:
            case Phase.PREVIEW:
                self.preview_clicks[winner] += click
            case Phase.SPONSORED:
                self.misses = 0 if click else self.misses + 1
                if self.misses >= self.max_misses:
                    self.phase = Phase.DARK
