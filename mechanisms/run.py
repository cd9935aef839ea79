"""The outcome of a play, and its accounts: clicks, payments, utility, welfare and regret."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mechanisms.errors import InputError
from mechanisms.instance import Flags, Floats, Instance, Integers

NO_AD = -1


@dataclass(frozen=True, eq=False)
class Run:
    """`shown[t]` is the winner of round t, or -1. `prices[t]` is the price of a click in it,
    whether or not the click came; `prices` is None for a rule without prices."""

    instance: Instance
    bids: Floats
    shown: Integers
    prices: Floats | None

    @property
    def winners(self) -> list[int | None]:
        return [None if winner == NO_AD else winner for winner in self.shown.tolist()]

    @property
    def clicked(self) -> Flags:
        """For each round, whether the ad that was shown was clicked."""
        would = self.instance.clicks[np.arange(len(self.shown)), self.shown]
        clicked: Flags = would & (self.shown != NO_AD)
        return clicked

    def clicks_of(self, agent: int) -> Flags:
        """For each round, whether this agent got a click."""
        clicked: Flags = (self.shown == agent) & self.instance.clicks[:, agent]
        return clicked

    def clicks(self) -> Integers:
        """Each agent's total of clicks."""
        return np.bincount(self.shown[self.clicked], minlength=len(self.bids))

    def payments(self) -> Floats:
        """What each agent pays in all. A rebate is negative."""
        clicked = self.clicked
        paid = np.zeros(len(self.bids))
        if self.prices is not None:
            np.add.at(paid, self.shown[clicked], self.prices[clicked])
        return paid

    def utilities(self, values: ArrayLike | None = None) -> Floats:
        """Each agent's clicks × value − payments. The values are the bids unless given."""
        worth = self.bids if values is None else np.asarray(values, dtype=np.float64)
        return self.clicks() * worth - self.payments()

    def welfare(self) -> float:
        """The value of all clicks, at the bids."""
        return float(self.clicks() @ self.bids)

    def regret(self) -> float:
        """The expected value lost against the best agent of each round, at the true bids."""
        if self.instance.world is None:
            raise InputError("Regret needs the click rates. Give the instance a theta.")
        values = self.instance.contexts @ self.instance.world.theta.T * self.bids
        won = values[np.arange(len(values)), self.shown] * (self.shown != NO_AD)
        return float((values.max(axis=1) - won).sum())
