"""NumPy's functions that are spelt out with simpler ones, where the bids reach their arguments."""

import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np

from properties.prover.logic import scalars, terms
from properties.prover.logic.scalars import NP_INT, NotUnderstood, number
from properties.prover.models import libraries, reductions
from properties.prover.models.grids import Grid, array_of, cast, dense, grid, operand
from properties.prover.models.indexing import partial_array
from properties.prover.models.reductions import Unmodelled, known, pairs, vector
from properties.prover.state import ordering
from properties.prover.state.machine import Machine

_MOST_BINS, _HALF = 16, terms.constant(0.5)


def _need_bids(*given: Grid) -> None:
    """Without them, a summary is enough and much smaller."""
    if not any(own.bids for own in given):
        raise Unmodelled


def _is_in(m: Machine, element: Any, test_elements: Any, **options: Any) -> Any:
    if not (own := known(m, element)).items.ndim:
        raise NotUnderstood("an array with no axes")
    _need_bids(own, wanted := vector(m, test_elements))
    if options:
        raise Unmodelled

    def is_wanted(x: Any) -> Any:
        hits = (terms.both(p, scalars.equal(number(x), number(y))) for p, y in pairs(wanted))
        return scalars.truth(terms.either(*hits), True)

    found = list(map(is_wanted, own.flat))
    return array_of(m, grid(found, own.items.shape, scalars.NP_BOOL, own.present))


def _counts(m: Machine, x: Any, weights: Any = None, minlength: Any = 0) -> Any:
    own = vector(m, x)
    _need_bids(own)
    items = [(there, number(item).real) for there, item in pairs(own)]
    most = max((item.range.high for _, item in items), default=0)
    if weights is not None or type(minlength) is not int or max(most, minlength) > _MOST_BINS:
        raise Unmodelled
    bins = []
    for at in range(max(int(most) + 1, minlength)):
        hits = [terms.both(there, terms.equal(item, terms.constant(at))) for there, item in items]
        beyond = (terms.both(there, terms.at_most(terms.constant(at), x)) for there, x in items)
        there = terms.TRUE if at < minlength else terms.either(*beyond)
        bins.append((there, cast(ordering.count(hits), NP_INT)))
    return partial_array(m, bins, NP_INT)


def _differences(m: Machine, a: Any, *more: Any, **ends: Any) -> Any:
    if more or ends.keys() - {"prepend", "append"} or vector(m, a).type.may_be_boolean:
        raise Unmodelled
    a = m.call(np.append, ends["prepend"], a) if "prepend" in ends else a
    a = m.call(np.append, a, ends["append"]) if "append" in ends else m.call(np.asarray, a)
    later, earlier = (m.call(np.delete, a, at) for at in (0, -1))
    return m.call(np.subtract, later, earlier)


def _median(m: Machine, a: Any, *more: Any, **options: Any) -> Any:
    _need_bids(own := vector(m, a))
    own = dense(m, own)
    if more or options or not own.flat or not all(number(x).plain for x in own.flat):
        raise Unmodelled
    size, ranked = len(own.flat), m.call(np.sort, array_of(m, own))
    return m.call(np.mean, m.call(operator.getitem, ranked, slice((size - 1) // 2, size // 2 + 1)))


def _sort(m: Machine, a: Any, axis: Any = -1, **options: Any) -> Any:
    """That of a table is one of each row, or of each column."""
    own = known(m, a)
    if own.items.ndim != 2 or not own.bids or axis not in (-1, 0, 1) or options:
        return reductions.MODELS["sort"](m, a, axis, **options)
    rows = m.call(np.transpose, a) if axis == 0 else a
    made = m.call(np.array, tuple(m.call(np.sort, row) for row in m.call(tuple, rows)))
    return m.call(np.transpose, made) if axis == 0 else made


SPELT_OUT: dict[str, Callable[..., Any]] = {
    "isin": _is_in,
    "bincount": _counts,
    "diff": _differences,
    "median": _median,
    "sort": _sort,
}


def ranks(real: Any, m: Machine, a: Any, *more: Any, **options: Any) -> Any:
    """SciPy's `rankdata`, in which equal numbers share their mean rank."""
    own = operand(m, a)
    is_whole = isinstance(own, Grid) and own.items.ndim == 1 and not own.present
    numbers = list(map(number, dense(m, own).flat)) if is_whole else []
    is_plain = not more and options in ({}, {"method": "average"})
    if not (is_plain and any(x.bids for x in numbers) and all(x.plain for x in numbers)):
        return libraries.call(m, real, a, *more, **options)
    items, found = [x.real for x in numbers], []
    for x in items:
        tests = (test for y in items for test in (terms.less(y, x), terms.at_most(y, x)))
        halves = (terms.ite(test, _HALF, terms.ZERO) for test in tests)
        found.append(scalars.Number(reduce(terms.add, halves, _HALF), scalars.NP_FLOAT))
    return array_of(m, grid(found, len(found), scalars.NP_FLOAT))


def _along_the_first_axis(real: Any, m: Machine, array: Any, axis: Any = 0, **options: Any) -> Any:
    return m.call(real, array, axis=axis, **options)


def _log_of_sum(m: Machine, array: Any) -> Any:
    own = dense(m, operand(m, array))
    if own.type.kind is not float or own.items.ndim != 1 or not own.flat:
        raise NotUnderstood("logaddexp.reduce on these numbers")
    return reduce(partial(m.call, np.logaddexp), own.flat)


def _compress(m: Machine, condition: Any, a: Any) -> Any:
    return m.call(np.take, a, m.call(np.flatnonzero, condition))


MODELS: dict[Any, Callable[..., Any]] = {
    **{
        ufunc.reduce: partial(_along_the_first_axis, real)
        for ufunc, real in (
            (np.add, np.sum),
            (np.multiply, np.prod),
            (np.maximum, np.max),
            (np.minimum, np.min),
            (np.logical_and, np.all),
            (np.logical_or, np.any),
        )
    },
    np.add.accumulate: partial(_along_the_first_axis, np.cumsum),
    np.logaddexp.reduce: _log_of_sum,
    np.compress: _compress,
    np.extract: _compress,
    np.ndim: lambda m, a: m.call(len, m.call(np.shape, a)),
}
