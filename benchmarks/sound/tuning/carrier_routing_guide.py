"""A freight routing guide. Loads are tendered to carriers in rotation, and a carrier is dropped for
good once its failures exceed an allowance that grows with the saving it offers; a dropped
carrier's loads go to the cheapest carrier on the spot market and do not count on its record. Each
record depends on that carrier's own turns only, so a lower rate keeps more turns and wins the spot
loads at least as often."""

from typing import Any

SLOTS = 1
REVERSE = True
TRUTHFUL = None


class Carrier:
    __slots__ = ("allowance", "delivered", "failed")

    def __init__(self, allowance: float) -> None:
        self.allowance = allowance
        self.delivered = 0
        self.failed = 0

    def in_good_standing(self) -> bool:
        return self.failed - 0.5 * self.delivered <= self.allowance


class Rule:
    def __init__(self, bids: Any, dim: int, horizon: int, tolerance: float = 4.0) -> None:
        self.guide = [Carrier(tolerance * (1.0 - rate)) for rate in bids]
        self.spot = min(range(len(bids)), key=lambda c: bids[c])
        self.load = 0
        self.contracted: Carrier | None = None

    def choose(self, context: Any) -> int:
        primary = self.load % len(self.guide)
        self.load += 1
        if self.guide[primary].in_good_standing():
            self.contracted = self.guide[primary]
            return primary
        self.contracted = None
        return self.spot

    def observe(self, context: Any, winner: int, click: int) -> None:
        if self.contracted is None:
            return
        if click:
            self.contracted.delivered += 1
        else:
            self.contracted.failed += 1
