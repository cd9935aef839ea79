"""Rotate through the ads still under test, retiring each when its CTR is known to a standard error
of 0.12, then serve the best bid times CTR.

Sound: the queue and its stopping rule read only clicks, so the whole test, its length and its
estimates are the same for all bids. Afterwards one ad takes every round, and a raise cannot cost
the winner that place.

This rule is model-written.
"""

from collections import deque

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = False
HARD = False

PRECISION = 0.12


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.queue = deque(range(len(bids)))
        self.shows = np.full(len(bids), 2.0)
        self.clicks = np.ones(len(bids))

    def choose(self, context: np.ndarray) -> int:
        if self.queue:
            return self.queue[0]
        return int((self.bids * self.clicks / self.shows).argmax())

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if not self.queue:
            return
        self.queue.popleft()
        self.shows[winner] += 1
        self.clicks[winner] += click
        ctr = self.clicks[winner] / self.shows[winner]
        if ctr * (1 - ctr) > PRECISION**2 * (self.shows[winner] + 1):
            self.queue.append(winner)
