"""Counting, picking the best and sorting, as formulas: none of them needs a path for each order."""

from collections.abc import Callable, Sequence
from functools import cache, reduce
from itertools import pairwise
from typing import Any

import numpy as np

from properties.prover.logic import scalars, terms
from properties.prover.logic.scalars import NotUnderstood, Number, number
from properties.prover.logic.terms import FALSE, ONE, TRUE, ZERO, Term, both, either, ite, negate
from properties.prover.state.machine import Machine
from properties.prover.state.values import Choice, first, folded, is_known, is_tuple, merge

Items = Sequence[tuple[Term, Any]]  # each is there only if its test holds
Order = Callable[[Any, Any], Term]
_nested: set[tuple[Term, Term]] = set()  # pairs of tests, of which the second implies the first
_FEW = 3  # agents, whose ranking is small enough to spell out


def tallies(tests: Sequence[Term]) -> list[Term]:
    """For each k, whether exactly k of the tests hold."""
    exactly = [TRUE]
    for test in tests:
        exactly = [
            ite(test, a, b) for a, b in zip([FALSE, *exactly], [*exactly, FALSE], strict=True)
        ]
    return exactly


def count(tests: Sequence[Term]) -> Any:
    sure, doubtful = tests.count(TRUE), [test for test in tests if test not in (TRUE, FALSE)]
    if any(test.bids for test in doubtful):
        return first([(test, k) for k, test in enumerate(tallies(doubtful), sure)])
    total = reduce(terms.add, (ite(test, ONE, ZERO) for test in doubtful), terms.constant(sure))
    return scalars.simplest(Number(total, scalars.PY_INT))


def places(tests: Sequence[Term]) -> list[list[Term]]:
    """For each item, whether it is at each place once those that are absent have gone."""
    before = (tallies(tests[:at]) for at in range(len(tests)))
    return [[both(test, own) for own in counts] for test, counts in zip(tests, before, strict=True)]


def _at_least(tests: Sequence[Term]) -> list[Term]:
    """For each k from 1, whether at least k of the tests hold."""
    exactly = tallies(tests)
    found = [negate(either(*exactly[: at + 1])) for at in range(len(tests))]
    _nested.update(pairwise(found))
    return found


def _has_no_gaps(items: Items) -> bool:
    pairs = pairwise(there for there, _ in items)
    return all(a is TRUE or (a, b) in _nested for a, b in pairs)


def at_place(items: Items, place: int) -> tuple[Term, Any]:
    """Whether there is such an item, and which. A place below zero counts from the end."""
    if place < 0:
        return at_place(items[::-1], -1 - place)
    if _has_no_gaps(items) or all(test is TRUE for test, _ in items[: place + 1]):
        return items[place] if place < len(items) else (FALSE, None)
    rows = zip(places([test for test, _ in items]), items, strict=True)
    options = [(row[place], value) for row, (_, value) in rows if place < len(row)]
    options = [option for option in options if option[0] is not FALSE]
    return either(*(test for test, _ in options)), first(options) if options else None


def closed_up(items: Items) -> list[tuple[Term, Any]]:
    """The same items, with the gaps at the end."""
    if _has_no_gaps(items):
        return [item for item in items if item[0] is not FALSE]
    tests = _at_least([test for test, _ in items])
    found = [(there, at_place(items, at)) for at, there in enumerate(tests)]
    return [(there, value) for there, (some, value) in found if FALSE not in (there, some)]


def compacted(m: Machine, items: Items) -> list[Any]:
    """The items that are there. For use inside `attempt`."""
    found = []
    for there, value in closed_up(items):
        if not m.decide(there):
            break
        found.append(value)
    return found


def _over_choices(order: Order, a: Any, b: Any) -> Term | None:
    if isinstance(a, Choice):
        return ite(a.test, order(a.yes, b), order(a.no, b))
    if isinstance(b, Choice):
        return ite(b.test, order(a, b.yes), order(a, b.no))
    return None


def equal(a: Any, b: Any) -> Term:
    """Python's ==, for what is immutable."""
    if scalars.is_number(a) and scalars.is_number(b):
        return scalars.equal(number(a), number(b))
    if (test := _over_choices(equal, a, b)) is not None:
        return test
    if is_tuple(a) and is_tuple(b):
        return both(*map(same_item, a, b)) if len(a) == len(b) else FALSE
    if is_known(a) and is_known(b):
        return TRUE if a == b else FALSE
    plain = [x is None or type(x) in (str, bytes) or scalars.is_number(x) for x in (a, b)]
    if all(plain) or (any(x is None for x in (a, b)) and (is_tuple(a) or is_tuple(b))):
        return FALSE
    raise NotUnderstood("a comparison of these two things")


def same_item(a: Any, b: Any) -> Term:
    """Inside a container a NaN equals itself, if it is the same object, which is not followed."""
    test = equal(a, b)
    if scalars.is_number(a) and scalars.is_number(b):
        x, y = number(a), number(b)
        if (nans := both(x.nan, y.nan)) is not FALSE:
            alike = terms.unknown(object(), sort=terms.BOOL, bids=-1)
            return either(test, both(nans, alike))
    return test


def less(a: Any, b: Any) -> Term:
    """Python's <, for numbers and tuples."""
    if scalars.is_number(a) and scalars.is_number(b):
        return scalars.less(number(a), number(b))
    if (test := _over_choices(less, a, b)) is not None:
        return test
    if is_tuple(a) and is_tuple(b):
        if not (a and b):
            return TRUE if b else FALSE
        tied = same_item(a[0], b[0])
        return (
            less(a[0], b[0]) if tied is FALSE else ite(tied, less(a[1:], b[1:]), less(a[0], b[0]))
        )
    if is_known(a) and is_known(b) and None not in (a, b):
        return TRUE if a < b else FALSE
    raise NotUnderstood("an order between these two things")


def nan_in(key: Any) -> Term:
    if isinstance(key, Choice):
        return folded(key, nan_in)
    if is_tuple(key):
        return either(*map(nan_in, key))
    return number(key).nan if scalars.is_number(key) else FALSE


def nan_last(a: Any, b: Any) -> Term:
    """NumPy's order of sorting."""
    return either(less(a, b), both(negate(nan_in(a)), nan_in(b)))


def best(items: Items, keys: Sequence[Any], beats: Order) -> tuple[Term, Any]:
    """Whether there is any item, and the first whose key no later one beats, as `max` finds it."""
    seen, leader, top = FALSE, None, None
    for (there, value), key in zip(items, keys, strict=True):
        if seen is FALSE:
            leader, top = value, key
        else:
            takes = both(there, either(negate(seen), beats(key, top)))
            leader, top = merge(takes, value, leader), merge(takes, key, top)
        seen = either(seen, there)
    return seen, leader


def ranked(items: Items, keys: Sequence[Any], before: Order) -> list[tuple[Term, Any]]:
    """A stable sort. `before` must be a strict weak order."""
    tests, size = [there for there, _ in items], len(items)

    @cache
    def precedes(a: int, b: int) -> Term:
        return negate(before(keys[b], keys[a])) if a < b else negate(precedes(b, a))

    rows = []
    for own in range(size):
        ahead = [both(tests[other], precedes(other, own)) for other in range(size) if other != own]
        rows.append([both(tests[own], test) for test in tallies(ahead)])
    found = []
    for place, there in enumerate(_at_least(tests)):
        options = [(row[place], item[1]) for row, item in zip(rows, items, strict=True)]
        if there is not FALSE and (options := [o for o in options if o[0] is not FALSE]):
            found.append((there, first(options)))
    agents = {item for there, item in items if there is TRUE and type(item) in (int, np.int64)}
    return _as_a_shuffle(found) if len(agents) == len(found) == size > _FEW else found


def _as_a_shuffle(ranking: list[tuple[Term, Any]]) -> list[tuple[Term, Any]]:
    """Of an order that ignores the bids, Z3 first hears only that no agent is in it twice."""
    agents = [number(agent) for _, agent in ranking]
    order = tuple(agent.term for agent in agents)
    if terms.bids_of(order) or any(own.op == "constant" for own in order):
        return ranking
    places = (terms.make("place", order, terms.INT, own.range, at) for at, own in enumerate(order))
    return [(TRUE, Number(place, x.type)) for place, x in zip(places, agents, strict=True)]
