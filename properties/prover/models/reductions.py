"""NumPy's sums, extremes, sorts and searches, where the elements are known one by one."""

from collections.abc import Callable
from functools import partial, reduce
from itertools import pairwise
from typing import Any

import numpy as np

from properties.prover.logic import arithmetic, scalars, terms
from properties.prover.logic.scalars import (
    NP_BOOL,
    NP_FLOAT,
    NP_INT,
    Number,
    Type,
    number,
    simplest,
)
from properties.prover.logic.terms import FALSE, TRUE, Term, both, either, negate
from properties.prover.models.grids import Grid, array_of, cast, common, dense, grid, operand
from properties.prover.models.indexing import is_at, partial_array
from properties.prover.state import ordering
from properties.prover.state.machine import Machine, Step
from properties.prover.state.ordering import Items
from properties.prover.state.pictures import name_of, picture
from properties.prover.state.values import first, merge


class Unmodelled(Exception):
    """These arguments get only the summary of the function."""


def known(m: Machine, value: Any) -> Grid:
    own = operand(m, value)
    if not isinstance(own, Grid):
        raise Unmodelled
    return own


def pairs(own: Grid) -> list[tuple[Term, Any]]:
    return list(zip(own.present or [TRUE] * own.items.size, own.flat, strict=True))


def vector(m: Machine, value: Any, axis: Any = -1) -> Grid:
    own = known(m, value)
    if own.items.ndim != 1 or axis not in (None, 0, -1):
        raise Unmodelled
    return own


def _along(fold: Callable[..., Any]) -> Callable[..., Any]:
    def reduced(m: Machine, a: Any, axis: Any = None, **options: Any) -> Any:
        own = known(m, a)
        if options.get("keepdims") is True and type(axis) is int and own.items.ndim > 1:
            rest = {key: value for key, value in options.items() if key != "keepdims"}
            return m.call(np.expand_dims, reduced(m, a, axis, **rest), axis)
        if options.keys() - {"initial"} or not (axis is None or type(axis) is int):
            raise Unmodelled
        if options and own.type.may_be_boolean:
            raise Unmodelled
        start = [(TRUE, cast(known(m, x).flat[0], own.type)) for x in options.values()]
        if axis is None or own.items.ndim == 1:
            return fold(m, [*start, *pairs(own)], own.type)
        rows = np.moveaxis(own.items, axis, -1)
        found = [
            fold(m, [*start, *((TRUE, x) for x in row)], own.type)
            for row in rows.reshape(-1, rows.shape[-1])
        ]
        return array_of(m, grid(found, rows.shape[:-1], common(number(x).type for x in found)))

    return reduced


def _widened(own: Type) -> Type:
    return NP_INT if own.kind is bool else own._replace(numpy=True)


def _accumulated(step: Callable[[Number, Number], Number], start: int) -> Callable[..., Any]:
    def fold(m: Machine, items: Items, own: Type) -> Any:
        neutral = cast(start, _widened(own))
        parts = (number(merge(there, cast(x, _widened(own)), neutral)) for there, x in items)
        return simplest(reduce(step, parts, number(neutral)))

    return fold


_sum, _product = _accumulated(arithmetic.add, 0), _accumulated(arithmetic.multiply, 1)


def _mean(m: Machine, items: Items, own: Type) -> Any:
    total, count = _sum(m, items, own), ordering.count([there for there, _ in items])
    return simplest(arithmetic.divide(number(total), number(count)))


def _extreme(step: Callable[[Number, Number], Number]) -> Callable[..., Any]:
    def fold(m: Machine, items: Items, own: Type) -> Any:
        seen, best = FALSE, None
        for there, item in items:
            item = cast(item, own._replace(numpy=True))
            best = (
                item
                if best is None
                else merge(there, merge(seen, _kept(step, best, item), item), best)
            )
            seen = either(seen, there)
        m.require(seen)
        return best

    return fold


def _kept(step: Callable[[Number, Number], Number], a: Any, b: Any) -> Any:
    made = step(number(a), number(b))
    return simplest(arithmetic.cast(made, NP_BOOL) if made.type.kind is bool else made)


def _place_of_extreme(beats: ordering.Order) -> Callable[..., Any]:
    """The first NaN wins, and otherwise the first of the best."""

    def wins(key: Any, top: Any) -> Term:
        return either(beats(key, top), both(number(key).nan, negate(number(top).nan)))

    def fold(m: Machine, items: Items, own: Type) -> Any:
        tests = [there for there, _ in items]
        places = [(there, ordering.count(tests[:at])) for at, there in enumerate(tests)]
        some, place = ordering.best(places, [item for _, item in items], wins)
        m.require(some)
        return cast(place, NP_INT)

    return fold


def _truths(items: Items) -> list[Term]:
    return [both(there, negate(number(item).zero)) for there, item in items]


def _all(m: Machine, items: Items, own: Type) -> Any:
    return scalars.truth(negate(either(*(both(there, number(x).zero) for there, x in items))), True)


def _running(step: Callable[[Number, Number], Number], widen: bool) -> Callable[..., Any]:
    def running(m: Machine, a: Any, axis: Any = None) -> Any:
        own = dense(m, vector(m, a, axis))
        to, found = _widened(own.type) if widen else own.type, []  # type: ignore[var-annotated]
        for item in own.flat:
            found.append(_kept(step, found[-1], cast(item, to)) if found else cast(item, to))
        return array_of(m, grid(found, len(found), to))

    return running


def _sort(m: Machine, a: Any, axis: Any = -1, kind: Any = None, stable: Any = None) -> Any:
    own = vector(m, a, axis)
    return partial_array(m, ordering.ranked(pairs(own), own.flat, ordering.nan_last), own.type)


def _by_columns(a: Any, b: Any) -> Term:
    before = FALSE
    for x, y in zip(a[::-1], b[::-1], strict=True):
        before = either(ordering.nan_last(x, y), both(negate(ordering.nan_last(y, x)), before))
    return before


def _order(m: Machine, present: Any, columns: list[list[Any]]) -> Any:
    tests = list(present or [TRUE] * len(columns[0]))
    places = [(there, ordering.count(tests[:at])) for at, there in enumerate(tests)]
    return partial_array(
        m, ordering.ranked(places, list(zip(*columns, strict=True)), _by_columns), NP_INT
    )


def _ranks(function: Any, values: Any, present: Any, *options: Any) -> Any:
    there = np.flatnonzero(present)
    ranks = np.zeros(len(values))
    ranks[there[function(np.array(values)[there], *options)]] = range(len(there))
    return tuple(ranks)


def _chance_order(m: Machine, function: Any, own: Grid, *options: Any) -> list[Any]:
    """What NumPy leaves to the processor is some function of the array: a priority for each."""
    tests = [there for there, _ in pairs(own)]
    parts = (*tests, *(part for item in own.flat for part in number(item).parts))
    labels = ((function, options, at, len(tests)) for at in range(len(tests)))
    found = [Number(terms.make("function", parts, terms.REAL, label=x), NP_FLOAT) for x in labels]
    seen = picture(m, (tuple(own.flat), tuple(map(scalars.truth, tests)), *options))
    m.tape.append(Step(m.guard, partial(_ranks, function), seen.parts, tuple(found)))
    return found


def _argsort(m: Machine, a: Any, axis: Any = -1, kind: Any = None, stable: Any = None) -> Any:
    own = vector(m, a, axis)
    if kind in ("stable", "mergesort") or stable is True:
        return _order(m, own.present, [own.flat])
    return _order(m, own.present, [own.flat, _chance_order(m, np.argsort, own, -1, kind)])


def _argpartition(m: Machine, a: Any, kth: Any) -> Any:
    own = dense(m, vector(m, a))
    if type(kth) is not int or not -own.items.size <= kth < own.items.size:
        raise Unmodelled
    places, ties = range(own.items.size), _chance_order(m, np.argpartition, own, kth)
    keys, sides = list(zip(own.flat, ties, strict=True)), []
    for at in places:
        ahead = [
            _by_columns(keys[x], keys[at]) if x > at else negate(_by_columns(keys[at], keys[x]))
            for x in places
            if x != at
        ]
        exactly = ordering.tallies(ahead)
        before = either(*exactly[: kth % len(places)])
        sides.append(scalars.pick(before, 0, scalars.pick(exactly[kth], 1, 2)))
    return _order(m, None, [sides, ties])


def _lexsort(m: Machine, keys: Any) -> Any:
    columns = [vector(m, key) for key in m.call(tuple, keys)]
    if len({column.present for column in columns}) > 1:
        columns = [dense(m, column) for column in columns]
    return _order(m, columns[0].present, [column.flat for column in columns[::-1]])


def _partition(m: Machine, a: Any, kth: Any) -> Any:
    """Only the element at kth, and one that is alone on its side, have known places."""
    own = dense(m, vector(m, a))
    if type(kth) is not int or not -own.items.size <= kth < own.items.size:
        raise Unmodelled
    order, size = ordering.ranked(pairs(own), own.flat, ordering.nan_last), own.items.size
    kth, name = kth % size, name_of(m, (a, kth))
    found = []
    for at, (_, item) in enumerate(order):
        side = order[:kth] if at < kth else order[kth + 1 :]
        options = [
            (terms.unknown((at, k), name, sort=terms.BOOL), x) for k, (_, x) in enumerate(side)
        ]
        found.append(item if at == kth else first(options))
    return array_of(m, grid(found, size, own.type))


def flatnonzero(m: Machine, a: Any) -> Any:
    own = vector(m, a)
    tests = [there for there, _ in pairs(own)]
    places = [ordering.count(tests[:at]) for at in range(len(tests))]
    return partial_array(m, list(zip(_truths(pairs(own)), places, strict=True)), NP_INT)


def _delete(m: Machine, arr: Any, obj: Any, axis: Any = None) -> Any:
    own, gone = dense(m, vector(m, arr, axis)), known(m, obj)
    if gone.type.kind is not int:
        raise Unmodelled
    size = own.items.size
    hits = [
        either(*(both(there, is_at(x, at, size)) for there, x in pairs(gone))) for at in range(size)
    ]
    return partial_array(m, list(zip(map(negate, hits), own.flat, strict=True)), own.type)


def edges_below(m: Machine, edges: Any, x: Any, strictly: bool) -> Any:
    """How many of some sorted edges lie below x, or at it too."""
    items = dense(m, vector(m, edges)).flat
    for a, b in pairwise(items):
        m.gap("a search in edges that may not be in order", ordering.nan_last(b, a))
    passed = (
        ordering.nan_last(e, x) if strictly else negate(ordering.nan_last(x, e)) for e in items
    )
    return first([*((negate(test), at) for at, test in enumerate(passed)), (TRUE, len(items))])


def _search(m: Machine, a: Any, v: Any, side: str = "left") -> Any:
    own = known(m, v)
    if not (own.bids or known(m, a).bids):
        raise Unmodelled
    found = [cast(edges_below(m, a, x, side == "left"), NP_INT) for x in own.flat]
    return array_of(m, grid(found, own.items.shape, NP_INT, own.present))


def _dot(m: Machine, a: Any, b: Any) -> Any:
    """Without the bids, a summary is enough and much smaller."""
    x, y = known(m, a), known(m, b)
    if not (x.bids or y.bids) or x.items.ndim not in (1, 2) or y.items.ndim != 1:
        raise Unmodelled
    if bool in (x.type.kind, y.type.kind) and x.type.kind is y.type.kind:
        raise Unmodelled
    return m.call(np.sum, m.call(np.multiply, a, b), axis=-1)


MODELS: dict[str, Callable[..., Any]] = {
    "sum": _along(_sum),
    "prod": _along(_product),
    "mean": _along(_mean),
    **dict.fromkeys(("max", "amax"), _along(_extreme(arithmetic.maximum))),
    **dict.fromkeys(("min", "amin"), _along(_extreme(arithmetic.minimum))),
    "argmax": _along(_place_of_extreme(lambda key, top: ordering.less(top, key))),
    "argmin": _along(_place_of_extreme(ordering.less)),
    "any": _along(lambda m, items, own: scalars.truth(either(*_truths(items)), True)),
    "all": _along(_all),
    "count_nonzero": _along(lambda m, items, own: cast(ordering.count(_truths(items)), NP_INT)),
    "cumsum": _running(arithmetic.add, widen=True),
    "maximum.accumulate": _running(arithmetic.maximum, widen=False),
    "minimum.accumulate": _running(arithmetic.minimum, widen=False),
    "sort": _sort,
    "argsort": _argsort,
    "lexsort": _lexsort,
    "argpartition": _argpartition,
    "partition": _partition,
    "flatnonzero": flatnonzero,
    "delete": _delete,
    "searchsorted": _search,
    "digitize": lambda m, x, bins, right=False: _search(m, bins, x, "left" if right else "right"),
    "dot": _dot,
    "matmul": _dot,
}
