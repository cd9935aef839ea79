"""Realisations that make learning rules change their mind.

Each one draws its own habits first (how many contexts, in what order, what drives the clicks), so
that runs are lopsided in ways that independent draws almost never are.
"""

import math
from random import Random
from typing import NamedTuple

import numpy as np

from mechanisms.instance import Flags, Floats, Instance, Integers
from properties.search.scope import Given, Scope, Span


class Realisation(NamedTuple):
    """Unchecked, for speed. The search may change the clicks that are not `known`."""

    contexts: Floats
    clicks: Flags
    horizon: int
    known: Flags | None = None
    labels: tuple[str, ...] | None = None

    def instance(self, bids: list[float]) -> Instance:
        return Instance(bids, self.contexts, self.clicks, self.horizon, labels=self.labels)


class Realiser:
    def __init__(self, random: Random, scope: Scope) -> None:
        self._random, self._scope = random, scope
        self._rng = np.random.default_rng(random.getrandbits(64))

    def draw(self, longest: int) -> Realisation:
        """`longest` caps the rounds, as far as the scope allows."""
        scope, random = self._scope, self._random
        rounds = self._length(longest)
        if scope.given:
            return self._complete(scope.given, rounds)
        agents, dim = self._size(scope.agents), self._size(scope.dim)
        pool = self._pool(dim, rounds)
        order = self._order(len(pool), rounds, agents)
        horizon = rounds if random.random() < 0.75 else random.randint(rounds, scope.rounds[1])
        return Realisation(pool[order], self._clicks(pool, order, agents), horizon)

    def _length(self, longest: int) -> int:
        """Many short runs and a few long ones, so that every scale gets its share of the time."""
        random, onset = self._random, self._scope.onset
        least, most = self._scope.rounds
        most = max(least, min(most, longest))
        dice = random.random()
        if dice < 0.01:
            return most
        if dice < 0.15 and least <= onset < most:
            least, most = onset + 1, min(most, 4 * (onset + 1))
        low, high = 1 / math.sqrt(least + 0.5), 1 / math.sqrt(most + 1.5)
        return min(most, max(least, int(random.uniform(high, low) ** -2)))

    def _size(self, span: Span) -> int:
        least, most = span
        dice = self._random.random()
        if dice < 0.6:
            return min(most, least + (dice < 0.35))
        return most if dice < 0.7 else self._random.randint(least, most)

    def context(self, dim: int) -> list[float]:
        random, dice = self._random.random, self._random.random()
        if dice < 0.4:
            return [random() for _ in range(dim)]
        if dice < 0.55:
            return [self._random.choice((0.0, 1.0, 0.5, random())) for _ in range(dim)]
        if dice < 0.7:
            axis, size = int(random() * dim), 1.0 if dice < 0.65 else random()
            return [size * (index == axis) for index in range(dim)]
        if dice < 0.8:
            return [1.0 if dice < 0.77 else random()] * dim
        if dice < 0.84:
            return [0.0] * dim
        if dice < 0.92:
            direction = [random() + 1e-9 for _ in range(dim)]
            length = math.hypot(*direction)
            return [min(1.0, x / length) for x in direction]
        size = 10 ** (-random() if dice < 0.98 else -9 * random())
        return [size * random() for _ in range(dim)]

    def _pool(self, dim: int, rounds: int) -> Floats:
        """Mostly a few contexts, which repeat."""
        random = self._random
        count = min(rounds, random.choice((1, 2, 2, 3, 3, 3, 4, 4, 6, 10, rounds)))
        if count > 10:
            return self._rng.random((count, dim)) ** random.choice((1, 1, 3))
        pool = [self.context(dim) for _ in range(count)]
        if count > 1 and random.random() < 0.15:  # nearly collinear
            pool[1] = [min(1.0, x * random.uniform(0.7, 1.1)) for x in pool[0]]
        return np.array(pool)

    def _order(self, count: int, rounds: int, agents: int) -> Integers:
        random, dice = self._random, self._random.random()
        if count == 1 or dice < 0.15:
            return np.arange(rounds) % count
        picks = self._rng.random(rounds)
        if dice < 0.25:  # in step with the turn order
            picks = np.resize(picks[:agents], rounds)
        elif dice < 0.45:
            picks = self._in_runs(picks)
        elif dice < 0.6:  # some contexts are rare
            picks **= random.choice((2, 4))
        elif dice < 0.8:  # some first come late, when the rule has made up its mind
            picks[: random.randrange(rounds)] *= random.randrange(1, count) / count
        return (picks * count).astype(np.int64)

    def _in_runs(self, rows: Floats) -> Floats:
        length = 1 + int(len(rows) ** self._random.random())
        return rows[np.arange(len(rows)) // length]

    def _clicks(self, pool: Floats, order: Integers, agents: int) -> Flags:
        random, rng, dice = self._random, self._rng, self._random.random()
        shape = len(order), agents
        if dice < 0.2:
            return np.full(shape, dice < 0.14)
        # Agents that are clicked alike stay close rivals.
        columns = 1 if random.random() < 0.3 else agents
        rates: Floats | float
        if dice < 0.35:
            rates = random.choice((0.1, 0.5, 0.9))
        elif dice < 0.5:
            rates = rng.random(columns)
        elif dice < 0.58:
            rates = (pool @ rng.random((pool.shape[1], columns)))[order]
        elif dice < 0.85:  # the context decides, which is what drives estimates below zero
            rates = rng.random((len(pool), columns))[order]
        else:  # runs of clicks and of misses
            rates = self._in_runs(rng.random((len(order), columns)))
        if dice >= 0.35 and random.random() < 0.6:
            rates = np.rint(rates)
        return np.broadcast_to(rng.random((len(order), columns)) < rates, shape)

    def _complete(self, given: Given, rounds: int) -> Realisation:
        if given.bids is not None and self._random.random() < 0.5:
            rounds = self._scope.rounds[1]  # with every click fixed, a full run tests each prefix
        contexts, known = given.contexts[:rounds], given.known[:rounds]
        guesses = self._clicks(contexts, np.arange(rounds), known.shape[1])
        clicks = np.where(known, given.clicks[:rounds], guesses)
        return Realisation(contexts, clicks, given.horizon, known, given.labels)
