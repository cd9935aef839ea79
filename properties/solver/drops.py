"""A dropped optimal arm as a query in linear arithmetic.

Once the counts of the two contexts are known, an estimate is linear in the counts of clicks and a
width is a constant. So each batch lists its cases, and the solver picks one.

Every agent is encoded as if it took all of its turns. That changes no drop: an agent that is out
has its lower bound below its upper one, and so below the bar, whatever it might go on to learn.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np
import z3
from z3 import And, Implies, Or

from properties.solver.family import SHARES, STEPS, Context, Family, decimal
from properties.solver.session import smtlib
from properties.solver.step import tighten

GRID = 10**9  # square roots are enclosed between multiples of its inverse
MARGIN = Fraction(1, 10**6)  # far more than an enclosure or a float can be off


def enclose(square: Fraction) -> tuple[Fraction, Fraction]:
    """Rationals on either side of √square."""
    low = Fraction(math.isqrt(math.floor(square * GRID**2)), GRID)
    return low, low if low**2 == square else low + Fraction(1, GRID)


def ridge(
    pair: Sequence[Context], seen: Sequence[int], mean: Sequence[Fraction]
) -> tuple[Sequence[Fraction], Fraction]:
    """The weight in θ̂·x of a click on each context, and xᵀA⁻¹x, where x mixes them as `mean`.

    With the contexts as the rows of X, K = XXᵀ and N = diag(seen), XA⁻¹Xᵀ is K(I + NK)⁻¹.
    """
    rows = np.array(pair, dtype=object)
    kernel = rows @ rows.T
    (a, b), (c, d) = np.diag(seen).astype(object) @ kernel + np.eye(2, dtype=object)
    weights = np.array(mean) @ kernel @ np.array([[d, -b], [-c, a]]) / (a * d - b * c)
    return weights.tolist(), weights @ np.array(mean)


@dataclass(frozen=True)
class Standing:
    """An agent after some of its turns. `second` counts the second context among them, and can
    take the values in `totals`. `bar` and `top` are its bounds times its bid."""

    turns: int
    second: Any
    totals: frozenset[int]
    clicks: tuple[Any, Any]
    lower: Any
    upper: Any
    bar: Any
    top: Any


def _sums(left: Iterable[int], right: Iterable[int]) -> frozenset[int]:
    return frozenset(a + b for a, b in product(left, right))


class Drops:
    """The encoding of a family. It grows batch by batch, as far as the queries need."""

    def __init__(self, family: Family) -> None:
        self.family = family
        self._world: list[Any] = []
        self._rules: list[list[Any]] = []  # for each batch
        self._margins: list[list[Any]] = []
        self._standings: list[list[Standing]] = []  # before each batch, and after the last

    def _scaled(self, agent: int, rate: Any) -> Any:
        *others, last = (z3.RealVal(decimal(bid)) for bid in self.family.bids_of(agent))
        scaled = last * rate
        for place, bid in enumerate(others):
            scaled = z3.If(z3.Int(f"bid_{agent}") == place, bid * rate, scaled)
        return scaled

    def _start(self) -> None:
        family, add = self.family, self._world.append
        sizes = {"pair": len(family.pairs), "share": len(SHARES), "agent": family.agents}
        for z in range(family.agents):
            sizes[f"bid_{z}"] = len(family.bids_of(z))
            sizes |= {f"theta_{z}_{j}": STEPS + 1 for j in range(family.dim)}
        self._world += [And(z3.Int(name) >= 0, z3.Int(name) < n) for name, n in sizes.items()]
        leads: list[list[Any]] = [[], []]
        for z, place in product(range(family.agents), (0, 1)):
            rate, best = z3.Real(f"rate_{z}_{place}"), z3.Real(f"best_{place}")
            add(And(STEPS * rate >= 1, STEPS * rate <= STEPS - 1))
            for number, pair in enumerate(family.pairs):
                theta = {
                    j: z3.ToReal(z3.Int(f"theta_{z}_{j}")) for j, x in enumerate(pair[place]) if x
                }
                dot = z3.Sum([z3.RealVal(pair[place][j]) * entry for j, entry in theta.items()])
                add(Implies(z3.Int("pair") == number, STEPS * rate == dot))
            value = self._scaled(z, rate)
            behind = And(value < best, value + z3.RealVal(decimal(family.gap)) <= best)
            leads[place].append(z3.If(z3.Int("agent") == z, value == best, behind))
        add(Or([And(lead) for lead in leads]))
        none, zero, one = z3.IntVal(0), z3.RealVal(0), z3.RealVal(1)
        self._standings.append(
            [
                Standing(
                    0, none, frozenset({0}), (none, none), zero, one, zero, self._scaled(z, one)
                )
                for z in range(family.agents)
            ]
        )

    def _add_batch(self) -> None:
        family, k = self.family, len(self._rules)
        agent, size = family.turn(k), family.batch_size
        standings = list(self._standings[k])
        old, second = standings[agent], z3.Int(f"second_{k}")
        turns, total = old.turns + 1, old.second + second
        clicks = z3.Ints(f"clicks_{k}_0 clicks_{k}_1")
        rules = [And(c >= 0, c <= n) for c, n in zip(clicks, (size - second, second), strict=True)]
        if family.typical:
            totals = frozenset().union(*(family.typical_totals(turns, p) for p in SHARES))
        else:
            totals = _sums(old.totals, family.mixes)
            rules.append(Or([second == mix for mix in family.mixes]))
        lower, upper, estimate, width = z3.Reals(f"lower_{k} upper_{k} estimate_{k} width_{k}")
        new_lower, new_upper = tighten(z3.If, old.lower, old.upper, estimate, width)
        clicked = old.clicks[0] + clicks[0], old.clicks[1] + clicks[1]
        scaled = self._scaled(agent, lower), self._scaled(agent, upper)
        standings[agent] = new = Standing(turns, total, totals, clicked, lower, upper, *scaled)
        self._standings.append(standings)
        rules += [lower == new_lower, upper == new_upper, (width > 0) == (family.alpha > 0)]
        rules += [old.lower <= lower, lower <= upper, upper <= old.upper]  # implied, but they help
        rules += self._cases(k, estimate, width)
        rules += self._typical(agent, new) if family.typical else []
        self._rules.append(rules)
        near = estimate - width - old.upper, estimate + width - old.lower  # to a collapse
        self._margins.append([z3.Abs(distance) >= z3.RealVal(MARGIN) for distance in near])

    def _cases(self, k: int, estimate: Any, width: Any) -> list[Any]:
        """The estimate and the width that end batch k, for every pair and count of contexts."""
        family, standings, size = self.family, self._standings[k + 1], self.family.batch_size
        old, new = self._standings[k][family.turn(k)], standings[family.turn(k)]
        if family.variant.running:  # while no one is out, it is the mean of every round so far
            span, averaged = (k + 1) * size, z3.Sum([agent.second for agent in standings])
            rest = frozenset({0})
            for agent in standings:
                rest = rest if agent is new else _sums(rest, agent.totals)
            counts = [(total, total + more) for total, more in product(new.totals, rest)]
        else:
            span, averaged = size, z3.Int(f"second_{k}")
            allowed = range(size + 1) if family.typical else family.mixes
            counts = [(b, b - a) for a, b in product(old.totals, new.totals) if b - a in allowed]
        reach: list[tuple[Fraction, Fraction]] = []
        cases, clicks = [], [z3.ToReal(count) for count in new.clicks]
        for (total, count), (number, pair) in product(sorted(counts), enumerate(family.pairs)):
            mean = 1 - Fraction(count, span), Fraction(count, span)
            seen = new.turns * size - total, total
            weights, spread = ridge(pair, seen, mean)
            root = enclose(decimal(family.alpha) ** 2 * spread)
            low, high = map(z3.RealVal, root)
            most = [weight * times for weight, times in zip(weights, seen, strict=True)]
            reach.append(
                (sum(max(x, 0) for x in most) - root[0], sum(min(x, 0) for x in most) + root[0])
            )
            linear = z3.RealVal(weights[0]) * clicks[0] + z3.RealVal(weights[1]) * clicks[1]
            case = And(z3.Int("pair") == number, new.second == total, averaged == count)
            cases.append(Implies(case, And(estimate == linear, low <= width, width <= high)))
        cases.append(estimate - width <= z3.RealVal(max(r[0] for r in reach)))
        cases.append(estimate + width >= z3.RealVal(min(r[1] for r in reach)))
        return cases

    def _typical(self, agent: int, new: Standing) -> list[Any]:
        family, rules = self.family, []
        for number, share in enumerate(SHARES):
            totals = sorted(family.typical_totals(new.turns, share))
            rules.append(Implies(z3.Int("share") == number, Or([new.second == t for t in totals])))
        for total, place in product(sorted(new.totals), (0, 1)):
            shown = total if place else new.turns * family.batch_size - total
            error = z3.ToReal(new.clicks[place]) - shown * z3.Real(f"rate_{agent}_{place}")
            rules.append(Implies(new.second == total, And(2 * error <= 1, 2 * error >= -1)))
        return rules

    def formulas(self, batches: int, exactly: bool, margins: bool) -> list[Any]:
        """The agent is out after that many batches, and with `exactly`, not before.

        Without `margins` a width may be anything in its enclosure, the true root included, so
        `unsat` is sound. With them no comparison is close, so the true root decides each alike.
        """
        if not self._standings:
            self._start()
        while len(self._rules) < batches:
            self._add_batch()
        formulas = self._world + [rule for rules in self._rules[:batches] for rule in rules]
        if margins:
            formulas += [rule for rules in self._margins[:batches] for rule in rules]
        margin = z3.RealVal(MARGIN if margins else 0)
        agent, (top, level), now = z3.Int("agent"), z3.Reals("top level"), self._standings[batches]
        formulas += [Implies(agent == z, top == own.top) for z, own in enumerate(now)]
        formulas.append(Or([And(agent != z, top + margin < own.bar) for z, own in enumerate(now)]))
        for z, own in enumerate(self._standings[batches - 1] if exactly else []):
            clear = own.top >= level + z3.If(own.lower < own.upper, margin, 0)
            formulas += [
                own.bar <= level,
                Implies(Or(agent == z, self.family.variant.running), clear),
            ]
        return formulas

    def query(
        self, batches: int, exactly: bool, margins: bool, unlike: Iterable[Mapping[str, int]] = ()
    ) -> str:
        """An answer differs from each of `unlike` in its contexts, chances, bids or agent."""
        names = ["agent", *(f"bid_{z}" for z in range(self.family.agents))]
        names += ["pair", "share"] * (len(self.family.palette) > 1)
        fresh = [Or([z3.Int(name) != model[name] for name in names]) for model in unlike]
        return smtlib(self.formulas(batches, exactly, margins) + fresh)
