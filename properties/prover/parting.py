"""Two runs that have the same state until they part, as in a clock auction.

While they are together, a round is the same in both but for the bid. What holds when they part, and
ever after, is inferred: say, that one has dropped the agent and the other charges above its value.
"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple

from properties.definition import Property
from properties.prover.claims import Claim, claim, other_run
from properties.prover.logic import smt, terms
from properties.prover.logic.scalars import is_number, number
from properties.prover.logic.terms import BOOL, INT, REAL, Term, both, equal, less, negate
from properties.prover.memory import Memory, whether_it_is
from properties.prover.relations import own_tests, surviving
from properties.prover.state.opaque import is_short
from properties.prover.state.values import is_atom, leaves

Run = Callable[[Term], Term]
FIRST, BEFORE, AFTER = range(3)
_MOST = 80  # fields that the bid reaches


class Moment(NamedTuple):
    """A time, and how a term is in the other run."""

    time: int
    other: Run


Candidate = Callable[[Moment], Term]


def _is_plain(value: Any) -> bool:
    return is_number(value) and number(value).plain


class Runs:
    """`names` has each field that the agent's bid reaches and a round reads, first and after."""

    def __init__(self, memory: Memory, property: Property, agent: int, names: Any) -> None:
        self.memory, self.property, self.agent, self.names = memory, property, agent, names
        self.bid = memory.model.bids[agent]
        self.sources = [name for pair in names.values() for name in pair]
        self.sharing = cache(self._sharing)

    def _sharing(self, shared: frozenset[Any]) -> Claim:
        """The claim, where these fields are the same in both runs before the round."""
        memory, model = self.memory, self.memory.model

        @cache
        def varies(term: Term) -> bool:
            if not term.bids >> self.agent & 1:
                return False
            if term in memory.owners:
                return memory.owners[term] not in shared
            return not memory.follows(term) or any(map(varies, term.args))

        @cache
        def has_a_bid(term: Term) -> bool:
            inner = term.args if term.bids and term not in memory.owners else ()
            return term in model.bids or any(map(has_a_bid, inner))

        own = claim(model, model.outcome, self.property, self.agent, other_run(self.agent, varies))
        roots = [*own.reads, *self.sources]
        # As if the bids had not reached it, only the range of what is learned is told.
        learned = (t for t in terms.walk(roots) if t.bids and not has_a_bid(t))
        closed = {t for t in learned if not (smt.is_linear(t) and (t.sort != REAL or is_short(t)))}
        premises = [*own.premises, *memory.alike(roots, own.other, closed)]
        return replace(own, premises=premises, closed=frozenset([*closed, *map(own.other, closed)]))

    def agree(self, field: Any, at: Moment) -> Term:
        name = self.names[field][at.time == AFTER]
        return equal(name, at.other(name))

    def facts(self, reads: list[Term]) -> Iterator[list[Term]]:
        """What may be true of one run, at each time."""
        first, after = map(terms.substitution, self.memory.numbers)
        for test in filter(is_short, own_tests(self.memory, reads)):
            yield [first(test), test, after(test)]
        for values in filter(None, map(self.memory.values, self.memory.read_by(reads))):
            atoms = [x for x in leaves(values[BEFORE]) if is_atom(x) and not is_number(x)]
            sorts = {number(x).term.sort for x in leaves(values[BEFORE]) if is_number(x)}
            atoms += [0] * (BOOL in sorts) + [self.agent] * (INT in sorts)
            yield from ([whether_it_is(value, atom) for value in values] for atom in atoms)

    def prices(self) -> Iterator[list[Term]]:
        """Any real number of the state may be one."""
        for values in filter(None, map(self.memory.values, self.names)):
            if all(map(_is_plain, values)) and number(values[BEFORE]).term.sort == REAL:
                yield [number(value).real for value in values]


def _seen(fact: list[Term], in_other: bool, at: Moment) -> Term:
    return at.other(fact[at.time]) if in_other else fact[at.time]


def _beyond(bid: Term, price: list[Term], in_other: bool, above: bool, at: Moment) -> Term:
    seen = _seen(price, in_other, at)
    return negate(less(seen, bid) if above else less(bid, seen))


def _either(a: Candidate, b: Candidate, at: Moment) -> Term:
    return terms.either(a(at), b(at))


def _lasting(runs: Runs, order: Term, guesses: Collection[Candidate]) -> tuple[Claim, list[Any]]:
    """The claim once the runs have parted, and those of the guesses that it takes as premises."""
    together = runs.sharing(frozenset(runs.names))
    fields = {partial(runs.agree, field): field for field in runs.names}
    kept: list[Candidate] = [*guesses, *fields]
    at_first = list(runs.memory.alike(runs.sources, together.other))
    for time, premises in (FIRST, at_first), (AFTER, together.premises):
        at = Moment(time, together.other)
        given = [*premises, order, negate(both(*(own(at) for own in fields)))]
        if not surviving(kept, given.copy, at, together.closed):
            kept.clear()
    while True:
        apart = runs.sharing(frozenset(fields[own] for own in kept if own in fields))
        held = [own(Moment(BEFORE, apart.other)) for own in kept if own not in fields]
        given, at, count = [*apart.premises, order, *held], Moment(AFTER, apart.other), len(kept)
        if not surviving(kept, given.copy, at, apart.closed):
            kept.clear()
        if len(kept) == count:
            return replace(apart, premises=given), kept


def _holds(own: Claim, most: smt.Precision) -> bool:
    return smt.solve([*own.premises, own.failure], most, closed=own.closed).status == "unsat"


def _holds_apart(runs: Runs, reads: list[Term], order: Term, most: smt.Precision) -> bool:
    facts = [own for own in runs.facts(reads) if own[BEFORE] not in (terms.TRUE, terms.FALSE)]
    facts += [list(map(negate, own)) for own in facts]
    twins: dict[Candidate, Candidate] = {}
    for fact in facts:
        one, other = (partial(_seen, fact, in_other) for in_other in (False, True))
        twins |= {one: other, other: one}
    own, kept = _lasting(runs, order, twins)
    if (holds := _holds(own, most)) or not runs.property.priced:
        return holds
    # Either the agent is dropped in the other run too, or its price is on one side of its value.
    known = [own for own in kept if own in twins]
    sides = [(a, b) for a in (False, True) for b in (False, True)]
    bounds = [partial(_beyond, runs.bid, price, *own) for price in runs.prices() for own in sides]
    unless = [twins[own] for own in known if twins[own] not in known]
    clauses = [partial(_either, own, bound) for own in unless for bound in bounds]
    return _holds(_lasting(runs, order, [*known, *bounds, *clauses])[0], most)


def parting(memory: Memory, own: Claim, property: Property, agent: int) -> Claim | None:
    """The claim while the runs are together, if it was shown to hold once they have parted."""
    names: dict[Any, list[Term]] = {}
    for field in (found := memory.live(own.reads)):  # and all that those are computed from
        if field not in names:
            if len(names) == _MOST or (sources := memory.sources(field)) is None:
                return None
            values = memory.values(field)
            is_plain = values and all(map(_is_plain, values))
            names[field] = [number(x).term for x in values[::2]] if is_plain else sources
            found += memory.live(sources)
    runs = Runs(memory, property, agent, names)
    together = runs.sharing(frozenset(names))
    low, high = runs.bid, together.other(runs.bid)
    orders = own.of_the_bids or [less(low, high), less(high, low)]
    # The orders leave out a bid that is the same, where the two runs are one.
    at_one_bid = claim(memory.model, memory.model.outcome, property, agent, lambda term: term)
    most = next((each for each in smt.Precision if _holds(together, each)), None)
    if most is None or not _holds(at_one_bid, most):
        return None
    apart = (_holds_apart(runs, own.reads, order, most) for order in orders)
    return together if all(apart) else None
