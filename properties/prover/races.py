"""The invariant of a rule that drops agents by comparing confidence bounds.

Each agent has a lower bound that never falls and an upper one that never rises. It is in the race
while its bid × upper bound reaches every bid × lower bound. Take two runs, in one of which an agent
bids better. While that agent is in the race at its worse bid, whoever is in the race at the better
one has the same state in both, and nobody's bounds are tighter at the better one.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from properties.prover.bounds import Race, race_of
from properties.prover.claims import Claim, Run
from properties.prover.features import Family
from properties.prover.logic import lemmas, smt, terms
from properties.prover.logic.terms import BOOL, Term, both, equal, implies
from properties.prover.memory import Memory
from properties.prover.relations import surviving


def _while_it_races(
    race: Race, agent: int, runs: Sequence[Run], family: Family | None, time: int
) -> Term:
    """`time` is 0 at first, 1 before a round and 2 after it. The worse run comes first."""
    low, high = map(race.bounds[time].seen_in, runs)
    rivals = terms.either(*(own for i, own in enumerate(high.racing) if i != agent))
    if family is None:
        return implies(both(low.racing[agent], rivals), low.within(high))
    alike = [equal(*(run(own) for run in runs)) for own in race.states[time][family]]
    return implies(
        both(low.racing[agent], rivals), both(alike[agent], *map(implies, high.racing, alike))
    )


def _outlasts(
    race: Race, own: Claim, agent: int, runs: Sequence[Run], time: int
) -> tuple[Term, Term]:
    """The relations between the bounds, and what they show of who outlasts whom."""
    bounds = race.bounds[time]
    low, high = (bounds.seen_in(run).racing for run in runs)
    related = both(*(_while_it_races(race, agent, runs, x, time) for x in (None, *race.families)))
    closed = {run(x) for run in runs for x in bounds.made_of} if time == 2 else set()
    given = [*own.of_the_bids, related, low[agent]]
    given += lemmas.alike(
        [*bounds.racing, *bounds.lower, *bounds.upper, *bounds.links], own.other, closed
    )
    given += (run(x) for run in runs for x in (bounds.ordered, *bounds.links))
    for fact in (facts := [high[agent], *map(implies, high, low)]):
        if (
            smt.solve([*given, terms.negate(fact)], smt.Precision.RANGES, closed=closed).status
            != "unsat"
        ):
            return related, terms.TRUE
        given.append(fact)
    return related, implies(low[agent], both(*facts))


def racing(memory: Memory, own: Claim, agent: int) -> Claim | None:
    """The claim, with the invariant as a further premise."""
    if not (race := race_of(memory)):
        return None
    runs: Sequence[Run] = (lambda term: term), own.other
    runs, (_, before, after) = (
        runs[:: -1 if memory.model.setting.market.reverse else 1],
        race.states,
    )
    families = (key for key, x in before.items() if x[0].sort != BOOL and x != after[key])
    relations: list[Callable[[int], Term]] = [
        partial(_while_it_races, race, agent, runs, family) for family in (None, *families)
    ]
    if not surviving(relations, lambda: own.of_the_bids, 0):
        return None
    afterwards = [x for values in after.values() for x in values if x.sort != BOOL]
    premises = [*own.premises, *race.known, *map(own.other, race.known)]
    premises += memory.alike([*own.reads, *afterwards], own.other)
    related, outlasts = _outlasts(race, own, agent, runs, 1)
    # Once it is known who outlasts whom, no bid matters to what a round does to the state.
    racers = (x for bounds in race.bounds[1:] for x in bounds.racing)
    tests = [terms.negate(x) for racer in racers for x in terms.conjuncts(racer)]
    closed = {*tests, *map(own.other, tests)}

    def now() -> list[Term]:
        return [*premises, outlasts, *(relation(1) for relation in kept)]

    for learns_after_dropping in False, True:
        if learns_after_dropping:
            premises.append(implies(*_outlasts(race, own, agent, runs, 2)))
            premises += (run(fact) for run in runs for fact in race.afterwards)
        kept = list(relations)
        if surviving(kept, now, 2, closed, smt.FULL):
            held = terms.conjuncts(both(*(relation(1) for relation in kept)))
            if set(held).issuperset(terms.conjuncts(related)):
                return replace(own, premises=now())
    return None
