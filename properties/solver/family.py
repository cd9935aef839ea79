"""The finite family of instances that a search covers, and so what its `unsat` speaks of."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import combinations

import numpy as np

from mechanisms.instance import Flags, Instance, World
from properties.solver.step import Variant

Context = tuple[Fraction, ...]
Kernel = tuple[Fraction, Fraction, Fraction]  # u·u, u·v and v·v

BIDS = (0.1, 0.2, 0.4, 0.6, 0.8, 1.0)
SHARES = (Fraction(1, 4), Fraction(1, 2), Fraction(3, 4))  # the chance of the second context
GAP = 0.01  # the default
STEPS = 100  # θ is in hundredths, and a click rate keeps one hundredth clear of 0 and 1


def decimal(number: float) -> Fraction:
    """The number as it is written: a tenth for 0.1."""
    return Fraction(repr(float(number)))


@dataclass(frozen=True)
class Family:
    """A world has two contexts of the palette. `bids` is None where the solver picks them."""

    variant: Variant
    agents: int
    dim: int
    alpha: float
    batch_size: int
    typical: bool
    unit: bool
    gap: float
    bids: tuple[float, ...] | None

    @cached_property
    def palette(self) -> list[Context]:
        def context(head: list[float], last: float = 0) -> Context:
            row = [*head, *[0] * (self.dim - len(head))]
            row[-1] += last
            return tuple(map(decimal, row))

        if self.dim == 1:
            return [context([length]) for length in ([1] if self.unit else [1, 0.5, 0.1])]
        palette = [context([1]), context([], 1), context([0.6], 0.8)]
        if self.dim > 2:
            palette.append(context([0.36, 0.48, 0.8] if self.dim == 3 else [0.5] * 4))
        return palette if self.unit else [*palette, context([1] * self.dim)]

    @cached_property
    def pairs(self) -> list[tuple[Context, Context]]:
        return list(combinations(self.palette, 2)) or [(self.palette[0], self.palette[0])]

    @cached_property
    def kernels(self) -> list[Kernel]:
        def dot(u: Context, v: Context) -> Fraction:
            return sum((a * b for a, b in zip(u, v, strict=True)), Fraction(0))

        return [(dot(u, u), dot(u, v), dot(v, v)) for u, v in self.pairs]

    @cached_property
    def free(self) -> list[int]:
        """Where θ may be other than 0. The palette cannot tell further coordinates apart."""
        return sorted({*range(min(self.dim, 5)), self.dim - 1})

    def parts(self) -> list[dict[str, int]]:
        """A partition of the family. Long contexts, which move bounds fastest, come first."""
        pairs = reversed(range(len(self.pairs)))
        if not self.typical:  # then the chances have no bearing on the drop
            return [{"pair": pair} for pair in pairs]
        return [{"pair": pair, "share": share} for pair in pairs for share in range(len(SHARES))]

    def bids_of(self, agent: int) -> tuple[float, ...]:
        return BIDS if self.bids is None else (self.bids[agent],)

    def turn(self, batch: int) -> int:
        return (batch + self.variant.first_turn) % self.agents

    @cached_property
    def mixes(self) -> list[int]:
        """How often a batch may hold the second context, when any clicks will do."""
        return sorted({self.batch_size * quarters // 4 for quarters in range(5)})

    def typical_totals(self, turns: int, share: Fraction) -> set[int]:
        """How often an agent may have met the second context in that many typical turns."""
        # A lone context is encoded twice over, and its clicks must be counted in one place.
        mean = share * turns * self.batch_size if len(self.palette) > 1 else 0
        return {math.floor(mean), math.ceil(mean)}

    def describe(self) -> list[str]:
        """The family in words, a condition an entry."""

        def listed(numbers: tuple[float | Fraction, ...]) -> str:
            words = [f"{float(number):g}" for number in numbers]
            return ", ".join(words if len(words) <= 8 else [*words[:5], "…", words[-1]])

        contexts = ", ".join(f"({listed(context)})" for context in self.palette)
        lines = [
            f"the only context is {contexts}"
            if len(self.palette) == 1
            else f"the contexts are two of {contexts}, with chances in quarters",
            f"each bid is one of {listed(BIDS)}"
            if self.bids is None
            else f"the bids are {listed(self.bids)}",
            "θ is in hundredths within [0, 1], and click rates lie in [0.01, 0.99]",
            "after each of its turns, an agent's count of each context is less than 1 from its "
            "mean, and its clicks on each are at most ½ from theirs"
            if self.typical
            else f"a batch's count of the second context is one of {listed(tuple(self.mixes))}, "
            "in any order and with any clicks",
            "the dropped agent is strictly best on a context"
            + (f", by at least {self.gap:g}" if self.gap else ""),
        ]
        lines += ["θ is 0 but for its first five coordinates and its last"] * (self.dim > 6)
        return lines + ["no agent is dropped before it"] * self.variant.running

    def instance(self, model: Mapping[str, int], batches: int) -> Instance:
        """The instance that a model stands for. What the rule never learns from is made typical."""
        agents, size = range(self.agents), self.batch_size
        support = np.array(self.pairs[model["pair"]], dtype=float)
        theta = np.zeros((self.agents, self.dim))
        theta[:, self.free] = [[model[f"theta_{z}_{j}"] for j in self.free] for z in agents]
        rates = support @ theta.T / STEPS

        def in_batch(name: str, k: int) -> int:  # a model counts over all of an agent's turns
            return model[name.format(k)] - model.get(name.format(k - self.agents), 0)

        second = np.concatenate([_spread(in_batch("second_{}", k), size) for k in range(batches)])
        clicks = np.zeros((len(second), self.agents), dtype=bool)
        for place in 0, 1:
            rounds = np.flatnonzero(second == place)
            totals = np.floor(np.arange(len(rounds) + 1)[:, None] * rates[place] + 0.5)
            clicks[rounds] = np.diff(totals, axis=0) > 0
            for k in range(batches):
                own = rounds[slice(*np.searchsorted(rounds, [k * size, (k + 1) * size]))]
                clicks[own, self.turn(k)] = _spread(in_batch(f"clicks_{{}}_{place}", k), len(own))
        share = float(SHARES[model["share"]])
        kept, chances = (1, [1.0]) if len(self.palette) == 1 else (2, [1 - share, share])
        bids = [self.bids_of(z)[model[f"bid_{z}"]] for z in agents]
        world = World(theta / STEPS, support[:kept], chances)
        return Instance(bids, support[second.astype(int)], clicks, world=world)


def _spread(count: int, length: int) -> Flags:
    """`count` flags, evenly spaced. The order within a batch does not matter to the rule."""
    return np.diff(np.arange(length + 1) * count // max(length, 1)) > 0
