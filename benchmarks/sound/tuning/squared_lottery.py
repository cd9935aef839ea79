"""Share of voice: a lottery with odds proportional to squared expected value.

Time is cut into blocks, and one random round of each block is a survey of a random ad. Surveys feed
discounted click counts. In other rounds each ad draws an exponential arrival time whose rate is its
weight, and the first to arrive is shown. With the draws fixed, a higher bid only arrives earlier.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class Rule:
    BLOCK = 4
    DISCOUNT = 0.97

    def __init__(self, bids: np.ndarray, dim: int, horizon: int, rng: np.random.Generator) -> None:
        self.bids = np.asarray(bids, dtype=float)
        self.clock_rng, self.survey_rng = rng.spawn(2)
        self.hits = np.zeros_like(self.bids)
        self.trials = np.zeros_like(self.bids)
        self.block: list[bool] = []
        self.survey = False

    def choose(self, context: np.ndarray) -> int:
        if not self.block:
            position = self.survey_rng.integers(self.BLOCK)
            self.block = [i == position for i in range(self.BLOCK)]
        self.survey = self.block.pop()
        if self.survey:
            return int(self.survey_rng.integers(self.bids.size))
        value = self.bids * (self.hits + 1.0) / (self.trials + 3.0)
        weight = np.maximum(value**2, 1e-12)
        arrivals = self.clock_rng.standard_exponential(self.bids.size) / weight
        return int(np.argmin(arrivals))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if not self.survey:
            return
        self.hits *= self.DISCOUNT
        self.trials *= self.DISCOUNT
        self.hits[winner] += click
        self.trials[winner] += 1
