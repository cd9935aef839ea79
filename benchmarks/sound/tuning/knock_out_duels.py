"""Procurement by knock-out duels on cost per unit of reliability.

The incumbent and the next challenger alternate for a fixed number of jobs, and the one with the
lower cost divided by its success rate in that duel stays. The last one standing gets all the
remaining jobs. A vendor's cost has no effect before its first duel, and while it keeps winning the
schedule is fixed, so a lower cost only extends its run.
"""

from collections import deque

import numpy as np

SLOTS = 1
REVERSE = True
TRUTHFUL = None


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.costs = bids
        self.waiting = deque(range(1, len(bids)))
        self.incumbent = 0
        self.jobs_each = max(1, horizon // (4 * len(self.waiting)))
        self.outcomes: list[int] = []

    def choose(self, context: np.ndarray) -> int:
        if self.waiting and len(self.outcomes) % 2 == 1:
            return self.waiting[0]
        return self.incumbent

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if not self.waiting:
            return
        self.outcomes.append(click)
        if len(self.outcomes) < 2 * self.jobs_each:
            return
        challenger = self.waiting.popleft()
        held = self._effective_cost(self.incumbent, self.outcomes[0::2])
        offered = self._effective_cost(challenger, self.outcomes[1::2])
        if offered < held:
            self.incumbent = challenger
        self.outcomes.clear()

    def _effective_cost(self, vendor: int, outcomes: list[int]) -> float:
        reliability = (sum(outcomes) + 1) / (len(outcomes) + 2)
        return float(self.costs[vendor] / reliability)
