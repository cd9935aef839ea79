"""A flight recorder for rules.

Every play writes its instance and its progress here. When the buffer is shared, a supervisor can
see that a rule hangs, ask a search to stop, and recover the instance from a process that has died.
"""

import struct
from typing import Any, NamedTuple

import numpy as np

from mechanisms.instance import Floats, Instance

# Words of the status block. MARK is 2 × round + lane, PLAYS counts the plays begun.
MARK, STOP, PLAYS = range(3)
_STATUS_BYTES = 48  # three words, and then a Stray
_HEADER = struct.Struct("5q")  # agents, dim, rounds kept, horizon, seed
_LANE_BYTES = 1 << 25
SIZE = _STATUS_BYTES + 2 * _LANE_BYTES


class Stopped(BaseException):
    """The supervisor wants the search to end. No Exception, so that no handler swallows it."""


class Stray(NamedTuple):
    """The price that has strayed furthest from the paper's model: from 0 to the winner's bid."""

    distance: float = 0.0
    price: float = 0.0
    bid: float = 0.0


class Journal:
    """Two lanes, since two plays may run in lockstep. A lane keeps as many rounds as fit.

    It holds a header, the bids, the contexts, and for each round 1 + the winner if it was clicked.
    """

    def __init__(self, buffer: Any) -> None:
        view = memoryview(buffer)
        self.status, self._stray = view[:24].cast("q"), view[24:_STATUS_BYTES].cast("d")
        self._lanes = view[_STATUS_BYTES:-_LANE_BYTES], view[-_LANE_BYTES:]

    @property
    def stray(self) -> Stray:
        return Stray(*self._stray)

    def note_stray(self, price: float, bid: float) -> None:
        if (distance := max(-price, price - bid)) > self._stray[0]:
            self._stray[0], self._stray[1], self._stray[2] = distance, price, bid

    def begin(
        self, bids: Floats, contexts: Floats, horizon: int, seed: int
    ) -> tuple[int, memoryview]:
        """Note a new play. Returns its lane, and where to write its clicks."""
        status, agents, (rounds, dim) = self.status, len(bids), contexts.shape
        lane = status[PLAYS] & 1
        kept = min(rounds, (_LANE_BYTES - _HEADER.size - 8 * agents) // (8 * dim + 2))
        header = _HEADER.pack(agents, dim, kept, horizon, seed)
        record = b"".join((header, bids.tobytes(), contexts[:kept].tobytes(), bytes(2 * kept)))
        written = self._lanes[lane][: len(record)]
        written[:] = record
        status[MARK] = lane
        status[PLAYS] += 1
        return lane, written[-2 * kept :].cast("h")

    def rest(self) -> None:
        """Say that no rule is running, so that the work that follows is not timed as a hang."""
        self.status[PLAYS] = 0

    def last(self) -> tuple[Instance, int] | None:
        """The latest play up to its current round, with the clicks it saw, and its seed."""
        now, lane = divmod(self.status[MARK], 2)
        agents, dim, kept, horizon, seed = _HEADER.unpack_from(self._lanes[lane])
        if now >= kept:
            return None
        numbers = np.frombuffer(self._lanes[lane], np.float64, agents + kept * dim, _HEADER.size)
        clicked = np.frombuffer(self._lanes[lane], np.int16, now + 1, _HEADER.size + numbers.nbytes)
        contexts = numbers[agents:].reshape(kept, dim)[: now + 1]
        clicks = clicked[:, None] == np.arange(1, agents + 1)
        return Instance(numbers[:agents], contexts, clicks, horizon), seed


class _Unwatched(Journal):
    """Keeps nothing: for plays in the caller's own process."""

    def __init__(self) -> None:
        super().__init__(bytearray(_STATUS_BYTES))

    def begin(
        self, bids: Floats, contexts: Floats, horizon: int, seed: int
    ) -> tuple[int, memoryview]:
        return 0, memoryview(b"")


current: Journal = _Unwatched()  # a worker process puts its own here
