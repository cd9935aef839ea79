"""One agent's clicks as a function of its bid, on a fixed realisation."""

import heapq
import sys
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from mechanisms.coins import coins
from mechanisms.instance import Floats, Instance
from mechanisms.market import Market
from mechanisms.play import play
from mechanisms.protocol import Mechanism
from mechanisms.resampling import draw_factors, scaled_bids

_GRID = 16
_BISECTIONS = 96


class ResampledLie:
    """The gain from lying to a self-resampled mechanism, as an integral.

    Write A(y) for the agent's clicks when the wrapped rule is given the bid y, and u = y^(1−δ),
    which is uniform after a resampling. Bidding b with value v then gains the integral over u of
    (A(y) − A(b)) × [(b + δ(v − b)) / b^(1−δ) where y < b,  minus  v^δ where y < v].
    Integrating, where one might sample, keeps the rebates from drowning the gain in noise. Asks are
    mirrored into bids first.

    The bracket is constant on each of two `pieces`, (start, end, bracket): below both bids, and
    between them. One click of difference along the whole curve is worth at most `size`.
    """

    def __init__(self, market: Market, delta: float, value: float, lie: float) -> None:
        self._mirrored, self._power, self._lie = market.mirrored, 1 - delta, lie
        value, lie = (max(market.mirrored(bid), sys.float_info.min) for bid in (value, lie))
        lying, honest = (lie + delta * (value - lie)) / lie**self._power, value**delta
        low, high = sorted((value**self._power, lie**self._power))
        self.pieces = [(0.0, low, lying - honest), (low, high, lying if lie > value else -honest)]
        self.size = sum(abs(weight) * (end - start) for start, end, weight in self.pieces)

    def bid(self, u: float) -> float:
        return float(self._mirrored(u ** (1 / self._power)))

    def nodes(self, seed: int) -> list[tuple[float, float]]:
        """A random u on each piece, and its weight."""
        shares = np.random.default_rng([seed, 1]).random(len(self.pieces))
        return [
            (start + share * (end - start), weight * (end - start))
            for (start, end, weight), share in zip(self.pieces, shares, strict=True)
        ]

    def gain(self, clicks: Callable[[float], float], seed: int) -> float:
        """An unbiased estimate, where `clicks` is A."""
        at_lie = clicks(self._lie)
        return float(sum(w * (clicks(self.bid(u)) - at_lie) for u, w in self.nodes(seed)))


class Allocation:
    """The allocation curve. A rule with no coins of its own is played once for each bid vector."""

    def __init__(self, mechanism: Mechanism, instance: Instance, agent: int) -> None:
        self._mechanism, self._instance, self._agent = mechanism, instance, agent
        self._inner = mechanism.inner
        self._factors = lru_cache(1)(self._draw)
        self._known = lru_cache(1024)(self._play_inner)
        self.has_coins = mechanism.has_coins
        self.most = int(np.count_nonzero(instance.clicks[:, agent]))

    def clicks(self, bid: float, seed: int = 0) -> int:
        """The agent's clicks at this bid, on this seed's coins."""
        if self.has_coins:
            return self._count(self._mechanism, self._with(self._instance.bids, bid), seed)
        return self._known(*self._resampled(self._with(self._instance.bids, bid), seed))

    def wrapped(self, bid: float, seed: int | None = None) -> int:
        """Its clicks if its bid is `bid` after resampling. The others' follow `seed`, if given."""
        bids = self._instance.bids
        bids = bids if seed is None else self._resampled(bids, seed)
        bids = self._with(bids, max(bid, sys.float_info.min))
        if seed is not None and self.has_coins:
            # Coins of its own, independent of the draws that resampled the bids.
            return self._count(self._inner, bids, seed + 2**61)
        return self._known(*bids)

    def is_undisturbed(self, seed: int) -> bool:
        """Whether this seed leaves the curve as it is without any coins."""
        others = np.delete(self._factors(seed), self._agent)
        return not self.has_coins and bool((others == 1).all())

    def steps(
        self, start: float, end: float, bid: Callable[[float], float] = float
    ) -> list[tuple[float, int]]:
        """Points (u, clicks) of the wrapped rule's curve at the bids `bid(u)`, dense at steps.

        A spike that falls between two points of the first grid is missed.
        """
        points: dict[float, int] = {}
        gaps: list[tuple[float, float, float]] = []

        def add(*places: float) -> None:
            points.update({u: self.wrapped(bid(u)) for u in places if u not in points})
            for left, right in pairwise(places):
                if doubt := abs(points[left] - points[right]) * (right - left):
                    heapq.heappush(gaps, (-doubt, left, right))

        add(*np.linspace(start, end, _GRID + 1).tolist())
        for _ in range(_BISECTIONS):
            if not gaps or -gaps[0][0] < 1e-6 * (end - start):
                break
            _, left, right = heapq.heappop(gaps)
            add(left, (left + right) / 2, right)
        return sorted(points.items())

    def _resampled(self, bids: Floats, seed: int) -> Any:
        if self._mechanism.delta is None:
            return bids
        mirrored = self._instance.market.mirrored
        return mirrored(scaled_bids(mirrored(bids), self._factors(seed)))

    def _with(self, bids: Floats, bid: float) -> Floats:
        bids = bids.copy()
        bids[self._agent] = bid
        return bids

    def _draw(self, seed: int) -> Floats:
        """The resampling factors that a play with this seed draws."""
        if self._mechanism.delta is None:
            return np.ones(self._instance.agents)
        return draw_factors(self._instance.agents, self._mechanism.delta, coins(seed))

    def _play_inner(self, *bids: float) -> int:
        return self._count(self._inner, np.array(bids), 0)

    def _count(self, mechanism: Mechanism, bids: Floats, seed: int) -> int:
        run = play(mechanism, self._instance, seed, bids)
        return int(np.count_nonzero(run.clicks_of(self._agent)))
