"""Which model each of NumPy's functions has. One that is not listed is not understood."""

import inspect
import math
import operator
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from properties.prover import (
    arithmetic,
    grids,
    indexing,
    loops,
    opaque,
    operators,
    ranges,
    reductions,
    scalars,
    summaries,
    terms,
)
from properties.prover.grids import Grid, array_of, cast, dense, elementwise, grid, operand
from properties.prover.machine import Machine
from properties.prover.pictures import is_constant, picture
from properties.prover.reductions import Unmodelled, known
from properties.prover.regions import LIBRARY, NUMERIC, SCALAR, Opaque
from properties.prover.scalars import NP_BOOL, Facts, NotUnderstood, Number, Type, number, pick
from properties.prover.terms import both, either, negate
from properties.prover.values import DTYPES, Array, Builtin, Container, Lazy, is_known, is_tuple

_OPERATORS = {
    "add": "add",
    "subtract": "sub",
    "multiply": "mul",
    "divide": "truediv",
    "floor_divide": "floordiv",
    "remainder": "mod",
    "power": "pow",
    "negative": "neg",
    "absolute": "abs",
    "invert": "invert",
    "less": "lt",
    "less_equal": "le",
    "greater": "gt",
    "greater_equal": "ge",
    "equal": "eq",
    "not_equal": "ne",
    "bitwise_and": "and_",
    "bitwise_or": "or_",
}


def _test(test: Callable[..., terms.Term]) -> operators.Model:
    return lambda *numbers: Number(test(*numbers), NP_BOOL)


def _promoted(step: operators.Model) -> operators.Model:
    def model(*numbers: Number) -> Number:
        to = grids.common(own.type for own in numbers)
        made = step(*(number(cast(own, to)) for own in numbers))
        return arithmetic.cast(made, to) if to.kind is bool else replace(made, type=to)

    return model


def _where(test: Number, a: Number, b: Number) -> Number:
    return _promoted(lambda x, y: number(pick(negate(test.zero), x, y)))(a, b)


def _of_floats(step: operators.Model) -> operators.Model:
    def model(a: Number) -> Number:
        if a.type.kind is bool:
            raise NotUnderstood("a function of booleans, which NumPy computes in 16 bits")
        return step(a)

    return model


def rounded(digits: int, a: Number) -> Number:
    if a.type.kind in (int, bool) and digits >= 0:
        return a
    rounding = arithmetic.Rising(arithmetic.Rounding(digits), strict=False)
    return replace(arithmetic.rising(rounding, a), type=a.type)


def _sign(a: Number) -> Number:
    own = pick(a.negative, -1, pick(a.zero, 0, 1))
    return replace(number(own), type=a.type, nan=a.nan)


ELEMENTWISE: dict[str, operators.Model] = {
    **{name: operators.ARITHMETIC[getattr(operator, op)] for name, op in _OPERATORS.items()},
    **{name: _of_floats(partial(arithmetic.rising, f)) for name, f in arithmetic.FUNCTIONS.items()},
    **{name: _of_floats(partial(arithmetic.wave, name)) for name in ("sin", "cos")},
    "maximum": _promoted(arithmetic.maximum),
    "minimum": _promoted(arithmetic.minimum),
    "square": lambda a: arithmetic.power(a, number(2)),
    "floor": _of_floats(arithmetic.floor),
    "ceil": _of_floats(arithmetic.ceil),
    "trunc": _of_floats(arithmetic.truncate),
    "rint": lambda a: rounded(0, arithmetic.cast(a, scalars.NP_FLOAT)),
    "sign": _sign,
    "isnan": _test(lambda a: a.nan),
    "isinf": _test(lambda a: either(a.up, a.down)),
    "isposinf": _test(lambda a: a.up),
    "isneginf": _test(lambda a: a.down),
    "isfinite": _test(lambda a: a.finite),
    "logical_and": _test(lambda a, b: both(negate(a.zero), negate(b.zero))),
    "logical_or": _test(lambda a, b: negate(both(a.zero, b.zero))),
    "logical_not": _test(lambda a: a.zero),
}


def ufunc(real: Any, m: Machine, /, *values: Any, out: Any = None, where: Any = True) -> Any:
    if len(values) != getattr(real, "nin", 1) or (where is not True and out is None):
        raise NotUnderstood(f"{real.__name__} with these arguments")
    made = elementwise(m, real, ELEMENTWISE[real.__name__], values)
    if out is None:
        return made
    m.call(
        operator.setitem,
        out,
        Ellipsis,
        made if where is True else m.call(np.where, where, made, out),
    )
    return out


def _choose(m: Machine, condition: Any, *sides: Any) -> Any:
    return (
        elementwise(m, np.where, _where, (condition, *sides)) if sides else _nonzero(m, condition)
    )


def _nonzero(m: Machine, a: Any) -> Any:
    if len(grids.shape_of(operand(m, a)) or ()) != 1:
        raise NotUnderstood("the nonzero places of a table")
    return (m.call(np.flatnonzero, a),)


def _clip(
    m: Machine,
    a: Any,
    a_min: Any = None,
    a_max: Any = None,
    *,
    min: Any = None,
    max: Any = None,
    out: Any = None,
) -> Any:
    for function, end in (
        (np.maximum, a_min if min is None else min),
        (np.minimum, a_max if max is None else max),
    ):
        a = m.call(np.add, a, 0) if m.pick(end) is None else m.call(function, a, end)
    if out is not None:
        m.call(operator.setitem, out, Ellipsis, a)
    return a if out is None else out


def _round(m: Machine, a: Any, decimals: Any = 0) -> Any:
    digits = m.whole(decimals)
    return elementwise(m, _Rounded(digits), partial(rounded, digits), (a,))


class _Rounded(arithmetic.Rounding):
    def __call__(self, x: Any) -> Any:
        return np.round(x, self.digits)


def _nan_to_num(
    m: Machine, x: Any, *, nan: Any = 0.0, posinf: Any = None, neginf: Any = None
) -> Any:
    most = np.finfo(float).max
    for test, by in (
        (np.isnan, nan),
        (partial(np.equal, np.inf), most if posinf is None else posinf),
        (partial(np.equal, -np.inf), -most if neginf is None else neginf),
    ):
        x = m.call(np.where, m.call(test, x), by, x)
    return x


def _type(dtype: Any) -> Type:
    if not is_known(dtype) or np.dtype(dtype) not in DTYPES:
        raise NotUnderstood("a number narrower than 64 bits, or something else in an array")
    return DTYPES[np.dtype(dtype)]


def as_type(m: Machine, a: Any, dtype: Any) -> Any:
    to = _type(m.pick(dtype))
    real = opaque.Calling(_AS[to.kind])
    return elementwise(m, real, lambda own: arithmetic.cast(own, to), (a,))


_AS = {
    kind: partial(lambda kind, x: np.array(x, dtype=kind)[()], kind) for kind in (bool, int, float)
}


def _array(m: Machine, object: Any, dtype: Any = None, *, copy: Any = True) -> Any:
    if copy is not True or scalars.is_number(value := m.pick(object)):
        raise NotUnderstood("an array with no axes, or that may not be a copy")
    own = operand(m, value)
    if isinstance(own, Grid):
        made = array_of(m, own if dtype is None else replace(own, type=_type(m.pick(dtype))))
    else:
        made = summaries.numpy_call("array", np.array, m, own)
        made = made if dtype is None else as_type(m, made, dtype)
    return made


def _as_array(m: Machine, a: Any, dtype: Any = None) -> Any:
    a, to = m.pick(a), None if dtype is None else _type(m.pick(dtype))
    if isinstance(a, Array) and to in (None, a.cells.kind):
        return a
    if not (isinstance(a, Opaque) and a.numeric):
        return _array(m, a, dtype)
    if to is None or opaque.facts_in(a.region).type.kind is to.kind:
        return a
    made = as_type(m, a, dtype)
    if opaque.facts_in(a.region).type.kind is None and isinstance(made, Opaque):
        made.region.unite(a.region)  # it is the same array, if that was of this type
    return made


def _filled(name: str, m: Machine, /, *arguments: Any, **keywords: Any) -> Any:
    """A new array. Only its lengths and one value may be unknown."""
    real = getattr(np, name)
    given = inspect.signature(_SIGNATURES[name]).bind(*arguments, **keywords).arguments
    given = {key: m.pick(value) for key, value in given.items()}
    dtype, fill = (
        given.get("dtype"),
        given.get("fill_value", {"ones": 1.0}.get(name.removesuffix("_like"), 0.0)),
    )
    if "a" in given:
        like = operand(m, given["a"])
        kind = (like.type if isinstance(like, Grid) else opaque.facts_in(like.region).type).kind
        if isinstance(like, Grid) and (dtype or kind):
            to = _type(dtype or kind)
            return array_of(
                m,
                replace(
                    like,
                    items=grid(
                        [opaque.as_number(m, fill)] * like.items.size, like.items.shape, to
                    ).items,
                    type=to,
                ),
            )
        form = grids.shape_of(like) or NUMERIC
    else:
        lengths = [value for key, value in given.items() if key in ("shape", "N", "M")]
        lengths = [indexing.split(m, own) for own in lengths]
        probe = np.eye if name in ("eye", "identity") else np.zeros
        form, _ = summaries.form_of(m, probe, lengths, sizes=True)
        kind = number(opaque.as_number(m, fill)).type.kind
    fill, to = opaque.as_number(m, fill), Type(kind, True) if dtype is None else _type(dtype)
    if form == SCALAR:
        raise NotUnderstood("an array with no axes")
    if opaque.is_small(form):
        cells = np.eye(*form).flat if name in ("eye", "identity") else [fill] * int(np.prod(form))
        return array_of(m, grid(list(cells), form, to))
    facts = (
        Facts(ranges.between(0.0, 1.0), to)
        if name in ("eye", "identity")
        else scalars.facts_of(cast(fill, to))
    )
    call, everything = opaque.calling(real, arguments, keywords)
    return opaque.operation(
        m, call, everything, lambda which: opaque.numbers(m, which, form, facts)
    )


_SIGNATURES: dict[str, Callable[..., None]] = {
    **dict.fromkeys(("zeros", "ones"), lambda shape, dtype=None: None),
    **dict.fromkeys(("zeros_like", "ones_like"), lambda a, dtype=None: None),
    **dict.fromkeys(("eye", "identity"), lambda N, *, dtype=None: None),
    "full": lambda shape, fill_value, dtype=None: None,
    "full_like": lambda a, fill_value, dtype=None: None,
}


def _empty(like: bool, m: Machine, /, shape: Any, dtype: Any = None) -> Any:
    """What is left in the memory may be anything, in each run."""
    left = scalars.WILD.some("left in memory", bids=-1)
    return _filled("full_like" if like else "full", m, shape, left, dtype)


def _steps(real: Any, m: Machine, /, *arguments: Any, **keywords: Any) -> Any:
    """arange and linspace, which keep between their ends."""
    arguments = tuple(indexing.split(m, own) for own in arguments)
    given = opaque.all_facts(
        m, arguments[:2] if real is np.linspace or len(arguments) > 1 else (0, *arguments)
    )
    if keywords.keys() - {"num", "endpoint"} or given is None or (len(arguments) > 3):
        raise NotUnderstood(f"{real.__name__} with these arguments")
    kinds = grids.common(number(own).type for own in arguments)
    facts = (
        summaries.averages(given)._replace(type=scalars.NP_FLOAT)
        if real is np.linspace
        else given._replace(type=kinds)
    )
    facts = facts._replace(range=facts.range._replace(nonzero=facts.range.positive))
    call, everything = opaque.calling(real, arguments, keywords)
    return opaque.operation(
        m, call, everything, lambda name: opaque.numbers(m, name, (None,), facts)
    )


def _view(name: str, m: Machine, /, a: Any, *arguments: Any, **keywords: Any) -> Any:
    """One that may share the memory of its argument."""
    a, call = m.pick(a), opaque.Calling(getattr(np, name), tuple(keywords))
    options = tuple(
        m.call(tuple, o) if isinstance(o, Container) else o
        for o in map(m.pick, (*arguments, *keywords.values()))
    )
    if scalars.is_number(a):
        a = array_of(m, grid([a], 1, number(a).type)) if name.startswith("atleast") else a
    a = a if isinstance(a, Array) else _as_array(m, a)
    if isinstance(a, Array) and not a.present and is_known(options):
        index = call(a.index, *options)
        if not np.ndim(index):
            raise NotUnderstood("an array with no axes")
        # Whether a copy is made hangs on the order in memory, which is sure only with one axis.
        if name in ("ravel", "reshape") and a.index.ndim > 1:
            return indexing.read_only(
                array_of(
                    m, grid(opaque.elements(m, Array(a.cells, index)), index.shape, a.cells.kind)
                ),
                a,
            )
        return (
            Array(a.cells, index)
            if np.shares_memory(index, a.index)
            else _array(m, Array(a.cells, index))
        )
    if not isinstance(a, Opaque):
        m.hide(a.cells)
    form = (
        LIBRARY
        if LIBRARY in a.forms
        else NUMERIC
        if name == "squeeze"
        else summaries.form_of(m, call, (a, *options), sizes=True)[0]
    )
    return opaque.look(
        m, call, a, options, lambda which: opaque.found_in(m, a.region, which, {form})
    )


def _rearranged(real: Any, data: int, m: Machine, /, *arguments: Any, **keywords: Any) -> Any:
    """One that copies the elements of its first `data` arguments, or of a list of arrays."""
    options = tuple(indexing.split(m, own) for own in (*arguments[data or 1 :], *keywords.values()))
    if not is_known(options) or keywords.keys() - {"axis", "shift", "reps", "repeats"}:
        raise Unmodelled
    listed = m.call(tuple, arguments[0]) if not data else arguments[:data]
    if not is_tuple(listed):
        raise Unmodelled
    given = [known(m, own) for own in listed]
    to = grids.common(own.type for own in given)
    if real in (np.append, np.concatenate, np.hstack) and all(own.items.ndim <= 1 for own in given):
        return indexing.partial_array(
            m, [pair for own in given for pair in reductions.pairs(own)], to
        )
    pool, places = [None if real is not np.pad and real is not np.diag else cast(0, to)], []
    for own in (dense(m, each) for each in given):
        places.append(np.arange(own.items.size).reshape(own.items.shape) + len(pool))
        pool += own.flat
    index = opaque.Calling(real, tuple(keywords))(*(places if data else [places]), *options)
    if not opaque.is_small(index.shape) or (real is np.pad and len(options) > 1):
        raise Unmodelled
    return array_of(m, grid([pool[at] for at in index.flat], index.shape, to))


def _with_summary(
    name: str, real: Any, model: Any, m: Machine, /, *arguments: Any, **keywords: Any
) -> Any:
    if model:
        try:
            return model(m, *arguments, **keywords)
        except Unmodelled:
            pass
    if name not in summaries.REGULAR | summaries.IRREGULAR:
        raise NotUnderstood(f"{name} on an array whose shape is not known")
    return summaries.numpy_call(name, real, m, *arguments, **keywords)


def _constant_first(real: Any, model: Any, m: Machine, /, *arguments: Any, **keywords: Any) -> Any:
    """With nothing unknown going in, the function itself is the best model."""
    call, everything = opaque.calling(real, arguments, keywords)
    if (
        "out" not in keywords
        and len(arguments) <= 3 - (real not in (np.arange, np.linspace))
        and not any(isinstance(own, Lazy) for own in everything)
    ):
        seen = picture(m, tuple(map(m.pick, everything)))
        if is_constant(seen):
            with np.errstate(all="ignore"):
                made = call(*summaries.stand_in(seen, 0))
            if scalars.is_number(made):
                return made
            if isinstance(made, np.ndarray) and made.ndim and opaque.is_small(made.shape):
                return opaque.new_array(m, made.ravel(), made.shape, _type(made.dtype))
    return model(m, *arguments, **keywords)


def _models() -> dict[Any, Callable[..., Any]]:
    special = dict(reductions.MODELS)
    for data, names in enumerate(
        ("concatenate stack vstack hstack column_stack", "tile repeat roll pad diag", "append")
    ):
        special |= {name: partial(_rearranged, getattr(np, name), data) for name in names.split()}
    found: dict[Any, Callable[..., Any]] = {}
    for name in special.keys() | summaries.REGULAR.keys() | summaries.IRREGULAR.keys():
        head, _, tail = name.partition(".")
        real = getattr(np, head, None) or getattr(np.linalg, head, None)
        if real := getattr(real, tail) if tail else real:
            found[real] = partial(
                _constant_first, real, partial(_with_summary, name, real, special.get(name))
            )
    found |= {
        real: partial(_constant_first, real, partial(_steps, real))
        for real in (np.arange, np.linspace)
    }
    found |= {getattr(np, n): partial(ufunc, getattr(np, n)) for n in ELEMENTWISE if hasattr(np, n)}
    found |= {getattr(np, name): partial(_filled, name) for name in _SIGNATURES}
    views = (
        "reshape ravel transpose squeeze expand_dims swapaxes flip atleast_1d atleast_2d diagonal"
    )
    return found | {getattr(np, name): partial(_view, name) for name in views.split()}


def _outer(real: Any, m: Machine, a: Any, b: Any) -> Any:
    column = m.call(operator.getitem, m.call(np.array, a), (slice(None), None))
    if any(len(grids.shape_of(operand(m, own)) or ()) != 1 for own in (a, b)):
        raise NotUnderstood("an outer operation on tables")
    return m.call(real, column, b)


def _add_at(m: Machine, a: Any, indices: Any, b: Any) -> None:
    def add(pair: Any, stop: Any) -> None:
        at, more = m.pick(pair)
        m.call(operator.setitem, a, at, m.call(np.add, m.call(operator.getitem, a, at), more))

    given = m.call(np.asarray, indices)
    if is_tuple(m.pick(indices)) or (opaque.all_facts(m, given) or Facts()).type.kind is not int:
        raise NotUnderstood("add.at with these indices")
    loops.each(m, m.call(zip, given, m.call(np.add, m.call(np.zeros_like, given), b)), add)


MODELS = _models() | {
    np.where: _choose,
    np.nonzero: _nonzero,
    np.clip: _clip,
    np.round: _round,
    np.around: _round,
    np.nan_to_num: _nan_to_num,
    np.array: _array,
    np.copy: _array,
    np.asarray: _as_array,
    np.empty: partial(_empty, False),
    np.empty_like: partial(_empty, True),
    np.fromiter: lambda m, iter, dtype, count=-1: (
        _array(m, m.call(list, iter), dtype)
        if count == -1
        else _array(m, m.call(operator.getitem, m.call(list, iter), slice(count)), dtype)
    ),
    np.take: lambda m, a, indices: m.call(operator.getitem, m.call(np.ravel, a), indices),
    np.add.at: _add_at,
    np.finfo: lambda m, dtype: np.finfo(_type(dtype).kind),
    np.size: lambda m, a: ATTRIBUTES["size"](m, m.call(np.asarray, a)),
    np.float64: lambda m, x: as_type(m, x, float),
    np.int64: lambda m, x: as_type(m, x, int),
    np.subtract.outer: partial(_outer, np.subtract),
    np.multiply.outer: partial(_outer, np.multiply),
    operator.matmul: lambda m, a, b: m.call(np.matmul, a, b),
}


def _shape(m: Machine, a: Any) -> tuple[Any, ...]:
    shape = grids.shape_of(a if isinstance(a, Opaque) else operand(m, a))
    if shape is None:
        raise NotUnderstood("the shape of an array, which is not known")

    def length(axis: int) -> Any:
        count = Facts(ranges.COUNT, scalars.PY_INT)
        return m.call(len, a) if not axis else summaries.python_call(np.size, count, m, a, axis)

    return tuple(length(axis) if own is None else own for axis, own in enumerate(shape))


def _to_list(m: Machine, a: Any) -> Any:
    if scalars.is_number(a):
        return scalars.simplest(replace(number(a), type=number(a).type._replace(numpy=False)))
    if (
        isinstance(a, Opaque)
        and (a.shape is None or len(a.shape) > 1 or a.shape[0] is None)
        and a.shape != (None,)
    ):
        raise NotUnderstood("tolist on an array whose shape is not known")
    return m.call(list, m.call(map, Builtin(_to_list), a))


def _in_place(real: Any, m: Machine, a: Any, *arguments: Any, **keywords: Any) -> None:
    m.call(operator.setitem, a, Ellipsis, m.call(real, a, *arguments, **keywords))


ATTRIBUTES: dict[str, Callable[..., Any]] = {
    "shape": _shape,
    "ndim": lambda m, a: len(_shape(m, a)),
    "size": lambda m, a: m.call(math.prod, _shape(m, a)),
    "T": lambda m, a: m.call(np.transpose, a),
}
METHODS: dict[str, Callable[..., Any]] = {
    "astype": as_type,
    "copy": lambda m, a: a if scalars.is_number(a) else _array(m, a),
    "flatten": lambda m, a: _array(m, m.call(np.ravel, _array(m, a))),
    "fill": lambda m, a, value: m.call(operator.setitem, a, Ellipsis, value),
    "item": lambda m, a: _to_list(m, opaque.as_number(m, a, sure=True)),
    "tolist": _to_list,
    "sort": partial(_in_place, np.sort),
    "reshape": lambda m, a, *shape: m.call(np.reshape, a, shape[0] if len(shape) == 1 else shape),
    "transpose": lambda m, a, *axes: m.call(np.transpose, a, *(axes if len(axes) < 2 else [axes])),
} | {
    name: partial(
        lambda real, m, *arguments, **keywords: m.call(real, *arguments, **keywords),
        getattr(np, name),
    )
    for name in [
        "all",
        "any",
        "argmax",
        "argmin",
        "argsort",
        "clip",
        "cumsum",
        "diagonal",
        "dot",
        "max",
        "mean",
        "min",
        "nonzero",
        "prod",
        "ravel",
        "repeat",
        "round",
        "searchsorted",
        "squeeze",
        "std",
        "sum",
        "swapaxes",
        "take",
        "trace",
        "var",
    ]
}
