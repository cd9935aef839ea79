"""NewCB of Babaioff, Kleinberg and Slivkins, the context-free ancestor of ELinUCB."""

import math

import numpy as np

from mechanisms.elimination import Elimination
from mechanisms.errors import InputError, positive
from mechanisms.instance import Floats


class _Copy(Elimination):
    """One NewCB, with a round counter of its own."""

    def __init__(self, bids: Floats) -> None:
        super().__init__(bids)
        self.clicks = [0] * len(bids)
        self.turns = [0] * len(bids)
        self.round = 0

    @property
    def turn(self) -> int:
        return (self.round + 1) % len(self.bids)


class NewCB:
    """NewCB: a dropped agent's turn goes to a random active one. Monotone in expectation.

    After k turns an agent's width is √(confidence · ln T / k). Contexts are ignored, unless
    `per_context` runs one copy for each distinct context.
    """

    def __init__(
        self,
        bids: Floats,
        dim: int,
        horizon: int,
        confidence: float = 8,
        per_context: bool = False,
        *,
        rng: np.random.Generator,
    ) -> None:
        if per_context not in (True, False):
            raise InputError(f"per_context is {per_context!r}. Use true or false.")
        self.spread = positive("confidence", confidence, or_zero=True) * math.log(horizon)
        self.bids, self.per_context, self.rng = bids, per_context, rng
        self.copies: dict[tuple[float, ...], _Copy] = {}

    def _copy_for(self, context: Floats) -> _Copy:
        key = tuple(context.tolist()) if self.per_context else ()
        if key not in self.copies:
            self.copies[key] = _Copy(self.bids)
        return self.copies[key]

    def choose(self, context: Floats) -> int:
        copy = self._copy_for(context)
        if copy.turn in copy.active:
            return copy.turn
        return copy.active[int(self.rng.random() * len(copy.active))]

    def observe(self, context: Floats, winner: int, click: int) -> None:
        copy = self._copy_for(context)
        if winner == copy.turn:
            copy.turns[winner] += 1
            copy.clicks[winner] += click
            turns = copy.turns[winner]
            copy.tighten(winner, copy.clicks[winner] / turns, math.sqrt(self.spread / turns))
            copy.eliminate()
        copy.round += 1
