"""The invariant of a rule that drops agents by comparing confidence bounds.

Each agent has a lower bound that never falls and an upper one that never rises. It is in the race
while its bid × upper bound reaches every bid × lower bound. Take two runs, in one of which an agent
bids more. While that agent is in the race at its lower bid, whoever is in the race at the higher
one has the same state in both, and nobody's bounds are tighter at the higher one.

The bounds and the flags are guessed. Z3 checks every part, so a wrong guess proves nothing.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import permutations
from typing import NamedTuple

from properties.prover.claims import Claim, Run
from properties.prover.features import Family, Features, features
from properties.prover.logic import smt, terms
from properties.prover.logic.terms import BOOL, REAL, ZERO, Term, at_most, both, equal, implies
from properties.prover.memory import Memory
from properties.prover.relations import surviving


class Bounds(NamedTuple):
    """In one state. `racing` says of each agent whether it is in the race."""

    lower: list[Term]
    upper: list[Term]
    racing: list[Term]

    @property
    def ordered(self) -> Term:
        return both(*(at_most(ZERO, x) for x in self.lower), *map(at_most, self.lower, self.upper))

    def within(self, outer: "Bounds") -> Term:
        return both(*map(at_most, outer.lower, self.lower), *map(at_most, self.upper, outer.upper))

    def seen_in(self, run: Run) -> "Bounds":
        return Bounds(*(list(map(run, own)) for own in self))


class Race(NamedTuple):
    """At first, before a round and after it. Every round of one run meets `known`."""

    states: tuple[Features, ...]
    bounds: tuple[Bounds, ...]
    known: list[Term]


def _bounds(bids: list[Term], lower: list[Term], upper: list[Term]) -> Bounds:
    sure, best = (list(map(terms.multiply, bids, own)) for own in (lower, upper))
    return Bounds(lower, upper, [both(*(at_most(x, top) for x in sure)) for top in best])


def _follows(premises: list[Term], *facts: Term) -> bool:
    queries = ([*premises, terms.negate(fact)] for fact in facts)
    return all(smt.solve(own, smt.Precision.RANGES).status == "unsat" for own in queries)


@cache
def _race(memory: Memory) -> Race | None:
    states, assumed = features(memory.model), memory.model.outcome.assumed
    numbers = [family for family, own in states[1].items() if own[0].sort == REAL]
    for lower, upper in permutations(numbers, 2):
        if terms.less(states[0][lower][0], states[0][upper][0]) is not terms.TRUE:
            continue
        bounds = tuple(_bounds(memory.model.bids, x[lower], x[upper]) for x in states)
        first, now, then = bounds
        narrowing = both(then.ordered, then.within(now))
        if _follows([], first.ordered) and _follows([*assumed, now.ordered], narrowing):
            known = [*assumed, now.ordered, narrowing]
            fewer = list(map(implies, then.racing, now.racing))
            if _follows(known, both(*fewer)):
                known += fewer
                known += _flags(states, bounds, known)
                alike = (map(equal, a, b) for a, b in zip(now[:2], then[:2], strict=True))
                idle = both(*map(terms.either, now.racing, map(both, *alike)))
                return Race(states, bounds, [*known, idle] if _follows(known, idle) else known)
    return None


def _flags(
    states: tuple[Features, ...], bounds: tuple[Bounds, ...], known: list[Term]
) -> list[Term]:
    """That the rule's own record of who is in the race, or of who is out, is right."""
    for family in (family for family, own in states[1].items() if own[0].sort == BOOL):
        for is_in in lambda flag: flag, terms.negate:
            first, now, then = (
                list(map(equal, map(is_in, state[family]), own.racing))
                for state, own in zip(states, bounds, strict=True)
            )
            if _follows([], both(*first)) and _follows([*known, *now], *then):
                return now
    return []


def _relations(race: Race, agent: int, high: Run) -> Iterator[Callable[[int], Term]]:
    """Each takes a time: 0 at first, 1 before a round and 2 after it."""

    def while_it_races(family: Family | None, time: int) -> Term:
        low, state = race.bounds[time], race.states[time]
        raised = low.seen_in(high)
        rivals = terms.either(*(own for i, own in enumerate(raised.racing) if i != agent))
        if family is None:
            return implies(both(low.racing[agent], rivals), low.within(raised))
        alike = [equal(own, high(own)) for own in state[family]]
        fact = both(alike[agent], *map(implies, raised.racing, alike))
        return implies(both(low.racing[agent], rivals), fact)

    _, now, then = race.states
    families = (key for key, own in now.items() if own[0].sort != BOOL and own != then[key])
    return (partial(while_it_races, family) for family in (None, *families))


def racing(memory: Memory, own: Claim, agent: int) -> Claim | None:
    """The claim, with the invariant as a further premise."""
    if not (race := _race(memory)):
        return None
    high, (_, low, then) = own.other, race.bounds
    relations, raised = list(_relations(race, agent, high)), low.seen_in(high)
    if not surviving(relations, lambda: own.of_the_bids, 0):
        return None
    rivals = (implies(a, b) for a, b in zip(raised.racing, low.racing, strict=True))
    outlasts = implies(low.racing[agent], both(raised.racing[agent], *rivals))
    afterwards = [x for values in race.states[2].values() for x in values if x.sort != BOOL]
    premises = [*own.premises, *race.known, *map(high, race.known)]
    premises += memory.alike([*own.reads, *afterwards], high)

    def now() -> list[Term]:
        return [*premises, outlasts, *(relation(1) for relation in relations)]

    # Once it is known who outlasts whom, no bid matters to what a round does to the state.
    tests = [terms.negate(x) for own in (*low.racing, *then.racing) for x in terms.conjuncts(own)]
    closed = {*tests, *map(high, tests)}
    if not surviving(relations, now, 2, closed, smt.FULL):
        return None
    given = [*own.of_the_bids, low.ordered, raised.ordered, *(own(1) for own in relations)]
    given += smt.alike(low.racing, high)
    return replace(own, premises=now()) if _follows(given, outlasts) else None
