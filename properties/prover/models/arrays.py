"""Making NumPy arrays, and views and rearrangements of them."""

import itertools
import math
import operator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from properties.prover.logic import arithmetic, ranges, scalars
from properties.prover.logic.scalars import (
    Facts,
    NotUnderstood,
    Type,
    number,
)
from properties.prover.models import grids, indexing, reductions, summaries
from properties.prover.models.grids import Grid, array_of, cast, dense, elementwise, grid, operand
from properties.prover.models.reductions import Unmodelled, known
from properties.prover.state import loops, opaque
from properties.prover.state.machine import Machine
from properties.prover.state.regions import LIBRARY, NUMERIC, SCALAR, Opaque
from properties.prover.state.values import (
    DTYPES,
    Array,
    Container,
    is_known,
    is_tuple,
    serials,
)


def type_of(dtype: Any) -> Type:
    if not is_known(dtype) or np.dtype(dtype) not in DTYPES:
        raise NotUnderstood("a number narrower than 64 bits, or something else in an array")
    return DTYPES[np.dtype(dtype)]


def as_type(m: Machine, a: Any, dtype: Any) -> Any:
    to = type_of(m.pick(dtype))
    real = opaque.Calling(_AS[to.kind])
    return elementwise(m, real, lambda own: arithmetic.cast(own, to), (a,))


def _as(kind: type, x: Any) -> Any:
    return np.array(x, dtype=kind)[()]


_AS: dict[Any, Any] = {kind: partial(_as, kind) for kind in (bool, int, float)}


def copy(m: Machine, object: Any, dtype: Any = None, *, copy: Any = True) -> Any:
    if copy is not True or scalars.is_number(value := m.pick(object)):
        raise NotUnderstood("an array with no axes, or that may not be a copy")
    own = operand(m, value)
    if isinstance(own, Grid):
        made = array_of(m, own if dtype is None else replace(own, type=type_of(m.pick(dtype))))
    else:
        made = summaries.numpy_call("array", np.array, m, own)
        made = made if dtype is None else as_type(m, made, dtype)
    return made


def _without_axes(m: Machine, x: Any) -> Opaque:
    """Unlike a number it could be changed in place, which is not followed."""
    own = replace(number(x), type=number(x).type._replace(numpy=True))
    made: Opaque = opaque.computed(m, np.asarray, (x,), scalars.facts_of(own), NUMERIC)
    made.region.shared = True
    return replace(made, element=own)


def as_array(m: Machine, a: Any, dtype: Any = None) -> Any:
    a, to = m.pick(a), None if dtype is None else type_of(m.pick(dtype))
    if isinstance(a, Array) and to in (None, a.cells.kind):
        return a
    if scalars.is_number(a) and to is None:
        return _without_axes(m, a)
    if not (isinstance(a, Opaque) and a.numeric):
        return copy(m, a, dtype)
    if to is None or opaque.facts_in(a.region).type.kind is to.kind:
        return a
    made = as_type(m, a, dtype)
    if opaque.facts_in(a.region).type.kind is None and isinstance(made, Opaque):
        made.region.unite(a.region)  # it is the same array, if that was of this type
    return made


def _constant(m: Machine, real: Any, arguments: Any, form: Any, fill: Any, to: Type) -> Any:
    if form == SCALAR:
        raise NotUnderstood("an array with no axes")
    if opaque.is_small(form):
        return array_of(m, grid([fill] * math.prod(form), form, to))
    return opaque.computed(m, real, arguments, scalars.facts_of(cast(fill, to)), form)


def full(m: Machine, shape: Any, fill_value: Any, dtype: Any = None) -> Any:
    shape, fill = indexing.split(m, shape), opaque.as_number(m, fill_value)
    to = number(fill).type._replace(numpy=True) if dtype is None else type_of(m.pick(dtype))
    form, _ = summaries.form_of(m, np.zeros, (shape,), sizes=True)
    return _constant(m, np.full, (shape, fill, dtype), form, fill, to)


def full_like(m: Machine, a: Any, fill_value: Any, dtype: Any = None) -> Any:
    like, fill = operand(m, a), opaque.as_number(m, fill_value)
    own = like.type if isinstance(like, Grid) else opaque.facts_in(like.region).type
    to = own._replace(numpy=True) if dtype is None else type_of(m.pick(dtype))
    if isinstance(like, Grid) and like.present:
        return array_of(m, grid([fill] * like.items.size, like.items.shape, to, like.present))
    form = grids.shape_of(like)
    return _constant(m, np.full_like, (a, fill, dtype), NUMERIC if form is None else form, fill, to)


def eye(m: Machine, n: Any, *, dtype: Any = float) -> Any:
    n, to = indexing.split(m, n), type_of(m.pick(dtype))
    if is_known(n) and opaque.is_small((n, n)):
        return array_of(m, grid(list(np.eye(n).flat), (n, n), to))
    form = (n, n) if is_known(n) else (None, None)
    real = opaque.Calling(np.eye, ("dtype",))
    return opaque.computed(m, real, (n, dtype), Facts(ranges.between(0.0, 1.0), to), form)


def empty(make: Any, m: Machine, shape: Any, dtype: Any = None) -> Any:
    """What is left in the memory may be anything, in each place and in each run."""

    def left() -> Any:
        return scalars.WILD.some(("left in memory", next(serials)), bids=-1)

    sizes = m.pick(shape) if is_tuple(m.pick(shape)) else (shape,)
    if make is full and any(type(size) is int and not size for size in sizes):
        return full(m, shape, 0.0, dtype)
    made = make(m, shape, scalars.WILD.some("left in memory"), dtype)
    if isinstance(made, Array):
        made.cells.initial = tuple(cast(left(), made.cells.kind) for _ in made.cells.initial)
    else:
        m.notes.add("what np.empty leaves in a large array is not used")
    return made


def steps(real: Any, m: Machine, /, *arguments: Any, **keywords: Any) -> Any:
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
    return opaque.computed(m, call, everything, facts, (None,))


def view(name: str, m: Machine, /, a: Any, *arguments: Any, **keywords: Any) -> Any:
    """One that may share the memory of its argument."""
    a, call = m.pick(a), opaque.Calling(getattr(np, name), tuple(keywords))
    options = tuple(
        m.call(tuple, o) if isinstance(o, Container) else o
        for o in map(m.pick, (*arguments, *keywords.values()))
    )
    if scalars.is_number(a):
        a = array_of(m, grid([a], 1, number(a).type)) if name.startswith("atleast") else a
    a = a if isinstance(a, Array) else as_array(m, a)
    if isinstance(a, Array) and not a.present and is_known(options):
        index = call(a.index, *options)
        if not np.ndim(index):
            raise NotUnderstood("an array with no axes")
        if name == "ravel" or (name == "reshape" and a.index.ndim > 1):
            # Whether that is a copy hangs on the order in memory, which is not followed.
            return indexing.read_only(copy(m, Array(a.cells, index)), a)
        made = Array(a.cells, index)
        return made if np.shares_memory(index, a.index) else copy(m, made)
    if not isinstance(a, Opaque):
        m.hide(a.cells)
    form: Any = LIBRARY if LIBRARY in a.forms else NUMERIC
    if form == NUMERIC and name != "squeeze":
        form, _ = summaries.form_of(m, call, (a, *options), sizes=True)
    region = opaque.overlapping(m, a.region) if name in ("ravel", "reshape") else a.region
    return opaque.look(m, call, a, options, partial(opaque.found_in, m, region, forms={form}))


def pieces(real: Any, m: Machine, ary: Any, indices_or_sections: Any) -> Any:
    """split and array_split, whose pieces are views."""
    whole, where = as_array(m, ary), m.pick(indices_or_sections)
    if not scalars.is_number(where):
        cuts = m.call(tuple, where)
    elif is_known(where) and isinstance(whole, Array) and not whole.present:
        cuts = np.cumsum([len(own) for own in real(whole.index, where)])[:-1].tolist()
    else:
        raise NotUnderstood("equal pieces of an array whose length is not known")
    ends = itertools.pairwise([None, *cuts, None])
    return loops.plain_list(m, [m.call(operator.getitem, whole, slice(*own)) for own in ends])


def diag(m: Machine, v: Any) -> Any:
    """Of a table it is a view, and of a vector a new table."""
    if len(grids.shape_of(operand(m, v)) or ()) == 2:
        return view("diagonal", m, v)
    column = m.call(operator.getitem, as_array(m, v), (slice(None), None))
    return m.call(np.where, eye(m, m.call(len, v), dtype=bool), column, full_like(m, column, 0))


def fill_diagonal(m: Machine, a: Any, val: Any) -> None:
    shape = grids.shape_of(operand(m, a)) or ()
    if (
        len(shape) != 2
        or shape[0] != shape[1]
        or shape[0] is None
        or not scalars.is_number(m.pick(val))
    ):
        raise NotUnderstood("this use of fill_diagonal")
    places = tuple(range(shape[0]))
    m.call(operator.setitem, a, (places, places), val)


def rearranged(real: Any, data: int, m: Machine, /, *arguments: Any, **keywords: Any) -> Any:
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
    pool, places = [cast(0, to)], []
    for own in (dense(m, each) for each in given):
        places.append(np.arange(own.items.size).reshape(own.items.shape) + len(pool))
        pool += own.flat
    index = opaque.Calling(real, tuple(keywords))(*(places if data else [places]), *options)
    if not opaque.is_small(index.shape) or (real is np.pad and len(options) > 1):
        raise Unmodelled
    return array_of(m, grid([pool[at] for at in index.flat], index.shape, to))
