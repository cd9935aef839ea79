"""A dropped optimal arm as a query in linear arithmetic.

Every agent is encoded as if it took all of its turns. That changes no drop: an agent that is out
has its lower bound below its upper one, and so below the bar, whatever it might go on to learn.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial, reduce
from itertools import product
from typing import Any, Literal

import z3
from z3 import And, Implies, Int, Or, RealVal

from properties.solver.cases import cases, placeholders
from properties.solver.family import SHARES, STEPS, Family, decimal
from properties.solver.session import smtlib
from properties.solver.step import tighten

Kind = Literal["outline", "within", "at", "drop"]

MARGIN = Fraction(1, 10**6)  # far more than an enclosure or a float can be off


@dataclass(frozen=True)
class Standing:
    """An agent after some of its turns. `second` counts the second context in them, and is one of
    `totals`. `clicks` counts its clicks on each context. `bar` and `top` are bid × its bounds."""

    turns: int
    second: Any
    totals: frozenset[int]
    clicks: list[Any]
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
        self._cases: dict[Any, list[Any]] = {}  # agents have the same ones
        self._rules: list[Any] = []  # of the world, and then of each batch
        self._details: list[Any] = []
        self._margins: list[Any] = []
        self._standings: list[list[Standing]] = []  # before each batch, and after the last

    def _scaled(self, agent: int, rate: Any) -> Any:
        *others, last = (RealVal(decimal(bid)) for bid in self.family.bids_of(agent))
        scaled = last * rate
        for place, bid in enumerate(others):
            scaled = z3.If(Int(f"bid_{agent}") == place, bid * rate, scaled)
        return scaled

    def _add_world(self) -> None:
        family = self.family
        sizes = {"pair": len(family.pairs), "share": len(SHARES), "agent": family.agents}
        for z in range(family.agents):
            sizes[f"bid_{z}"] = len(family.bids_of(z))
            sizes |= {f"theta_{z}_{j}": STEPS + 1 for j in family.free}
        rules = [And(Int(name) >= 0, Int(name) < size) for name, size in sizes.items()]
        leads: list[list[Any]] = [[], []]
        for z, place in product(range(family.agents), (0, 1)):
            rate, best = z3.Real(f"rate_{z}_{place}"), z3.Real(f"best_{place}")
            rules += [STEPS * rate >= 1, STEPS * rate <= STEPS - 1]
            for number, pair in enumerate(family.pairs):
                dot = [
                    RealVal(x) * Int(f"theta_{z}_{j}") for j in family.free if (x := pair[place][j])
                ]
                rules.append(Implies(Int("pair") == number, STEPS * rate == z3.Sum(dot)))
            value = self._scaled(z, rate)
            behind = And(value < best, value + RealVal(decimal(family.gap)) <= best)
            leads[place].append(z3.If(Int("agent") == z, value == best, behind))
        self._rules.append(And(*rules, Or([And(lead) for lead in leads])))
        none, zero, one = z3.IntVal(0), RealVal(0), RealVal(1)
        start = partial(Standing, 0, none, frozenset({0}), [none, none], zero, one, zero)
        self._standings.append([start(self._scaled(z, one)) for z in range(family.agents)])

    def _add_batch(self) -> None:
        family, k = self.family, len(self._margins)
        agent, standings = family.turn(k), list(self._standings[k])
        old = standings[agent]
        if family.typical:
            totals = frozenset(t for p in SHARES for t in family.typical_totals(old.turns + 1, p))
        else:
            totals = _sums(old.totals, family.mixes)
        second, *clicks = z3.Ints(f"second_{k} clicks_{k}_0 clicks_{k}_1")
        lower, upper, estimate, width = z3.Reals(f"lower_{k} upper_{k} estimate_{k} width_{k}")
        scaled = self._scaled(agent, lower), self._scaled(agent, upper)
        new = Standing(old.turns + 1, second, totals, clicks, lower, upper, *scaled)
        standings[agent] = new
        self._standings.append(standings)

        mix = second - old.second
        counts = (
            self._typical(agent, new) if family.typical else [Or([mix == m for m in family.mixes])]
        )
        for now, before, shown in zip(
            clicks, old.clicks, (family.batch_size - mix, mix), strict=True
        ):
            counts += [before <= now, now <= before + shown]
        new_lower, new_upper = tighten(z3.If, old.lower, old.upper, estimate, width)
        rules = [lower == new_lower, upper == new_upper, (width > 0) == (family.alpha > 0)]
        rules += [old.lower <= lower, lower <= upper, upper <= old.upper]  # implied, but they help
        detail, reach = self._measure(k, old, new, estimate, width)
        self._rules.append(And(*rules, reach))
        self._details.append(And(*counts, detail))
        from_collapse = estimate - width - old.upper, estimate + width - old.lower
        self._margins.append(And([z3.Abs(gap) >= RealVal(MARGIN) for gap in from_collapse]))

    def _measure(self, k: int, old: Standing, new: Standing, estimate: Any, width: Any) -> Any:
        """The estimate and the width that end batch k."""
        family, standings, size = self.family, self._standings[k + 1], self.family.batch_size
        if family.variant.running:  # while no one is out, it is the mean of every round so far
            span, averaged = (k + 1) * size, z3.Sum([agent.second for agent in standings])
            rest = reduce(_sums, (z.totals for z in standings if z is not new), frozenset({0}))
            counts = [(total, total + more) for total, more in product(new.totals, rest)]
        else:
            span, averaged = size, new.second - old.second
            allowed = range(size + 1) if family.typical else family.mixes
            counts = [(b, b - a) for a, b in product(old.totals, new.totals) if b - a in allowed]
        terms = new.second, averaged, *new.clicks, estimate, width
        if (key := (new.turns * size, span, tuple(sorted(counts)))) not in self._cases:
            self._cases[key] = cases(family, *key)
        pairs = list(zip(placeholders(), terms, strict=True))
        return [z3.substitute(template, *pairs) for template in self._cases[key]]

    def _typical(self, agent: int, new: Standing) -> list[Any]:
        family, rules = self.family, []
        for number, share in enumerate(SHARES):
            totals = sorted(family.typical_totals(new.turns, share))
            rules.append(Implies(Int("share") == number, Or([new.second == t for t in totals])))
        for total, place in product(sorted(new.totals), (0, 1)):
            shown = total if place else new.turns * family.batch_size - total
            error = new.clicks[place] - shown * z3.Real(f"rate_{agent}_{place}")
            rules.append(Implies(new.second == total, And(2 * error <= 1, 2 * error >= -1)))
        return rules

    def any_member(self) -> str:
        """The family has an instance of one batch. Otherwise every `unsat` would be vacuous."""
        self._grow(1)
        return smtlib([*self._rules[:2], self._details[0]])

    def _grow(self, batches: int) -> None:
        if not self._rules:
            self._add_world()
        while len(self._margins) < batches:
            self._add_batch()

    def query(self, kind: Kind, batches: int, unlike: Iterable[Mapping[str, int]] = ()) -> str:
        """An optimal agent is out after that many batches. Each kind adds to the one before it.

        outline: only how far each batch can move a bound. within: the cases too, with a width
        anywhere in its enclosure, the true root included. at: the agent was in until then.
        So `unsat` is sound for those three. drop: no comparison is close, so the true root
        decides each one alike, and `sat` is sound.

        A model differs from each of `unlike` in its contexts, chances, bids or dropped agent.
        """
        family = self.family
        self._grow(batches)
        rules = self._rules[: batches + 1]
        rules += self._details[:batches] if kind != "outline" else []
        rules += self._margins[:batches] if kind == "drop" else []
        margin, agent = RealVal(MARGIN if kind == "drop" else 0), Int("agent")
        top, level = z3.Reals("top level")
        now = list(enumerate(self._standings[batches]))
        rules += [Implies(agent == z, top == own.top) for z, own in now]
        rules.append(Or([And(agent != z, top + margin < own.bar) for z, own in now]))
        for z, own in enumerate(self._standings[batches - 1] if kind in ("at", "drop") else []):
            clear = own.top >= level + z3.If(own.lower < own.upper, margin, 0)
            rules += [own.bar <= level, Implies(Or(agent == z, family.variant.running), clear)]
        names = ["agent", *(f"bid_{z}" for z in range(family.agents))]
        names += ["pair", "share"] * (len(family.palette) > 1)
        rules += [Or([Int(name) != model[name] for name in names]) for model in unlike]
        return smtlib(rules)
