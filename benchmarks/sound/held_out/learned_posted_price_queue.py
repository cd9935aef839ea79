"""Sequential posted prices, set from click rates learned in free trials.

Each round shuffles the ads. With a decaying probability the first one gets a free
trial, and only trials are learned from. Otherwise the ads are offered the slot in
turn at the optimal posted prices for uniform values, and the first to accept is
shown. No offer depends on a bid, so a higher bid only accepts more offers.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


def posted_prices(rates: list[float]) -> list[float]:
    """Backward induction on the revenue still to be had from the rest of the queue."""
    prices = []
    continuation = 0.0
    for q in reversed(rates):
        p = min(1.0, (1 + continuation / q) / 2)
        continuation = (1 - p) * p * q + p * continuation
        prices.append(p)
    return prices[::-1]


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, rng: np.random.Generator) -> None:
        self.bids = bids
        self.rng = rng
        self.record = [[1, 2] for _ in bids]  # clicks and trials, with a uniform prior
        self.t = 0
        self.trial = False
        self.offer = 0.0

    def choose(self, context: np.ndarray) -> int | None:
        self.t += 1
        queue = [int(i) for i in self.rng.permutation(len(self.bids))]
        self.trial = self.rng.random() < 0.9 * self.t ** (-1 / 3)
        if self.trial:
            self.offer = 0.0
            return queue[0]
        rates = [self.record[i][0] / self.record[i][1] for i in queue]
        for agent, offer in zip(queue, posted_prices(rates), strict=True):
            if self.bids[agent] >= offer:
                self.offer = offer
                return agent
        return None

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.offer

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.trial:
            self.record[winner][0] += click
            self.record[winner][1] += 1
