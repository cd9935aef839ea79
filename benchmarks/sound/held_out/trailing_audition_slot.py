"""Reserve the last position of a carousel for auditions.

Ads take turns in the last filled position, and only clicks there are learned
from, in a time-decayed table by daypart. The positions above go to the other ads
by bid * audition CTR. Auditions never depend on bids, so bidding more can only
move an ad up on the pages where it is not auditioning.
"""

import heapq

import numpy as np

SLOTS = 3
REVERSE = False
TRUTHFUL = None

DAYPARTS = 3


def daypart(context: np.ndarray) -> int:
    return min(int(context[0] * DAYPARTS), DAYPARTS - 1)


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        slot_weights: np.ndarray,
        decay: float = 0.97,
    ) -> None:
        self.bids = bids
        self.decay = decay
        self.paid_positions = min(SLOTS, len(bids)) - 1
        self.visibility = float(slot_weights[self.paid_positions])
        self.taps = np.zeros((DAYPARTS, len(bids)))
        self.views = np.zeros((DAYPARTS, len(bids)))
        self.auditioning = -1

    def choose(self, context: np.ndarray) -> list[int]:
        self.auditioning = (self.auditioning + 1) % len(self.bids)
        row = daypart(context)
        value = self.bids * (self.taps[row] + 0.3) / (self.views[row] + 1.0)
        rest = [ad for ad in range(len(self.bids)) if ad != self.auditioning]
        paid = heapq.nlargest(self.paid_positions, rest, key=lambda ad: value[ad])
        return [*paid, self.auditioning]

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if winner != self.auditioning:
            return
        self.taps *= self.decay
        self.views *= self.decay
        self.taps[daypart(context), winner] += click
        self.views[daypart(context), winner] += self.visibility
