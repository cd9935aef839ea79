"""Small worlds with lopsided click rates, where a loss in expectation is large enough to show."""

import numpy as np

from mechanisms.instance import Floats, Instance, World
from properties.fuzz.player import Player

_CONTEXTS = 1, 1, 1, 2, 2, 2, 3, 4, 6  # how many a world has


def fresh(player: Player) -> World:
    random, generator = player.random, player.generator
    agents, dim = generator.sizes()
    rows = np.array([generator.context(dim) for _ in range(random.choice(_CONTEXTS))])
    support = np.unique(generator.placed(rows.round(2), agents), axis=0)
    weights = np.array([random.choice((1, 1, 1, 2, 4, 9)) for _ in support])
    return _linear(support, weights, _directions(player, agents, dim), _top_rates(player, agents))


def around(player: Player, instance: Instance, attempt: int) -> World:
    """A world of this realisation's commonest contexts, and of its last."""
    pool, places, counts = np.unique(
        instance.contexts, axis=0, return_inverse=True, return_counts=True
    )
    order = [places.ravel()[-1], *(-counts).argsort(kind="stable")]
    kept = list(dict.fromkeys(order))[: player.random.choice(_CONTEXTS) if attempt else 1]
    theta, top = _directions(player, instance.agents, instance.dim), np.ones(instance.agents)
    if attempt == 0:
        theta = np.ones_like(theta)
    elif attempt == 1:
        top = (instance.clicks > 0).mean(axis=0).round(2)
    else:
        top = _top_rates(player, instance.agents)
    return _linear(pool[kept], counts[kept].astype(float), theta, top)


def _linear(support: Floats, weights: Floats, theta: Floats, top: Floats) -> World:
    """Each θ is scaled to give its `top` rate at best, and every θ·x lies in [0, 1]."""
    own = support if support.ndim == 3 else support[:, None]
    # Among contexts of either sign, the first sets the side on which clicks are possible.
    theta = theta * np.where(np.vecdot(own[0], theta) < 0, -1, 1)[:, None]
    kept = (np.vecdot(own, theta) >= 0).all(axis=1)
    highest = np.vecdot(own[kept], theta).max(axis=0)
    # A hair less, lest rounding take a rate past 1.
    scale = top * (1 - 2**-50) / np.where(highest > 1e-100, highest, 1)
    return World(theta * scale[:, None] + 0.0, support[kept], weights[kept] / weights[kept].sum())


def _directions(player: Player, agents: int, dim: int) -> Floats:
    random, habit = player.random, player.random.random()

    def entry() -> float:
        return random.choice((0, 1, 1, random.random())) if habit < 0.6 else random.random()

    alike = random.random() < 0.3  # agents clicked alike stay close rivals
    rows = np.array([[entry() for _ in range(dim)] for _ in range(1 if alike else agents)], float)
    return rows.repeat(agents, axis=0) if alike else rows


def _top_rates(player: Player, agents: int) -> Floats:
    """Each agent's click rate on its best context."""
    random = player.random

    def rate() -> float:
        return random.choice((1, 1, 0.5, 0.9, 0.1, *(round(random.random(), 2) for _ in range(3))))

    habit = random.random()
    if habit < 0.15:  # nothing is left to chance, so even a long run is summed exactly
        return np.array([random.choice((1.0, 1.0, 0.0)) for _ in range(agents)])
    return np.full(agents, rate()) if habit < 0.45 else np.array([rate() for _ in range(agents)])
