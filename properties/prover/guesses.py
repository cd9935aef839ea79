"""What may stay true of a run's state, and what in it may be a price. Z3 checks every guess.

A guess must hang on a value alone, and not on what is known of it: less is known of a state before
a round than after the last one.
"""

from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import combinations, islice, repeat
from typing import Any

from properties.prover.logic import lemmas, smt, terms
from properties.prover.logic.scalars import is_number, number
from properties.prover.logic.terms import BOOL, FALSE, INT, REAL, TRUE, Term
from properties.prover.memory import Memory, whether_it_is
from properties.prover.relations import own_tests, surviving
from properties.prover.state.machine import Machine
from properties.prover.state.opaque import is_short
from properties.prover.state.pictures import elements
from properties.prover.state.regions import Opaque
from properties.prover.state.values import (
    MISSING,
    Array,
    Choice,
    Container,
    Unusable,
    folded,
    is_atom,
    is_tuple,
    leaves,
)

FIRST, BEFORE, AFTER = range(3)
_MOST_PLACES, _MOST_GATES = 30, 4
Timed = list[Term]  # one function of the state: at first, before a round and after it


def _part(m: Machine, value: Any, at: int) -> Any:
    """Of a tuple or an array."""
    if isinstance(value, Choice):
        return Choice(value.test, _part(m, value.yes, at), _part(m, value.no, at))
    parts = _parts(m, value)
    return parts[at] if at < len(parts) else MISSING


def _parts(m: Machine, value: Any) -> Any:
    return elements(m, value) if isinstance(value, Array) else value if is_tuple(value) else ()


def _keeps_its_parts(values: list[Any]) -> bool:
    """What has parts after one round may be opaque by the next."""
    return not any(isinstance(own, Opaque | Unusable) for own in leaves(values[BEFORE]))


def _is_a_rivals(memory: Memory, slot: Any, agent: int) -> bool:
    """Whether it is another's place in a collection that has one for each agent."""
    thing, label = slot
    at = label[1] if is_tuple(label) else label
    size = len(memory.start.get(thing, thing.initial))
    return type(at) is int and at != agent and size == memory.model.setting.agents


def _changing(memory: Memory, roots: list[Term]) -> list[Container]:
    """The collections that they read whose items come and go."""
    slots = [own for own in memory.read_by(roots) if is_tuple(own)]
    return list(dict.fromkeys(thing for thing, label in slots if is_tuple(label)))


def _values(memory: Memory, roots: list[Term], agent: int) -> Iterator[list[Any]]:
    """Each field that they read, and each part of one, at each time. A rival's are left out."""
    m = memory.m

    def part(store: Any, value: Any, at: int) -> Any:
        m.store = store
        return _part(m, value, at)

    changing = _changing(memory, roots)
    for slot in memory.read_by(roots):
        if not (values := memory.values(slot)) or _is_a_rivals(memory, slot, agent):
            continue
        if slot[0] in changing and slot[0].kind is list:  # its places have no meaning
            continue
        yield values
        m.store = memory.before
        sizes = (len(_parts(m, own)) for own in leaves(values[BEFORE]))
        size = max(sizes) if _keeps_its_parts(values) else 0
        is_by_agent = size == memory.model.setting.agents and not any(
            map(is_tuple, leaves(values[BEFORE]))
        )
        for at in [agent] if is_by_agent else range(size):
            yield [part(*pair, at) for pair in zip(memory.stores, values, strict=True)]


def _sorts(value: Any) -> set[str]:
    return {number(own).term.sort for own in leaves(value) if is_number(own)}


def _items(m: Machine, value: Any) -> list[tuple[Term, Any]]:
    if isinstance(value, Container):
        return [(e.present, e.value if value.kind is list else e.key) for e in m.read(value)]
    if isinstance(value, Array) and value.index.ndim == 1:
        return list(zip(value.present or repeat(TRUE), elements(m, value), strict=False))
    return []


def _is_in(m: Machine, agent: int, value: Any) -> Term:
    return terms.either(*(terms.both(p, whether_it_is(x, agent)) for p, x in _items(m, value)))


def _each_pair(m: Machine, relation: Callable[[Term, Term], Term], value: Any) -> Term:
    pairs = combinations([(there, folded(x, _amount)) for there, x in _items(m, value)], 2)
    return terms.both(
        *(terms.implies(terms.both(p, q), relation(x, y)) for (p, x), (q, y) in pairs)
    )


def _of_collections(
    memory: Memory, reads: list[Term], of: Callable[[Any], Term]
) -> Iterator[Timed]:
    """For each collection that is made anew, or whose items come and go."""
    made_anew = filter(None, map(memory.values, memory.live(reads)))
    for values in *made_anew, *([thing] * 3 for thing in _changing(memory, reads)):
        if _keeps_its_parts(values):
            found = []
            for store, value in zip(memory.stores, values, strict=True):
                memory.m.store = store
                found.append(folded(value, of))
            yield found


def _always(memory: Memory, guessed: list[Timed], known: list[Term]) -> list[Term]:
    """Those of them that hold before each round."""
    kept: list[Callable[[int], Term]] = [own.__getitem__ for own in guessed]

    def premises() -> list[Term]:
        return [*memory.model.outcome.assumed, *known, *(own(BEFORE) for own in kept)]

    at_first = memory.m.assumed[: memory.model.at_start[0]].copy
    holds = surviving(kept, at_first, FIRST) and surviving(kept, premises, AFTER, effort=smt.FULL)
    return [own(BEFORE) for own in kept] if holds else []


@cache
def rosters(memory: Memory) -> list[Term]:
    """That a list of agents has none twice, or has them in order."""
    relations = terms.less, lambda a, b: terms.negate(terms.equal(a, b))
    tests = (partial(_each_pair, memory.m, relation) for relation in relations)
    found = (
        own for test in tests for own in _of_collections(memory, memory.model.outcome.slots, test)
    )
    return _always(memory, [own for own in found if _is_on_whole_numbers(own[BEFORE])], [])


def _is_on_whole_numbers(fact: Term) -> bool:
    sorts = {term.sort for term in terms.walk([fact], lambda term: term.op != "unknown")}
    return INT in sorts and REAL not in sorts


def _is_twice_in(m: Machine, agent: int, value: Any) -> Term:
    seen = twice = FALSE
    for there, item in _items(m, value):
        hit = terms.both(there, whether_it_is(item, agent))
        seen, twice = terms.either(seen, hit), terms.either(twice, terms.both(seen, hit))
    return twice


def _is_past(agent: int, value: Any) -> Term:
    return terms.less(terms.constant(agent), _amount(value))


def _varying(found: list[Timed]) -> list[Timed]:
    """Each that is not settled, and its opposite."""
    found = [own for own in found if own[BEFORE] not in (TRUE, FALSE)]
    return [side for own in found for side in (own, list(map(terms.negate, own)))]


def _whereabouts(memory: Memory, reads: list[Term], agent: int) -> list[Timed]:
    """Whether a field names the agent, has counted past it, or holds it."""
    found = list(_of_collections(memory, reads, partial(_is_in, memory.m, agent)))
    for values in _values(memory, reads, agent):
        if INT in _sorts(values[BEFORE]):
            found.append([whether_it_is(value, agent) for value in values])
            for mark in agent, agent - 1:
                found.append([folded(value, partial(_is_past, mark)) for value in values])
    return _varying(found)


@cache
def one_place(memory: Memory, agent: int) -> list[Term]:
    """Such as that a champion is not also among those who wait, and that none waits twice."""
    slots = memory.model.outcome.slots
    places = _whereabouts(memory, slots, agent)
    twice = _of_collections(memory, slots, partial(_is_twice_in, memory.m, agent))
    guessed = [list(map(terms.negate, own)) for own in twice]
    guessed += [list(map(terms.either, a, b)) for a, b in combinations(places[:_MOST_PLACES], 2)]
    return _always(memory, [own for own in guessed if own[BEFORE] is not TRUE], [])


def facts(memory: Memory, reads: list[Term], updates: list[Term], agent: int) -> list[Timed]:
    """The rule's own tests, its flags and phases, and whether a field names the agent."""
    first, after = map(terms.substitution, memory.numbers)

    def is_an_end(test: Term) -> bool:
        return test.args[1].op != "constant" or test.args[0] in memory.numbers[1]

    # A phase that ends when a count is reached has passed once it is exceeded.
    ends = [t for t in terms.walk([*reads, *updates]) if t.op == "=" and t.args[0].sort == INT]
    ends = [terms.less(*test.args[::by]) for test in ends if is_an_end(test) for by in (1, -1)]
    tests = filter(is_short, own_tests(memory, [*reads, *ends]))
    found = [[first(test), test, after(test)] for test in tests]
    for values in _values(memory, reads, agent):
        atoms = [x for x in leaves(values[BEFORE]) if is_atom(x) and not is_number(x)]
        atoms += [0] * (BOOL in _sorts(values[BEFORE]))
        found += [[whether_it_is(value, atom) for value in values] for atom in atoms]
    # Such as that it clears a reserve.
    inner = terms.walk(reads, lambda term: term.op != "unknown")
    own_bid = (t for t in inner if t.op == "<" and t.bids == 1 << agent and memory.is_fixed(t))
    found += ([test] * 3 for test in islice(own_bid, _MOST_GATES))
    return _varying(found) + _whereabouts(memory, reads, agent)


def is_about_others(fact: Term, bid: Term) -> bool:
    """Whether it seems to be: it reads real numbers, and not this bid."""
    inner = list(terms.walk([fact], lambda term: term.op != "unknown"))
    return bid not in inner and any(own.sort == REAL and own.bids for own in inner)


def _amount(value: Any) -> Term:
    if not is_number(value):
        return terms.ZERO
    return terms.ite(number(value).finite, number(value).real, terms.ZERO)


@cache
def prices(memory: Memory, agent: int) -> list[Timed]:
    """The real numbers of the state that a price is computed from."""
    read = _values(memory, [own.term for own in memory.model.outcome.prices or ()], agent)
    return [[folded(x, _amount) for x in own] for own in read if REAL in _sorts(own[BEFORE])]


@cache
def price_bounds(memory: Memory, agent: int) -> list[Term]:
    """What holds before each round, such as that the agent is out or its price is below its bid."""
    outcome, bid = memory.model.outcome, memory.model.bids[agent]
    bounds = [
        [terms.at_most(*(own, bid)[::order]) for own in price]
        for price in prices(memory, agent)
        for order in (1, -1)
    ]
    cases = [own for own in facts(memory, outcome.slots, [], agent) if own[BEFORE].bids]
    clauses = [list(map(terms.either, case, bound)) for case in cases for bound in bounds]
    discounts = lemmas.discounts([own[AFTER] for own in prices(memory, agent)])
    return _always(memory, [*bounds, *clauses], [*discounts, *rosters(memory)])
