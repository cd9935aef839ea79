"""A flight recorder for rules.

Every play writes its instance and its progress here. When the buffer is shared, a supervisor can
see that a rule hangs, ask a search to stop, and recover the instance from a process that has died.
"""

from typing import Any

import numpy as np

from mechanisms.instance import Floats, Instance

# Words of the status block. MARK is 2 × round + lane, PLAYS counts the plays begun.
MARK, STOP, PLAYS = range(3)
_STATUS_WORDS = 4
_HEADER_WORDS = 6  # agents, dim, rounds kept, horizon, seed, spare
_LANE_WORDS = 1 << 22
SIZE = 8 * (_STATUS_WORDS + 2 * _LANE_WORDS)


class Stopped(BaseException):
    """The supervisor wants the search to end. No Exception, so that no handler swallows it."""


class Journal:
    """Two lanes, since two plays may run in lockstep. A lane keeps as many rounds as fit."""

    def __init__(self, buffer: Any) -> None:
        self.status = memoryview(buffer).cast("q")[:_STATUS_WORDS]
        words = np.frombuffer(buffer, np.float64)[_STATUS_WORDS:]
        self._lanes = words[:_LANE_WORDS], words[_LANE_WORDS:]
        self._headers = [lane[:_HEADER_WORDS].view(np.int64) for lane in self._lanes]

    def begin(
        self, bids: Floats, contexts: Floats, horizon: int, seed: int
    ) -> tuple[int, "memoryview[Any]"]:
        """Note a new play. Returns its lane, and where to write 1 + each clicked winner."""
        lane = self.status[PLAYS] & 1
        agents, dim = len(bids), contexts.shape[1]
        kept = min(len(contexts), (_LANE_WORDS - _HEADER_WORDS - agents) // (dim + 1))
        self._headers[lane][:5] = agents, dim, kept, horizon, seed
        own_bids, own_contexts, clicked = self._parts(lane, agents, dim, kept)
        own_bids[:], own_contexts[:], clicked[:] = bids, contexts[:kept].ravel(), 0
        self.status[MARK] = lane
        self.status[PLAYS] += 1
        return lane, clicked.data

    def last(self) -> tuple[Instance, int] | None:
        """The latest play up to its current round, with the clicks it saw, and its seed."""
        now, lane = divmod(self.status[MARK], 2)
        agents, dim, kept, horizon, seed = self._headers[lane][:5].tolist()
        if now >= kept:
            return None
        bids, contexts, clicked = self._parts(lane, agents, dim, kept)
        clicks = clicked[: now + 1, None] == np.arange(1, agents + 1)
        return Instance(bids, contexts.reshape(kept, dim)[: now + 1], clicks, horizon), seed

    def _parts(self, lane: int, agents: int, dim: int, kept: int) -> tuple[Floats, Floats, Floats]:
        words = self._lanes[lane]
        first = _HEADER_WORDS + agents
        second = first + kept * dim
        return words[_HEADER_WORDS:first], words[first:second], words[second : second + kept]


class _Unwatched(Journal):
    """Keeps nothing: for plays in the caller's own process."""

    def __init__(self) -> None:
        self.status = memoryview(bytearray(8 * _STATUS_WORDS)).cast("q")

    def begin(
        self, bids: Floats, contexts: Floats, horizon: int, seed: int
    ) -> tuple[int, "memoryview[Any]"]:
        return 0, memoryview(b"")


current: Journal = _Unwatched()  # a worker process puts its own here
