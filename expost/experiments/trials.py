"""What a worker does: play rules in a world, and keep their accounts."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from expost.experiments.design import Settings
from expost.experiments.simulators import (
    Draws,
    Played,
    as_written,
    has_numba,
    has_simulator,
    simulated,
)
from mechanisms.instance import Floats, Instance, World
from mechanisms.market import PAPER
from mechanisms.protocol import Mechanism
from mechanisms.run import by_slot, regret_by_round
from properties.fuzz.repeatable import not_repeatable

_OPENING_ROUNDS = 1_000


@dataclass(frozen=True, eq=False)
class Trial:
    """One rule in one world. `regret` and `revenue` are totals at each checkpoint, and revenue is
    net of `rebates`. `dropped` says whether an agent that is best on some user was eliminated, and
    `survivors` how many agents were not. What does not apply to the rule is None."""

    regret: Floats
    revenue: Floats | None
    rebates: float | None
    dropped: bool | None
    survivors: int | None


def account(played: Played, world: World, drawn: Draws, checkpoints: Sequence[int]) -> Trial:
    """Regret is at the true bids. The last checkpoint is the end of the play."""

    def totals(amounts: Floats) -> Floats:
        return np.add.reduceat(amounts, [0, *checkpoints[:-1]]).cumsum()

    values = drawn.support @ world.theta.T * drawn.bids
    regret = totals(regret_by_round(values, drawn.users, played.shown))
    revenue = rebates = dropped = survivors = None
    if played.prices is not None:
        paid = by_slot(PAPER, drawn.bids, drawn.clicks, played.shown, played.prices).payment
        revenue, rebates = totals(paid), abs(float(np.minimum(paid, 0.0).sum()))
    if played.active is not None:
        dropped = not played.active[values.argmax(axis=1)].all()
        survivors = int(played.active.sum())
    return Trial(regret, revenue, rebates, dropped, survivors)


def play_worlds(
    rules: Mapping[str, Mechanism], settings: Settings, iterations: Sequence[int]
) -> tuple[dict[int, dict[str, Trial]], bool]:
    """Every rule's trial in each of these worlds, and whether this machine lacked Numba."""
    compiled = {name for name, mechanism in rules.items() if has_simulator(mechanism)}
    lacking = bool(compiled) and not has_numba()
    found: dict[int, dict[str, Trial]] = {}
    for iteration in iterations:
        world, drawn = settings.realisation(iteration)
        trials = found[iteration] = {}
        for name, mechanism in rules.items():
            engine = simulated if name in compiled and not lacking else as_written
            trials[name] = account(engine(mechanism, drawn), world, drawn, settings.checkpoints)
    return found, lacking


def opening(rules: Mapping[str, Mechanism], settings: Settings) -> str:
    """A digest of how the rules open in the first world. They must do so twice alike."""
    _, drawn = settings.realisation(0, _OPENING_ROUNDS)
    digest = hashlib.sha256()
    for mechanism in rules.values():
        first, second = (as_written(mechanism, drawn) for _ in range(2))
        moves = _moves(first)
        if moves != _moves(second):
            played = Instance(drawn.bids, drawn.support[drawn.users], drawn.clicks, drawn.horizon)
            raise not_repeatable(mechanism, played, drawn.seed)
        digest.update(moves)
    return digest.hexdigest()


def _moves(played: Played) -> bytes:
    return played.shown.tobytes() + (b"" if played.prices is None else played.prices.tobytes())
