"""A single-elimination bracket in which advertisers play matches of alternating impressions.

A match is won by the larger bid times smoothed click rate, counting all impressions so far, and
the champion keeps the slot. The fixture list is fixed, and an advertiser that advances meets the
same opponents in the same rounds whatever it bid. It pays per click the least bid that would have
won all its finished matches, so it stays in exactly while the price is below its bid.
"""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


@dataclass
class Player:
    seed: int
    bid: float
    hits: float = 1.0
    shows: float = 2.0
    cpc: float = 0.0

    def strength(self) -> float:
        return self.bid * (self.hits / self.shows)


def tournament(field: list[Player], legs: int) -> Generator[Player, int, None]:
    """Yield the player to show and receive its click."""
    while len(field) > 1:
        advancing = []
        for home, away in zip(field[::2], field[1::2], strict=False):
            for player in (home, away) * legs:
                click = yield player
                player.hits += click
                player.shows += 1
            victor, loser = (home, away) if home.strength() >= away.strength() else (away, home)
            victor.cpc = max(victor.cpc, loser.strength() * victor.shows / victor.hits)
            advancing.append(victor)
        bye = field[-1:] if len(field) % 2 else []
        field = bye + advancing
    while True:
        yield field[0]


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        players = [Player(seed, float(bid)) for seed, bid in enumerate(bids)]
        self._schedule = tournament(players, legs=max(1, horizon // (5 * len(players))))
        self._up = next(self._schedule)

    def choose(self, context: np.ndarray) -> int:
        return self._up.seed

    def price(self, context: np.ndarray, winner: int) -> float:
        return self._up.cpc

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self._up = self._schedule.send(click)
