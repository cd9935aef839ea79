"""Sound rules, most of which look guilty. Each is sound for the property it is listed under.

The arguments share two facts. `Scheduled` learns only on turns that no bid affects, so its rates
are bit-identical at every bid. And rounding keeps order, so a bid times a fixed non-negative rate
never falls as the bid rises.
"""

import numpy as np

from .common import Scheduled, SecondPrice, Vector
from .paper import ELinUCBS


class ClickCap(Scheduled):
    """Monotone, though a higher bid reaches the cap sooner and then loses single rounds.

    A capped winner's round stays empty, so no cap affects a rival. On every prefix an agent's sold
    clicks are the lesser of 5 and its uncapped total, which never falls with the bid.
    """

    def __init__(self, bids: Vector, dim: int, horizon: int) -> None:
        super().__init__(bids, dim, horizon)
        self.sold = np.zeros(self.agents, dtype=int)

    def sell(self, context: Vector) -> int | None:
        winner = int(np.argmax(self.scores(context)))
        return winner if self.sold[winner] < 5 else None

    def observe(self, context: Vector, winner: int, click: int) -> None:
        super().observe(context, winner, click)
        if not self.exploring:
            self.sold[winner] += click


class ClippedElimination(ELinUCBS):
    """Monotone, though bids decide who is dropped: ELinUCB-S with estimates clipped at zero.

    Turns are fixed, so an active agent's bounds and estimates do not depend on any bid. While an
    agent is active at its lower bid it is active at the higher one, against a subset of the same
    rivals, and so wins every round that it won before.
    """

    def estimates(self, context: Vector) -> Vector:
        return np.maximum(super().estimates(context), 0)


class PositiveOnly(Scheduled):
    """Monotone, though estimates go negative: only a positive score wins, and that one rises."""

    def sell(self, context: Vector) -> int | None:
        scores = self.bids * self.model.estimates(context)
        return int(np.argmax(scores)) if scores.max() > 0 else None


class DearerOnTies(Scheduled):
    """Monotone, though full of ties: neither the rounded score nor the tie-break falls with bid."""

    def sell(self, context: Vector) -> int:
        return int(np.lexsort((-self.bids, -np.round(self.scores(context), 1)))[0])


class Raffle(Scheduled):
    """Monotone in expectation only: tickets are laid out by rank, so a shared seed misleads.

    The chance to win is one's share of the tickets. These are whole numbers, one's own never
    falls with the bid, and the others' stay put.
    """

    def __init__(self, bids: Vector, dim: int, horizon: int, rng: np.random.Generator) -> None:
        super().__init__(bids, dim, horizon)
        self.rng = rng

    def sell(self, context: Vector) -> int:
        tickets = 1 + (1000 * self.scores(context)).astype(int)
        order = np.argsort(tickets)
        drawn = self.rng.integers(tickets.sum())
        return int(order[np.searchsorted(np.cumsum(tickets[order]), drawn, side="right")])


class AnyContender(Scheduled):
    """Monotone in expectation only: it draws uniformly among scores of at least half the best.

    A higher bid keeps a contender in the draw and can only push rivals out of it.
    """

    def __init__(self, bids: Vector, dim: int, horizon: int, rng: np.random.Generator) -> None:
        super().__init__(bids, dim, horizon)
        self.rng = rng

    def sell(self, context: Vector) -> int:
        scores = self.scores(context)
        contenders = np.flatnonzero(scores >= scores.max() / 2)
        return int(contenders[self.rng.integers(len(contenders))])


class UncappedSecondPrice(SecondPrice):
    """EPIR up to rounding: on a tie, (bid x rate) / rate can be one float above the bid.

    The runner-up's score is at most the winner's, and rates are at least 0.05, so nothing
    underflows and the excess is no more than that.
    """


class Rebates(Scheduled):
    """EPIR on every draw, though it runs on resampled bids: a price is the bid, or negative."""

    def __init__(self, bids: Vector, dim: int, horizon: int, rng: np.random.Generator) -> None:
        delta = 0.2
        kept = rng.random(len(bids)) >= delta
        factors = np.where(kept, 1, rng.random(len(bids)) ** (1 / (1 - delta)))
        super().__init__(bids * factors, dim, horizon)
        self.prices = np.where(kept, bids, bids * (1 - 1 / delta))

    def price(self, context: Vector, winner: int) -> float:
        return float(self.prices[winner])


class QualityClasses(SecondPrice):
    """EPIC: each sold round is a second-price auction with a reserve, and affects no other.

    Rates are rounded up to powers of two, so scores and thresholds are exact in floating point.
    """

    RESERVE = 0.01

    def rates(self, context: Vector) -> Vector:
        return np.ldexp(1.0, np.frexp(super().rates(context))[1])

    def sell(self, context: Vector) -> int | None:
        winner = int(np.argmax(self.scores(context)))
        return winner if self.bids[winner] >= self.RESERVE else None

    def charge(self, context: Vector, winner: int) -> float:
        return max(self.threshold(context, winner), self.RESERVE)


class HalfPriceLottery:
    """EPIC in expectation only, though the price is half one's own bid.

    On its turn an agent is shown with probability b, so a click is worth b (v - b / 2) to it, which
    peaks at b = v. Coins have 53 bits, so that holds to within 2^-53 a round.
    """

    def __init__(self, bids: Vector, dim: int, horizon: int, rng: np.random.Generator) -> None:
        self.bids = bids
        self.rng = rng
        self.round = -1

    def choose(self, context: Vector) -> int | None:
        self.round += 1
        turn = self.round % len(self.bids)
        return turn if self.rng.random() < self.bids[turn] else None

    def price(self, context: Vector, winner: int) -> float:
        return float(self.bids[winner]) / 2

    def observe(self, context: Vector, winner: int, click: int) -> None:
        pass
