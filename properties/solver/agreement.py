"""Concrete runs on which the encoded step must do what the Python rule does."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from mechanisms.instance import Instance
from mechanisms.linucb import LinUCB
from mechanisms.play import Play, play
from mechanisms.protocol import Mechanism
from mechanisms.resampling import click_price
from properties.solver.step import State, Table, Variant, step, tighten, wins

RUNS = 40
_BATCHES = 30
_LONGEST_BATCH = 200
_ROUNDING = 1e-9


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
    """For each whole batch: its logic, whose turn it is, and the states before and after."""
    size, agents, zero = _batch_size(mechanism), range(instance.agents), np.zeros(instance.dim)
    untrained = np.eye(instance.dim), zero, zero
    bids = instance.bids.tolist().__getitem__
    state = State(bids, lambda z: True, lambda z: 0.0, lambda z: 1.0, lambda z: untrained, zero)
    for batch in range(instance.rounds // size):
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
    game = Play(mechanism, instance.bids, instance.contexts, instance.horizon)
    for logic, turn, before, after in encoded_run(mechanism, variant, instance):
        for _ in range(_batch_size(mechanism)):
            winner = game.choose()
            context = instance.contexts[game.round]
            if winner < 0 or not wins(logic, variant, before, turn, winner, context):
                return f"the winner of round {game.round}"
            game.observe(int(instance.clicks[game.round, winner]))
        for z in range(instance.agents):
            if (z in game.rule.active) != after.active(z):
                return f"the active set after round {game.round}"
            errors = game.rule.lower[z] - after.lower(z), game.rule.upper[z] - after.upper(z)
            if not all(abs(error) < _ROUNDING for error in errors):
                return f"the bounds after round {game.round}"
    return None


def _instance(rng: np.random.Generator, size: int, first_turn: int) -> Instance:
    """Close bids and one far lower, so that several agents compete for a dropped one's turns.

    Clicks shun the first coordinate, and those turns lean on it, so estimates go negative there.
    """
    agents, dim, rounds = rng.integers(3, 5), rng.integers(2, 4), _BATCHES * size
    bids = rng.permutation([0.001, *rng.uniform(0.8, 1, agents - 1)])
    contexts = rng.uniform(0.5, 1, (rounds, dim))
    contexts[:, 0] = rng.uniform(0, 1, rounds)
    free = (np.arange(rounds) // size + first_turn) % agents == bids.argmin()
    contexts[free & (rng.random(rounds) < 0.7), 1:] *= 0.02
    rates = np.where(contexts[:, :1] < 0.5, 0.95, 0.05)
    return Instance(bids, contexts, rng.random((rounds, agents)) < rates)


def check_rule(mechanism: Mechanism, variant: Variant) -> str | None:
    """Try the user's batch size and several others, since a proof speaks of them all."""
    for seed in range(RUNS):
        rng = np.random.default_rng(seed)
        keywords = {**mechanism.keywords, "alpha": (0.3, 0.6, 0.8, 1, 0.02)[seed % 5]}
        if "batch_size" in keywords:
            own = min(_batch_size(mechanism), _LONGEST_BATCH)
            keywords["batch_size"] = own if seed == 3 else 1 + seed % 3
        plain = replace(mechanism, keywords=keywords, delta=None)
        instance = _instance(rng, _batch_size(plain), variant.first_turn)
        if found := disagreement(plain, variant, instance):
            return found
    return None


def check_prices(mechanism: Mechanism) -> str | None:
    """The wrapper must charge `click_price`, which the proof is about, whatever rule it wraps."""
    for seed in range(RUNS):
        delta = mechanism.delta if seed % 2 else 0.5
        instance = _instance(np.random.default_rng(seed), 1, 0).prefix(6)
        run = play(Mechanism(mechanism.name, LinUCB, delta=delta), instance, seed)
        bids = instance.bids[run.shown]
        kept, rebate = (run.prices == click_price(bids, delta, flag) for flag in (False, True))
        if not np.all(kept | rebate):
            return "the price of a click"
    return None
