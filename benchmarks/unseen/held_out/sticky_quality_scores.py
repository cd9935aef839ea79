"""Track each ad's CTR with a moving average over probe rounds, and republish its quality score
only when the average has moved by 20%.

Sound: probes follow a fixed rotation and nothing else updates the averages, so the hysteresis acts
on numbers that no bid affects. Other rounds go to the highest bid times published score, and a
raise keeps each of those it won.

This rule is model-written.
"""

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = False
HARD = False

PROBE_EVERY = 4
RATE = 0.15
DEAD_BAND = 0.2


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.average = np.full(len(bids), 0.5)
        self.published = self.average.copy()
        self.round = -1

    def choose(self, context: np.ndarray) -> int:
        self.round += 1
        if self.round % PROBE_EVERY == 0:
            return self.round // PROBE_EVERY % len(self.bids)
        return int((self.bids * self.published).argmax())

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.round % PROBE_EVERY:
            return
        self.average[winner] += RATE * (click - self.average[winner])
        if abs(self.average[winner] - self.published[winner]) > DEAD_BAND * self.published[winner]:
            self.published[winner] = max(self.average[winner], 0.01)
