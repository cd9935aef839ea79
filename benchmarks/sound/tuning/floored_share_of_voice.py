"""Share of voice with a revenue floor.

Each advertiser owns every n-th impression for as long as its bid times an upper confidence bound
on its click rate clears the floor. Once it fails, its impressions stay empty. Advertisers never
interact, and the bid only sets the time at which one stops. The price is the least bid that
would have passed every check so far, which is the critical bid for the current impression.
"""

from math import log, sqrt

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Contract:
    """One advertiser's running record."""

    def __init__(self, bid: float, floor: float, confidence: float) -> None:
        self.bid = bid
        self.floor = floor
        self.confidence = confidence
        self.served = 0
        self.clicked = 0
        self.required_bid = floor

    def in_force(self) -> bool:
        return self.bid >= self.required_bid

    def record(self, click: int) -> None:
        self.served += 1
        self.clicked += click
        ucb = self.clicked / self.served + sqrt(self.confidence / self.served)
        self.required_bid = max(self.required_bid, self.floor / ucb)


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, floor: float = 0.2) -> None:
        confidence = log(1 + horizon) / 8
        self.contracts = [Contract(float(bid), floor, confidence) for bid in bids]
        self.cursor = 0

    def choose(self, context: np.ndarray) -> int | None:
        owner = self.cursor
        self.cursor = (owner + 1) % len(self.contracts)
        return owner if self.contracts[owner].in_force() else None

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.contracts[winner].required_bid

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.contracts[winner].record(click)
