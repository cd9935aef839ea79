"""Sweep one agent's bid over a fixed realisation, and bisect where the run changes.

If every two neighbouring bids pass a comparison then every pair does, so k runs test k² pairs.
"""

import math
from bisect import bisect
from collections.abc import Iterator
from itertools import pairwise
from random import Random

from mechanisms.instance import Instance
from mechanisms.play import play
from mechanisms.run import Run
from properties.fuzz.mutations import Contest
from properties.fuzz.scope import Job


class Sweep:
    def __init__(self, job: Job, instance: Instance, agent: int, seed: int, by_price: bool) -> None:
        self._mechanism, self._instance, self._agent = job.mechanism, instance, agent
        self._distinct = job.scope.distinct
        self._seed, self._by_price = seed, by_price
        self._bids: list[float] = []
        self._behaviour: dict[float, bytes] = {}
        self.runs: dict[float, Run] = {}

    def add(self, bid: float) -> None:
        at = bisect(self._bids, bid)
        if all(self._distinct(bid, known) for known in self._bids[max(0, at - 1) : at + 1]):
            bids = self._instance.bids.copy()
            bids[self._agent] = bid
            run = self.runs[bid] = play(self._mechanism, self._instance, self._seed, bids)
            self._behaviour[bid] = run.shown.tobytes()
            if self._by_price and run.prices is not None:
                self._behaviour[bid] += (run.prices * (run.shown == self._agent)).tobytes()
            self._bids.insert(at, bid)

    def changes(self) -> list[tuple[float, float]]:
        """The neighbouring bids between which the run changes."""
        behaviour = self._behaviour
        return [(a, b) for a, b in pairwise(self._bids) if behaviour[a] != behaviour[b]]

    def bisect(self, random: Random, plays: int) -> None:
        """Follow one change down for a few steps, then pick another."""
        gaps: list[tuple[float, float]] = []
        for _ in range(plays):
            if not gaps or random.random() < 0.15:
                gaps = self.changes()
            if not gaps:
                return
            low, high = random.choice(gaps)
            is_wide = high > 8 * low and low * high > 0  # tiny bids underflow
            self.add((low * high) ** 0.5 if is_wide else (low + high) / 2)
            gaps = [gap for gap in self.changes() if low <= gap[0] and gap[1] <= high]

    def pairs(self, anchor: float | None) -> Iterator[tuple[float, float]]:
        """The (lower, higher) bids worth comparing. With an anchor, it is one of each pair."""
        if anchor is None:
            yield from self.changes()
            return
        for bid in self._bids:
            if self._behaviour[bid] != self._behaviour[anchor]:
                yield min(bid, anchor), max(bid, anchor)

    @property
    def differed(self) -> bool:
        return len({run.shown.tobytes() for run in self.runs.values()}) > 1


def knife_edge(job: Job, contest: Contest, seed: int, steps: int) -> Contest:
    """Close in on the bid at which the runs part.

    A tiny raise that changes the run has all the side effects of a raise, and hardly any benefit.
    """
    realisation, bids, agent, other, differing = contest
    start = realisation.instance(bids).prefix(differing[0] + 1)
    sweep = Sweep(job, start, agent, seed, by_price=False)
    low, high = sorted((bids[agent], other))
    sweep.add(low)
    sweep.add(high)
    for _ in range(steps):
        sweep.add(math.sqrt(low) * math.sqrt(high))
        low, high = next(iter(sweep.changes()), (low, high))
    return contest._replace(bids=[*bids[:agent], low, *bids[agent + 1 :]], other=high)
