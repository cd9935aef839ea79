"""max, min, sorted, sum and the like."""

import bisect
import dataclasses
import heapq
import operator
import statistics
from collections.abc import Callable
from functools import partial
from typing import Any

from properties.prover.logic import scalars, terms
from properties.prover.logic.scalars import (
    PY_FLOAT,
    Facts,
    NotUnderstood,
    Number,
    Type,
    is_number,
    number,
    truth,
)
from properties.prover.logic.terms import FALSE, Term, both, either
from properties.prover.models import (
    growing,
    iteration,
    operators,
    reductions,
    summaries,
)
from properties.prover.models.objects import is_ordered
from properties.prover.models.sources import require_no_object
from properties.prover.state import loops, opaque, ordering, regions
from properties.prover.state.machine import Machine
from properties.prover.state.pictures import name_of
from properties.prover.state.regions import ITEM, SCALAR, Opaque
from properties.prover.state.values import (
    MISSING,
    Array,
    Choice,
    Container,
    Method,
    Object,
    is_tuple,
    like,
    merge,
    side,
)


def _keyed(m: Machine, given: Any, key: Any) -> tuple[Any, Any]:
    """The items and their keys: two opaque lists, or the pairs and a list."""
    given, key, source = m.pick(given), m.pick(key), None
    if key is None:
        # Equal numbers cannot be told apart, so the order of a set does not matter.
        items = loops.items_of(m, given, in_order=False)
    else:
        items = (source := loops.Source(m, given)).items
    if isinstance(items, Opaque):
        keys = items if key is None else iteration.mapped(m, key, items)
        require_no_object(m, keys)
    else:
        found = [_key_of(m, key, *item) for item in items]
        items = [item for item, own in zip(items, found, strict=True) if own is not MISSING]
        keys = [own for own in found if own is not MISSING]
    if source:
        source.require_unchanged(0)
    return items, keys


def _key_of(m: Machine, key: Any, there: terms.Term, item: Any) -> Any:
    def of() -> Any:
        own = m.settle(item) if key is None else m.call(key, m.settle(item))
        return m.attempt(lambda: _comparable(m, own))

    own = m.branch(there, of, lambda: MISSING)
    return side(own, there, True) if isinstance(own, Choice) else own


def _comparable(m: Machine, key: Any) -> Any:
    key = m.pick(key)
    if isinstance(key, Object) and is_ordered(key.kind):
        names = [own.name for own in dataclasses.fields(key.kind) if own.compare]
        return tuple(m.call(getattr, key, name) for name in names)
    if is_tuple(key):
        return like(key, (_comparable(m, part) for part in key))
    is_number = isinstance(key, Array) or (isinstance(key, Opaque) and key.numeric)
    return opaque.as_number(m, key) if is_number else key


def _by_keys(function: Any, items: Any, keys: Any, *options: Any) -> Any:
    items, keys = list(items), list(keys)
    if function is not sorted:
        return items[function(range(len(items)), key=keys.__getitem__)]
    return [items[at] for at in sorted(range(len(items)), key=keys.__getitem__, reverse=options[0])]


_BY_KEYS = {function: partial(_by_keys, function) for function in (min, max, sorted)}


def best(function: Any, m: Machine, /, *given: Any, key: Any = None, default: Any = MISSING) -> Any:
    items, keys = _keyed(m, given[0] if len(given) == 1 else given, key)
    if isinstance(items, Opaque):

        def found() -> Any:
            return opaque.operation(
                m, _BY_KEYS[function], (items, keys), partial(loops.any_item, m, items)
            )

        some = terms.less(terms.ZERO, number(m.call(len, items)).term)
        return found() if default is MISSING else m.branch(some, found, lambda: default)
    some, value = ordering.best(
        items, keys, ordering.less if function is min else lambda a, b: ordering.less(b, a)
    )
    if default is MISSING:
        m.require(some)
    return value if default is MISSING else merge(some, value, default)


def _key_unless(scrambled: Term, key: Any, other: Term) -> Number:
    own = dataclasses.replace(number(key), nan=FALSE)
    return number(scalars.pick(scrambled, Number(other, scalars.PY_FLOAT), own))


def as_sorted(m: Machine, source: Any, /, *, key: Any = None, reverse: Any = False) -> Any:
    source = m.pick(source)
    unordered = isinstance(source, Container) and (source.kind is set or source.shuffled)
    return in_order(m, source, key, reverse, with_nan=not unordered)


def in_order(
    m: Machine, source: Any, key: Any = None, reverse: Any = False, with_nan: bool = False
) -> Any:
    """`with_nan` is for `sorted` alone: a heap or a median treats a NaN in another way."""
    (items, keys), backwards = _keyed(m, source, key), m.decide(operators.is_true(m, reverse))
    if isinstance(items, Opaque):
        made = opaque.gathered(m, _BY_KEYS[sorted], (items, keys, backwards), list)
        growing.hold_items(m, made.region.part(ITEM), items)
        return made
    nans = (both(there, ordering.nan_in(own)) for (there, _), own in zip(items, keys, strict=True))
    if (scrambled := either(*nans)) is not FALSE and with_nan and all(map(is_number, keys)):
        # With a NaN the order may be any, but is fixed by the keys and by which are there.
        name = name_of(m, (tuple(keys), tuple(truth(there) for there, _ in items), backwards))
        others = (terms.unknown(("sorted to", at), name) for at in range(len(keys)))
        keys = [_key_unless(scrambled, *pair) for pair in zip(keys, others, strict=True)]
    else:
        m.gap("a sort whose keys may be NaN", scrambled)
    before = (lambda a, b: ordering.less(b, a)) if backwards else ordering.less
    return loops.new_list(m, ordering.ranked(items, keys, before))


def first_few(reverse: bool, m: Machine, n: Any, iterable: Any, key: Any = None) -> Any:
    return m.call(
        operator.getitem, in_order(m, iterable, key=key, reverse=reverse), slice(m.call(max, n, 0))
    )


def folded(function: Any, m: Machine, source: Any, start: Any) -> Any:
    total = m.new(Object, object, {"so far": start})

    def step(item: Any, stop: Any) -> None:
        m.write(total, {"so far": m.call(function, m.read(total)["so far"], item)})

    is_harmless = function in (operator.add, operator.mul)
    loops.each(m, growing.listed(m, source) if is_harmless else source, step)
    return m.read(total)["so far"]


def total(m: Machine, source: Any, /, start: Any = 0) -> Any:
    source = growing.listed(m, source)
    if isinstance(source, Opaque) and loops.item_region(m, source)[1] <= {SCALAR}:
        given = opaque.all_facts(m, (source, 0))
        assert given
        own = opaque.facts_in(loops.item_region(m, source)[0]).type
        facts = summaries.sums(given._replace(type=own if own.numpy is not False else PY_FLOAT))
        kind = int if own.kind in (bool, int) else None  # the sum of nothing is whole
        total = summaries.python_call(
            sum, facts._replace(type=Type(kind, own.numpy and None)), m, source
        )
        return m.call(operator.add, start, total)
    return folded(operator.add, m, source, start)


def middle(real: Any, m: Machine, data: Any, *more: Any, **keywords: Any) -> Any:
    """A mean or a median. It is spelt out only where the bids reach it."""
    data = summaries.ready(m, data)
    facts, is_median = opaque.all_facts(m, data) or Facts(), real in MIDDLES
    if is_median and (facts.type.may_be_boolean or (facts.up and facts.down)):
        raise NotUnderstood("the median of what may be booleans or text")
    is_plain = facts.type.kind is float and not (more or keywords or m.trying)
    if not is_plain or isinstance(data, Opaque) or not name_of(m, data).bids:
        return summaries.finite_call(real, summaries.averages, m, data, *more, **keywords)
    items = iteration.as_tuple(m, in_order(m, data) if is_median else data)
    if is_median:
        items = tuple(items[at] for at in sorted({*MIDDLES[real](len(items))})) if items else ()
    mean = number(m.call(operator.truediv, total(m, items), len(items)))
    return dataclasses.replace(mean, type=Type(None, None))


MIDDLES: dict[Any, Callable[[int], tuple[int, ...]]] = {
    statistics.median: lambda size: ((size - 1) // 2, size // 2),
    statistics.median_low: lambda size: ((size - 1) // 2,),
    statistics.median_high: lambda size: (size // 2,),
}


def until(wanted: bool, m: Machine, source: Any) -> Any:
    """Whether any item has that truth."""

    def step(item: Any, stop: Any) -> None:
        test = number(m.call(bool if wanted else operator.not_, item)).term
        m.branch(test, lambda: m.leave(stop, True), lambda: None)

    return m.call(bool if wanted else operator.not_, loops.each(m, source, step))


def bisected(strictly: bool, m: Machine, a: Any, x: Any, *, hi: Any = None) -> Any:
    x = opaque.as_number(m, x)
    if hi is not None:
        m.gap("a search that ends below 0", number(hi).negative)
        a = m.call(operator.getitem, a, slice(hi))
    if isinstance(m.pick(a), Opaque) or not (name_of(m, (a, x)).bids):
        real = bisect.bisect_left if strictly else bisect.bisect_right
        return summaries.python_call(real, growing.COUNT, m, a, x)
    nans = (ordering.nan_in(own) for own in (x, *iteration.as_tuple(m, a)))
    m.gap("a search for what may be NaN", either(*nans))
    return reductions.edges_below(m, a, x, strictly)


def _on_known_heap(real: Any, m: Machine, heap: Container, *item: Any) -> Any:
    """It is kept sorted, which gives the right first item. No other may be looked at."""
    entries = m.read(heap)
    if real is bisect.insort or (entries and not heap.shuffled and real is not heapq.heapify):
        m.hide(heap)
    if not heap.shuffled:
        if len(m.guard) > len(heap.born) and entries:  # it would be a heap on only some paths
            m.hide(heap)
        regions.changes.append(heap)  # earlier lines are then read again
    heap.shuffled, first = True, None
    rest = loops.new_list(m, [entry[:2] for entry in entries])
    if real in (heapq.heappop, heapq.heapreplace):
        first = m.call(Method("pop"), rest, 0)
    if real is not heapq.heappop:
        rest = in_order(m, m.call(operator.add, rest, loops.plain_list(m, item)))
        require_no_object(m, rest)  # a heap does not keep the order of equal ones
    m.write(heap, m.read(rest))
    return first


def on_heap(real: Any, m: Machine, heap: Any, *item: Any) -> Any:
    if not isinstance(heap := m.pick(heap), Opaque):
        return _on_known_heap(real, m, heap, *item)
    require_no_object(m, (heap, *item))
    items, gives = (
        heap.region.part(ITEM),
        real not in (heapq.heappush, heapq.heapify, bisect.insort),
    )
    return opaque.change(
        m,
        real,
        (heap, *item),
        gives and (lambda after: opaque.found_in(m, items, after)),
        [(items, own) for own in item],
    )
