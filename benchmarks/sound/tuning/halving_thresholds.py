"""Sequential halving with threshold prices.

Survivors share each stage equally, and at its end the better half by bid times estimated click
rate goes on. Given that an advertiser goes on, its companions are the best of the others, so the
run does not depend on its bid until it is cut. Its price in a stage is the least bid that would
have survived all the cuts so far, which is the critical bid for that stage's impressions.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, share: float = 0.5) -> None:
        n = len(bids)
        self.bids = np.asarray(bids)
        self.stage_budget = int(share * horizon / np.ceil(np.log2(n)))
        self.alive = np.arange(n)
        self.shows = np.zeros(n)
        self.clicks = np.zeros(n)
        self.threshold = np.zeros(n)
        self.elapsed = 0

    def _halve(self) -> None:
        ctr = (self.clicks + 1) / (self.shows + 2)
        score = self.bids * ctr
        ranked = self.alive[np.argsort(-score[self.alive], kind="stable")]
        keep = (len(ranked) + 1) // 2
        self.threshold = np.maximum(self.threshold, score[ranked[keep]] / ctr)
        # Index order, so that a survivor's place in the rotation does not depend on its bid.
        self.alive = np.sort(ranked[:keep])
        self.elapsed = 0

    def choose(self, context: np.ndarray) -> int:
        m = len(self.alive)
        if m > 1 and self.elapsed == m * max(1, self.stage_budget // m):
            self._halve()
        return int(self.alive[self.elapsed % len(self.alive)])

    def price(self, context: np.ndarray, winner: int) -> float:
        return float(min(self.threshold[winner], self.bids[winner]))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.shows[winner] += 1
        self.clicks[winner] += click
        self.elapsed += 1
