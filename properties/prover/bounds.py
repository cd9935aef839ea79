"""The confidence bounds of a rule that drops agents, and what stays true of them in one run.

The bounds and the flags are guessed. Z3 checks every part, so a wrong guess proves nothing.
"""

import operator
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import permutations, product
from typing import NamedTuple

from properties.prover.claims import Run
from properties.prover.features import Family, Features, features
from properties.prover.logic import smt, terms
from properties.prover.logic.terms import BOOL, REAL, ZERO, Term, at_most, both, equal, implies
from properties.prover.memory import Memory
from properties.prover.rounds import Model

Score = Callable[[Term, Term], Term]  # of a bid and a click rate
_IN_REVERSE: tuple[Score, ...] = (
    lambda cost, rate: terms.divide(rate, cost),
    lambda cost, rate: terms.subtract(ZERO, terms.divide(cost, rate)),
    lambda cost, rate: terms.subtract(rate, cost),
)


class Bounds(NamedTuple):
    """In one state, on each agent's click rate. `racing` says whether it is in the race."""

    lower: list[Term]
    upper: list[Term]
    racing: list[Term]
    links: list[Term]  # between these and what the rule keeps, if that is times the bid
    made_of: list[Term]  # the numbers of the state that all these read

    @property
    def ordered(self) -> Term:
        return both(*(at_most(ZERO, x) for x in self.lower), *map(at_most, self.lower, self.upper))

    def within(self, outer: "Bounds") -> Term:
        return both(*map(at_most, outer.lower, self.lower), *map(at_most, self.upper, outer.upper))

    def seen_in(self, run: Run) -> "Bounds":
        return Bounds(*(list(map(run, own)) for own in self))


class Race(NamedTuple):
    """At first, before a round and after it. Every round of one run meets `known`."""

    states: list[Features]
    bounds: list[Bounds]
    families: tuple[Family, ...]  # of the lower and the upper bounds
    known: list[Term]
    afterwards: list[Term]  # more of the same, which few proofs need


def _follows(premises: list[Term], *facts: Term) -> bool:
    queries = ([*premises, terms.negate(fact)] for fact in facts)
    return all(smt.solve(own, smt.Precision.RANGES).status == "unsat" for own in queries)


def _racing(sure: list[Term], best: list[Term]) -> list[Term]:
    return [both(*(at_most(x, top) for x in sure)) for top in best]


def _per_unit(bid: Term, scaled: set[Term]) -> Callable[[Term], Term]:
    """Divides by the bid, and cancels it where it can. `scaled` may be multiples of it."""

    @cache
    def cancelled(term: Term) -> Term | None:
        if term is bid or term in scaled or (term.op == "constant" and not term.label):
            return terms.divide(term, bid)
        if term.op not in ("ite", "+", "*", "/"):
            return None
        a, b = term.args[-2:]
        x, y = cancelled(a), cancelled(b)
        if term.op == "*":
            return terms.multiply(a, y) if y else x and terms.multiply(x, b)
        if term.op == "/":
            return x and terms.divide(x, b) if b.range.nonzero else None
        if x and y and term.op == "+":  # `terms.add` would put them over one divisor again
            return terms.make("+", (x, y), REAL)
        return x and y and terms.ite(test(term.args[0]), x, y)

    @cache
    def test(term: Term) -> Term:
        if term.op in ("and", "not"):
            return (both if term.op == "and" else terms.negate)(*map(test, term.args))
        sides = list(filter(None, map(cancelled, term.args))) if term.op == "<" else []
        return terms.less(*sides) if len(sides) == 2 else term

    return lambda term: cancelled(term) or terms.divide(term, bid)


def _on_rates(score: Score, bids: list[Term], ends: list[list[Term]]) -> Bounds:
    racing = _racing(*(list(map(score, bids, own)) for own in ends))
    return Bounds(ends[0], ends[1], racing, [], [*ends[0], *ends[1]])


def _on_values(bids: list[Term], units: list[Run], ends: list[list[Term]]) -> Bounds:
    """Where the rule keeps its bounds on bid × rate."""
    lower, upper = ([unit(x) for unit, x in zip(units, own, strict=True)] for own in ends)
    values, rates = [*ends[0], *ends[1]], [*lower, *upper]
    links = list(map(equal, rates, map(terms.divide, values, bids * 2)))
    made_of = [
        *values,
        *(x for x, link in zip(rates, links, strict=True) if link is not terms.TRUE),
    ]
    return Bounds(lower, upper, _racing(*ends), links, made_of)


def _guesses(model: Model, states: Sequence[Features], pair: tuple[Family, ...]) -> Iterator[Race]:
    """Where this pair of families is the lower and the upper bounds."""
    bids, ends = model.bids, [[state[family] for family in pair] for state in states]
    if terms.bids_of(ends[0][1]):
        units = [_per_unit(bid, {own[i] for own in ends[1]}) for i, bid in enumerate(bids)]
        ways = [partial(_on_values, bids, units)]
    else:
        scores = _IN_REVERSE if model.setting.market.reverse else [terms.multiply]
        ways = [partial(_on_rates, score, bids) for score in scores]
    for bounds in (list(map(way, ends)) for way in ways):
        rates = (dict(zip(pair, own[:2], strict=True)) for own in bounds)
        known = [*model.outcome.assumed, *bounds[2].links, bounds[1].ordered]
        yield Race(list(map(operator.or_, states, rates)), bounds, pair, known, [])


def _flags(race: Race, known: list[Term]) -> tuple[list[Term], list[Term]]:
    """That the rule's own record of who is in the race is right, before a round and after it."""
    families = (family for family, own in race.states[1].items() if own[0].sort == BOOL)
    for family, means_in in product(families, (terms.TRUE, terms.FALSE)):
        first, now, then = (
            list(map(equal, map(partial(equal, means_in), state[family]), own.racing))
            for state, own in zip(race.states, race.bounds, strict=True)
        )
        if _follows([], both(*first)) and _follows([*known, *now], *then):
            return now, then
    return [], []


def _checked(race: Race) -> Race | None:
    first, now, then = race.bounds
    narrowing = both(then.ordered, then.within(now))
    fewer = list(map(implies, then.racing, now.racing))
    if not (_follows([], first.ordered) and _follows(race.known, narrowing)):
        return None
    if not _follows(known := [*race.known, narrowing], both(*fewer)):
        return None
    known += fewer
    flags, afterwards = _flags(race, known)
    known += flags
    alike = (map(equal, a, b) for a, b in zip(now[:2], then[:2], strict=True))
    idle = both(*map(terms.either, now.racing, map(both, *alike)))
    known += [idle] if _follows(known, idle) else []
    return race._replace(known=known, afterwards=afterwards)


@cache
def race_of(memory: Memory) -> Race | None:
    """The guess about which the most was shown."""
    states = features(memory.model)
    numbers = [family for family, own in states[1].items() if own[0].sort == REAL]
    changing = (family for family in numbers if states[1][family] != states[2][family])
    for pair in permutations(changing, 2):
        if terms.less(*(states[0][family][0] for family in pair)) is terms.TRUE:
            checked = filter(None, map(_checked, _guesses(memory.model, states, pair)))
            if race := max(checked, key=lambda own: len(own.known), default=None):
                return race
    return None
