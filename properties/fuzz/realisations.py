"""Realisations that make learning rules change their mind.

Each one draws its own habits first (which contexts, in what order, what drives the clicks), so
that runs are lopsided in ways that independent draws almost never are.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from random import Random

import numpy as np

from mechanisms.instance import Floats, Levels, Realisation
from properties.fuzz.scope import Given, Scope, Span

ONSETS = 9  # runs reach this many times the rounds that it takes for bids to matter


_axes: Callable[[int], Floats] = lru_cache(8)(np.eye)


class Generator:
    def __init__(self, random: Random, scope: Scope) -> None:
        self._random, self._scope = random, scope
        self.rng = np.random.default_rng(random.getrandbits(64))

    def draw(self, least: int, most: int) -> Realisation:
        """A realisation of `least` to `most` rounds."""
        scope, random = self._scope, self._random
        rounds = self.length(least, most)
        if scope.given:
            return self._complete(scope.given, rounds)
        agents, dim = self.sizes()
        contexts = self.contexts(rounds, dim, agents)
        if rounds > 2 and random.random() < 0.4:
            self._surprise(contexts)
        horizon = rounds if random.random() < 0.75 else random.randint(rounds, scope.rounds[1])
        return self.realisation(contexts, self.clicks(contexts, agents), horizon)

    def realisation(self, contexts: Floats, clicks: Levels, horizon: int) -> Realisation:
        """`contexts` lie in [0, 1], with one row a round."""
        return Realisation(
            self.placed(contexts, clicks.shape[1]), clicks, horizon, self._scope.market
        )

    def placed(self, contexts: Floats, agents: int) -> Floats:
        """From rows in [0, 1] to the scope's range and, if it has those, to a row for each ad."""
        (low, high), random = self._scope.contexts, self._random
        if self._scope.ad_contexts:
            contexts = self._for_each_ad(contexts, agents)
        if (low, high) == (0, 1):
            return contexts
        if low < 0 < high and random.random() < 0.3:  # zeros and axes stay what they are
            low, high = 0, random.choice((low, high))
        return (low + (high - low) * contexts).clip(*self._scope.contexts)

    def _for_each_ad(self, users: Floats, agents: int) -> Floats:
        (rounds, dim), habit = users.shape, self._random.random()
        if habit < 0.1:
            return users[:, None].repeat(agents, axis=1)
        if habit < 0.5:
            return np.stack([self.contexts(rounds, dim, agents) for _ in range(agents)], axis=1)
        ads = np.array([self.context(dim) for _ in range(agents)])
        return (ads * users[:, None]) if habit < 0.75 else ads[None].repeat(rounds, axis=0)

    def length(self, least: int, most: int) -> int:
        """Many short runs and a few long ones, so that every scale gets its share of the time."""
        random, onset = self._random, self._scope.onset
        if onset and random.random() < 0.3:  # a few batches, if the rule learns in batches
            return min(most, max(least, int((onset + 1) * random.uniform(2, ONSETS))))
        low, high = (least + 5) ** -0.8, (most + 6) ** -0.8
        return min(most, max(least, int(random.uniform(high, low) ** -1.25) - 5))

    def sizes(self) -> tuple[int, int]:
        """The agents and the dimensions of a case."""
        return self._size(self._scope.agents, 1), self._size(self._scope.dim, 4)

    def _size(self, span: Span, largest: int) -> int:
        """Small sizes are common. `largest` is the weight of the largest, out of about ten."""
        least, most = span
        any_size, second = self._random.randint(least, most), min(most, least + 1)
        return self._random.choices((least, second, most, any_size), (3, 4, largest, 2))[0]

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

    def contexts(self, rounds: int, dim: int, agents: int) -> Floats:
        def few() -> Floats:
            count = min(rounds, self._random.choice((2, 2, 3, 3, 4, 6)))
            pool = np.array([self.context(dim) for _ in range(count)])
            return pool.take((self._order(rounds, agents) * count).astype(np.int64), axis=0)

        def one() -> Floats:
            return np.array([self.context(dim)]).repeat(rounds, axis=0)

        def spread() -> Floats:
            return self.rng.random((rounds, dim)) ** self._random.choice((1, 1, 3, 0.3))

        def corners() -> Floats:
            return np.rint(self.rng.random((rounds, dim)))

        def segment() -> Floats:
            start, end = self.rng.random((2, dim))
            line: Floats = start + np.outer(self._order(rounds, agents), end - start)
            return line

        return self._random.choices((few, one, spread, corners, segment), (8, 3, 4, 3, 3))[0]()

    def _order(self, rounds: int, agents: int) -> Floats:
        """For each round, a number in [0, 1) that picks its context."""
        picks = self.rng.random(rounds)

        def at_random() -> Floats:
            return picks

        def periodic() -> Floats:  # in step with the turn order, or just out of it
            period = self._random.choice((2, 3, agents, agents, agents + 1))
            return np.arange(rounds) % period / period

        def in_runs() -> Floats:
            return self._in_runs(picks)

        def rare() -> Floats:
            return picks**3

        def drifting() -> Floats:
            return np.arange(rounds) / rounds

        orders = at_random, periodic, in_runs, rare, drifting
        return self._random.choices(orders, (6, 4, 3, 2, 2))[0]()

    def _surprise(self, contexts: Floats) -> None:
        """Late, when the rule has made up its mind, show it contexts that it must guess about."""
        rounds, dim = contexts.shape
        start = self._random.randrange(rounds // 3, rounds)
        late = contexts[start :: self._random.choice((1, 1, 2, 5))]
        late[:] = self.extremes(len(late), dim)

    def extremes(self, count: int, dim: int) -> Floats:
        if self._random.random() < 0.25:
            return np.array([self.context(dim)])
        return _axes(dim).take(self._random.choices(range(dim), k=count), axis=0)

    def _in_runs(self, rows: Floats) -> Floats:
        length = 1 + int(len(rows) ** self._random.random())
        return rows[np.arange(len(rows)) // length]

    def clicks(self, contexts: Floats, agents: int) -> Levels:
        """`contexts` may lie in any range, and have a row for each ad."""
        if contexts.ndim == 3:
            contexts = contexts[:, self._random.randrange(agents)]
        if self._scope.contexts != (0, 1) and (size := abs(contexts).max()) > 0:
            contexts = abs(contexts) / size
        random, rng, (rounds, dim) = self._random, self.rng, contexts.shape
        columns = 1 if random.random() < 0.5 else agents  # agents clicked alike stay close rivals

        def steady() -> Floats | float:
            return random.choice((0.0, 0.1, 0.5, 0.9, 1.0, 1.0, 1.0, 1.0))

        def by_agent() -> Floats:
            return rng.random(columns)

        def linear() -> Floats:
            return contexts @ rng.random((dim, columns))

        def by_side() -> Floats:  # a plane splits the contexts, which drives estimates below zero
            heights = contexts @ rng.standard_normal((dim, columns))
            middle = heights[: rounds // 2 + 1].sum(axis=0) / (rounds // 2 + 1)
            return np.where(heights >= middle - 1e-12, 1.0, 0.0)

        def in_runs() -> Floats:
            return np.rint(self._in_runs(rng.random((rounds, columns))))

        def turning() -> Floats:  # fortunes change once
            before, after = rng.random((2, columns)).round(random.choice((0, 1)))
            early = np.arange(rounds)[:, None] < rng.random(columns) * rounds
            rates: Floats = np.where(early, before, after)
            return rates

        habits: tuple[Callable[[], Floats | float], ...]
        habits = steady, by_agent, linear, by_side, in_runs, turning
        clicks = self.levels(random.choices(habits, (5, 3, 1, 8, 2, 3))[0](), rounds, columns)
        return clicks if columns == agents else clicks.repeat(agents, axis=1)

    def levels(self, rates: Floats | float, rounds: int, agents: int) -> Levels:
        """Clicks at these rates: alike in every slot, or in proportion to the slots' weights."""
        draws, market = self.rng.random((rounds, agents)), self._scope.market
        if market.slots == 1 or self._random.random() < 0.4:
            return (draws < rates).view(np.uint8) * np.uint8(market.slots)
        chances = np.multiply.outer(rates, np.array(market.weights) / market.weights[0])
        levels: Levels = (draws[..., None] < chances).sum(axis=2, dtype=np.uint8)
        return levels

    def _complete(self, given: Given, rounds: int) -> Realisation:
        if given.bids is not None and self._random.random() < 0.5:
            rounds = self._scope.rounds[1]  # with every click fixed, a full run tests each prefix
        contexts = given.contexts[:rounds]
        clicks = given.clip(self.clicks(contexts, given.least.shape[1]))
        return Realisation(contexts, clicks, given.horizon, self._scope.market, given.labels)
