"""Anchored LinUCB, our own rule: its estimates depend on the bids, but too slowly to be gamed.

Nested cubes cut up the space of log bids, and what level k learns depends on the bids only through
their level-k cube. Logarithms are whole numbers of ticks, so no comparison rounds. Scores and
estimates count half ticks, so that halving does not round either. docs/anchored.md has the proof.

Agents are the last axis of every array. Simulators put contexts and worlds before it.
"""

import math
from collections.abc import Sequence
from decimal import Context, Decimal

import numpy as np

from mechanisms.errors import InputError, positive, whole
from mechanisms.instance import Flags, Floats, Integers
from mechanisms.ridge import Ridge

TICKS = 2**32  # in the side of a cube of level 1
LAST_LEVEL = 32  # its cubes have a side of two ticks, and its phase never ends
_LEAST_SIDE = 0.001  # keeps every score within 64 bits


def cube_side(level: int) -> int:
    return TICKS >> (level - 1)


def depth(position: Integers, level: int) -> Integers:
    """The distance to the nearest wall of the cube."""
    offset = position % cube_side(level)
    nearest: Integers = np.minimum(offset, cube_side(level) - offset).min(axis=-1, keepdims=True)
    return nearest


def centre(position: Integers, level: int) -> Integers:
    return position - position % cube_side(level) + cube_side(level) // 2


def gaps(log_bids: Integers, depths: Sequence[Integers], levels: Sequence[Integers]) -> Integers:
    """How far each score is behind the best. `levels` holds the log estimates from level 0 on.

    On a wall the clip leaves only the parent's estimate, which both sides share. As it counts half
    ticks, the result moves by at most half as much as the log bids do.
    """
    estimates = levels[-1]
    for parent, room in zip(reversed(levels[:-1]), reversed(depths), strict=True):
        estimates = np.minimum(np.maximum(estimates, parent - room), parent + room)
    scores = 2 * log_bids + estimates
    behind: Integers = scores.max(axis=-1, keepdims=True) - scores
    return behind


class Phase:
    """What happens on each agent's turn while `level` learns, given the levels before it."""

    def __init__(self, log_bids: Integers, shifts: Integers, level: int, margin: float) -> None:
        self.log_bids = log_bids
        self.anchor = centre(log_bids + shifts, level) - shifts
        self.depths = [depth(log_bids + shifts, coarser) for coarser in range(1, level)]
        self.anchor_depths = [depth(self.anchor + shifts, coarser) for coarser in range(1, level)]
        self.near = round(2 * margin * cube_side(level))
        self.reach = self.near + 3 * cube_side(level)  # a gap is within 1.5 sides of the anchor's

    def winners(self, levels: Sequence[Integers]) -> Integers:
        """The agent itself if it is within reach, and otherwise the leader."""
        behind = gaps(self.log_bids, self.depths, levels)
        leader = behind.argmin(axis=-1, keepdims=True)
        return np.where(behind <= self.reach, np.arange(behind.shape[-1]), leader)

    def teaches(self, levels: Sequence[Integers]) -> Flags:
        """Whether the agent learns. That is decided at the anchor, as for all bids of the cube."""
        return gaps(self.anchor, self.anchor_depths, levels) <= self.near


class AnchoredLinUCB:
    """Our rule: monotone on every draw of its coins, with regret of about √T on random contexts.

    In phase k each agent has `turns`·2^k turns. `side` is that of a cube of level 1, in natural
    logarithms, and each level halves it. An agent learns within `margin` sides of the leader.
    Estimates count as at least `floor`.
    """

    def __init__(
        self,
        bids: Floats,
        dim: int,
        horizon: int,
        rng: np.random.Generator,
        turns: int | None = None,
        side: float | None = None,
        margin: float = 2,
        floor: float | None = None,
    ) -> None:
        self.agents = len(bids)
        if turns is None:
            turns = math.ceil(1.5 * math.sqrt(dim * horizon / self.agents))
        self.turns = whole("turns", turns, 1)
        self.side = positive("side", math.log(1 + horizon) / 64 if side is None else side)
        if self.side < _LEAST_SIDE:
            raise InputError(f"side is {side!r}. Use a number of at least {_LEAST_SIDE}.")
        self.margin = positive("margin", margin, below=1000, or_zero=True)
        if floor is None:
            floor = min(0.05, 1 / math.sqrt(horizon))
        self.floor = positive("floor", floor, below=1)
        self.log_bids = self.in_ticks(bids)
        self.shifts = rng.integers(TICKS, size=self.agents)
        self.models = Ridge(self.agents, dim)
        self.thetas = np.zeros((0, self.agents, dim))  # the models as each phase left them
        self.phase: Phase | None = None  # in phase 0 every turn is shown, and teaches
        self.round = 0

    def in_ticks(self, bids: Floats) -> Integers:
        # Decimal's logarithm is correctly rounded, so it never falls as the bid rises.
        log = Context(prec=20, traps=[]).ln
        logs = np.array([float(log(Decimal.from_float(float(bid)))) for bid in bids])
        ticks: Integers = np.floor(logs / self.side * TICKS).astype(np.int64)
        return ticks

    def log_estimates(self, estimates: Floats) -> list[Integers]:
        """The first axis is the level. Unlike `clip`, `fmax` replaces a NaN."""
        logs = np.log(np.fmin(np.fmax(estimates, self.floor), 1.0))
        return list((logs / self.side * 2 * TICKS).astype(np.int64))

    def end_of(self, level: int) -> float:
        """How many rounds are played by the end of that level's phase."""
        return math.inf if level == LAST_LEVEL else self.agents * self.turns * (2 * 2**level - 1)

    def choose(self, context: Floats) -> int:
        turn = self.round % self.agents
        if self.phase is None:
            return turn
        return int(self.phase.winners(self._levels(context))[turn])

    def observe(self, context: Floats, winner: int, click: int) -> None:
        turn = self.round % self.agents
        if winner == turn and (not self.phase or self.phase.teaches(self._levels(context))[turn]):
            self.models.learn(turn, context, click)
        self.round += 1
        if self.round == self.end_of(len(self.thetas)):
            self.freeze(self.models.theta)

    def freeze(self, theta: Floats) -> Phase:
        """Start the next phase. The models keep their data, as a cube lies inside its parent."""
        self.thetas = np.concatenate([self.thetas, theta[None]])
        self.phase = Phase(self.log_bids, self.shifts, len(self.thetas), self.margin)
        return self.phase

    def _levels(self, context: Floats) -> list[Integers]:
        return self.log_estimates(np.vecdot(self.thetas, context))
