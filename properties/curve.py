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
from mechanisms.play import play
from mechanisms.protocol import Mechanism
from mechanisms.resampling import draw_factors, scaled_bids

_GRID = 16
_BISECTIONS = 96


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
