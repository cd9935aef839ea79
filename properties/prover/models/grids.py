"""Operations that work on each element, for numbers, arrays and opaque arrays alike."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import zip_longest
from typing import Any

import numpy as np

from properties.prover.logic import arithmetic, scalars, terms
from properties.prover.logic.scalars import NotUnderstood, Number, Type, number, simplest
from properties.prover.logic.terms import TRUE, Term
from properties.prover.state import opaque, ordering
from properties.prover.state.machine import Machine
from properties.prover.state.pictures import elements, name_of
from properties.prover.state.regions import ITEM, NUMERIC, SCALAR, Opaque
from properties.prover.state.values import Array, Choice, Container, is_tuple, leaves, merge

_ORDER = bool, int, None, float  # an array of two kinds has the later


@dataclass(frozen=True, eq=False)
class Grid:
    """A copy of an array's elements. With no axes, it is one number."""

    items: np.ndarray[Any, Any]
    type: Type
    present: tuple[Term, ...] | None = None

    @property
    def flat(self) -> list[Any]:
        return list(self.items.flat)

    @property
    def bids(self) -> int:
        own = (item.bids for item in self.items.flat if type(item) is Number)
        return reduce(operator.or_, [*own, *(test.bids for test in self.present or ())], 0)


def grid(items: Sequence[Any], shape: Any, own: Type, present: Any = None) -> Grid:
    array = np.empty(len(items), dtype=object)
    for at, item in enumerate(items):
        array[at] = item
    return Grid(array.reshape(shape), own, present)


def common(types: Any) -> Type:
    types = list(types)
    kind = max((own.kind for own in types), key=_ORDER.index, default=float)
    return Type(kind, True, kind is None and all(own.may_be_boolean for own in types))


def cast(value: Any, to: Type) -> Any:
    own = number(value)
    if own.type == to:
        return value
    if to.kind is None and own.type.kind is not float:
        return Number(own.real, to, *own.parts[1:])
    return simplest(arithmetic.cast(own, to))


def array_of(m: Machine, own: Grid) -> Any:
    """A new array, or else the one number."""
    if not own.items.ndim:
        return own.items.item()
    to = own.type._replace(numpy=True)
    return opaque.new_array(m, [cast(x, to) for x in own.flat], own.items.shape, to, own.present)


def operand(m: Machine, value: Any) -> Grid | Opaque:
    """For use inside `attempt`."""
    value = m.settle(value)
    if isinstance(value, Choice) and not value.test.bids and (both := _blended(m, value)):
        return both
    value = m.pick(value)
    if scalars.is_number(value):
        return grid([value], (), number(value).type)
    if isinstance(value, Array):
        items = [m.settle(item) for item in elements(m, value)]
        return grid(items, value.index.shape, value.cells.kind, value.present)
    if isinstance(value, Opaque):
        if not opaque.is_small(value.shape):
            return value
        own = opaque.facts_in(value.region).type
        return grid(opaque.spread(m, value, value.shape), value.shape, own)  # type: ignore[arg-type]
    if isinstance(value, Container) and value.kind is list:
        entries = m.read(value)
        return _stacked(m, value, [e.value for e in entries], tuple(e.present for e in entries))
    if is_tuple(value) or isinstance(value, range):
        return _stacked(m, value, list(value), ())
    raise NotUnderstood("arithmetic on something that is no number or array")


def _blended(m: Machine, choice: Choice) -> Grid | None:
    """Two arrays of one shape as one, which saves doing all that follows twice."""
    sides = []
    for side in m.settle(choice.yes), m.settle(choice.no):
        if isinstance(side, Array) and not side.present:
            sides.append(grid(elements(m, side), side.index.shape, side.cells.kind))
        elif isinstance(side, Choice) and not side.test.bids and (inner := _blended(m, side)):
            sides.append(inner)
    if len(sides) < 2 or len({(side.items.shape, side.type) for side in sides}) > 1:
        return None
    merged = list(map(partial(merge, choice.test), sides[0].flat, sides[1].flat))
    return grid(merged, sides[0].items.shape, sides[0].type)


def _stacked(m: Machine, whole: Any, items: list[Any], present: tuple[Term, ...]) -> Grid | Opaque:
    if any(own is None for item in items for own in leaves(item)):
        raise NotUnderstood("None in an array")
    if any(scalars.is_number(own) for item in items for own in leaves(item)):  # so all should be
        items = [m.attempt(partial(opaque.as_number, m, item)) for item in items]
    rows = [operand(m, item) for item in items]
    if any(isinstance(row, Opaque) for row in rows):
        if not any(isinstance(row, Grid) and row.bids for row in rows):
            return _opaque_array(m, whole, rows, all(test is TRUE for test in present))
        rows = [operand(m, opaque.as_number(m, r)) if isinstance(r, Opaque) else r for r in rows]
    grids = [dense(m, row) for row in rows]
    own = common(row.type for row in grids)
    if len({row.type.kind for row in grids} | {float}) > 1 and any(t is not TRUE for t in present):
        # What is absent does not decide the dtype
        deciding = [t for row, t in zip(grids, present, strict=True) if row.type.kind is own.kind]
        if not m.decide(terms.either(*deciding)):
            rest = [pair for pair in zip(items, present, strict=True) if pair[1] not in deciding]
            return _stacked(m, whole, [x for x, _ in rest], tuple(test for _, test in rest))
    shape = grids[0].items.shape if grids else ()
    if any(row.items.shape != shape for row in grids):
        raise NotUnderstood("an array whose rows differ in length")
    if shape and any(test is not TRUE for test in present):
        grids = [row for row, test in zip(grids, present, strict=True) if m.decide(test)]
    partly = not shape and any(test is not TRUE for test in present)
    flat = [cast(item, own) for row in grids for item in row.flat]
    return grid(flat, (len(grids), *shape), own, present if partly else None)


def _opaque_array(m: Machine, whole: Any, rows: list[Grid | Opaque], all_there: bool) -> Opaque:
    shapes = {shape_of(row) for row in rows}
    inner = shapes.pop() if len(shapes) == 1 else None
    form = NUMERIC if inner is None else (len(rows) if all_there else None, *inner)
    facts = opaque.all_facts(m, whole) or scalars.WILD
    facts = facts._replace(type=facts.type._replace(numpy=True))
    made: Opaque = opaque.operation(m, np.array, (whole,), lambda name: _new(m, name, form, facts))
    return made


def _new(m: Machine, name: Term, form: Any, facts: scalars.Facts) -> Opaque:
    return Opaque(name, opaque.new_region(m, {form}, facts), frozenset({form}))


def dense(m: Machine, own: Any) -> Grid:
    """With a known length. For use inside `attempt`."""
    if not isinstance(own, Grid):
        raise NotUnderstood("an array whose shape is not known, where a known one is needed")
    if own.present is None:
        return own
    items = ordering.compacted(m, list(zip(own.present, own.flat, strict=True)))
    return grid(items, len(items), own.type)


def shape_of(own: Grid | Opaque) -> tuple[int | None, ...] | None:
    if isinstance(own, Opaque):
        return own.shape
    return (None,) if own.present else own.items.shape


def broadcast(shapes: list[Any]) -> Any:
    if None in shapes:
        return NUMERIC
    axes = zip_longest(*map(reversed, shapes), fillvalue=1)
    lengths = [
        next((n for n in axis if n not in (1, None)), None if None in axis else 1) for axis in axes
    ]
    return tuple(reversed(lengths))


def elementwise(m: Machine, real: Any, model: Callable[..., Number], values: Sequence[Any]) -> Any:
    """`real` is the function itself, and `model` what it does to Numbers."""
    operands = [operand(m, value) for value in values]
    grids = [own for own in operands if isinstance(own, Grid)]
    if len(grids) < len(operands):
        unknown = [own for own in operands if isinstance(own, Opaque)]
        bid_shapes = [own.items.shape for own in grids if own.bids and not own.present]
        shape = np.broadcast_shapes(*bid_shapes)
        if not (bid_shapes and all(_fits(own, shape) for own in unknown)):
            return _on_opaque(m, real, model, values, operands)
        grids = [own if isinstance(own, Grid) else _aligned(m, own, shape) for own in operands]
    masks = {own.present for own in grids if own.items.ndim}
    if len(masks) > 1:
        grids, masks = [dense(m, own) for own in grids], {None}
    with_numpy = real not in vars(operator).values() or any(own.items.ndim for own in grids)
    arrays = np.broadcast_arrays(*(own.items for own in grids))
    rows = zip(*(array.flat for array in arrays), strict=True)
    items = [_applied(real, model, row, with_numpy) for row in rows]
    samples = items or [model(*(scalars.Facts(type=own.type).some("any") for own in grids))]
    own = common(number(item).type for item in samples)
    return array_of(m, grid(items, arrays[0].shape, own, next(iter(masks), None)))


def _applied(real: Any, model: Callable[..., Number], row: Sequence[Any], with_numpy: bool) -> Any:
    if with_numpy:
        row = [_as_numpy(item) for item in row]
    if Number not in map(type, row):
        with np.errstate(all="ignore"):
            result = real(*row)
        result = result[()] if isinstance(result, np.ndarray) else result
        number(result)  # it may be complex, or narrow
        return result
    return simplest(model(*map(number, row)))


def _as_numpy(item: Any) -> Any:
    own = number(item)
    return item if own.type.numpy else simplest(replace(own, type=own.type._replace(numpy=True)))


def _fits(value: Opaque, shape: tuple[int, ...]) -> bool:
    """Whether it can be taken to broadcast to that shape."""
    if value.form is list:
        return shape > (1,) and len(shape) == 1 and _is_flat(value)
    if not value.numeric or 1 in shape:
        return False
    return value.shape is None or len(value.shape) == len(shape)


def _is_flat(value: Opaque) -> bool:
    items = value.region.part(ITEM).root
    return items.forms == {SCALAR} and opaque.facts_in(items).type.kind is float


def _aligned(m: Machine, value: Opaque, shape: tuple[int, ...]) -> Grid:
    if value.form is list:
        m.notes.add(opaque.ONE_NUMBER)
        with m.speculating():
            found = [m.call(operator.getitem, value, at) for at in range(shape[0])]
        return grid([cast(x, scalars.NP_FLOAT) for x in found], shape, scalars.NP_FLOAT)
    items = opaque.spread(m, value, shape) if shape else [opaque.as_number(m, value)]
    return grid(items, shape, opaque.facts_in(value.region).type)


def _on_opaque(m: Machine, real: Any, model: Any, values: Any, operands: list[Any]) -> Any:
    def any_one(value: Any, own: Grid | Opaque) -> Number:
        if isinstance(own, Opaque) and own.numeric:
            return opaque.element(m, own)
        if isinstance(own, Grid) and own.items.size <= 1 and not own.present:
            return number(own.flat[0] if own.flat else cast(1, own.type))
        return (opaque.all_facts(m, value) or scalars.WILD).some("in", name_of(m, value))

    form = broadcast([shape_of(own) for own in operands])
    numpy = None if form in (NUMERIC, SCALAR) else True
    ones = [any_one(*pair) for pair in zip(values, operands, strict=True)]
    ones = [
        replace(one, type=one.type._replace(numpy=numpy or one.type.numpy or None)) for one in ones
    ]
    one = model(*ones)
    facts, recipe = scalars.facts_of(one), None
    sources = [own for own in operands if isinstance(own, Opaque) or own.items.ndim]
    if len(sources) == 1 and isinstance(source := sources[0], Opaque) and source.numeric:
        at = operands.index(source)

        def each(x: Number) -> Number:
            return number(model(*ones[:at], replace(x, type=ones[at].type), *ones[at + 1 :]))

        recipe = source, name_of(m, source), each

    def make(name: terms.Term) -> Any:
        made = opaque.numbers(m, name, form, facts)
        return replace(made, element=one, recipe=recipe) if isinstance(made, Opaque) else made

    return opaque.operation(m, real, values, make)
