"""A Hoeffding race on value per impression in which clicks cost a fixed share of the bid. Every ad
has its own turns, learns only on them, and leaves the race when its upper bound falls below the
best lower bound; vacated turns go to the ad with the best lower bound. The intervals are nested,
so a higher bid keeps an ad in longer, removes rivals sooner and leads in more rounds."""

import math
from dataclasses import dataclass
from typing import Any

SLOTS = 1
REVERSE = False
TRUTHFUL = False


@dataclass
class Runner:
    bid: float
    low: float = 0.0
    high: float = 1.0
    turns: int = 0
    clicks: int = 0
    racing: bool = True

    def tighten(self, click: int, confidence: float) -> None:
        self.turns += 1
        self.clicks += click
        mean = self.clicks / self.turns
        radius = math.sqrt(confidence / (2 * self.turns))
        self.low = min(max(self.low, mean - radius), self.high)
        self.high = max(min(self.high, mean + radius), self.low)


class Rule:
    def __init__(
        self, bids: Any, dim: int, horizon: int, delta: float = 0.2, share: float = 0.8
    ) -> None:
        self.runners = [Runner(float(b)) for b in bids]
        self.confidence = math.log(1 / delta)
        self.share = share
        self.turn = 0

    def leader(self) -> int:
        assured = [r.bid * r.low for r in self.runners]
        return assured.index(max(assured))

    def choose(self, context: Any) -> int:
        return self.turn if self.runners[self.turn].racing else self.leader()

    def price(self, context: Any, winner: int) -> float:
        return self.share * self.runners[winner].bid

    def observe(self, context: Any, winner: int, click: int) -> None:
        if winner == self.turn:
            self.runners[winner].tighten(click, self.confidence)
            best = self.runners[self.leader()]
            for runner in self.runners:
                if runner.bid * runner.high < best.bid * best.low:
                    runner.racing = False
        self.turn = (self.turn + 1) % len(self.runners)
