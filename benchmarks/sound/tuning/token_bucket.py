"""Guaranteed turns backed by a token bucket, with forfeited turns auctioned.

Each campaign has a turn in a fixed rotation. A turn costs it a fixed fee in credit and a click
on that turn earns its bid; a campaign that cannot cover the fee is closed for good. Turns of
closed campaigns go to the open one with the best bid times click rate, and affect neither
credit nor rates. A campaign's credit depends on its own bid and turns only and grows with the
bid, so bidding more keeps it open longer and ranks it higher against unchanged rivals.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class Rule:
    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, fee: float = 0.2, grace_turns: int = 3
    ) -> None:
        self.bids = bids
        self.fee = fee
        self.grace_turns = grace_turns
        self.stats = np.zeros(len(bids), dtype=[("turns", int), ("clicks", int)])
        self.whose_turn = len(bids) - 1

    def open_campaigns(self) -> np.ndarray:
        # A closed campaign's record stops changing, so it never reopens.
        earned = self.bids * self.stats["clicks"]
        owed = self.fee * (self.stats["turns"] + 1 - self.grace_turns)
        return np.flatnonzero(earned >= owed)

    def choose(self, context: np.ndarray) -> int | None:
        self.whose_turn = (self.whose_turn + 1) % len(self.bids)
        candidates = self.open_campaigns()
        if self.whose_turn in candidates:
            return self.whose_turn
        if len(candidates) == 0:
            return None
        rate = (self.stats["clicks"] + 1) / (self.stats["turns"] + 2)
        return int(candidates[(self.bids * rate)[candidates].argmax()])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if winner == self.whose_turn:
            self.stats["turns"][winner] += 1
            self.stats["clicks"][winner] += click
