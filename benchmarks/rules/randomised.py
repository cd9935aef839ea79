"""Randomised rules that are not monotone even in expectation."""

import numpy as np

from .common import Scheduled, Vector


class EpsilonGreedy:
    """Explores at random one round in ten, but also learns from the rounds that the bids chose."""

    def __init__(self, bids: Vector, dim: int, horizon: int, rng: np.random.Generator) -> None:
        self.bids = bids
        self.rng = rng
        self.hits = np.ones(len(bids))
        self.misses = np.ones(len(bids))

    def choose(self, context: Vector) -> int:
        if self.rng.random() < 0.1:
            return int(self.rng.integers(len(self.bids)))
        return int(np.argmax(self.bids * self.hits / (self.hits + self.misses)))

    def observe(self, context: Vector, winner: int, click: int) -> None:
        self.hits[winner] += click
        self.misses[winner] += 1 - click


class HelpSmallBidders(Scheduled):
    """Raffles a fifth of the sold rounds, with odds inversely proportional to the bid."""

    def __init__(self, bids: Vector, dim: int, horizon: int, rng: np.random.Generator) -> None:
        super().__init__(bids, dim, horizon)
        self.rng = rng
        self.odds = (1 / bids) / (1 / bids).sum()

    def sell(self, context: Vector) -> int | None:
        if self.rng.random() < 0.2:
            return int(self.rng.choice(self.agents, p=self.odds))
        return super().sell(context)
