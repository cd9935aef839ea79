"""Cases that are extreme in every way at once: line-up of bids, clicks, contexts and field.

Many faults wait for a count to run up (of spend, wins, misses or rivals) while the agent stands in
a certain place among the bids. Independent draws seldom bring all of that together.
"""

from itertools import cycle
from random import Random
from typing import Literal, NamedTuple

import numpy as np

from mechanisms.instance import Floats, Levels
from properties.fuzz.mutations import Contest, Mutator
from properties.fuzz.player import Cases, Player
from properties.fuzz.scope import Scope

_OPENING = 120  # cases
_SHORT = 6  # rounds
_RAMP = 5  # an edge case is this many times shorter than those before it together

Lineup = Literal[
    "leader",
    "outsider",
    "trailer",
    "contender",
    "tied",
    "tie-break",
    "drawing level",
    "overtaking",
    "floor",
]


class EdgeCase(NamedTuple):
    lineup: Lineup
    clicks: Literal["all", "none", "own", "by side"]
    field: Literal["least", "small", "most"]
    contexts: Literal["ones", "one", "spread", "corners", "tour"]


EDGE_CASES = (
    EdgeCase("leader", "all", "least", "ones"),
    EdgeCase("outsider", "none", "most", "tour"),
    EdgeCase("tie-break", "none", "most", "spread"),
    EdgeCase("drawing level", "all", "small", "corners"),
    EdgeCase("contender", "none", "least", "one"),
    EdgeCase("floor", "own", "small", "corners"),
    EdgeCase("tied", "all", "least", "spread"),
    EdgeCase("trailer", "by side", "least", "corners"),
    EdgeCase("overtaking", "none", "least", "corners"),
)


def cases(player: Player) -> Cases:
    """Each edge case in turn, ever longer. They help only at the start, as for a slow rule."""
    edge_cases, (least, most) = (
        EdgeCases(player.random, player.scope, player.mutator),
        player.scope.rounds,
    )
    played = 0
    for edge_case in cycle(EDGE_CASES):
        if player.index or not player.free or player.tally.cases > _OPENING:
            return
        rounds = max(least, min(most, _SHORT + played // _RAMP))
        played += rounds
        yield player.play(edge_cases.contest(edge_case, rounds), staged=True)


class EdgeCases:
    def __init__(self, random: Random, scope: Scope, mutator: Mutator) -> None:
        self._random, self._scope = random, scope
        self._bidder, self._generator = mutator.bidder, mutator.generator
        self._rng = mutator.generator.rng

    def contest(self, extreme: EdgeCase, rounds: int) -> Contest:
        scope, (least, most) = self._scope, self._scope.agents
        agents = {"least": least, "small": min(most, least + 1), "most": most}[extreme.field]
        agent = self._random.randrange(agents)
        bids, own, other = self._lineup(extreme.lineup, agents - 1)
        bids.insert(agent, own)
        contexts = self._contexts(extreme.contexts, rounds, scope.dim[1])
        clicks = self._clicks(extreme.clicks, contexts, agents, agent)
        *bids, other = (self._bidder.facing(self._bidder.clip(bid)) for bid in (*bids, other))
        return Contest(self._generator.realisation(contexts, clicks, rounds), bids, agent, other)

    def _lineup(self, lineup: Lineup, count: int) -> tuple[list[float], float, float]:
        """The rivals' bids, the agent's own, and its raise."""
        uniform, (low, high) = self._random.uniform, self._scope.bids

        def at(least: float, most: float) -> float:
            return low + (high - low) * uniform(least, most)

        middle, rivals = at(0.2, 0.7), range(count)
        match lineup:
            case "leader":
                return [at(0.4, 0.7) for _ in rivals], at(0.7, 0.9), high
            case "outsider":
                return [at(0.1, 0.6) for _ in rivals], low, high
            case "trailer":
                return [at(0.05, 0.3) if i else high for i in rivals], low, at(0.3, 0.4)
            case "contender":
                return [middle * uniform(0.97, 1.03) for _ in rivals], middle, high
            case "tied":
                return [middle] * count, middle, high
            case "tie-break":
                return [middle] * count, middle, middle * (1 + 10 ** uniform(-6, -4))
            case "drawing level":
                return [middle] * count, middle * uniform(0.8, 0.98), middle
            case "overtaking":
                pack = [middle * uniform(0.9, 1.1) for _ in rivals]
                return pack, middle * uniform(0.92, 1), middle * uniform(1.03, 1.15)
            case "floor":
                return [low * uniform(1, 3) for _ in rivals], low, low * uniform(3, 8)

    def _contexts(self, kind: str, rounds: int, dim: int) -> Floats:
        if kind == "ones":
            return np.ones((rounds, dim))
        if kind == "one":
            return self._rng.random((1, dim)).repeat(rounds, axis=0)
        contexts = self._rng.random((rounds, dim))
        if kind == "corners":
            return np.rint(contexts)
        if kind == "tour":  # ordinary users, then odd ones, then blank ones
            contexts[rounds // 2 :] = np.rint(contexts[rounds // 2 :])
            contexts[-2 - rounds // 8 :] = 0
        return contexts

    def _clicks(self, kind: str, contexts: Floats, agents: int, agent: int) -> Levels:
        clicks = np.zeros((len(contexts), agents), np.uint8)
        if kind == "all":
            clicks[:] = True
        elif kind == "own":
            clicks[:, agent] = True
        elif kind == "by side":
            heights = contexts @ self._rng.standard_normal((contexts.shape[1], 1))
            clicks[:] = heights >= heights.mean()
        return clicks * np.uint8(self._scope.market.slots)
