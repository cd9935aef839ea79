"""A flight recorder for rules.

Every play writes its instance and its progress here. When the buffer is shared, a supervisor can
see that a rule hangs, ask a search to stop, and recover the instance from a process that has died.
"""

import math
import pickle
import struct
from typing import Any, NamedTuple

import numpy as np

from mechanisms.instance import Floats, Instance, Realisation
from mechanisms.market import Market

# Words of the status block. MARK is 2 × round + lane, PLAYS counts the plays begun.
MARK, STOP, PLAYS = range(3)
_STATUS_BYTES = 48  # three words, and then a Stray
_HEADER = struct.Struct("6q")  # agents, dim, axes of the contexts, rounds kept, horizon, seed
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

    It holds a header, the bids, the contexts, the clicks that the rule has seen, and the market.
    """

    def __init__(self, buffer: Any) -> None:
        view = memoryview(buffer)
        self.status, self._stray = view[:24].cast("q"), view[24:_STATUS_BYTES].cast("d")
        self._lanes = view[_STATUS_BYTES:-_LANE_BYTES], view[-_LANE_BYTES:]

    @property
    def stray(self) -> Stray:
        return Stray(*self._stray)

    def note_stray(self, distance: float, price: float, bid: float) -> None:
        if distance > self._stray[0]:
            self._stray[0], self._stray[1], self._stray[2] = distance, price, bid

    def begin(
        self, bids: Floats, realisation: Realisation | Instance, seed: int
    ) -> tuple[int, memoryview]:
        """Note a new play. Returns its lane, and where to write the clicks that it sees."""
        status, agents, contexts = self.status, len(bids), realisation.contexts
        lane, market = status[PLAYS] & 1, realisation.market.packed
        room = _LANE_BYTES - _HEADER.size - 8 * agents - len(market)
        kept = min(len(contexts), room // (contexts.nbytes // len(contexts) + agents))
        header = _HEADER.pack(
            agents, contexts.shape[-1], contexts.ndim, kept, realisation.horizon, seed
        )
        numbers = bids.tobytes(), contexts[:kept].tobytes()
        record = b"".join((header, *numbers, bytes(kept * agents), market))
        written = self._lanes[lane][: len(record)]
        written[:] = record
        status[MARK] = lane
        status[PLAYS] += 1
        return lane, written[-kept * agents - len(market) : -len(market)]

    def rest(self) -> None:
        """Say that no rule is running, so that the work that follows is not timed as a hang."""
        self.status[PLAYS] = 0

    def last(self) -> tuple[Instance, int] | None:
        """The latest play up to its current round, with the clicks it saw, and its seed."""
        now, lane = divmod(self.status[MARK], 2)
        record = self._lanes[lane]
        agents, dim, axes, kept, horizon, seed = _HEADER.unpack_from(record)
        if now >= kept:
            return None
        shape = (kept, dim) if axes == 2 else (kept, agents, dim)
        numbers = np.frombuffer(record, np.float64, agents + math.prod(shape), _HEADER.size)
        start = _HEADER.size + numbers.nbytes
        clicks = np.frombuffer(record, np.uint8, kept * agents, start).reshape(kept, agents)
        market = Market(*pickle.loads(record[start + clicks.size :]))
        played = Realisation(numbers[agents:].reshape(shape), clicks, horizon, market)
        return played.prefix(now + 1).instance(numbers[:agents]), seed


class _Unwatched(Journal):
    """Keeps nothing: for plays in the caller's own process."""

    def __init__(self) -> None:
        super().__init__(bytearray(_STATUS_BYTES))

    def begin(
        self, bids: Floats, realisation: Realisation | Instance, seed: int
    ) -> tuple[int, memoryview]:
        return 0, memoryview(b"")


current: Journal = _Unwatched()  # a worker process puts its own here
