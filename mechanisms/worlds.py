"""The paper's random worlds, and drawing a realisation from any world."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from mechanisms.errors import InputError, whole
from mechanisms.instance import (
    MAX_AGENTS,
    MAX_DIM,
    MAX_ROUNDS,
    Floats,
    Instance,
    Integers,
    Levels,
    World,
)
from mechanisms.market import PAPER, Market

_LEVELS = 4
_USERS = 256
_BLOCK_NUMBERS = 1 << 17  # random numbers held at a time


def paper_world(rng: np.random.Generator, agents: int = 7, dim: int = 4) -> tuple[Floats, World]:
    """Uniform bids, and a world of unit θs and equally likely unit contexts.

    Each feature takes four different whole values from 0 to 100, and each combination is a user.
    Past four dimensions there are too many combinations, so 256 are drawn.
    """
    agents, dim = whole("agents", agents, 1, MAX_AGENTS), whole("dim", dim, 1, MAX_DIM)
    levels = np.array([rng.choice(101, _LEVELS, replace=False) for _ in range(dim)])
    if _LEVELS**dim <= _USERS:
        picks = np.array(list(product(range(_LEVELS), repeat=dim)))
    else:
        picks = rng.integers(_LEVELS, size=(_USERS, dim))
    users = levels[np.arange(dim), picks]
    support = _unit(users[users.any(axis=1)])  # a user who is all zeros has no direction
    theta = _unit(1 - rng.random((agents, dim)))
    bids = 1 - rng.random(agents)
    return bids, World(theta, support, np.full(len(support), 1 / len(support)))


def _unit(rows: Floats) -> Floats:
    unit: Floats = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    return unit


def draw(
    world: World, rounds: int, rng: np.random.Generator, weights: Sequence[float] = (1.0,)
) -> tuple[Integers, Levels]:
    """Each round's row of `world.support`, and every agent's click in slots of these weights.

    From one seed, fewer rounds give a prefix of more.
    """
    if world.support is None or world.probabilities is None:
        raise InputError("The world has no contexts to draw. Give it support and probabilities.")
    rounds, agents = whole("rounds", rounds, 1, MAX_ROUNDS), len(world.theta)
    rates = world.rates(world.support).clip(0, 1)
    edges = np.cumsum(world.probabilities)
    edges /= edges[-1]
    users, clicks = np.empty(rounds, np.int64), np.zeros((rounds, agents), np.uint8)
    step = _BLOCK_NUMBERS // (agents + 1)
    for start in range(0, rounds, step):
        block = slice(start, start + step)
        coins = rng.random((len(users[block]), agents + 1))
        users[block] = edges.searchsorted(coins[:, 0], side="right")
        for weight in weights:
            clicks[block] += coins[:, 1:] < (weight * rates)[users[block]]
    return users, clicks.view(np.bool_) if len(weights) == 1 else clicks


def realise(
    world: World, bids: ArrayLike, rounds: int, rng: np.random.Generator, market: Market = PAPER
) -> Instance:
    """An instance with independent contexts, on which agent i is clicked with chance θ_i·x."""
    users, clicks = draw(world, rounds, rng, market.weights)
    assert world.support is not None
    contexts = world.support[users]
    contexts.flags.writeable = clicks.flags.writeable = False  # spares the instance a copy
    return Instance(bids, contexts, clicks, world=world, market=market)
