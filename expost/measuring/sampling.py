"""Spreading plays over the workers, and keeping their totals by agent, bid and draw."""

import math
import time
from array import array
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from expost.measuring.plays import Point, Row, Totals, rows
from mechanisms.instance import Floats
from properties.fuzz.driver import Silent
from properties.workers.pool import Pool

_GRACE = 0.2  # of the budget, and a second at least: for a rule that is inside one slow call
_TASK_SECONDS, _REMOTE_TASK_SECONDS = 0.3, 10  # each remote task starts an interpreter
_WORTH_SENDING = 4  # seconds that a step would take here
_REMOTE_GRACE_SECONDS = 15

_Wanted = list[tuple[int, Point]]  # draws, counted from 0


@dataclass(frozen=True)
class Time:
    """A budget in seconds from `start`, on the monotonic clock. Without one, time never ends."""

    budget: float | None
    start: float

    def left(self, share: float = 1) -> float:
        """Seconds until that share of the budget is spent."""
        return self.start + share * (self.budget or math.inf) - time.monotonic()

    @property
    def grace(self) -> float:
        return max(1, _GRACE * (self.budget or 0))

    def limits(self) -> dict[str, float]:
        """For a call into a worker."""
        return {"stop_after": self.left(), "kill_after": self.left() + self.grace}


class Pools(NamedTuple):
    """They differ if `main` is a cluster. A short step is then done here, unless it is the last."""

    main: Pool
    local: Pool


class Sample:
    """Each point's totals on the draws 0, 1, 2 and so on, which all the points share.

    `pace` is the seconds that a worker takes for one play. The truthful points share theirs.
    """

    def __init__(self, totals: Totals, first_seed: int, values: Sequence[float]) -> None:
        self._totals, self._first_seed, self._values = totals, first_seed, values
        self._rows: dict[Point, array[float]] = defaultdict(lambda: array("d"))
        self._seconds, self._played = 0.0, 0
        self.guess = 0.0  # of the pace, until it has been measured

    @property
    def pace(self) -> float:
        return self._seconds / self._played if self._played else self.guess

    def count(self, point: Point) -> int:
        return len(self._rows.get(point, ())) // 4

    def table(self, points: Sequence[Point], draws: int | None = None) -> Floats:
        """By draw, point and column. By default it has every draw that all the points have."""
        draws = min(map(self.count, points)) if draws is None else draws
        columns = [np.array(self._rows[point][: 4 * draws]).reshape(draws, 4) for point in points]
        return np.stack(columns, axis=1)

    def extend(
        self,
        pools: Pools,
        points: Sequence[Point],
        draws: int,
        clock: Time,
        share: float,
        tick: Callable[[], None],
    ) -> None:
        """Bring each point up to so many draws, or as near as that `share` of the budget allows.

        A draw that was begun is finished for every point, unless the whole budget ends.
        """
        counts = {point: self.count(point) for point in points}
        missing = sum(max(0, draws - count) for count in counts.values())
        here = min(missing * self.pace / pools.local.size, clock.left(share))
        pool = pools.local if here < _WORTH_SENDING and share != 1 else pools.main
        wanted = self._wanted(counts, draws, lambda: pool.size * clock.left(share))
        longest = _REMOTE_TASK_SECONDS if pool.remote else _TASK_SECONDS
        queue: deque[tuple[_Wanted, Future[tuple[list[Row], float]]]] = deque()
        while True:
            running = [future for _, future in queue if not future.done()]
            while queue and queue[0][1] not in running:  # in order, so that no draw is skipped
                task, future = queue.popleft()
                self._add(task, *future.result())
            failed = any(f.done() and (f.cancelled() or f.exception()) for _, f in queue)
            while len(running) < pool.size and clock.left() > 0 and not failed:
                # Local tasks get shorter towards the end, so that no worker waits long for another.
                part = 1 if pool.remote else 1 / 2
                seconds = min(longest, max(part * clock.left(min(share, 1)), longest / 20))
                size = min(seconds / (self.pace or math.inf), part * missing / pool.size)
                if not (task := list(chain(*islice(wanted, max(1, math.ceil(size)))))):
                    break
                missing -= 0 if pool.remote else len(task)
                seeded = [(self._first_seed + draw, point) for draw, point in task]
                running.append(pool.submit(rows, self._totals, seeded, **clock.limits()))
                queue.append((task, running[-1]))
            if not queue:
                return
            # A cluster may never get round to a task. Local workers always answer or are killed.
            if pool.remote and clock.left() < -min(2 * clock.grace, _REMOTE_GRACE_SECONDS):
                raise Silent
            wait(running, timeout=0.1, return_when=FIRST_COMPLETED)
            tick()

    def _wanted(
        self, counts: dict[Point, int], draws: int, seconds: Callable[[], float]
    ) -> Iterator[_Wanted]:
        for draw in range(min(counts.values(), default=draws), draws):
            plays = self._by_play([(draw, own) for own, count in counts.items() if count <= draw])
            if seconds() < len(plays) * self.pace / 2:
                return
            yield from plays

    def _by_play(self, wanted: _Wanted) -> list[_Wanted]:
        plays = defaultdict(list)
        for draw, (agent, bid) in wanted:
            is_true = bid == self._values[agent]
            plays[draw, None if is_true else (agent, bid)].append((draw, (agent, bid)))
        return list(plays.values())

    def _add(self, task: _Wanted, found: list[Row], seconds: float) -> None:
        self._seconds += seconds
        self._played += len(self._by_play(task[: len(found)]))
        for (draw, point), row in zip(task, found, strict=False):
            if self.count(point) == draw:
                self._rows[point].extend(row)
