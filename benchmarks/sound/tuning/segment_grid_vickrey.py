"""A separate explore-then-sell auction in each cell of a grid over the contexts. The first visits
to a cell rotate through the ads for free; later visits are sold by a Vickrey auction on the rates
measured there. Which visits explore is set by the contexts alone, so the rates are free of bids
and a higher bid wins more cells."""

from collections import Counter
from fractions import Fraction
from typing import Any

SLOTS = 1
REVERSE = False
TRUTHFUL = True

Cell = tuple[bool, ...]


def cell_of(context: Any) -> Cell:
    return tuple(bool(x >= 0.5) for x in context[:2])


class Rule:
    def __init__(self, bids: Any, dim: int, horizon: int) -> None:
        # Exact arithmetic keeps ties exact and prices no higher than bids.
        self.bids = [Fraction(float(b)) for b in bids]
        cells = 2 ** min(dim, 2)
        self.trials = max(1, round((horizon / (cells * len(bids))) ** 0.5))
        self.visits: Counter[Cell] = Counter()
        self.clicks: Counter[tuple[Cell, int]] = Counter()

    def learning(self, cell: Cell) -> bool:
        return self.visits[cell] < self.trials * len(self.bids)

    def rate(self, cell: Cell, agent: int) -> Fraction:
        return Fraction(self.clicks[cell, agent] + 1, self.trials + 2)

    def values(self, cell: Cell) -> list[Fraction]:
        return [bid * self.rate(cell, agent) for agent, bid in enumerate(self.bids)]

    def choose(self, context: Any) -> int:
        cell = cell_of(context)
        if self.learning(cell):
            return self.visits[cell] % len(self.bids)
        values = self.values(cell)
        return values.index(max(values))

    def price(self, context: Any, winner: int) -> float:
        cell = cell_of(context)
        if self.learning(cell):
            return 0.0
        return float(sorted(self.values(cell))[-2] / self.rate(cell, winner))

    def observe(self, context: Any, winner: int, click: int) -> None:
        cell = cell_of(context)
        if self.learning(cell):
            self.clicks[cell, winner] += int(click)
        self.visits[cell] += 1
