"""Play-the-winner within reserved flights, with patience that grows with the bid.

Time is cut into flights, owned by the advertisers in turn. The owner stays on until its misses in
the flight use up an allowance set by its relative bid and its record; the rest of the flight
is left empty. The record counts only opening impressions, which are always shown. A higher bid
thus means a larger allowance and a longer prefix of each of the same flights.
"""

import math

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, patience: float = 1.5) -> None:
        self.relative_bid = bids / bids.max()
        self.length = max(2, math.isqrt(horizon))
        self.patience = patience
        self.openers: dict[int, list[int]] = {}
        self.served = 0
        self.opening = False
        self.allowance = 0

    def choose(self, context: np.ndarray) -> int | None:
        flight, position = divmod(self.served, self.length)
        self.served += 1
        owner = flight % len(self.relative_bid)
        self.opening = position == 0
        if self.opening:
            past = self.openers.setdefault(owner, [])
            record = (sum(past) + 1) / (len(past) + 2)
            budget = self.patience * self.length * record * self.relative_bid[owner]
            self.allowance = max(1, math.floor(budget))
        return owner if self.allowance > 0 else None

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.opening:
            self.openers[winner].append(click)
        if not click:
            self.allowance -= 1
