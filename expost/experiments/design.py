"""The paper's set-up: which rules play, in which worlds, and when their accounts are read."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from counterexamples.format import plain
from expost.experiments.simulators import Draws
from mechanisms.bundled import BUNDLED, bind
from mechanisms.errors import whole
from mechanisms.instance import MAX_ROUNDS, World
from mechanisms.play import MAX_SEED
from mechanisms.protocol import Mechanism, parameters_of, title
from mechanisms.worlds import draw, paper_world

MAX_ITERATIONS = 5_000
AGENTS, DIM = 7, 4
BATCH_SIZES = (1, 5, 10, 25, 50, 75, 100, 125, 150)

TURNS, M_REG, EXPLORE_FIRST = "taking turns", "m-reg", "explore-first"
ELINUCB, REPAIR = "m-elinucb-sb", "m-monotone-elinucb-sb"
SUPLINUCB, SUPLINUCB_1 = "m-suplinucb-s", "m-suplinucb-s (alpha=1)"
ANCHORED = "m-anchored-linucb"
RESAMPLED = (ELINUCB, REPAIR, SUPLINUCB, SUPLINUCB_1, ANCHORED)
_FREE_ROUNDS = (
    0.42  # times T^(2/3); `python -m benchmarks.anchored.tuning` chose it on other worlds
)


@dataclass(frozen=True)
class Settings:
    """One iteration is one random world, played for `rounds` rounds by every rule."""

    iterations: int = 40
    rounds: int = 1_000_000
    seed: int = 0

    def __post_init__(self) -> None:
        spans = ("iterations", 1, MAX_ITERATIONS), ("rounds", 1, MAX_ROUNDS), ("seed", 0, MAX_SEED)
        for name, least, most in spans:
            object.__setattr__(self, name, whole(name, getattr(self, name), least, most))

    @property
    def horizons(self) -> list[int]:
        """Where the findings are tested. They are points of one run, told of all its rounds."""
        return sorted({self.rounds // 100, self.rounds // 10, self.rounds} - {0})

    @property
    def checkpoints(self) -> list[int]:
        """The rounds after which the accounts are read."""
        even = {self.rounds * step // 50 for step in range(1, 51)}
        early = {self.rounds * step // 1000 for step in (1, 2, 5, 10, 50)}
        return sorted((even | early) - {0})

    def realisation(self, iteration: int, rounds: int | None = None) -> tuple[World, Draws]:
        """That iteration's world and its first `rounds`. They depend on nothing but the seed."""
        rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(iteration,)))
        bids, world = paper_world(rng, AGENTS, DIM)
        coins = int(rng.integers(MAX_SEED))
        users, clicks = draw(world, min(rounds or self.rounds, self.rounds), rng)
        assert world.support is not None
        return world, Draws(bids, world.support, users, clicks, self.rounds, coins)


def label(mechanism: Mechanism) -> str:
    """The rule's name, and the parameters that differ from a bundled rule's defaults."""
    usual = parameters_of(BUNDLED[mechanism.name]) if mechanism.name in BUNDLED else {}
    given = plain(mechanism.parameters).items()
    changed = {key: value for key, value in given if key not in usual or value != usual[key]}
    return title(mechanism.name, changed, mechanism.resample)


def batched(size: int) -> str:
    return label(bind(ELINUCB, {"batch_size": size}))


def unresampled(name: str) -> str:
    return name.removeprefix("m-")


def free_rounds(rounds: int) -> int:
    """For how long explore-first explores."""
    return round(_FREE_ROUNDS * math.cbrt(rounds**2))


def lineup(settings: Settings) -> dict[str, Mechanism]:
    """The paper's rules and ours, by label. Each resampled one also plays on the true bids."""
    rules: list[tuple[str, dict[str, Any]]] = [(ELINUCB, {}), (REPAIR, {}), (SUPLINUCB, {})]
    rules += [(SUPLINUCB, {"alpha": 1}), *((ELINUCB, {"batch_size": n}) for n in BATCH_SIZES)]
    rules += [(ANCHORED, {})]
    bound = [bind(rule, given) for name, given in rules for rule in (name, unresampled(name))]
    baselines = {TURNS: bind(M_REG, {"exploration_rounds": settings.rounds}), M_REG: bind(M_REG)}
    plain_rule = bind(M_REG, {"exploration_rounds": free_rounds(settings.rounds), "alpha": 0})
    return baselines | {label(rule): rule for rule in bound} | {EXPLORE_FIRST: plain_rule}
