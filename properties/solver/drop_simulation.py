"""Seeded runs in the world of a dropped arm: how often the drop happens, and what it costs."""

import math
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from mechanisms import worlds
from mechanisms.errors import InputError
from mechanisms.instance import Flags, Floats, Instance, Integers, Realisation
from mechanisms.play import Play
from mechanisms.protocol import Mechanism
from mechanisms.run import regret_by_round
from properties.verdicts import Counterexample

HORIZONS = (1_000, 10_000, 100_000)
REGRET_RUNS = 3
_RUNS = 200
_WORK = 500_000  # the most rounds that the runs of a frequency may play together
_Z = 1.959964  # a 95% interval


class Watched:
    """A run of a deterministic rule that shows its active set."""

    def __init__(
        self, mechanism: Mechanism, bids: Floats, contexts: Floats, clicks: Flags, horizon: int
    ) -> None:
        self._game = Play(mechanism, bids, Realisation(contexts, clicks, horizon))
        active = getattr(self._game.rule, "active", None)
        listed = isinstance(active, Collection) and all(
            isinstance(agent, int | np.integer) and not isinstance(agent, bool) for agent in active
        )
        if mechanism.randomised or not listed:
            raise InputError(
                f"{mechanism.name} shows no active set that bids and clicks alone decide, so it "
                "has no drop to check. Use a deterministic rule whose attribute `active` lists "
                "the agents still in play, such as elinucb-sb."
            )

    @property
    def active(self) -> list[int]:
        return [int(agent) for agent in self._game.rule.active]

    def __iter__(self) -> Iterator[int]:
        """Play the rounds, and give the winner of each."""
        return (shown[0] for shown, _ in self._game)


def tables(instance: Instance) -> tuple[Floats, Floats, Floats]:
    """The support, its probabilities, and each agent's click rate on each of its contexts."""
    world = instance.world
    if world is None or world.support is None or world.probabilities is None:
        raise InputError("A drop needs a world. Give theta, support and probabilities.")
    return world.support, world.probabilities, world.support @ world.theta.T


def draw(
    instance: Instance, rounds: int, rng: np.random.Generator
) -> tuple[Integers, Floats, Flags]:
    """Independent rounds from the instance's world: places in the support, contexts and clicks."""
    support = tables(instance)[0]
    assert instance.world
    places, clicks = worlds.draw(instance.world, rounds, rng)
    return places, support[places], clicks


def wilson(hits: int, runs: int) -> list[float]:
    """Wilson's 95% interval for a frequency."""
    centre = hits + _Z**2 / 2
    radius = _Z * math.sqrt(hits * (runs - hits) / runs + _Z**2 / 4)
    ends = (centre - radius) / (runs + _Z**2), (centre + radius) / (runs + _Z**2)
    return [0.0 if hits == 0 else ends[0], 1.0 if hits == runs else ends[1]]


def simulate(mechanism: Mechanism, found: Counterexample, seed: int) -> dict[str, Any]:
    """`dropped` of `runs` lose the agent in `within` rounds, and `as_early` by the recorded round.

    `regret` is the mean over `regret_runs` further runs, whether or not they drop the agent.
    """
    instance = found.instance
    batch = mechanism.keywords.get("batch_size", 1)
    cycle = instance.agents * (batch if isinstance(batch, int) else 1)
    within = min(max(HORIZONS[0], found.round + 1 + 3 * cycle), HORIZONS[-1])
    runs = min(_RUNS, _WORK // within)
    drops = [
        _drop_round(mechanism, found, within, np.random.default_rng([seed, 0, run]))
        for run in range(runs)
    ]
    rounds = [round for round in drops if round is not None]
    regrets = [
        regret_curve(mechanism, instance, HORIZONS[-1], np.random.default_rng([seed, 1, run]))
        for run in range(REGRET_RUNS)
    ]
    return {
        "seed": seed,
        "runs": runs,
        "within": within,
        "dropped": len(rounds),
        "as_early": sum(round <= found.round for round in rounds),
        "interval": wilson(len(rounds), runs),
        "regret_runs": REGRET_RUNS,
        "regret": {str(t): float(np.mean([curve[t - 1] for curve in regrets])) for t in HORIZONS},
    }


def _drop_round(
    mechanism: Mechanism, found: Counterexample, rounds: int, rng: np.random.Generator
) -> int | None:
    _, contexts, clicks = draw(found.instance, rounds, rng)
    game = Watched(mechanism, found.instance.bids, contexts, clicks, HORIZONS[-1])
    for round, _ in enumerate(game):
        active = game.active
        if found.agent not in active:
            return round
        if len(active) == 1:
            break
    return None


def regret_curve(
    mechanism: Mechanism, instance: Instance, rounds: int, rng: np.random.Generator
) -> Floats:
    """The regret after each round of one run."""
    places, contexts, clicks = draw(instance, rounds, rng)
    game = Watched(mechanism, instance.bids, contexts, clicks, rounds)
    shown = np.empty(rounds, dtype=np.int64)
    for round, winner in enumerate(game):
        shown[round] = winner
        if round % 100 == 0 and len(game.active) == 1:  # the last agent wins every later round
            shown[round + 1 :] = game.active[0]
            break
    return regret_by_round(tables(instance)[2] * instance.bids, places, shown).cumsum()
