"""Rank by paced bid times an optimistic CTR learned from served traffic, and charge the lowest
unpaced bid that would still win, rounded up to a cent where the bid allows.

Sound: the ranking and the price use the same positive weights, and the winner's score is at least
the runner-up's, so the exact price is at most the bid. The rounded price is used only if it too is
at most the bid. Pacing and learning change who wins, but not this bound.

This rule is model-written.
"""

import numpy as np

PROPERTY = "epir"
SLOTS = 1
BROKEN = False
HARD = False

TARGET_SPEND = 0.05


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.shows = np.full(len(bids), 2.0)
        self.clicks = np.ones(len(bids))
        self.spend = np.zeros(len(bids))
        self.round = 0
        self.quote = 0.0

    def choose(self, context: np.ndarray) -> int:
        self.round += 1
        pace = 1 / (1 + np.maximum(self.spend - TARGET_SPEND * self.round, 0.0))
        weight = pace * (self.clicks / self.shows + 1 / np.sqrt(self.shows))
        scores = self.bids * weight
        winner = int(scores.argmax())
        exact = float(np.sort(scores)[-2] / weight[winner])
        rounded = float(np.ceil(100 * exact) / 100)
        self.quote = rounded if rounded <= self.bids[winner] else exact
        return winner

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.quote

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.shows[winner] += 1
        self.clicks[winner] += click
        self.spend[winner] += click * self.quote
