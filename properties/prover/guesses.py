"""What may stay true of a run's state, and what in it may be a price. Z3 checks every guess."""

from collections.abc import Iterator
from typing import Any

from properties.prover.logic import terms
from properties.prover.logic.scalars import is_number, number
from properties.prover.logic.terms import BOOL, FALSE, INT, REAL, TRUE, Term
from properties.prover.memory import Memory, whether_it_is
from properties.prover.relations import own_tests
from properties.prover.state.machine import Machine
from properties.prover.state.opaque import is_short
from properties.prover.state.pictures import elements
from properties.prover.state.regions import Opaque
from properties.prover.state.values import (
    MISSING,
    Array,
    Choice,
    Unusable,
    is_atom,
    is_tuple,
    leaves,
)

FIRST, BEFORE, AFTER = range(3)
Timed = list[Term]  # one function of the state: at first, before a round and after it


def _part(m: Machine, value: Any, at: int) -> Any:
    """Of a tuple or an array."""
    if isinstance(value, Choice):
        return Choice(value.test, _part(m, value.yes, at), _part(m, value.no, at))
    parts = _parts(m, value)
    return parts[at] if at < len(parts) else MISSING


def _parts(m: Machine, value: Any) -> Any:
    return elements(m, value) if isinstance(value, Array) else value if is_tuple(value) else ()


def _values(memory: Memory, roots: list[Term]) -> Iterator[list[Any]]:
    """Each field that they read, and each part of one, at each time."""
    m, stores = memory.m, (memory.start, memory.before, memory.after)

    def part(store: Any, value: Any, at: int) -> Any:
        m.store = store
        return _part(m, value, at)

    for values in filter(None, map(memory.values, memory.read_by(roots))):
        yield values
        if any(isinstance(own, Opaque | Unusable) for own in leaves(values[BEFORE])):
            continue  # what has parts after one round may have lost them by the next
        m.store = memory.before
        for at in range(max(len(_parts(m, own)) for own in leaves(values[BEFORE]))):
            yield [part(*pair, at) for pair in zip(stores, values, strict=True)]


def _sorts(value: Any) -> set[str]:
    return {number(own).term.sort for own in leaves(value) if is_number(own)}


def facts(memory: Memory, reads: list[Term], updates: list[Term], agent: int) -> list[Timed]:
    """The rule's own tests, its flags and phases, and whether a field names the agent."""
    first, after = map(terms.substitution, memory.numbers)
    # A phase that ends when a count is reached has passed once it is exceeded.
    ends = [t for t in terms.walk([*reads, *updates]) if t.op == "=" and t.args[0].sort == INT]
    ends = [terms.less(*t.args[::by]) for t in ends if t.args[1].op != "constant" for by in (1, -1)]
    tests = filter(is_short, own_tests(memory, [*reads, *ends]))
    found = [[first(test), test, after(test)] for test in tests]
    for values in _values(memory, reads):
        atoms = [x for x in leaves(values[BEFORE]) if is_atom(x) and not is_number(x)]
        atoms += [0] * (BOOL in _sorts(values[BEFORE])) + [agent] * (INT in _sorts(values[BEFORE]))
        found += [[whether_it_is(value, atom) for value in values] for atom in atoms]
    found = [own for own in found if own[BEFORE] not in (TRUE, FALSE)]
    return [*found, *(list(map(terms.negate, own)) for own in found)]


def _amount(value: Any) -> Term:
    if isinstance(value, Choice):
        return terms.ite(value.test, _amount(value.yes), _amount(value.no))
    if not is_number(value):
        return terms.ZERO
    return terms.ite(number(value).finite, number(value).real, terms.ZERO)


def prices(memory: Memory) -> Iterator[Timed]:
    """The real numbers of the state that a price is computed from."""
    for values in _values(memory, [own.term for own in memory.model.outcome.prices or ()]):
        if REAL in _sorts(values[BEFORE]):
            yield list(map(_amount, values))
