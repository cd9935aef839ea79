"""Which model each of NumPy's functions has. One that is not listed is not understood."""

import math
import operator
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from properties.prover.logic import ranges, scalars
from properties.prover.logic.scalars import Facts, NotUnderstood, number
from properties.prover.models import (
    arrays,
    composed,
    conversions,
    grids,
    libraries,
    reductions,
    summaries,
    ufuncs,
)
from properties.prover.models.grids import operand
from properties.prover.models.reductions import Unmodelled
from properties.prover.state import loops, opaque
from properties.prover.state.machine import Machine
from properties.prover.state.pictures import is_constant, picture
from properties.prover.state.regions import ITEM, NUMERIC, SCALAR, Opaque
from properties.prover.state.values import (
    Array,
    Builtin,
    Container,
    Lazy,
    is_tuple,
)

_ADDING = "sum", "mean", "cumsum", "prod", "cumprod"


def _gives_several(keywords: dict[str, Any]) -> bool:
    return any(key.startswith("return_") for key in keywords)


def _with_summary(
    name: str, real: Any, model: Any, m: Machine, /, *arguments: Any, **keywords: Any
) -> Any:
    if "where" in keywords and len(arguments) == 1 and not keywords.keys() & {"axis", "keepdims"}:
        mask = m.call(np.logical_and, keywords.pop("where"), m.call(np.ones_like, arguments[0]))
        arguments = (m.call(operator.getitem, m.call(np.asarray, arguments[0]), mask),)
    if name in _ADDING and keywords.get("dtype") in (float, np.float64):
        arguments = (arrays.copy(m, arguments[0], keywords.pop("dtype")), *arguments[1:])
    if name == "bincount" and len(arguments) == 3:
        *given, keywords["minlength"] = arguments
        arguments = tuple(given)
    if model:
        with suppress(Unmodelled):
            return model(m, *arguments, **keywords)
    if (
        name in ("max", "min")
        and keywords.keys() == {"initial"}
        and summaries.has_floats(m, arguments)
    ):
        return m.call(real, m.call(np.append, *arguments, keywords["initial"]))
    if _gives_several(keywords) and len(arguments) == 1:
        return libraries.call(m, real, *arguments, **keywords)
    if name not in summaries.REGULAR | summaries.IRREGULAR:
        raise NotUnderstood(f"{name} on an array whose shape is not known")
    return summaries.numpy_call(name, real, m, *arguments, **keywords)


def _constant_first(real: Any, model: Any, m: Machine, /, *arguments: Any, **keywords: Any) -> Any:
    """With nothing unknown going in, the function itself is the best model."""
    call, everything = opaque.calling(real, arguments, keywords)
    may_write = "out" in keywords or (len(arguments) > 2 and real not in _STEPS)
    if not (may_write or _gives_several(keywords)) and not any(
        isinstance(own, Lazy) for own in everything
    ):
        seen = picture(m, tuple(map(m.pick, everything)))
        if is_constant(seen):
            given = summaries.stand_in(seen, 0)
            with np.errstate(all="ignore"):
                made = call(*given)
            if scalars.is_number(made):
                return made
            is_view = any(isinstance(x, np.ndarray) and np.shares_memory(x, made) for x in given)
            if np.ndim(made) and not is_view and opaque.is_small(np.shape(made)):
                return opaque.new_array(m, made.ravel(), made.shape, arrays.type_of(made.dtype))
    return model(m, *arguments, **keywords)


def _from_iterator(m: Machine, iter: Any, dtype: Any, count: Any = -1) -> Any:
    if count == -1:
        return arrays.copy(m, m.call(list, iter), dtype)
    items = loops.quietly(m, lambda: m.call(list, iter))
    return arrays.copy(m, m.call(operator.getitem, items, slice(count)), dtype)


def _average(m: Machine, a: Any, axis: Any = None, weights: Any = None) -> Any:
    if weights is None:
        return m.call(np.mean, a, axis=axis)
    if axis is not None:
        if len(grids.shape_of(operand(m, weights)) or ()) != 1:
            raise NotUnderstood("an average along an axis, with a table of weights")
        a, axis = m.call(np.moveaxis, a, axis, -1), -1
    total = m.call(np.sum, m.call(np.multiply, a, weights), axis=axis)
    return m.call(np.divide, total, m.call(np.sum, weights))


def _interpolated(m: Machine, x: Any, xp: Any, fp: Any) -> Any:
    given = [opaque.all_facts(m, own) or scalars.WILD for own in (x, xp, fp)]
    facts = summaries.averages(given[2]) if all(own.plain for own in given) else scalars.WILD
    form = grids.shape_of(operand(m, x))
    own = facts._replace(type=scalars.NP_FLOAT)
    return opaque.computed(m, np.interp, (x, xp, fp), own, NUMERIC if form is None else form)


def _without_nan(real: Any, worst: float, m: Machine, a: Any) -> Any:
    missing = m.call(np.isnan, a)
    found = m.call(real, m.call(np.where, missing, worst, a))
    if real in (np.argmax, np.argmin):
        return found
    return scalars.pick(number(m.call(np.all, missing)).term, np.float64("nan"), found)


def _as_a_librarys(real: Any, m: Machine, /, *arguments: Any, **keywords: Any) -> Any:
    return libraries.call(m, real, *arguments, **keywords)


def _histogram(real: Any, m: Machine, /, *arguments: Any, **keywords: Any) -> Any:
    """The edges that it is given are those that it returns, so neither may change."""
    bins = m.pick(keywords.get("bins", (*arguments, None, None)[1 + (real is np.histogram2d)]))
    made = libraries.call(m, real, *arguments, **keywords)
    parts = [x for _, x in loops.items_of(m, bins)] if isinstance(bins, Container | tuple) else []  # type: ignore[union-attr]
    for own in map(m.pick, (bins, *parts)):
        if isinstance(own, Array):
            own.cells.frozen = made.region.root.shared = True
        elif isinstance(own, Opaque):
            for region in *own.region.within(), made.region:
                region.root.shared = True
    return made


# Nothing is known of these, but that they change nothing and give something new.
_PURE = {
    np: "unravel_index ravel_multi_index polyfit meshgrid indices gradient "
    "diag_indices diag_indices_from triu_indices tril_indices logspace geomspace tri hanning "
    "hamming cross polymul polyadd "
    "blackman bartlett kaiser sinc",
    np.linalg: "lstsq slogdet eigh svd qr vector_norm matrix_norm",
    np.polynomial.polynomial: "polyfit polyval polyvander",
}


def _take(m: Machine, a: Any, indices: Any) -> Any:
    at = indices if scalars.is_number(m.pick(indices)) else arrays.copy(m, indices, int)
    return m.call(operator.getitem, METHODS["flatten"](m, a), at)


def _crossed(m: Machine, rows: Any, columns: Any) -> Any:
    """`np.ix_`. It gives views of arrays, so it is read only for lists."""
    given = [m.pick(own) for own in (rows, columns)]
    if not all(getattr(own, "form", None) is list or isinstance(own, Container) for own in given):
        raise NotUnderstood("ix_ on arrays")
    if (opaque.all_facts(m, tuple(given)) or scalars.WILD).type.kind is not int:
        raise NotUnderstood("ix_ on what may be booleans")
    down, across = (arrays.copy(m, own, int) for own in given)
    return m.call(np.expand_dims, down, 1), m.call(np.expand_dims, across, 0)


def _converted(kind: type, m: Machine, x: Any) -> Any:
    return arrays.as_type(m, opaque.as_number(m, x), kind)


_STEPS = np.arange, np.linspace
_VIEWS = "reshape ravel transpose squeeze expand_dims swapaxes flip atleast_1d atleast_2d diagonal"
_VIEWS += " broadcast_to moveaxis fliplr flipud"
# By how many arrays they take. Nought means a list of them.
_COPIES = "concatenate stack vstack hstack column_stack", "tile repeat roll pad", "append"


def _models() -> Iterator[tuple[Any, Callable[..., Any]]]:
    special = reductions.MODELS | composed.SPELT_OUT
    for data, names in enumerate(_COPIES):
        special |= {n: partial(arrays.rearranged, getattr(np, n), data) for n in names.split()}
    for name in special.keys() | summaries.REGULAR.keys() | summaries.IRREGULAR.keys():
        head, _, tail = name.partition(".")
        real = getattr(np, head, None) or getattr(np.linalg, head, None)
        if real := getattr(real, tail) if tail else real:
            model = partial(_with_summary, name, real, special.get(name))
            yield real, partial(_constant_first, real, model)
    for module, names in _PURE.items():
        for real in (getattr(module, name) for name in names.split() if hasattr(module, name)):
            yield real, partial(_as_a_librarys, real)
    for real in np.histogram, np.histogram2d, np.histogramdd, np.histogram_bin_edges:
        yield real, partial(_histogram, real)
    for steps in _STEPS:
        yield steps, partial(_constant_first, steps, partial(arrays.steps, steps))
    for name in ufuncs.ELEMENTWISE.keys() & set(dir(np)):
        yield getattr(np, name), partial(ufuncs.ufunc, getattr(np, name))
    for name in _VIEWS.split():
        yield getattr(np, name), partial(arrays.view, name)


MODELS: dict[Any, Callable[..., Any]] = {
    **dict(_models()),
    **composed.MODELS,
    np.full: arrays.full,
    np.full_like: arrays.full_like,
    np.zeros: lambda m, shape, dtype=None: arrays.full(m, shape, 0.0, dtype),
    np.ones: lambda m, shape, dtype=None: arrays.full(m, shape, 1.0, dtype),
    np.zeros_like: lambda m, a, dtype=None: arrays.full_like(m, a, 0, dtype),
    np.ones_like: lambda m, a, dtype=None: arrays.full_like(m, a, 1, dtype),
    np.average: _average,
    np.interp: _interpolated,
    np.nanmax: partial(_without_nan, np.max, -np.inf),
    np.nanmin: partial(_without_nan, np.min, np.inf),
    np.nanargmax: partial(_without_nan, np.argmax, -np.inf),
    np.nanargmin: partial(_without_nan, np.argmin, np.inf),
    np.split: partial(arrays.pieces, np.split),
    np.array_split: partial(arrays.pieces, np.array_split),
    np.equal.outer: partial(ufuncs.outer, np.equal),
    np.eye: arrays.eye,
    np.diag: arrays.diag,
    np.identity: arrays.eye,
    np.where: ufuncs.choose,
    np.nonzero: ufuncs.nonzero,
    np.clip: ufuncs.clip,
    np.round: ufuncs.around,
    np.around: ufuncs.around,
    np.nan_to_num: ufuncs.nan_to_num,
    np.array: arrays.copy,
    np.copy: arrays.copy,
    np.asarray: arrays.as_array,
    np.empty: partial(arrays.empty, arrays.full),
    np.empty_like: partial(arrays.empty, arrays.full_like),
    np.fromiter: _from_iterator,
    np.take: _take,
    np.ix_: _crossed,
    np.select: ufuncs.select,
    np.nansum: lambda m, a, axis=None: m.call(
        np.sum, m.call(np.where, m.call(np.isnan, a), 0, a), axis=axis
    ),
    np.fill_diagonal: arrays.fill_diagonal,
    np.copyto: lambda m, dst, src: m.call(operator.setitem, dst, Ellipsis, src),
    np.shape: lambda m, a: _shape(m, m.call(np.asarray, a)),
    np.add.outer: partial(ufuncs.outer, np.add),
    np.add.at: ufuncs.add_at,
    np.finfo: lambda m, dtype: np.finfo(np.dtype(arrays.type_of(dtype).kind)),
    np.size: lambda m, a: ATTRIBUTES["size"](m, m.call(np.asarray, a)),
    np.float64: partial(_converted, float),
    np.int64: partial(_converted, int),
    np.subtract.outer: partial(ufuncs.outer, np.subtract),
    np.multiply.outer: partial(ufuncs.outer, np.multiply),
    operator.matmul: lambda m, a, b: m.call(np.matmul, a, b),
}


def _shape(m: Machine, a: Any) -> Any:
    shape = grids.shape_of(a if isinstance(a, Opaque) else operand(m, a))
    if shape is None:
        made = opaque.gathered(m, np.shape, (a,), tuple)
        made.region.part(ITEM).add({SCALAR}, Facts(ranges.COUNT, scalars.PY_INT))
        return made

    def length(axis: int) -> Any:
        count = Facts(ranges.COUNT, scalars.PY_INT)
        return m.call(len, a) if not axis else summaries.python_call(np.size, count, m, a, axis)

    return tuple(length(axis) if own is None else own for axis, own in enumerate(shape))


def _size(m: Machine, a: Any) -> Any:
    if is_tuple(shape := _shape(m, a)):
        return m.call(math.prod, shape)
    return summaries.python_call(np.size, Facts(ranges.COUNT, scalars.PY_INT), m, a)


def _to_list(m: Machine, a: Any) -> Any:
    if scalars.is_number(a):
        return scalars.simplest(replace(number(a), type=number(a).type._replace(numpy=False)))
    if isinstance(a, Opaque) and a.shape is None:
        raise NotUnderstood("tolist on an array whose shape is not known")
    return m.call(list, m.call(map, Builtin(_to_list), a))


def _in_place(real: Any, m: Machine, a: Any, *arguments: Any, **keywords: Any) -> None:
    m.call(operator.setitem, a, Ellipsis, m.call(real, a, *arguments, **keywords))


def _as_function(real: Any, m: Machine, /, *arguments: Any, **keywords: Any) -> Any:
    return m.call(real, *arguments, **keywords)


_ALSO_FUNCTIONS = (
    "all any argmax argmin argsort clip cumsum diagonal dot max mean min nonzero prod ravel repeat "
    "argpartition cumprod round searchsorted squeeze std sum swapaxes take trace var"
)
ATTRIBUTES: dict[str, Callable[..., Any]] = {
    "shape": _shape,
    "ndim": lambda m, a: m.call(len, _shape(m, a)),
    "size": _size,
    "T": lambda m, a: m.call(np.transpose, a),
}
METHODS: dict[str, Callable[..., Any]] = {
    "tobytes": partial(conversions.text, "tobytes"),
    "astype": arrays.as_type,
    "copy": lambda m, a: a if scalars.is_number(a) else arrays.copy(m, a),
    "flatten": lambda m, a: arrays.copy(m, m.call(np.ravel, arrays.copy(m, a))),
    "fill": lambda m, a, value: m.call(operator.setitem, a, Ellipsis, value),
    "item": lambda m, a: _to_list(m, opaque.as_number(m, a, sure=True)),
    "tolist": _to_list,
    "sort": partial(_in_place, np.sort),
    "partition": partial(_in_place, np.partition),
    "reshape": lambda m, a, *shape: m.call(np.reshape, a, shape[0] if len(shape) == 1 else shape),
    "transpose": lambda m, a, *axes: m.call(np.transpose, a, *(axes if len(axes) < 2 else [axes])),
    **{name: partial(_as_function, getattr(np, name)) for name in _ALSO_FUNCTIONS.split()},
}
