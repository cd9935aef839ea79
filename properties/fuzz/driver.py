"""Handing chunks to a pool of workers until one finds something or the allowance is spent."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from itertools import count, islice
from math import inf

from properties.fuzz.engine import CHUNK, search_chunks
from properties.fuzz.scope import Tally
from properties.workers.pool import Pool

_CHUNKS_PER_REMOTE_TASK = 4  # each remote task starts an interpreter
_REMOTE_GRACE_SECONDS = 15


class Silent(Exception):
    """Time is up, and the executor has returned none of the tasks that it held."""


@dataclass(frozen=True)
class Allowance:
    """A search ends after `cases`, or at `deadline` on the monotonic clock.

    A worker that is still inside the rule at `cutoff` is killed.
    """

    cases: int | None = None
    deadline: float = inf
    cutoff: float = inf

    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()


def _chunks(cases: int | None) -> Iterator[tuple[int, int]]:
    if cases is None:
        return ((index, CHUNK) for index in count())
    return ((i, min(CHUNK, cases - start)) for i, start in enumerate(range(0, cases, CHUNK)))


def drive(pool: Pool, allowance: Allowance, tally: Tally, tick: Callable[[], None]) -> None:
    """Search, adding to `tally` as results come, so that an interruption loses none of them.

    It goes on after the chunks that `tally` already has.

    When the search is bounded by cases, results count in the order of their chunks. The outcome
    then does not depend on how many workers there are, or on which is the fastest.
    """
    chunks = islice(_chunks(allowance.cases), tally.chunks, None)
    in_order = allowance.cases is not None
    per_task = _CHUNKS_PER_REMOTE_TASK if pool.remote else 1
    queue: list[Future[Tally]] = []
    answered = -inf
    while True:
        running = [future for future in queue if not future.done()]
        for future in list(queue):
            if future not in running:
                queue.remove(future)
                tally.add(future.result())
                answered = time.monotonic()
                if tally.found:
                    return
            elif in_order:
                break
        left, at_most = allowance.seconds_left(), allowance.cutoff - time.monotonic()
        ending = any(
            f.done() and (f.cancelled() or f.exception() or f.result().found) for f in queue
        )
        while len(running) < pool.size and left > 0 and not ending:
            if not (task := list(islice(chunks, per_task))):
                break
            running.append(pool.submit(search_chunks, task, stop_after=left, kill_after=at_most))
            queue.append(running[-1])
        if not queue:
            return
        # A cluster may never get round to a task. Local workers always answer or are killed.
        if pool.remote and (at_most < 0 or left < -_REMOTE_GRACE_SECONDS):
            if answered < allowance.deadline:
                raise Silent
            return
        wait(running, timeout=0.1, return_when=FIRST_COMPLETED)
        tick()
