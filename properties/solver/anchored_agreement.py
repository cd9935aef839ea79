"""Concrete runs on which the encoded round must do what the anchored rule does."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from mechanisms.instance import Floats, Instance
from mechanisms.play import Play
from mechanisms.protocol import Mechanism
from mechanisms.ridge import Ridge
from properties.solver import anchored_step as step
from properties.solver.agreement import BID_KINDS, draw_bids
from properties.solver.step import Table

_TICKS = 2**32
_MOST_AGENTS = 40


def _pick(condition: Any, then: Any, otherwise: Any) -> Any:
    return then if condition else otherwise


def _half(level: int) -> int:
    return _TICKS >> level


class _Encoded:
    """The encoded rule on Python's integers. Of the rule it takes only its settings, and of its
    code only the ridge regression, which the proof leaves uninterpreted and which sees no bid."""

    def __init__(self, rule: Any, instance: Instance, seed: int) -> None:
        self.turns, self.side, self.floor = rule.turns, rule.side, rule.floor
        self.margin, self.agents = Fraction(rule.margin), range(instance.agents)
        self.log_bids: list[int] = rule.log_bids.tolist()
        self.shifts = np.random.default_rng(seed).integers(_TICKS, size=instance.agents).tolist()
        self.models, self.frozen = Ridge(instance.agents, instance.dim), list[Floats]()

    def every(self, holds: Table) -> bool:
        return all(map(holds, self.agents))

    def scores(self, log_bids: list[int], context: Floats) -> Table:
        rates = np.clip(np.vecdot(np.array(self.frozen), context), self.floor, 1)
        levels = np.trunc(np.log(rates) / self.side * 2 * _TICKS).astype(int).tolist()
        estimates = levels[-1]
        for level in range(len(levels) - 1, 0, -1):
            positions = (log_bids[z] + self.shifts[z] for z in self.agents)
            depth = min(step.to_wall(_pick, position, _half(level)) for position in positions)
            parent = levels[level - 1]
            estimates = [step.clip(_pick, estimates[z], parent[z], depth) for z in self.agents]
        return step.scores(log_bids.__getitem__, estimates.__getitem__)

    def play(self, number: int, context: Floats, clicks: Any) -> int:
        """Play that round, and return its winner."""
        turn, level = number % len(self.agents), len(self.frozen)
        winner, teaches = turn, True
        if level:
            half = _half(level)
            near = round(4 * self.margin * half)
            score, limit = self.scores(self.log_bids, context), step.reach(near, half)
            (winner,) = (
                z for z in self.agents if step.wins(_pick, self.every, int, score, limit, turn, z)
            )
            pairs = zip(self.log_bids, self.shifts, strict=True)
            anchor = [step.centre(bid + shift, half) - shift for bid, shift in pairs]
            teaches = step.within(self.every, self.scores(anchor, context), turn, near)
        if teaches and winner == turn:
            self.models.learn(turn, context, int(clicks[turn]))
        if number + 1 == len(self.agents) * self.turns * (2 ** (level + 1) - 1):
            self.frozen.append(self.models.theta.copy())
        return winner


def disagreement(mechanism: Mechanism, instance: Instance, seed: int) -> str | None:
    """Where the rule first departs from the encoded round on this instance, if it does."""
    game = Play(mechanism, instance.bids, instance, seed)
    encoded = _Encoded(game.rule, instance, seed)
    if np.abs(np.log(instance.bids) / encoded.side * _TICKS - encoded.log_bids).max() > 2:
        return "the log bids"
    for (winner,), _ in game:
        now = game.round
        if winner != encoded.play(now, instance.contexts[now], instance.clicks[now]):
            return f"the winner of round {now}"
        if not np.array_equal(game.rule.models.theta, encoded.models.theta):
            return f"the models after round {now}"
    return None


def _trials(mechanism: Mechanism, agents: int | None) -> Iterator[tuple[dict[str, Any], int, int]]:
    """Parameters, agents and rounds. Short phases and wide cubes make many levels matter."""
    for run in range(60):
        count = (2, 3, 2, 4, 3, 1, 8)[run % 7]
        parameters = {
            "turns": (1, 1, 2, 1, 3)[run % 5],
            "side": (1, 4, 0.3, 16, 2, None)[run % 6],
            "margin": (0.5, 2, 0, 0.1)[run % 4],
            "floor": (0.05, None, 0.3)[run // 2 % 3],
        }
        yield parameters, count, 40 * count + run
    own = dict(mechanism.keywords)
    yield own, min(agents or 3, _MOST_AGENTS), 600
    yield own | {"turns": 1}, min(agents or 3, _MOST_AGENTS), 600
    yield own | {"turns": 1, "side": 16}, 2, 2_500


def check_anchored(mechanism: Mechanism, agents: int | None = None) -> str | None:
    """Where the rule departs from the encoded round on some seeded run, if it does."""
    for seed, (parameters, count, rounds) in enumerate(_trials(mechanism, agents)):
        rng = np.random.default_rng([seed, 2])
        bids = draw_bids(rng, count, BID_KINDS[seed // 2 % len(BID_KINDS)])
        contexts = rng.random((rounds, 1 + seed // 3 % 4)) ** 2
        clicks = rng.random((rounds, count)) < rng.uniform(0.2, 0.8, count)
        instance = Instance(bids, contexts, clicks, rounds * (1, 1000)[seed % 11 == 0])
        plain = replace(mechanism, keywords=parameters, delta=None)
        if found := disagreement(plain, instance, seed):
            return found
    return None
