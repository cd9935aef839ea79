"""Concrete runs on which the encoded step must do what the Python rule does."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mechanisms.instance import Instance
from mechanisms.play import Play
from mechanisms.protocol import Mechanism
from properties.solver.step import State, Table, Variant, step, tighten, wins

_LONGEST_BATCH = 500
_MOST_AGENTS = 40  # the encoded step costs the square of their number
_ROUNDING = 1e-9
BID_KINDS = "close", "equal", "small", "middling", "spread", "close", "middling"


class Numbers:
    """The step's logic on floats, for one batch. It shares no code with the rule."""

    def __init__(self, instance: Instance, rounds: slice, alpha: float) -> None:
        self._agents, self._played, self._alpha = instance.agents, rounds.start, alpha
        self._contexts, self._clicks = instance.contexts[rounds], instance.clicks[rounds]

    def pick(self, condition: Any, then: Any, otherwise: Any) -> Any:
        return then if condition else otherwise

    def every(self, holds: Table) -> bool:
        return all(holds(agent) for agent in range(self._agents))

    def index(self, agent: Any) -> Any:
        return agent

    def times(self, bid: Any, rate: Any) -> Any:
        return bid * rate

    def tighten(self, lower: Any, upper: Any, estimate: Any, width: Any) -> tuple[Any, Any]:
        return tighten(self.pick, lower, upper, estimate, width)

    def learn(self, model: Any, agent: Any) -> Any:
        gram = model[0] + self._contexts.T @ self._contexts
        target = model[1] + self._clicks[:, agent] @ self._contexts
        return gram, target, np.linalg.solve(gram, target)

    def blend(self, running_mean: Any) -> Any:
        total = self._played * running_mean + self._contexts.sum(axis=0)
        return total / (self._played + len(self._contexts))

    def batch_mean(self) -> Any:
        return self._contexts.mean(axis=0)

    def estimate(self, model: Any, context: Any) -> float:
        return float(model[2] @ context)

    def width(self, model: Any, context: Any) -> float:
        return self._alpha * math.sqrt(context @ np.linalg.solve(model[0], context))


def encoded_run(
    mechanism: Mechanism, variant: Variant, instance: Instance
) -> Iterator[tuple[Numbers, int, State, State]]:
    """For each batch, even a partial one: its logic, its turn, and the states before and after."""
    size, agents, zero = _batch_size(mechanism), range(instance.agents), np.zeros(instance.dim)
    untrained = np.eye(instance.dim), zero, zero
    bids = instance.bids.tolist().__getitem__
    state = State(bids, lambda z: True, lambda z: 0.0, lambda z: 1.0, lambda z: untrained, zero)
    for batch in range(math.ceil(instance.rounds / size)):
        rounds = slice(batch * size, (batch + 1) * size)
        logic = Numbers(instance, rounds, mechanism.keywords["alpha"])
        turn = (batch + variant.first_turn) % instance.agents
        new = step(logic, variant, state, turn)
        lazy = new.active, new.lower, new.upper, new.model
        active, lower, upper, model = (list(map(table, agents)).__getitem__ for table in lazy)
        new = State(bids, active, lower, upper, model, new.running_mean)
        yield logic, turn, state, new
        state = new


def _batch_size(mechanism: Mechanism) -> int:
    return int(mechanism.keywords.get("batch_size", 1))


def disagreement(mechanism: Mechanism, variant: Variant, instance: Instance) -> str | None:
    """Where the rule first departs from the encoded step on this instance, if it does."""
    game = Play(mechanism, instance.bids, instance)
    pages = iter(game)
    if game.rule.bids != instance.bids.tolist():
        return "the bids that it ranks by"
    for logic, turn, before, after in encoded_run(mechanism, variant, instance):
        rounds = min(_batch_size(mechanism), instance.rounds - game.round - 1)
        for _ in range(rounds):
            (winner,), _ = next(pages)
            context = instance.contexts[game.round]
            if winner < 0 or not wins(logic, variant, before, turn, winner, context):
                return f"the winner of round {game.round}"
        state = after if rounds == _batch_size(mechanism) else before
        for z in range(instance.agents):
            if (z in game.rule.active) != state.active(z):
                return f"the active set after round {game.round}"
            errors = game.rule.lower[z] - state.lower(z), game.rule.upper[z] - state.upper(z)
            if not all(abs(error) < _ROUNDING for error in errors):
                return f"the bounds after round {game.round}"
    return None


class _Trial(NamedTuple):
    """The shape of one run. `bids` names a way to draw them."""

    agents: int
    dim: int
    alpha: float
    batch_size: int
    batches: int
    bids: str


def draw_bids(rng: np.random.Generator, agents: int, kind: str) -> Any:
    """Close bids and one far lower make several agents compete for a dropped one's turns."""
    bids = {
        "close": rng.uniform(0.8, 1, agents),
        "equal": np.full(agents, rng.choice((1, 0.5, rng.random()))),
        "small": rng.uniform(0.8, 1, agents) * 10 ** rng.uniform(-6, -1),
        "middling": rng.uniform(0.8, 1, agents) * rng.uniform(0.1, 1),
        "spread": 1 - rng.random(agents),
    }[kind]
    if agents > 2:
        bids[rng.integers(agents)] /= 1000
    return bids


def _instance(rng: np.random.Generator, trial: _Trial, first_turn: int) -> Instance:
    """Clicks shun the first coordinate, and free turns lean on it, so estimates go negative there.

    The run ends inside a batch, and the rule may be told of more rounds than it plays.
    """
    agents, size = trial.agents, trial.batch_size
    rounds, bids = trial.batches * size + size // 2, draw_bids(rng, agents, trial.bids)
    contexts = rng.uniform(0.5, 1, (rounds, trial.dim))
    contexts[:, 0] = rng.uniform(0, 1, rounds)
    free = (np.arange(rounds) // size + first_turn) % agents == bids.argmin()
    contexts[free & (rng.random(rounds) < 0.7), 1:] *= 0.02
    contexts[free & (rng.random(rounds) < 0.05)] = 0
    rates = np.where(contexts[:, :1] < 0.5, 0.95, 0.05)
    horizon = rounds * int(rng.choice((1, 1, 1000)))
    return Instance(bids, contexts, rng.random((rounds, agents)) < rates, horizon)


def _trials(mechanism: Mechanism, agents: int | None) -> Iterator[_Trial]:
    """The user's own settings and many others, since a proof speaks of them all."""
    alpha, size = float(mechanism.keywords["alpha"]), min(_batch_size(mechanism), _LONGEST_BATCH)
    for run in range(70):
        count = (3, 4, 3, 2, 5, 3, 8, 4, 1, 3, 6)[run % 11]
        width = (0.3, 0.6, 0.8, 1, 0.02, alpha, 0, 2, 0.3)[run % 9]
        dim = (2, 3, 4, 2, 1, 3, 4, 6)[run % 8]
        yield _Trial(count, dim, width, 1 + run % 3, 6 * count + 12, BID_KINDS[run % 7])
    asked = min(agents or 3, _MOST_AGENTS)
    for dim, kind in enumerate(BID_KINDS[:4], 1):
        yield _Trial(asked, dim, alpha, size if kind == "close" else 3, 3 * asked + 12, kind)
    yield _Trial(12, 4, 0.3, 2, 60, "close")
    yield _Trial(3, 4, 1, 1, 1200, "equal")
    yield _Trial(3, 2, 1, 100, 120, "equal")


def check_rule(mechanism: Mechanism, variant: Variant, agents: int | None = None) -> str | None:
    """Where the rule departs from the encoded step on some seeded run, if it does."""
    for seed, trial in enumerate(_trials(mechanism, agents)):
        keywords = {**mechanism.keywords, "alpha": trial.alpha}
        if "batch_size" in keywords:
            keywords["batch_size"] = trial.batch_size
        plain = replace(mechanism, keywords=keywords, delta=None)
        trial = trial._replace(batch_size=_batch_size(plain))
        instance = _instance(np.random.default_rng(seed), trial, variant.first_turn)
        if found := disagreement(plain, variant, instance):
            return found
    return None
