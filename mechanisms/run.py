"""The outcome of a play, and its totals: clicks, payments, utility, welfare and regret."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mechanisms.errors import InputError
from mechanisms.instance import Flags, Floats, Instance, Integers, Levels
from mechanisms.market import Account, Market

NO_AD = -1


def at_levels(market: Market, bids: Any, shown: Integers, prices: Any, levels: Any) -> Account:
    """The account of whoever was in each slot, with an entry for each entry of `shown`."""
    slots = np.where(shown == NO_AD, market.slots, np.arange(market.slots))
    return market.account(np.asarray(bids)[shown], slots, 0.0 if prices is None else prices, levels)


def by_slot(market: Market, bids: Floats, clicks: Levels, shown: Integers, prices: Any) -> Account:
    """The same, on a realisation's own clicks."""
    rows = np.arange(0, clicks.size, clicks.shape[1]).reshape(-1, *[1] * (shown.ndim - 1))
    return at_levels(market, bids, shown, prices, clicks.take(rows + shown))


def regret_by_round(
    values: Floats, rows: Integers, shown: Integers, weights: Sequence[float] = (1.0,)
) -> Floats:
    """The expected value lost against the best ranking. Round t's values are in row `rows[t]`."""
    agents, shown = values.shape[1], shown.reshape(len(rows), -1)
    ranked = -np.sort(-values, axis=1)
    padded = np.pad(values, ((0, 0), (1, 0)))  # no ad comes first
    lost = np.zeros(len(rows))
    for slot, weight in enumerate(weights[:agents]):
        won = padded.take(rows * (agents + 1) + (shown[:, slot] - NO_AD))
        lost += weight * (ranked[:, slot].take(rows) - won)
    return lost


@dataclass(frozen=True, eq=False)
class Run:
    """`shown[t]` is the winner of round t, or -1. `prices[t]` is its price, whether or not that was
    charged; `prices` is None for a rule without prices. With several slots, each is a row with an
    entry for each slot."""

    instance: Instance
    bids: Floats
    shown: Integers
    prices: Floats | None

    @property
    def winners(self) -> list[Any]:
        """For each round, an agent or None; with several slots, a list of agents."""
        if self.shown.ndim > 1:
            return [[agent for agent in page if agent != NO_AD] for page in self.shown.tolist()]
        return [None if winner == NO_AD else winner for winner in self.shown.tolist()]

    def account(self, agent: int, value: float | None = None, level: Any = None) -> Account:
        """Round by round, at this true value or else its bid. `level` stands in for its clicks."""
        market, here = self.instance.market, self.shown == agent
        price: Any = 0.0 if self.prices is None else self.prices
        if here.ndim == 1:
            slot = 1 - here
        else:
            slot = np.where(here.any(axis=1), here.argmax(axis=1), market.slots)
            price = (price * here).sum(axis=1)
        levels = self.instance.clicks[:, agent] if level is None else level
        return market.account(self.bids[agent] if value is None else value, slot, price, levels)

    def differs(self, other: "Run") -> Flags:
        """For each round, whether the two runs show different pages."""
        different: Any = (self.shown != other.shown).reshape(len(self.shown), -1).any(axis=1)
        return different  # type: ignore[no-any-return]

    def _slots(self) -> Account:
        own = self.instance
        return by_slot(own.market, self.bids, own.clicks, self.shown, self.prices)

    @property
    def clicked(self) -> Flags:
        """For each entry of `shown`, whether that ad was clicked."""
        clicked: Flags = self._slots().clicked
        return clicked

    def clicks_of(self, agent: int) -> Flags:
        """For each round, whether this agent got a click."""
        clicked: Flags = self.account(agent).clicked
        return clicked

    def clicks(self) -> Integers:
        """Each agent's total of clicks."""
        return np.bincount(self.shown[self.clicked], minlength=len(self.bids))

    def payments(self) -> Floats:
        """What each agent pays in all or, in a reverse auction, is paid. A rebate is negative."""
        slots, paid = self._slots(), np.zeros(len(self.bids))
        np.add.at(paid, self.shown[slots.shown], slots.payment[slots.shown])
        return paid

    def utilities(self, values: ArrayLike | None = None) -> Floats:
        """Each agent's clicks × value − payments, or the opposite in a reverse auction.

        The values are the bids unless given.
        """
        worth = self.bids if values is None else np.asarray(values, dtype=np.float64)
        return self.instance.market.direction * (self.clicks() * worth - self.payments()) + 0.0

    def welfare(self) -> float:
        """The value of all clicks, at the bids. In a reverse auction it is minus their cost."""
        return self.instance.market.direction * float(self.clicks() @ self.bids)

    def regret(self) -> float:
        """The expected value lost against the best ranking of each round, at the true bids."""
        own = self.instance
        if own.world is None:
            raise InputError("Regret needs the click rates. Give the instance a theta.")
        if own.market.reverse:
            raise InputError("Regret needs a value for a click, and a reverse auction has none.")
        rates, rows = own.world.rates(own.contexts), np.arange(own.rounds)
        return float(regret_by_round(rates * self.bids, rows, self.shown, own.market.weights).sum())
