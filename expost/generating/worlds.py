"""The families that are drawn outright. Clicks are drawn with the chance θ·x, so regret applies."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from mechanisms.instance import Floats, Instance, World
from mechanisms.worlds import paper_world, realise

_USERS = 32
_REDRAWS = 50  # a very short run may have no clicks that will do


def _even(theta: Floats, support: Floats) -> World:
    return World(theta, support, np.full(len(support), 1 / len(support)))


def paper(rng: Generator, agents: int, dim: int, rounds: int) -> Instance:
    bids, world = paper_world(rng, agents, dim)
    return realise(world, bids, rounds, rng)


def turn_order(rng: Generator, agents: int, dim: int, rounds: int) -> Instance:
    """Each agent is good on one axis, and round t brings the axis of agent (t + 1) mod n.

    The contexts are not independent draws, so the world has no support.
    """
    home = rng.permutation(dim)[np.arange(agents) % dim]
    theta = rng.uniform(0.05, 0.15, (agents, dim))
    theta[np.arange(agents), home] = rng.uniform(0.85, 0.95, agents)
    bids = rng.uniform(0.9, 1, agents)
    axes = home[(np.arange(rounds) + 1) % agents]
    clicks = np.empty((rounds, agents), dtype=bool)
    for agent in range(agents):
        clicks[:, agent] = rng.random(rounds) < theta[agent, axes]
    return Instance(bids, np.eye(dim)[axes], clicks, world=World(theta))


def near_ties(rng: Generator, agents: int, dim: int, rounds: int) -> Instance:
    """Bids differ, but by under a billionth, and click rates by under a hundredth."""
    _, world = paper_world(rng, 1, dim)
    theta = 0.6 * world.theta * rng.uniform(0.99, 1, (agents, dim))
    bids = rng.uniform(0.5, 1) * (1 - 1e-9 * rng.permutation(agents) / agents)
    return realise(World(theta, world.support, world.probabilities), bids, rounds, rng)


def collinear(rng: Generator, agents: int, dim: int, rounds: int) -> Instance:
    """The paper's θs and bids, with contexts that leave one line by under a millionth."""
    bids, world = paper_world(rng, agents, dim)
    line = rng.uniform(0.5, 1, dim)
    along = rng.uniform(0.3, 0.9, (_USERS, 1)) * line / np.linalg.norm(line)
    support = along + rng.uniform(-1e-6, 1e-6, (_USERS, dim)) / np.sqrt(dim)
    return realise(_even(world.theta, support), bids, rounds, rng)


def negative_estimates(rng: Generator, agents: int, dim: int, rounds: int) -> Instance:
    """No agent is clicked on one axis, so noise decides the sign of its estimate there.

    An agent's clicks in its turns, (t + 1) mod n, are drawn again until that sign is minus. One
    agent bids so little that it is soon eliminated, which leaves rounds to exploit.
    """
    theta = rng.uniform(0.7, 0.8, (agents, dim)) / np.sqrt(dim - 1)
    support = rng.uniform(0.8, 1, (_USERS, dim)) / np.sqrt(dim - 1)
    dead = rng.integers(dim)
    theta[:, dead], support[:, dead] = 0, rng.uniform(0, 0.6, _USERS)
    support /= np.linalg.norm(support, axis=1, keepdims=True)
    support[:2] = np.eye(dim)[dead] * [[0.2], [0.1]]
    bids = rng.uniform(0.9, 1, agents)
    bids[rng.integers(agents)] = rng.uniform(0.005, 0.01)
    instance = realise(_even(theta, support), bids, rounds, rng)
    clicks = instance.clicks.copy()
    for agent in range(min(agents, rounds)):
        turns, owner = slice(agent, None, agents), (agent + 1) % agents
        seen = instance.contexts[turns]
        weights = seen @ np.linalg.solve(np.eye(dim) + seen.T @ seen, np.eye(dim)[dead])
        for _ in range(_REDRAWS):
            if weights @ clicks[turns, owner] < 0:
                break
            clicks[turns, owner] = rng.random(len(seen)) < seen @ theta[owner]
    return replace(instance, clicks=clicks)
