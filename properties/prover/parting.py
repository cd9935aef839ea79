"""Two runs that have the same state until they part, as in a clock auction.

While they are together, a round is the same in both but for the bid. What holds when they part, and
ever after, is inferred: say, that one has dropped the agent and the other charges above its value.
A field that adds up the agent's bid, such as its revenue, need only be ordered while they are.
"""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

from properties.definition import Property
from properties.prover import guesses
from properties.prover.claims import Claim, Run, claim, other_run
from properties.prover.guesses import AFTER, BEFORE, FIRST, Timed
from properties.prover.logic import lemmas, smt, terms
from properties.prover.logic.scalars import is_number, number
from properties.prover.logic.terms import BOOL, REAL, Term, both, equal, less, negate
from properties.prover.memory import Memory
from properties.prover.relations import surviving
from properties.prover.state.machine import Store
from properties.prover.state.opaque import is_short
from properties.prover.state.pictures import name_of
from properties.prover.state.values import folded, is_atom

_MOST = 150  # fields that the bids reach


class Moment(NamedTuple):
    """A time, and how a term is in each of the two runs."""

    time: int
    runs: tuple[Run, Run]


Candidate = Callable[[Moment], Term]


class Pair:
    """`names` has each field that the bids reach and a round reads: at first, and after a round."""

    def __init__(
        self, memory: Memory, property: Property, agent: int, names: Any, orders: dict[Any, int]
    ) -> None:
        self.memory, self.property, self.agent, self.names = memory, property, agent, names
        self.orders = orders  # 1 if a field is no less in the other run, and −1 if it is no more
        self.sources = [name for pair in names.values() for name in pair]
        self.sharing = cache(self._sharing)

    def _sharing(self, shared: frozenset[Any]) -> tuple[Claim, tuple[Run, Run]]:
        """The claim, where these fields are the same in both runs before the round."""
        memory, model = self.memory, self.memory.model

        @cache
        def varies(term: Term) -> bool:
            if not term.bids >> self.agent & 1:
                return False
            if term in memory.owners:
                return memory.owners[term] not in shared or memory.owners[term] in self.orders
            return not memory.follows(term) or any(map(varies, term.args))

        @cache
        def has_a_bid(term: Term) -> bool:
            inner = term.args if term.bids and term not in memory.owners else ()
            return term in model.bids or any(map(has_a_bid, inner))

        # What the runs share is written as if it ignored the bids, which simplifies its products.
        numbers = (t for t in terms.walk(self.sources) if t.bids and t in memory.numbers[1])
        free = {
            own: terms.unknown(("shared", own), sort=own.sort, span=own.range)
            for own in numbers
            if own.sort == REAL and not varies(own)
        }
        one, other = terms.substitution(free, memory.is_call), other_run(self.agent, varies)
        own = claim(model, model.outcome.seen_in(one), self.property, self.agent, other)
        roots = [*own.reads, *map(one, self.sources)]
        learned = (t for t in terms.walk(roots) if t.sort == REAL and not has_a_bid(t))
        closed = {t for t in learned if t.op != "unknown" and not is_short(t)}
        premises = [*own.premises, *map(equal, free, free.values())]
        premises += memory.alike(roots, other, closed)
        discounts = list(
            lemmas.discounts([one(own[AFTER]) for own in guesses.prices(memory, self.agent)])
        )
        bounds = guesses.price_bounds(memory, self.agent) if self.property.priced else []
        rosters = [*guesses.rosters(memory), *guesses.one_place(memory, self.agent)]
        known = [*discounts, *map(one, [*bounds, *rosters])]
        premises += [*known, *map(other, known)]
        for field in (field for field in self.orders if field in shared):
            now = number(memory.values(field)[BEFORE]).term
            premises.append(terms.at_most(*(now, other(now))[:: self.orders[field]]))
        own = replace(own, premises=premises, closed=frozenset([*closed, *map(other, closed)]))
        return own, (one, lambda term: other(one(term)))

    @cached_property
    def gates(self) -> list[Term] | None:
        """The tests through which alone the bid reaches the next state, if there are such."""
        memory, bid = self.memory, self.memory.model.bids[self.agent]
        found, direct = [], {bid}
        roots = [names[1] for names in self.names.values()]
        for term in terms.walk(roots, lambda own: bool(own.bids) and own not in memory.owners):
            if term is bid or term in memory.owners or not term.bids >> self.agent & 1:
                continue
            if term in memory.m.bound or not memory.follows(term):
                return None
            if term.sort == BOOL and not direct.isdisjoint(term.args):
                found.append(term)
            elif not direct.isdisjoint(term.args):
                direct.add(term)
        return found if direct.isdisjoint(roots) and not self.orders else None

    def agree(self, field: Any, at: Moment) -> Term:
        sides = [run(self.names[field][at.time == AFTER]) for run in at.runs]
        order = self.orders.get(field)
        return terms.at_most(*sides[::order]) if order else equal(*sides)

    def ordered(self) -> dict[Any, int]:
        """A guess at the numbers that a raise moves, and which way."""
        together, runs = self.sharing(frozenset(self.names))
        bid = self.memory.model.bids[self.agent]
        found: dict[Any, int] = {}
        for field, names in self.names.items():
            values = self.memory.values(field)
            if values and all(map(is_number, values)) and any(_adds(x, bid) for x in names):
                sides = [[run(name) for run in runs] for name in names]
                tests = [both(*(terms.at_most(*own[::by]) for own in sides)) for by in (1, -1)]
                held = smt.implied(together.premises, tests, smt.FULL, together.closed)
                found |= {field: 1 if held[0] else -1} if held and sum(held) == 1 else {}
        return found


@cache
def _adds(term: Term, bid: Term) -> bool:
    """Whether the bid is in its arithmetic, and not only in its tests."""
    inner = term.args[term.op == "ite" :] if term.op != "unknown" and term.sort != BOOL else ()
    return term is bid or any(_adds(own, bid) for own in inner if own.bids)


def _seen(fact: Timed, run: int, at: Moment) -> Term:
    return at.runs[run](fact[at.time])


def _beyond(bid: Term, price: Timed, run: int, above: bool, at: Moment) -> Term:
    seen = _seen(price, run, at)
    return negate(less(seen, bid) if above else less(bid, seen))


def _either(a: Candidate, b: Candidate, at: Moment) -> Term:
    return terms.either(a(at), b(at))


def _lasting(
    pair: Pair, order: Term, hoped: Collection[Candidate], alike: bool
) -> tuple[Claim, list[Any]]:
    """The claim once the runs have parted, and those of the candidates that are its premises.

    With `alike`, it is also hoped of each field that it stays the same in both.
    """
    together, runs = pair.sharing(frozenset(pair.names))
    fields = {partial(pair.agree, field): field for field in pair.names}
    kept: list[Candidate] = [*hoped, *fields] if alike else list(hoped)
    at_first = list(pair.memory.alike([own[0] for own in pair.names.values()], together.other))
    for time, premises in (FIRST, at_first), (AFTER, together.premises):
        at = Moment(time, runs)
        given = [*premises, order, negate(both(*(own(at) for own in fields)))]
        if time == AFTER and pair.gates:  # this follows, but Z3 would be slow to see it
            given.append(negate(both(*(equal(*(run(x) for run in runs)) for x in pair.gates))))
        if not surviving(kept, given.copy, at, together.closed, smt.FULL):
            kept.clear()
    while True:
        apart, runs = pair.sharing(frozenset(fields[own] for own in kept if own in fields))
        held = [own(Moment(BEFORE, runs)) for own in kept if own not in fields]
        given, count = [*apart.premises, order, *held], len(kept)
        if not surviving(kept, given.copy, Moment(AFTER, runs), apart.closed, smt.FULL):
            kept.clear()
        if len(kept) == count:
            return replace(apart, premises=given), kept


def _holds(own: Claim, most: smt.Precision) -> bool:
    return smt.solve([*own.premises, own.failure], most, closed=own.closed).status == "unsat"


def _holds_apart(pair: Pair, reads: list[Term], order: Term, most: smt.Precision) -> bool:
    """Each guess costs a search, so at first they are few: that the agent is out, and stays so."""
    facts = guesses.facts(pair.memory, reads, pair.sources, pair.agent)
    bid = pair.memory.model.bids[pair.agent]
    few = [own for own in facts if not guesses.is_about_others(own[BEFORE], bid)]
    return _holds_by(pair, few, order, most, False) or _holds_by(pair, facts, order, most, True)


def _holds_by(
    pair: Pair, facts: list[Timed], order: Term, most: smt.Precision, alike: bool
) -> bool:
    twins: dict[Candidate, Candidate] = {}
    for fact in facts:
        one, other = (partial(_seen, fact, run) for run in (0, 1))
        twins |= {one: other, other: one}
    own, kept = _lasting(pair, order, twins, alike)
    if (holds := _holds(own, most)) or not pair.property.priced:
        return holds
    # Either the agent is dropped in the other run too, or its price is on one side of its value.
    bid, known = pair.memory.model.bids[pair.agent], [own for own in kept if own in twins]
    bounds = [
        partial(_beyond, bid, price, run, above)
        for price in guesses.prices(pair.memory, pair.agent)
        for run in (0, 1)
        for above in (False, True)
    ]
    unless = [twins[own] for own in known if twins[own] not in known]
    clauses = [partial(_either, own, bound) for own in unless for bound in bounds]
    return _holds(_lasting(pair, order, [*known, *bounds, *clauses], alike)[0], most)


def _name(memory: Memory, store: Store, value: Any) -> Term:
    """Of the side of a choice that is taken. Two sides may be equal, and yet be two objects."""

    def name(own: Any) -> Term:
        return terms.unknown(None if is_atom(own) else id(own), name_of(memory.m, own))

    memory.m.store = store
    return folded(value, name)


def parting(memory: Memory, own: Claim, property: Property, agent: int) -> Claim | None:
    """The claim while the runs are together, if it was shown to hold once they have parted."""
    names: dict[Any, list[Term]] = {}
    for field in (found := memory.live(own.reads)):  # and all that those are computed from
        if field not in names:
            if len(names) == _MOST or (sources := memory.sources(field)) is None:
                return None
            values = memory.values(field)
            if values and all(is_number(x) and number(x).plain for x in values):
                names[field] = [number(x).term for x in values[::2]]
            else:
                times = list(zip(memory.stores, values, strict=False))[::2]
                names[field] = [_name(memory, *own) for own in times] or sources
            found += memory.live(sources)
    pair = Pair(memory, property, agent, names, {})
    if (together := _if_it_holds_apart(pair, own)) or not own.of_the_bids:
        return together
    orders = pair.ordered()
    return _if_it_holds_apart(Pair(memory, property, agent, names, orders), own) if orders else None


def _if_it_holds_apart(pair: Pair, own: Claim) -> Claim | None:
    model, property, agent = pair.memory.model, pair.property, pair.agent
    together, bid = pair.sharing(frozenset(pair.names))[0], model.bids[agent]
    orders = own.of_the_bids or [less(bid, own.other(bid)), less(own.other(bid), bid)]
    # The orders leave out a bid that is the same, where the two runs are one.
    at_one_bid = claim(model, model.outcome, property, agent, lambda term: term)
    most = next((each for each in smt.Precision if _holds(together, each)), None)
    if most is None or not _holds(at_one_bid, most):
        return None
    holds = all(_holds_apart(pair, own.reads, order, most) for order in orders)
    return replace(together, precision=most) if holds else None
