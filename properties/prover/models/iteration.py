"""Building collections, and iterators such as zip and map."""

import itertools
import math
import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

from properties.prover.logic import ranges, terms
from properties.prover.logic.scalars import (
    PY_INT,
    Facts,
    NotUnderstood,
    number,
)
from properties.prover.logic.terms import FALSE, TRUE, both, negate
from properties.prover.models import containers, growing, operators, summaries
from properties.prover.state import loops, opaque, ordering
from properties.prover.state.machine import Machine
from properties.prover.state.pictures import name_of
from properties.prover.state.regions import ITEM, SCALAR, Opaque, Record, Region
from properties.prover.state.values import (
    MISSING,
    Bound,
    Builtin,
    Cells,
    Container,
    Lazy,
    Method,
    Object,
    Unusable,
    is_known,
)

_IN_TURN = Unusable("a cycle, which is used other than by `next`")


def as_list(m: Machine, source: Any = ()) -> Any:
    own = growing.listed(m, source)
    return growing.built(m, list, list, [own]) if isinstance(own, Opaque) else own


def as_tuple(m: Machine, source: Any = ()) -> Any:
    items = loops.items_of(m, source)
    if isinstance(items, Opaque):
        return growing.built(m, tuple, tuple, [items])
    return tuple(ordering.compacted(m, items))


def mapping(kind: type, m: Machine, source: Any = (), /, **keywords: Any) -> Any:
    source = m.pick(source)
    made: Any = m.new(Container, kind, ())
    if not isinstance(source, Container):
        source = growing.listed(m, source)
    if growing.is_mapping(source) and kind is dict and source.form is not dict:
        raise NotUnderstood("dict, on a Counter or a defaultdict")
    if isinstance(source, Opaque) and (kind is set or growing.is_mapping(source)):
        if keywords:
            raise NotUnderstood("keywords beside a dict that grows")
        return (
            growing.built(m, set, set, [source])
            if kind is set
            else growing.method(m, "copy", source)
        )
    made = opaque.adopted(m, made) if made.site in m.hidden and kind is dict else made
    containers.update(m, kind, made, source)
    containers.update(m, kind, made, tuple(keywords.items()))
    return made


def frozen(m: Machine, source: Any = ()) -> Any:
    m.read_as_others.add(frozenset)
    return mapping(set, m, source)


def from_keys(m: Machine, keys: Any, value: Any = None) -> Any:
    return m.call(dict, m.call(map, Builtin(lambda m, key: (key, value)), keys))


def as_range(m: Machine, *ends: Any) -> Any:
    ends = tuple(opaque.as_number(m, end, True) for end in ends)
    if is_known(ends):
        return operators.natively(m, range, *ends)
    start, stop = (number(end).real for end in (ends[:2] if len(ends) > 1 else (0, *ends)))
    low, high = start.range.low, stop.range.high
    if len(ends) < 3 and high - low <= 20:
        tests = ((k, terms.constant(k)) for k in range(int(low), int(high)))
        return loops.new_list(
            m, ((both(terms.at_most(start, c), terms.less(c, stop)), k) for k, c in tests)
        )
    span = ranges.hull(start.range, stop.range)._replace(nonzero=False)
    made = opaque.gathered(m, range, ends, tuple)
    made.region.part(ITEM).add(
        {SCALAR},
        Facts(span if len(ends) > 2 else ranges.between(low, high, size=span.size), PY_INT),
    )
    return made


def lazily(produce: Callable[..., Any]) -> Callable[..., Any]:
    def model(m: Machine, /, *arguments: Any, **keywords: Any) -> Any:
        site = m.site

        def items() -> Any:
            m.site = site
            return m.attempt(lambda: produce(m, *arguments, **keywords))

        return m.new(Lazy, items, FALSE)

    return model


def at_once(produce: Callable[..., Any]) -> Callable[..., Any]:
    """For an iterator that looks at its arguments when it is made, as well as when it is used."""

    def model(m: Machine, /, *arguments: Any, **keywords: Any) -> Any:
        given = tuple(summaries.ready(m, own) for own in arguments)
        then = name_of(m, given)

        def checked(m: Machine) -> Any:
            if name_of(m, given) is not then:
                raise NotUnderstood("an iterator over something that has changed")
            return produce(m, *given, **keywords)

        return lazily(checked)(m)

    return model


def collected(m: Machine, source: Any, step: Callable[[Any, Callable[[Any], Any]], Any]) -> Any:
    """A list of what the step gives to its second argument, for each item."""
    given = loops.Source(m, m.pick(source))
    made: Any = loops.plain_list(m, ())
    if isinstance(given.items, Opaque):
        made = opaque.adopted(m, made)
    add, outer = partial(m.call, Method("append"), made), m.doubtful
    m.doubtful = outer or m.ahead
    try:
        loops.through(m, given, lambda item, stop: step(item, add))
    finally:
        m.doubtful = outer
    return made


def mapped(m: Machine, function: Any, *sources: Any) -> Any:
    if len(sources) == 1:
        return collected(m, sources[0], lambda item, add: add(m.call(function, item)))
    rows = m.call(zip, *sources)
    return collected(m, rows, lambda row, add: add(m.call(function, *m.pick(row))))


def filtered(m: Machine, function: Any, source: Any) -> Any:
    def step(item: Any, add: Any) -> None:
        test = operators.is_true(m, item if function is None else m.call(function, item))
        m.branch(test, lambda: add(item), lambda: None)

    return collected(m, source, lambda item, add: m.attempt(lambda: step(item, add)))


def zipped(m: Machine, *sources: Any, strict: bool = False) -> Any:
    columns = loops.quietly(m, lambda: [loops.items_of(m, source) for source in sources])
    lists = [own for own in columns if isinstance(own, list)]
    if len(lists) == len(columns):
        if len({tuple(there for there, _ in own) for own in lists}) > 1:
            lists = [ordering.closed_up(own) for own in lists]
        rows = zip(*lists, strict=False)
        return loops.new_list(
            m, ((both(*(t for t, _ in row)), tuple(x for _, x in row)) for row in rows)
        )
    unknown = [own for own in columns if isinstance(own, Opaque)]
    if lists and (strict is True or all(own.numeric and own.shape is None for own in unknown)):
        if strict is not True:
            m.notes.add(opaque.ONE_NUMBER)
        size = len(ordering.compacted(m, lists[0]))
        return zipped(
            m,
            *(
                loops.new_list(m, own)
                if isinstance(own, list)
                else tuple(m.call(operator.getitem, own, at) for at in range(size))
                for own in columns
            ),
        )
    wholes = [
        own if isinstance(own, Opaque) else growing.built(m, list, list, [loops.new_list(m, own)])
        for own in columns
    ]
    made = opaque.gathered(m, _zipped, wholes, list)
    if all(loops.item_region(m, own)[1] for own in wholes):
        opaque.hold(
            m,
            made.region.part(ITEM),
            tuple(loops.any_item(m, own, terms.unknown("any")) for own in wholes),
        )
    return made


def _zipped(*columns: Any) -> Any:
    return list(zip(*columns, strict=False))


def numbered(m: Machine, source: Any, start: Any = 0) -> Any:
    items = loops.items_of(m, source)
    if isinstance(items, Opaque):
        return zipped(m, as_range(m, start, m.call(operator.add, start, m.call(len, items))), items)
    tests = [there for there, _ in items]
    places = (m.call(operator.add, start, ordering.count(tests[:at])) for at in range(len(items)))
    return loops.new_list(
        m, ((there, (at, x)) for (there, x), at in zip(items, places, strict=True))
    )


def backwards(m: Machine, source: Any) -> Any:
    return m.call(operator.getitem, as_list(m, source), slice(None, None, -1))


def chain(m: Machine, *sources: Any) -> Any:
    return reduce(partial(m.call, operator.add), (as_list(m, own) for own in sources), as_list(m))


def flattened(m: Machine, rows: Any) -> Any:
    return chain(m, *as_tuple(m, rows))


def star_mapped(m: Machine, function: Any, rows: Any) -> Any:
    return mapped(m, Builtin(lambda m, row: m.call(function, *as_tuple(m, row))), rows)


def compressed(m: Machine, data: Any, selectors: Any) -> Any:
    picked = m.call(filter, getter(operator.getitem, m, 1), m.call(zip, data, selectors))
    return mapped(m, getter(operator.getitem, m, 0), picked)


def following(m: Machine, source: Any, default: Any = MISSING) -> Any:
    source = m.pick(source)
    if isinstance(source, Bound) and source.function is _IN_TURN:
        places, items = source.arguments
        return m.call(operator.getitem, items, following(m, places))
    if isinstance(source, Opaque) and source.form in (itertools.cycle, itertools.count, Lazy):
        items = source.region.part(ITEM)
        if default is not MISSING:
            opaque.hold(m, items, default)
        given = (source,) if default is MISSING else (source, default)
        return opaque.change(m, next, given, partial(opaque.found_in, m, items))
    if isinstance(source, Lazy) and source.serial < m.mark:
        m.hide(source)
    if not isinstance(source, Lazy):
        raise NotUnderstood("next, on something that is no new iterator")
    items = loops.quietly(m, lambda: loops.items_of(m, source))
    if isinstance(items, Opaque):
        some = terms.less(terms.ZERO, number(m.call(len, items)).term)
        value = m.branch(some, lambda: m.call(operator.getitem, items, 0), lambda: default)
    else:
        some, value = ordering.at_place(items, 0)
    return m.branch(
        some, lambda: m.settle(value), m.crash if default is MISSING else lambda: default
    )


def kept(m: Machine, lazy: Lazy) -> Opaque:
    """An iterator that lasts, as all that it may yield. What it reads must then never change."""
    fetched, m.fetched = m.fetched, {}
    try:
        source = loops.Source(m, lazy)
        m.pinned |= m.fetched.keys()
    finally:
        m.fetched = fetched
    for thing in source.reads:
        if isinstance(thing, Region) and thing.serial < lazy.serial:
            thing.root.shared = True
        thing.frozen |= thing.serial < lazy.serial and not isinstance(thing, Object | Region)
    items = source.items if isinstance(source.items, Opaque) else loops.new_list(m, source.items)
    made = opaque.collection(m, name_of(m, items), Lazy)
    growing.hold_items(m, made.region.part(ITEM), items)
    return made


def repeated(m: Machine, value: Any, times: Any) -> Any:
    return m.call(operator.mul, loops.plain_list(m, [value]), m.call(int, times))


def cycle(m: Machine, source: Any) -> Any:
    given = loops.Source(m, m.pick(source))
    is_plain = all(isinstance(thing, Container | Cells | Lazy) for thing in given.reads)
    if isinstance(given.items, Opaque) or not is_plain:
        raise NotUnderstood("a cycle over something of unknown length")
    for thing in given.reads:  # they are read only as it is used
        thing.frozen |= not isinstance(thing, Lazy)
    values = tuple(value for _, value in given.items)
    if all(map(is_known, values)) or any(there is not TRUE for there, _ in given.items):
        return growing.built(m, itertools.cycle, itertools.cycle, [loops.new_list(m, given.items)])
    # Objects must stay outside a collection of unknown length, so it goes through their places.
    return Bound(_IN_TURN, (cycle(m, range(len(values))), values))


def count(m: Machine, start: Any = 0) -> Any:
    made = opaque.gathered(m, itertools.count, (start,), itertools.count)
    low = number(start).real.range.low
    made.region.part(ITEM).add(
        {SCALAR}, Facts(ranges.between(low, math.inf, size=ranges.TOTAL), number(start).type)
    )
    return made


def accumulate(m: Machine, source: Any, func: Any = None) -> Any:
    func = operator.add if m.pick(func) is None else func
    return loops.plain_list(m, itertools.accumulate(as_tuple(m, source), partial(m.call, func)))


def getter(get: Any, m: Machine, key: Any) -> Any:
    return Bound(Builtin(lambda m, key, own: m.call(get, own, key)), (key,))


def transposed(m: Machine, rows: Opaque, **options: Any) -> Any:
    """zip(*rows), where the rows are tuples of one length."""
    if not (forms := loops.item_region(m, rows)[1]):
        return loops.plain_list(m, ())
    (form,) = forms
    if not isinstance(form, Record):
        raise NotUnderstood("zip over rows of unknown length")
    columns = (
        as_tuple(m, mapped(m, getter(operator.getitem, m, at), rows)) for at in range(form.length)
    )
    empty = number(m.call(len, rows)).zero
    return loops.new_list(m, [(negate(empty), column) for column in columns])


def pairwise(m: Machine, source: Any) -> Any:
    own = as_list(m, source)
    return zipped(m, own, m.call(operator.getitem, own, slice(1, None)))


def combinatoric(real: Any, m: Machine, /, *arguments: Any, **keywords: Any) -> Any:
    given = [own if own is None or type(own) is int else as_tuple(m, own) for own in arguments]
    if not all(map(is_known, keywords.values())) or any(isinstance(own, Opaque) for own in given):
        raise NotUnderstood(f"{real.__name__} over a collection of unknown length")
    return loops.plain_list(m, real(*given, **keywords))
