"""Share-of-voice rotation with quality-based minimum bids. Each advertiser owns every n-th
impression and keeps it while its bid meets a minimum, the revenue floor over an optimistic click
rate, which ratchets up as evidence arrives and is also the price. An advertiser's minimum depends
only on its own earlier turns, so a higher bid stays in for a longer prefix of the same turns."""

from dataclasses import dataclass
from itertools import cycle
from math import sqrt
from typing import Any

SLOTS = 1
REVERSE = False
TRUTHFUL = True


@dataclass(slots=True)
class Account:
    bid: float
    minimum_bid: float
    served: int = 0
    clicked: int = 0

    def record(self, click: int, floor: float) -> None:
        self.served += 1
        self.clicked += click
        optimistic = min(1.0, self.clicked / self.served + sqrt(0.5 / self.served))
        self.minimum_bid = max(self.minimum_bid, floor / optimistic)


class Rule:
    def __init__(self, bids: Any, dim: int, horizon: int, floor: float = 0.15) -> None:
        self.floor = floor
        self.accounts = [Account(bid=float(b), minimum_bid=floor) for b in bids]
        self.turns = cycle(enumerate(self.accounts))

    def choose(self, context: Any) -> int | None:
        index, account = next(self.turns)
        if account.bid < account.minimum_bid:
            return None
        return index

    def price(self, context: Any, winner: int) -> float:
        return self.accounts[winner].minimum_bid

    def observe(self, context: Any, winner: int, click: int) -> None:
        self.accounts[winner].record(click, self.floor)
