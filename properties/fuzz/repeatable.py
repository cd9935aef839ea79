"""A rule must give the same answers to the same input, or comparing two runs means nothing."""

from typing import Any

import numpy as np

from mechanisms.errors import RuleError
from mechanisms.instance import Instance
from mechanisms.play import Play, play
from mechanisms.protocol import Mechanism, seed_like
from mechanisms.run import Run

_SAME_PRICE = 1e-12  # of the highest bid


class NotRepeatable(RuleError):
    pass


def not_repeatable(mechanism: Mechanism, instance: Instance, seed: int | None) -> RuleError:
    error = NotRepeatable(
        f"{mechanism.name} is not repeatable: two plays of one input gave different answers. "
        "Draw random numbers only from a parameter named rng, and keep all state on the instance, "
        "not in a class attribute, a default argument, a closure or a global."
    )
    if mechanism.seed_parameter is None and (name := seed_like(mechanism.factory)):
        error.add_note(f"If its parameter {name} seeds its coins, pass --seed-parameter {name}.")
    error.instance, error.seed = instance, seed
    return error


def require_same(mechanism: Mechanism, first: Run, second: Run, seed: int) -> None:
    same = np.array_equal(first.shown, second.shown)
    if first.prices is not None and second.prices is not None:
        same = same and _same_prices(first.prices, second.prices, first.instance)
    if not same:
        raise not_repeatable(mechanism, first.instance, seed)


def require_repeat(mechanism: Mechanism, earlier: Run) -> None:
    """Play a run of seed 0 again, whatever this process has or has not played before."""
    require_same(mechanism, earlier, play(mechanism, earlier.instance), 0)


def require_independent(mechanism: Mechanism, alone: Run, another: Instance) -> None:
    """Play a run again while a second copy of the rule plays something else beside it."""
    own = alone.instance
    games = Play(mechanism, own.bids, own), Play(mechanism, another.bids, another)
    rounds = [
        game.before_clicks(bytearray(i.clicks.tobytes()))
        for game, i in zip(games, (own, another), strict=True)
    ]
    for now, ((shown, prices), _) in enumerate(zip(*rounds, strict=False)):
        same = shown == tuple(alone.shown[now].flat)
        if not same or (
            prices and alone.prices is not None and not _same_prices(prices, alone.prices[now], own)
        ):
            raise not_repeatable(mechanism, own, 0)


def _same_prices(first: Any, second: Any, instance: Instance) -> bool:
    return bool(abs(np.subtract(first, second)).max() <= _SAME_PRICE * instance.bids.max())
