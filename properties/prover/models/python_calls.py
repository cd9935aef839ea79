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
from fractions import Fraction
from functools import partial, reduce
from types import SimpleNamespace
from typing import Any

import numpy as np

from properties.prover.logic import arithmetic, ranges
from properties.prover.logic.scalars import (
    PY_INT,
    Facts,
    NotUnderstood,
    Number,
)
from properties.prover.models import (
    aggregates,
    conversions,
    growing,
    iteration,
    operators,
    summaries,
    ufuncs,
)
from properties.prover.models.sources import require_no_object
from properties.prover.state import invariant, loops, opaque
from properties.prover.state.machine import Machine
from properties.prover.state.regions import LIBRARY, Opaque
from properties.prover.state.values import (
    Array,
    Bound,
    Builtin,
    Container,
    Object,
    is_atom,
    is_known,
    is_tuple,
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
    possible = _classes(m, value := m.pick(value))
    if not is_known(value) and not {list, tuple, set}.isdisjoint(possible):
        possible += [range, frozenset, collections.deque]  # which are modelled as those
    answers = {issubclass(cls, classes) for cls in possible}
    if len(answers) > 1:
        raise NotUnderstood("a test of the type of something whose type is not known")
    return answers.pop()


def _hash(m: Machine, value: Any) -> Any:
    require_no_object(m, value)
    return summaries.python_call(hash, Facts(type=PY_INT), m, value)


def _reduced(m: Machine, function: Any, source: Any, *start: Any) -> Any:
    if start:
        return aggregates.folded(function, m, source, *start)
    items = loops.quietly(m, lambda: iteration.as_tuple(m, source))
    if not isinstance(m.pick(source), range | tuple):
        raise NotUnderstood("reduce without a first value")
    return aggregates.folded(function, m, items[1:], items[0])


def _type(m: Machine, value: Any) -> Any:
    if not isinstance(value := m.pick(value), Object):
        raise NotUnderstood("type, on something that is no object of the rule's")
    return value.kind


def _copy(deep: bool, m: Machine, value: Any, seen: Any = None) -> Any:
    value, seen = m.pick(value), [] if seen is None else seen
    if is_atom(value) or isinstance(value, Number):
        return value
    own = value.cells if isinstance(value, Array) else value
    own = own.region.root if isinstance(own, Opaque) else own
    if not is_tuple(own) and any(own is other for other in seen):
        raise NotUnderstood("a deep copy of something that is there twice")
    seen.append(own)
    if isinstance(value, Opaque) and LIBRARY in value.forms:
        region = opaque.new_region(m, {LIBRARY})
        region.averages = False
        if not deep:
            region.unite(value.region)
        make = partial(Opaque, region=region, forms=value.forms)
        return opaque.operation(m, copy.deepcopy if deep else copy.copy, (value,), make)
    if isinstance(value, Array) or (isinstance(value, Opaque) and value.shape):
        return m.call(np.array, value)
    hooks = (
        "__copy__",
        "__deepcopy__",
        "__setstate__",
        "__getstate__",
        "__reduce__",
        "__reduce_ex__",
    )
    classes = value.kind.__mro__[:-1] if isinstance(value, Object) else ()
    if isinstance(value, Opaque) or any(hook in vars(cls) for cls in classes for hook in hooks):
        raise NotUnderstood("this copy")
    layout, parts = invariant.taken_apart(m, value)
    parts = [_copy(deep, m, part, seen) for part in parts] if deep else parts
    return invariant.put_together(m, layout, parts)


def _constant_or(real: Any, model: Any, m: Machine, /, *arguments: Any, **keywords: Any) -> Any:
    if is_known((*arguments, *keywords.values())):
        return operators.natively(m, real, *arguments, **keywords)
    return model(m, *arguments, **keywords)


def _ignored(m: Machine, /, *arguments: Any, **keywords: Any) -> None:
    if isinstance(keywords.get("file"), Object | Opaque):
        raise NotUnderstood("printing to something that the rule holds")
    require_no_object(m, arguments)


_SUMMARISED: dict[Any, summaries.Rule] = {
    **dict.fromkeys((statistics.geometric_mean, statistics.harmonic_mean), summaries.averages),
    **dict.fromkeys((math.erfc, math.cosh), summaries.measures),
    **dict.fromkeys((math.gamma, math.tan, math.acos, math.asin, math.atanh), summaries.anything),
    **dict.fromkeys(
        (statistics.stdev, statistics.pstdev, statistics.variance, statistics.pvariance, math.dist),
        summaries.measures,
    ),
    **dict.fromkeys(
        (math.copysign, math.lgamma, math.atan2, math.fmod, math.sinh, math.asinh),
        summaries.anything,
    ),
}
_COUNTS = Facts(ranges.NOT_NEGATIVE, PY_INT)
_NUMBERS = {
    **dict.fromkeys(
        (math.isqrt, math.gcd, math.lcm, math.comb, math.perm, math.factorial), _COUNTS
    ),
    math.isclose: growing.BOOLEAN,
}
STARRED: dict[Any, Callable[..., Any]] = {zip: iteration.transposed, math.hypot: conversions.hypot}
MODELS: dict[Any, Callable[..., Any]] = {
    float: conversions.as_float,
    int: partial(conversions.as_whole, arithmetic.truncate, int),
    math.floor: partial(conversions.as_whole, arithmetic.floor, math.floor),
    math.ceil: partial(conversions.as_whole, arithmetic.ceil, math.ceil),
    operator.index: partial(conversions.as_whole, arithmetic.floor, operator.index),
    round: conversions.rounded,
    divmod: lambda m, a, b: (m.call(operator.floordiv, a, b), m.call(operator.mod, a, b)),
    Fraction: conversions.fraction,
    **{
        getattr(math, name): partial(conversions.of_math, name, model)
        for name, model in ufuncs.ELEMENTWISE.items()
        if name
        in (
            "sqrt",
            "cbrt",
            "exp",
            "exp2",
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
    math.modf: conversions.split_at_the_point,
    math.log: conversions.log,
    math.fabs: lambda m, x: m.call(abs, conversions.as_float(m, x)),
    math.pow: lambda m, a, b: m.call(pow, conversions.as_float(m, a), conversions.as_float(m, b)),
    math.hypot: conversions.hypot,
    **{
        real: partial(_constant_or, real, partial(summaries.finite_call, real, rule))
        for real, rule in _SUMMARISED.items()
    },
    **{
        real: partial(_constant_or, real, partial(summaries.python_call, real, facts))
        for real, facts in _NUMBERS.items()
    },
    **{
        real: partial(_constant_or, real, partial(aggregates.middle, real))
        for real in (statistics.mean, statistics.fmean, *aggregates.MIDDLES)
    },
    math.atan: partial(conversions.of_math, "atan", ufuncs.ELEMENTWISE["arctan"]),
    math.trunc: partial(conversions.as_whole, arithmetic.truncate, math.trunc),
    int.from_bytes: lambda m, data, byteorder="big": summaries.python_call(
        int.from_bytes, _COUNTS, m, data, byteorder
    ),
    list: iteration.as_list,
    tuple: iteration.as_tuple,
    dict: partial(iteration.mapping, dict),
    set: partial(iteration.mapping, set),
    frozenset: iteration.frozen,
    dict.fromkeys: iteration.from_keys,
    collections.deque: growing.new_deque,
    collections.Counter: growing.new_counter,
    collections.defaultdict: growing.new_defaultdict,
    range: iteration.as_range,
    slice: lambda m, *ends: slice(*ends),
    iter: iteration.lazily(iteration.as_list),
    map: iteration.lazily(iteration.mapped),
    filter: iteration.lazily(iteration.filtered),
    zip: iteration.lazily(iteration.zipped),
    enumerate: iteration.lazily(iteration.numbered),
    reversed: iteration.at_once(iteration.backwards),
    itertools.chain: iteration.lazily(iteration.chain),
    **{
        real: iteration.at_once(partial(iteration.combinatoric, real))
        for real in (
            itertools.product,
            itertools.combinations,
            itertools.permutations,
            itertools.combinations_with_replacement,
        )
    },
    itertools.pairwise: iteration.lazily(iteration.pairwise),
    max: partial(aggregates.best, max),
    min: partial(aggregates.best, min),
    sorted: aggregates.as_sorted,
    heapq.nlargest: partial(aggregates.first_few, True),
    heapq.nsmallest: partial(aggregates.first_few, False),
    **{
        real: partial(aggregates.on_heap, real)
        for real in (heapq.heappush, heapq.heappop, heapq.heapify, heapq.heapreplace, bisect.insort)
    },
    bisect.bisect_left: partial(aggregates.bisected, True),
    bisect.bisect_right: partial(aggregates.bisected, False),
    sum: aggregates.total,
    math.fsum: lambda m, source: conversions.as_float(m, aggregates.total(m, source)),
    math.prod: lambda m, source, start=1: aggregates.folded(operator.mul, m, source, start),
    any: partial(aggregates.until, True),
    all: partial(aggregates.until, False),
    next: iteration.following,
    isinstance: _is_instance,
    type: _type,
    hash: _hash,
    SimpleNamespace: lambda m, **fields: m.new(Object, SimpleNamespace, fields),
    collections.OrderedDict: growing.new_ordered_dict,
    **{real: partial(conversions.text, real) for real in (str, repr, format)},
    copy.copy: partial(_copy, False),
    copy.deepcopy: partial(_copy, True),
    operator.itemgetter: partial(iteration.getter, operator.getitem),
    operator.attrgetter: partial(iteration.getter, getattr),
    partial: _partial,
    reduce: _reduced,
    dataclasses.replace: _replaced,
    itertools.repeat: iteration.lazily(iteration.repeated),
    itertools.cycle: iteration.cycle,
    itertools.count: iteration.count,
    itertools.chain.from_iterable: iteration.lazily(iteration.flattened),
    itertools.starmap: iteration.lazily(iteration.star_mapped),
    itertools.compress: iteration.lazily(iteration.compressed),
    operator.methodcaller: lambda m, name, *given: Builtin(
        lambda m, own: m.call(m.call(getattr, own, name), *given)
    ),
    itertools.accumulate: iteration.lazily(iteration.accumulate),
    itertools.islice: iteration.lazily(
        lambda m, source, *ends: m.call(
            operator.getitem, loops.quietly(m, lambda: iteration.as_list(m, source)), slice(*ends)
        )
    ),
    typing.cast: lambda m, cls, value: value,
    print: _ignored,
    warnings.warn: _ignored,
}
