"""Successive halving on clicks picks two finalists, who then meet in a weighted Vickrey auction for
all remaining traffic. The qualifying heats are free and ignore bids, so a bid matters only in the
final, where raising it can only help."""

import enum
from typing import Any

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Stage(enum.Enum):
    HEATS = enum.auto()
    SOLD = enum.auto()


class Rule:
    def __init__(self, bids: Any, dim: int, horizon: int) -> None:
        self.bids = bids
        self.field = list(range(len(bids)))
        self.heat_budget = horizon // 8
        self.record: dict[int, list[int]] = {i: [] for i in self.field}
        self.stage = Stage.HEATS
        self.queue = self._heat()
        self.owner = -1
        self.rate = 0.0

    def _heat(self) -> list[int]:
        return self.field * max(1, self.heat_budget // len(self.field))

    def _ctr(self, agent: int) -> float:
        return (1 + sum(self.record[agent])) / (2 + len(self.record[agent]))

    def _advance(self) -> None:
        keep = max(2, (len(self.field) + 1) // 2)
        self.field = sorted(self.field, key=self._ctr, reverse=True)[:keep]
        if keep > 2:
            self.queue = self._heat()
            return
        a, b = self.field
        if self.bids[b] * self._ctr(b) > self.bids[a] * self._ctr(a):
            a, b = b, a
        self.owner = a
        self.rate = float(min(self.bids[a], self.bids[b] * self._ctr(b) / self._ctr(a)))
        self.stage = Stage.SOLD

    def choose(self, context: Any) -> int:
        return self.queue[-1] if self.stage is Stage.HEATS else self.owner

    def price(self, context: Any, winner: int) -> float:
        return self.rate

    def observe(self, context: Any, winner: int, click: int) -> None:
        if self.stage is Stage.SOLD:
            return
        self.record[self.queue.pop()].append(click)
        if not self.queue:
            self._advance()
