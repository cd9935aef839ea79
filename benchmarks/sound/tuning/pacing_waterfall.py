"""A guaranteed-delivery waterfall. Line items are tried in contract order, and each takes the
impression if it is behind an even pace towards a click goal proportional to its bid. Items above
it never depend on it, so it is offered the same impressions at any bid, and with a higher goal its
running total of clicks can never fall behind the total with a lower one."""

import math
from dataclasses import dataclass
from typing import Any

SLOTS = 1
REVERSE = False
TRUTHFUL = None


@dataclass
class LineItem:
    goal: int
    delivered: int = 0

    def behind(self, progress: float) -> bool:
        return self.delivered < self.goal * progress


class Rule:
    def __init__(self, bids: Any, dim: int, horizon: int, forecast_ctr: float = 0.6) -> None:
        fair_share = forecast_ctr * horizon / len(bids)
        self.items = [LineItem(goal=math.ceil(bid * fair_share)) for bid in bids]
        self.horizon = max(horizon, 1)
        self.now = 0

    def choose(self, context: Any) -> int | None:
        self.now += 1
        progress = min(1.0, self.now / self.horizon)
        for position, item in enumerate(self.items):
            if item.behind(progress):
                return position
        return None

    def observe(self, context: Any, winner: int, click: int) -> None:
        self.items[winner].delivered += click
