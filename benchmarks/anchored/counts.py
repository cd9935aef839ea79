"""Playing whole phases from counts, in many worlds at once, so that any horizon is cheap.

Within a phase, a round depends only on its context and on whose turn it is. So it is enough to draw
how often each pair comes up, and how often it is clicked. Tests hold this to the reference rules.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from expost.experiments.design import Settings
from mechanisms.anchored import TICKS, AnchoredLinUCB, Phase
from mechanisms.instance import Floats, Integers

# From a first round and an end to the turns and the clicks, by world, context and agent.
Counts = Callable[[int, int], tuple[Integers, Integers]]


@dataclass(frozen=True)
class Worlds:
    """Contexts are equally likely. The first axis of each array is the world."""

    bids: Floats  # world, agent
    support: Floats  # world, context, feature
    rates: Floats  # world, context, agent

    def counts(self, rng: np.random.Generator) -> Counts:
        worlds, contexts, agents = self.rates.shape

        def draw(start: int, end: int) -> tuple[Integers, Integers]:
            own = [
                len(range(agent, end, agents)) - len(range(agent, start, agents))
                for agent in range(agents)
            ]
            turns = rng.multinomial(own, [1 / contexts] * contexts, (worlds, agents)).mT
            return turns, rng.binomial(turns, self.rates)

        return draw

    def fit(self, turns: Integers, clicks: Integers) -> Floats:
        """The ridge estimates, by world, context and agent."""
        contexts = self.support[:, None]
        gram = np.eye(contexts.shape[-1]) + contexts.mT @ (turns.mT[..., None] * contexts)
        theta = np.linalg.solve(gram, (clicks.mT @ self.support)[..., None])[..., 0]
        return self.support @ theta.mT

    def regret(self, turns: Integers, winners: Integers | None = None) -> Floats:
        """Of those turns, if each goes to its entry of `winners`, or else to its own agent."""
        values = self.rates * self.bids[:, None]
        shown = values if winners is None else np.take_along_axis(values, winners, axis=2)
        return (turns * (values.max(axis=2, keepdims=True) - shown)).sum(axis=(1, 2))


def hard_worlds(
    count: int, gap: float, rng: np.random.Generator, close: float = 0.5, poor: float = 0.1
) -> Worlds:
    """Three agents bid 1. On each axis one is poor, and the others' rates differ by `gap`."""
    axes = np.arange(3)
    rates = np.full((count, 3, 3), close)
    rates[:, axes, axes] = poor
    rates[:, axes, axes - 1] += gap * rng.choice([-1, 1], (count, 3))
    return Worlds(np.ones((count, 3)), np.broadcast_to(np.eye(3), rates.shape), rates)


def paper_worlds(settings: Settings) -> Worlds:
    """Those of `expost experiment`, but for a rare one that lacks its context of all zeros."""
    drawn = (settings.realisation(world, 1) for world in range(settings.iterations))
    rows = [(d.bids, d.support, np.minimum(d.support @ w.theta.T, 1)) for w, d in drawn]
    return Worlds(*map(np.array, zip(*(row for row in rows if len(row[1]) == 256), strict=True)))


def draw_shifts(worlds: Worlds, rng: np.random.Generator) -> Integers:
    return rng.integers(TICKS, size=worlds.bids.shape)


def anchored(
    worlds: Worlds, horizon: int, counts: Counts, shifts: Integers, **parameters: Any
) -> Floats:
    """The regret of `anchored-linucb` in each world."""
    dim, unused = worlds.support.shape[2], np.random.default_rng(0)
    rule = AnchoredLinUCB(worlds.bids[0], dim, horizon, unused, **parameters)
    bids, places = np.unique(worlds.bids, return_inverse=True)
    log_bids = rule.in_ticks(bids)[places]
    seen, clicked = counts(0, min(rule.end_of(0), horizon))
    regret, levels = worlds.regret(seen), []
    while (start := rule.end_of(len(levels))) < horizon:
        levels += rule.log_estimates(worlds.fit(seen, clicked)[None])
        phase = Phase(log_bids[:, None], shifts[:, None], len(levels), rule.margin)
        turns, clicks = counts(start, min(rule.end_of(len(levels)), horizon))
        regret += worlds.regret(turns, phase.winners(levels))
        teaches = phase.teaches(levels)
        seen, clicked = seen + teaches * turns, clicked + teaches * clicks
    return regret


def explore_first(worlds: Worlds, horizon: int, counts: Counts, length: int) -> Floats:
    """The regret of `m-reg` with `alpha=0` and this many `exploration_rounds`."""
    turns, clicks = counts(0, length)
    scores = worlds.bids[:, None] * np.maximum(worlds.fit(turns, clicks), 0)
    rest = counts(length, horizon)[0]
    return worlds.regret(turns) + worlds.regret(rest, scores.argmax(axis=2, keepdims=True))


def gaps_down_to(horizon: int, widest: float = 0.3) -> Sequence[float]:
    """Halvings, until always showing the worse of two close agents costs under √T."""
    return [widest / 2**k for k in range(64) if widest / 2**k >= horizon**-0.5]
