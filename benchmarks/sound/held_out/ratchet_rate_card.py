"""Fixed rotation with a per-campaign rate card that only goes up.

Each campaign owns every n-th request and is served while its bid covers its
rate. The rate ratchets up to target_cpi / CTR as its own clicks come in. Once
priced out it gets no more data and stays out. A higher bid follows the same
rates for longer, so this is an ascending clock and stopping at value is optimal.
"""

from dataclasses import dataclass
from itertools import cycle

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


@dataclass
class Campaign:
    max_cpc: float
    rate: float
    impressions: int = 0
    clicks: int = 0

    @property
    def live(self) -> bool:
        return self.max_cpc >= self.rate

    def record(self, click: int, target_cpi: float) -> None:
        self.impressions += 1
        self.clicks += click
        ctr = (self.clicks + 1) / (self.impressions + 2)
        self.rate = max(self.rate, target_cpi / ctr)


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, target_cpi: float = 0.15) -> None:
        self.target_cpi = target_cpi
        self.campaigns = [Campaign(float(bid), rate=target_cpi) for bid in bids]
        self.rotation = cycle(range(len(bids)))

    def choose(self, context: np.ndarray) -> int | None:
        owner = next(self.rotation)
        return owner if self.campaigns[owner].live else None

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.campaigns[winner].rate

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.campaigns[winner].record(click, self.target_cpi)
