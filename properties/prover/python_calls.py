"""Models of Python's built-in functions, and of the standard library's that rules often use."""

import bisect
import collections
import copy
import dataclasses
import heapq
import itertools
import math
import operator
import statistics
import typing
import warnings
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial, reduce
from typing import Any

import numpy as np

from properties.prover import (
    arithmetic,
    containers,
    growing,
    indexing,
    invariant,
    loops,
    numpy_calls,
    opaque,
    operators,
    ordering,
    ranges,
    reductions,
    summaries,
    terms,
)
from properties.prover.machine import Machine
from properties.prover.regions import ITEM, LIBRARY, PLAIN, SCALAR, Opaque, Record
from properties.prover.scalars import (
    PY_FLOAT,
    PY_INT,
    Facts,
    NotUnderstood,
    Number,
    Type,
    number,
    simplest,
)
from properties.prover.terms import FALSE, both, either, negate
from properties.prover.values import (
    MISSING,
    Array,
    Bound,
    Builtin,
    Choice,
    Container,
    Lazy,
    Method,
    Object,
    is_atom,
    is_known,
    is_tuple,
    like,
    merge,
)


def _is_text(value: Any) -> bool:
    return type(value) in (str, bytes) or (isinstance(value, Opaque) and value.form == PLAIN)


def _float(m: Machine, x: Any = 0.0) -> Any:
    if is_known(x := m.pick(x)):
        return operators.natively(m, float, x)
    return simplest(arithmetic.cast(number(opaque.as_number(m, x, sure=True)), PY_FLOAT))


def _whole(step: Callable[[Number], Number], real: Any, m: Machine, x: Any = 0, *more: Any) -> Any:
    if is_known((x := m.pick(x), *more)):
        return operators.natively(m, real, x, *more)
    if more or _is_text(x):
        return summaries.python_call(real, Facts(type=PY_INT), m, x, *more)
    own = number(opaque.as_number(m, x, sure=True))
    m.require(own.finite)
    return simplest(Number(terms.floor(step(Number(own.real, own.type)).real), PY_INT))


def _round(m: Machine, x: Any, ndigits: Any = None) -> Any:
    if m.pick(ndigits) is None:
        return _whole(partial(numpy_calls.rounded, 0), round, m, x)
    if is_known((x := m.pick(x), ndigits)):
        return operators.natively(m, round, x, ndigits)
    return simplest(numpy_calls.rounded(m.whole(ndigits), number(opaque.as_number(m, x, True))))


def _math(name: str, model: operators.Model, m: Machine, x: Any) -> Any:
    if is_known(x := m.pick(x)):
        return operators.natively(m, getattr(math, name), x)
    own = number(_float(m, x))
    made = model(own)
    if made.type.kind is not bool:  # where NumPy would leave the finite numbers, math raises
        m.assume(terms.implies(own.finite, made.finite))
        made = Number(made.term, made.type) if own.plain else made
    return simplest(replace(made, type=made.type._replace(numpy=False)))


def _log(m: Machine, x: Any, *base: Any) -> Any:
    logs = [_math("log", numpy_calls.ELEMENTWISE["log"], m, own) for own in (x, *base)]
    return reduce(partial(m.call, operator.truediv), logs)


def _fraction(m: Machine, top: Any = 0, by: Any = 1) -> Any:
    """Never folded into a float, which it may differ from."""
    a, b = (number(opaque.as_number(m, own)) for own in (top, by))
    m.require(both(a.finite, negate(b.zero)))
    term = terms.divide(a.real, b.real)
    if term.op == "constant":
        span = ranges.multiply(a.real.range, ranges.reciprocal(b.real.range))
        term = terms.make("/", (a.real, b.real), terms.REAL, span)
    return Number(term, Type(None, False))


def _list(m: Machine, source: Any = ()) -> Any:
    own = growing.listed(m, source)
    return growing.built(m, list, list, [own]) if isinstance(own, Opaque) else own


def _tuple(m: Machine, source: Any = ()) -> Any:
    items = loops.items_of(m, source)
    if isinstance(items, Opaque):
        return growing.built(m, tuple, tuple, [items])
    return tuple(ordering.compacted(m, items))


def _mapping(kind: type, m: Machine, source: Any = (), /, **keywords: Any) -> Any:
    source, made = m.pick(source), m.new(Container, kind, ())
    if not isinstance(source, Container):
        source = growing.listed(m, source)
    if isinstance(source, Opaque) and (kind is set or growing.is_mapping(source)):
        return (
            growing.built(m, set, set, [source])
            if kind is set
            else growing.method(m, "copy", source)
        )
    made = opaque.hidden(m, made, m.site) if m.site in m.hidden and kind is dict else made
    containers.update(m, kind, made, source)
    containers.update(m, kind, made, tuple(keywords.items()))
    return made


def _from_keys(m: Machine, keys: Any, value: Any = None) -> Any:
    return m.call(dict, m.call(map, Builtin(lambda m, key: (key, value)), keys))


def _range(m: Machine, *ends: Any) -> Any:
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
    made: Opaque = opaque.operation(m, range, ends, lambda name: opaque.collection(m, name, tuple))
    made.region.part(ITEM).add(
        {SCALAR},
        Facts(span if len(ends) > 2 else ranges.between(low, high, size=span.size), PY_INT),
    )
    return made


def _lazily(produce: Callable[..., Any]) -> Callable[..., Any]:
    def model(m: Machine, /, *arguments: Any, **keywords: Any) -> Any:
        site = m.site

        def items() -> Any:
            m.site = site
            return m.attempt(lambda: produce(m, *arguments, **keywords))

        return m.new(Lazy, items, FALSE)

    return model


def collected(m: Machine, source: Any, step: Callable[[Any, Callable[[Any], Any]], Any]) -> Any:
    """A list of what the step gives to its second argument, for each item."""
    source = growing.listed(m, source)
    made = loops.plain_list(m, ())
    if isinstance(source, Opaque):
        made = opaque.adopted(m, made)
    add = partial(m.call, Method("append"), made)
    loops.each(m, source, lambda item, stop: step(item, add))
    return made


def _map(m: Machine, function: Any, *sources: Any) -> Any:
    return collected(m, _zip(m, *sources), lambda row, add: add(m.call(function, *m.pick(row))))


def _filter(m: Machine, function: Any, source: Any) -> Any:
    def step(item: Any, add: Any) -> None:
        test = operators.is_true(m, item if function is None else m.call(function, item))
        m.branch(test, lambda: add(item), lambda: None)

    return collected(m, source, lambda item, add: m.attempt(lambda: step(item, add)))


def _zip(m: Machine, *sources: Any, strict: bool = False) -> Any:
    with m.speculating():
        columns = [loops.items_of(m, source) for source in sources]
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
        return _zip(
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
    made: Opaque = opaque.operation(
        m, _zipped, wholes, lambda name: opaque.collection(m, name, list)
    )
    if all(loops.item_region(m, own)[1] for own in wholes):
        opaque.hold(
            m,
            made.region.part(ITEM),
            tuple(loops.any_item(m, own, terms.unknown("any")) for own in wholes),
        )
    return made


def _zipped(*columns: Any) -> Any:
    return list(zip(*columns, strict=False))


def _enumerate(m: Machine, source: Any, start: Any = 0) -> Any:
    items = loops.items_of(m, source)
    if isinstance(items, Opaque):
        return _zip(m, _range(m, start, m.call(operator.add, start, m.call(len, items))), items)
    tests = [there for there, _ in items]
    places = (m.call(operator.add, start, ordering.count(tests[:at])) for at in range(len(items)))
    return loops.new_list(
        m, ((there, (at, x)) for (there, x), at in zip(items, places, strict=True))
    )


def _reversed(m: Machine, source: Any) -> Any:
    return m.call(operator.getitem, _list(m, source), slice(None, None, -1))


def _chain(m: Machine, *sources: Any) -> Any:
    return reduce(partial(m.call, operator.add), (_list(m, own) for own in sources), _list(m))


def _keyed(m: Machine, source: Any, key: Any) -> tuple[Any, Any]:
    """The items and their keys: two opaque lists, or the pairs and a list."""
    source, key = growing.listed(m, source), m.pick(key)
    if isinstance(source, Opaque):
        return source, source if key is None else _map(m, key, source)
    items, keys = containers.pairs(m, source), []

    def of(item: Any) -> Any:
        own = m.settle(item) if key is None else m.call(key, m.settle(item))
        return m.attempt(lambda: _comparable(m, own))

    for there, item in items:
        own = m.branch(there, partial(of, item), lambda: MISSING)
        keys.append(
            own.yes
            if isinstance(own, Choice) and own.no is MISSING
            else own.no
            if isinstance(own, Choice) and own.yes is MISSING
            else own
        )
    kept = [(item, own) for item, own in zip(items, keys, strict=True) if own is not MISSING]
    return [item for item, _ in kept], [own for _, own in kept]


def _comparable(m: Machine, key: Any) -> Any:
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


def _best(
    function: Any, m: Machine, /, *given: Any, key: Any = None, default: Any = MISSING
) -> Any:
    items, keys = _keyed(m, given[0] if len(given) == 1 else given, key)
    if isinstance(items, Opaque):

        def found() -> Any:
            return opaque.operation(
                m, _BY_KEYS[function], (items, keys), partial(loops.any_item, m, items)
            )

        some = terms.less(terms.ZERO, number(m.call(len, items)).term)
        return found() if default is MISSING else m.branch(some, found, lambda: default)
    if key is None:
        items = [(there, own) for (there, _), own in zip(items, keys, strict=True)]
    some, value = ordering.best(
        items, keys, ordering.less if function is min else lambda a, b: ordering.less(b, a)
    )
    if default is MISSING:
        m.require(some)
    return value if default is MISSING else merge(some, value, default)


def _sorted(m: Machine, source: Any, /, *, key: Any = None, reverse: Any = False) -> Any:
    (items, keys), backwards = _keyed(m, source, key), m.decide(operators.is_true(m, reverse))
    if isinstance(items, Opaque):
        made = opaque.operation(
            m, _BY_KEYS[sorted], (items, keys, backwards), lambda n: opaque.collection(m, n, list)
        )
        growing.hold_items(m, made.region.part(ITEM), items)
        return made
    nans = (both(there, ordering.nan_in(own)) for (there, _), own in zip(items, keys, strict=True))
    m.gap("a sort whose keys may be NaN", either(*nans))
    before = (lambda a, b: ordering.less(b, a)) if backwards else ordering.less
    return loops.new_list(m, ordering.ranked(items, keys, before))


def _first_few(reverse: bool, m: Machine, n: Any, iterable: Any, key: Any = None) -> Any:
    return m.call(
        operator.getitem, _sorted(m, iterable, key=key, reverse=reverse), slice(m.call(max, n, 0))
    )


def _folded(function: Any, m: Machine, source: Any, start: Any) -> Any:
    total = m.new(Object, object, {"so far": start})

    def step(item: Any, stop: Any) -> None:
        m.write(total, {"so far": m.call(function, m.read(total)["so far"], item)})

    loops.each(m, growing.listed(m, source), step)
    return m.read(total)["so far"]


def _sum(m: Machine, source: Any, /, start: Any = 0) -> Any:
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
    return _folded(operator.add, m, source, start)


def _until(wanted: bool, m: Machine, source: Any) -> Any:
    """Whether any item has that truth."""

    def step(item: Any, stop: Any) -> None:
        test = number(m.call(bool if wanted else operator.not_, item)).term
        m.branch(test, lambda: m.leave(stop, True), lambda: None)

    return m.call(bool if wanted else operator.not_, loops.each(m, source, step))


def _next(m: Machine, source: Any, default: Any = MISSING) -> Any:
    source = m.pick(source)
    if isinstance(source, Opaque) and source.form in (itertools.cycle, itertools.count):
        items = source.region.part(ITEM)
        if default is not MISSING:
            raise NotUnderstood("next with a default, on a cycle")
        return opaque.change(m, next, (source,), lambda after: opaque.found_in(m, items, after))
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


def _cycle(m: Machine, source: Any) -> Any:
    source = m.pick(source)
    if isinstance(source, Opaque | Lazy):
        raise NotUnderstood("a cycle over something of unknown length")
    if isinstance(source, Container | Array):  # it is read only as it is used
        (source.cells if isinstance(source, Array) else source).frozen = True
    return growing.built(m, itertools.cycle, itertools.cycle, [source])


def _count(m: Machine, start: Any = 0) -> Any:
    made: Opaque = opaque.operation(
        m, itertools.count, (start,), lambda n: opaque.collection(m, n, itertools.count)
    )
    low = number(start).real.range.low
    made.region.part(ITEM).add(
        {SCALAR}, Facts(ranges.between(low, math.inf, size=ranges.TOTAL), number(start).type)
    )
    return made


def _accumulate(m: Machine, source: Any) -> Any:
    return loops.plain_list(
        m, itertools.accumulate(_tuple(m, source), partial(m.call, operator.add))
    )


def _replaced(m: Machine, own: Any, /, **changes: Any) -> Any:
    cls = m.pick(own).kind
    old = {f.name: m.call(getattr, own, f.name) for f in dataclasses.fields(cls) if f.init}
    return m.call(cls, **old | changes)


def _partial(m: Machine, function: Any, /, *arguments: Any, **keywords: Any) -> Any:
    return Bound(
        Builtin(lambda m, *a, **k: m.call(function, *a, **keywords | k)) if keywords else function,
        arguments,
    )


def _classes(m: Machine, value: Any) -> list[type]:
    """Each that it may have."""
    if isinstance(value, Number):
        kinds = [value.type.kind] if value.type.kind else [bool, int, float, Fraction]
        numpy = [np.dtype(kind).type for kind in kinds if value.type.numpy is not False]
        return numpy + (kinds if value.type.numpy is not True else [])
    if isinstance(value, Opaque) and all(
        isinstance(form, type) or (isinstance(form, tuple) and form) for form in value.forms
    ):
        return [np.ndarray if isinstance(form, tuple) else form for form in value.forms]
    if isinstance(value, Array | Object | Container):
        return [np.ndarray if isinstance(value, Array) else value.kind]
    if is_atom(value) or is_tuple(value):
        return [type(value)]
    raise NotUnderstood("a test of the type of something whose type is not known")


def _is_instance(m: Machine, value: Any, classes: Any) -> Any:
    answers = {issubclass(cls, classes) for cls in _classes(m, m.pick(value))}
    if len(answers) > 1:
        raise NotUnderstood("a test of the type of something whose type is not known")
    return answers.pop()


def _type(m: Machine, value: Any) -> Any:
    if not isinstance(value := m.pick(value), Object):
        raise NotUnderstood("type, on something that is no object of the rule's")
    return value.kind


def text(function: Any, m: Machine, /, *arguments: Any, **keywords: Any) -> Any:
    """A function of numbers and strings that gives a string."""
    call, everything = opaque.calling(
        function, [indexing.split(m, summaries.ready(m, own)) for own in arguments], keywords
    )
    if is_known(everything):
        return operators.natively(m, call, *everything)
    if any(isinstance(own, Object) for own in everything):
        raise NotUnderstood("an object as text")
    return opaque.operation(m, call, everything, lambda name: opaque.collection(m, name, PLAIN))


def _copy(deep: bool, m: Machine, value: Any) -> Any:
    value = m.pick(value)
    if is_atom(value) or isinstance(value, Number):
        return value
    if isinstance(value, Array) or (
        isinstance(value, Opaque) and value.numeric and LIBRARY not in value.forms
    ):
        return m.call(np.array, value)
    if isinstance(value, Opaque) and LIBRARY in value.forms:
        return opaque.operation(
            m,
            copy.deepcopy if deep else copy.copy,
            (value,),
            lambda n: Opaque(
                n, opaque.new_region(m, {LIBRARY}) if deep else value.region, value.forms
            ),
        )
    own = value.kind if isinstance(value, Object) else None
    if isinstance(value, Opaque) or any(
        hasattr(own, name) for name in ("__copy__", "__deepcopy__", "__setstate__")
    ):
        raise NotUnderstood("this copy")
    layout, parts = invariant.taken_apart(m, value)
    inner = [part for part in parts if not (is_atom(part) or isinstance(part, Number))]
    if deep and len(set(map(id, inner))) < len(inner):
        raise NotUnderstood("a deep copy of something that is there twice")
    return invariant.put_together(
        m, layout, [m.call(copy.deepcopy, p) for p in parts] if deep else parts
    )


def _bisect(strictly: bool, m: Machine, a: Any, x: Any) -> Any:
    x = opaque.as_number(m, x)
    if isinstance(m.pick(a), Opaque) or not (opaque.name_of(m, (a, x)).bids):
        real = bisect.bisect_left if strictly else bisect.bisect_right
        return summaries.python_call(real, growing.COUNT, m, a, x)
    m.gap("a search for what may be NaN", number(x).nan)
    return reductions.edges_below(m, a, x, strictly)


def _on_heap(real: Any, m: Machine, heap: Any, *item: Any) -> Any:
    if not isinstance(heap := m.pick(heap), Opaque):
        m.hide(heap)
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


def _getter(get: Any, m: Machine, key: Any) -> Any:
    return Bound(Builtin(lambda m, key, own: m.call(get, own, key)), (key,))


def _transposed(m: Machine, rows: Opaque, **options: Any) -> Any:
    """zip(*rows), where the rows are tuples of one length."""
    (form,) = loops.item_region(m, rows)[1] or m.crash()
    if not isinstance(form, Record):
        raise NotUnderstood("zip over rows of unknown length")
    columns = (
        _tuple(m, _map(m, _getter(operator.getitem, m, at), rows)) for at in range(form.length)
    )
    empty = number(m.call(len, rows)).zero
    return loops.new_list(m, [(negate(empty), column) for column in columns])


def _hypot(m: Machine, *sides: Any) -> Any:
    return summaries.finite_call(
        _norm,
        summaries.measures,
        m,
        sides[0] if len(sides) == 1 and isinstance(sides[0], Opaque) else sides,
    )


def _norm(sides: Any) -> float:
    return math.hypot(*np.ravel(sides))


def _constant_or(real: Any, model: Any, m: Machine, /, *arguments: Any, **keywords: Any) -> Any:
    if is_known((*arguments, *keywords.values())):
        return operators.natively(m, real, *arguments, **keywords)
    return model(m, *arguments, **keywords)


def _ignored(m: Machine, /, *arguments: Any, **keywords: Any) -> None:
    if "file" in keywords and isinstance(keywords["file"], Object | Opaque):
        raise NotUnderstood("printing to something that the rule holds")


def _combinatoric(real: Any, m: Machine, /, *arguments: Any, **keywords: Any) -> Any:
    given = [own if type(own) is int else _tuple(m, own) for own in arguments]
    if not all(map(is_known, keywords.values())) or any(isinstance(own, Opaque) for own in given):
        raise NotUnderstood(f"{real.__name__} over a collection of unknown length")
    return loops.plain_list(m, real(*given, **keywords))


_SUMMARISED = {
    **dict.fromkeys((statistics.mean, statistics.fmean, statistics.median), summaries.averages),
    **dict.fromkeys(
        (statistics.stdev, statistics.pstdev, statistics.variance, statistics.pvariance, math.dist),
        summaries.measures,
    ),
    **dict.fromkeys((math.copysign, math.lgamma, math.atan2, math.fmod), summaries.anything),
}
_COUNTS = Facts(ranges.NOT_NEGATIVE, PY_INT)
_NUMBERS = {
    **dict.fromkeys((math.isqrt, math.gcd, math.comb), _COUNTS),
    math.isclose: growing.BOOLEAN,
}
STARRED: dict[Any, Callable[..., Any]] = {zip: _transposed, math.hypot: _hypot}
MODELS: dict[Any, Callable[..., Any]] = {
    float: _float,
    int: partial(_whole, arithmetic.truncate, int),
    math.floor: partial(_whole, arithmetic.floor, math.floor),
    math.ceil: partial(_whole, arithmetic.ceil, math.ceil),
    operator.index: partial(_whole, arithmetic.floor, operator.index),
    round: _round,
    divmod: lambda m, a, b: (m.call(operator.floordiv, a, b), m.call(operator.mod, a, b)),
    Fraction: _fraction,
    **{
        getattr(math, name): partial(_math, name, model)
        for name, model in numpy_calls.ELEMENTWISE.items()
        if name
        in (
            "sqrt",
            "cbrt",
            "exp",
            "expm1",
            "log2",
            "log10",
            "log1p",
            "tanh",
            "erf",
            "sin",
            "cos",
            "isnan",
            "isinf",
            "isfinite",
        )
    },
    math.log: _log,
    math.fabs: lambda m, x: m.call(abs, _float(m, x)),
    math.pow: lambda m, a, b: m.call(pow, _float(m, a), _float(m, b)),
    math.hypot: _hypot,
    **{
        real: partial(_constant_or, real, partial(summaries.finite_call, real, rule))
        for real, rule in _SUMMARISED.items()
    },
    **{
        real: partial(_constant_or, real, partial(summaries.python_call, real, facts))
        for real, facts in _NUMBERS.items()
    },
    int.from_bytes: lambda m, data, byteorder="big": summaries.python_call(
        int.from_bytes, _COUNTS, m, data, byteorder
    ),
    list: _list,
    tuple: _tuple,
    dict: partial(_mapping, dict),
    set: partial(_mapping, set),
    frozenset: partial(_mapping, set),
    dict.fromkeys: _from_keys,
    collections.deque: growing.new_deque,
    collections.Counter: growing.new_counter,
    collections.defaultdict: growing.new_defaultdict,
    range: _range,
    slice: lambda m, *ends: slice(*ends),
    iter: _lazily(_list),
    map: _lazily(_map),
    filter: _lazily(_filter),
    zip: _lazily(_zip),
    enumerate: _lazily(_enumerate),
    reversed: _lazily(_reversed),
    itertools.chain: _lazily(_chain),
    **{
        real: _lazily(partial(_combinatoric, real))
        for real in (itertools.product, itertools.combinations, itertools.pairwise)
    },
    max: partial(_best, max),
    min: partial(_best, min),
    sorted: _sorted,
    heapq.nlargest: partial(_first_few, True),
    heapq.nsmallest: partial(_first_few, False),
    **{
        real: partial(_on_heap, real)
        for real in (heapq.heappush, heapq.heappop, heapq.heapify, heapq.heapreplace, bisect.insort)
    },
    bisect.bisect_left: partial(_bisect, True),
    bisect.bisect_right: partial(_bisect, False),
    sum: _sum,
    math.fsum: lambda m, source: _float(m, _sum(m, source)),
    math.prod: lambda m, source, start=1: _folded(operator.mul, m, source, start),
    any: partial(_until, True),
    all: partial(_until, False),
    next: _next,
    isinstance: _is_instance,
    type: _type,
    **{real: partial(text, real) for real in (str, repr, format)},
    copy.copy: partial(_copy, False),
    copy.deepcopy: partial(_copy, True),
    operator.itemgetter: partial(_getter, operator.getitem),
    operator.attrgetter: partial(_getter, getattr),
    partial: _partial,
    reduce: lambda m, function, source, start: _folded(function, m, source, start),
    dataclasses.replace: _replaced,
    itertools.cycle: _cycle,
    itertools.count: _count,
    itertools.accumulate: _lazily(_accumulate),
    itertools.islice: _lazily(
        lambda m, source, *ends: m.call(
            operator.getitem, loops.quietly(m, lambda: _list(m, source)), slice(*ends)
        )
    ),
    typing.cast: lambda m, cls, value: value,
    print: _ignored,
    warnings.warn: _ignored,
}
