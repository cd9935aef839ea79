"""A mediation waterfall whose call order is learned from test traffic.

Price tiers are tried from the top. Within a tier, line items are called in order
of recent test CTR, and the first whose bid meets the tier fills. Bidding more
only moves a line item earlier. It is billed the lowest tier at which it would
still have filled. Test requests are free and are the only ones measured.
"""

from collections import deque

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True

TIERS = (0.8, 0.6, 0.45, 0.3, 0.15)


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, window: int = 6) -> None:
        self._bids = [float(b) for b in bids]
        self._recent: list[deque[int]] = [deque(maxlen=window) for _ in bids]
        self._requests = 0
        self._is_test = False

    def _ctr(self, item: int) -> float:
        return (sum(self._recent[item]) + 1) / (len(self._recent[item]) + 2)

    def _fill(self, bids: list[float]) -> int | None:
        call_order = sorted(range(len(bids)), key=self._ctr, reverse=True)
        for tier in TIERS:
            for item in call_order:
                if bids[item] >= tier:
                    return item
        return None

    def choose(self, context: np.ndarray) -> int | None:
        batch, offset = divmod(self._requests, 4)
        self._requests += 1
        self._is_test = offset == 0
        if self._is_test:
            return batch % len(self._bids)
        return self._fill(self._bids)

    def price(self, context: np.ndarray, winner: int) -> float:
        if self._is_test:
            return 0.0
        replay = list(self._bids)
        for tier in reversed(TIERS):
            replay[winner] = tier
            if self._fill(replay) == winner:
                break
        return replay[winner]

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self._is_test:
            self._recent[winner].append(click)
