"""Equal-status sponsorships: every sponsor has paid in advance, so the server ignores bids and
maximises clicks with sliding-window UCB, which follows rates that drift. An allocation that never
reads the bids is trivially monotone."""

import collections
import math
from typing import Any

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class Rule:
    def __init__(self, bids: Any, dim: int, horizon: int, window: int = 50) -> None:
        self.sponsors = range(len(bids))
        self.recent: collections.deque[tuple[int, int]] = collections.deque(maxlen=window)

    def choose(self, context: Any) -> int:
        shown = collections.Counter(ad for ad, _ in self.recent)
        clicked = collections.Counter(ad for ad, click in self.recent if click)

        def index(ad: int) -> float:
            if not shown[ad]:
                return math.inf
            return clicked[ad] / shown[ad] + math.sqrt(math.log(len(self.recent)) / shown[ad])

        return max(self.sponsors, key=index)

    def observe(self, context: Any, winner: int, click: int) -> None:
        self.recent.append((winner, click))
