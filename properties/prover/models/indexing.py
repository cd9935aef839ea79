"""Reading and writing parts of arrays."""

import operator
from dataclasses import replace
from functools import partial, reduce
from math import prod
from typing import Any

import numpy as np

from properties.prover.logic import ranges, scalars, terms
from properties.prover.logic.scalars import Facts, NotUnderstood, Number, number
from properties.prover.logic.terms import FALSE, TRUE, Term, both, either, negate
from properties.prover.models import grids
from properties.prover.models.grids import Grid, array_of, cast, dense, grid, operand
from properties.prover.state import opaque, ordering
from properties.prover.state.machine import Machine
from properties.prover.state.pictures import elements
from properties.prover.state.regions import LIBRARY, NUMERIC, Opaque
from properties.prover.state.values import (
    Array,
    Container,
    first,
    is_known,
    is_tuple,
    like,
    merge,
    side,
)

_MOST_PATHS = 64


def is_at(index: Any, place: int, length: int) -> Term:
    own = number(index).real
    return either(*(terms.equal(own, terms.constant(at)) for at in (place, place - length)))


def where_it_is(index: Any, place: int, length: int, value: Any) -> Any:
    """The value that is written to one place: `a[i] + 1` is then that place's own number plus 1."""
    if is_tuple(value):
        return like(value, (where_it_is(index, place, length, part) for part in value))
    if not isinstance(value, Number) or not isinstance(index, Number) or index.real.range.low < 0:
        return value
    tests = [is_at(index, at, length) for at in range(length)]
    there = terms.given(*(test if at == place else negate(test) for at, test in enumerate(tests)))
    term, *flags = map(there, value.parts)
    return Number(term, value.type, *flags)


def _is_one_of_two(index: Term) -> bool:
    """Whether the bids pick among agents that were drawn without them."""
    if not (terms.is_selection(index) and index.sort == terms.INT and index.args[0].bids):
        return False
    return all(_is_one_of_two(x) if x.bids else x.op != "constant" for x in index.args[1:])


def select(m: Machine, items: ordering.Items, index: Any) -> Any:
    """`items[index]`, without a path for each index."""
    index = m.settle(index)
    if not isinstance(index, Number):
        there, value = ordering.at_place(items, operator.index(index))
        m.require(there)
        return value
    if _is_one_of_two(index.term):
        test = index.term.args[0]
        sides = (partial(select, m, items, side(index, test, holds)) for holds in (True, False))
        return m.branch(test, *sides)
    if all(there is TRUE for there, _ in items):
        options = [(is_at(index, at, len(items)), item[1]) for at, item in enumerate(items)]
    else:
        options = []
        for at in range(-len(items) if index.real.range.low < 0 else 0, len(items)):
            there, value = ordering.at_place(items, at)
            options.append((both(there, terms.equal(index.real, terms.constant(at))), value))
    options = [option for option in options if m.known(option[0]) is not False]
    if not options:
        m.crash()
    m.assume(either(*(test for test, _ in options)))
    return first([(test, side(value, test, True)) for test, value in options])


def known_slice(m: Machine, key: slice, length: int) -> slice:
    def end(value: Any) -> int | None:
        if (value := m.pick(value)) is None or not isinstance(value, Number):
            return value
        bounds = terms.constant(-length - 1), terms.constant(length + 1)
        inside = terms.smaller(terms.larger(value.real, bounds[0]), bounds[1])
        return m.whole(Number(inside, scalars.PY_INT))

    return slice(end(key.start), end(key.stop), None if key.step is None else m.whole(key.step))


def sliced(m: Machine, items: ordering.Items, key: slice) -> list[tuple[Term, Any]]:
    key = known_slice(m, key, len(items))
    if all(there is TRUE for there, _ in items) or key in (slice(None), slice(None, None, -1)):
        return list(items)[key]
    if key.step is None and all(end is None or end >= 0 for end in (key.start, key.stop)):
        return ordering.closed_up(items)[key]
    return [(TRUE, item) for item in ordering.compacted(m, items)][key]


def _pairs(own: Grid) -> list[tuple[Term, Any]]:
    return list(zip(own.present or [TRUE] * own.items.size, own.flat, strict=True))


def partial_array(m: Machine, items: ordering.Items, own: scalars.Type) -> Any:
    items = [item for item in items if item[0] is not FALSE]
    tests = tuple(there for there, _ in items)
    whole = all(there is TRUE for there in tests)
    return array_of(m, grid([x for _, x in items], len(items), own, None if whole else tests))


def _part(m: Machine, part: Any) -> Any:
    part = m.pick(part)
    if isinstance(part, Opaque) and part.form is list:
        return m.call(np.array, part)
    if isinstance(part, Opaque) and part.shape is None:
        if part.form == NUMERIC and part.region.root.shared:  # it picks a copy, and a number a view
            raise NotUnderstood("an array with no axes, as an index")
        return opaque.as_number(m, part)
    if isinstance(part, Array | Container | Opaque | range) or is_tuple(part):
        return operand(m, part)
    return part


def _parts(m: Machine, key: Any) -> list[Any]:
    key = m.pick(key)
    return [_part(m, part) for part in (key if is_tuple(key) else (key,))]


def _real_key(m: Machine, parts: list[Any], shape: tuple[int, ...]) -> tuple[Any, ...]:
    """With a path for each value of what is not known."""
    longest, key = max(shape, default=0), []
    for part in parts:
        if isinstance(part, Grid):
            own = dense(m, part)
            if own.type.kind is None:
                raise NotUnderstood("an index that may be a mask")
            if own.type.kind is bool:
                items = [m.decide(number(item).term) for item in own.flat]
            else:
                items = [m.whole(item, range(-longest, longest)) for item in own.flat]  # type: ignore[misc]
            part = np.array(items, bool if own.type.kind is bool else int).reshape(own.items.shape)
        elif isinstance(part, slice):
            part = known_slice(m, part, longest)
        elif scalars.is_number(part):
            if number(part).type.may_be_boolean:
                raise NotUnderstood("a boolean as an index")
            part = m.whole(part, range(-longest, longest))
        elif not is_known(part):
            raise NotUnderstood("an index of unknown length")
        key.append(part)
    return tuple(key)


def _places(m: Machine, array: Array, parts: list[Any]) -> Any:
    try:
        return array.index[_real_key(m, parts, array.index.shape)]
    except IndexError:
        m.crash()


def _is_mask(part: Any, array: Array) -> bool:
    fits = isinstance(part, Grid) and part.type.kind is bool and part.present == array.present
    return fits and part.items.shape == array.index.shape


def _is_index(part: Any) -> bool:
    return scalars.is_number(part) and not number(part).type.may_be_boolean


def _is_unknown(parts: list[Any], array: Array) -> bool:
    """Whether an index would take too many paths."""
    items = [
        x for part in parts if isinstance(part, Grid) for x in part.flat if isinstance(x, Number)
    ]
    paths = prod(2 if x.type.kind is bool else max(array.index.shape) for x in items)
    many = paths > _MOST_PATHS and not _is_mask(parts[0], array)
    return many or any(isinstance(part, Opaque) for part in parts)


def get(m: Machine, array: Array, key: Any) -> Any:
    parts, own = _parts(m, key), array.cells.kind
    if _is_unknown(parts, array) and (array.index.ndim > 1 or not isinstance(parts[0], Grid)):
        facts = opaque.all_facts(m, array) or scalars.WILD
        shape = (None,) if array.present else array.index.shape
        form = _form_of_part(shape, parts)
        return opaque.computed(m, operator.getitem, (array, key), facts, form)
    if len(parts) == 1:
        part, pairs = (
            parts[0],
            list(zip(array.present or [TRUE] * array.index.size, elements(m, array), strict=True)),
        )
        if _is_mask(part, array):
            tests = (number(item).term for item in part.flat)
            return partial_array(
                m, [(both(a, b), x) for (a, x), b in zip(pairs, tests, strict=True)], own
            )
        if array.index.ndim == 1 and _is_index(part):
            return select(m, pairs, part)
        if array.index.ndim == 1 and isinstance(part, Grid) and part.type.kind is int:
            found = [
                m.branch(there, partial(select, m, pairs, at), lambda: pairs[0][1])
                for there, at in _pairs(part)
            ]
            return array_of(m, grid(found, part.items.shape, own, part.present))
        if array.present and isinstance(part, slice):
            return read_only(partial_array(m, sliced(m, pairs, part), own), array)
    if array.present:
        whole = array_of(m, dense(m, operand(m, array)))
        return get(m, read_only(whole, array), key)
    places, cells = _places(m, array, parts), m.read(array.cells)
    if not isinstance(places, np.ndarray):
        return cells[places]
    if not places.ndim:
        raise NotUnderstood("an array with no axes")
    if not any(isinstance(part, Grid) for part in parts):
        return Array(array.cells, places)
    return opaque.new_array(m, elements(m, Array(array.cells, places)), places.shape, own)


def read_only(copy: Array, source: Array) -> Array:
    """A copy can stand for a view only while neither changes."""
    copy.cells.frozen = source.cells.frozen = True
    return copy


def put(m: Machine, array: Array, key: Any, value: Any) -> None:
    parts, new = _parts(m, key), operand(m, value)
    if array.present and parts != [Ellipsis]:
        raise NotUnderstood("a write to what a mask has picked")
    part, places = parts[0] if len(parts) == 1 else None, array.index.ravel().tolist()
    is_one = isinstance(new, Grid) and new.items.size == 1 and not new.present
    writes: list[tuple[Term, int, Any]]
    if _is_mask(part, array) and isinstance(new, Grid):
        tests = [number(item).term for item in part.flat]  # type: ignore[union-attr]
        live = [(test, at) for test, at in zip(tests, places, strict=True) if test is not FALSE]
        if is_one or (new.present or (TRUE,) * new.items.size) == tuple(test for test, _ in live):
            values = new.flat * (len(live) if is_one else 1)
            return _write(m, array, [(*own, x) for own, x in zip(live, values, strict=True)])
    if array.index.ndim == 1 and is_one and isinstance(part, Grid) and part.type.kind is int:
        indices = _pairs(part)
    elif array.index.ndim == 1 and is_one and isinstance(part, Number) and _is_index(part):
        indices = [(TRUE, part)]
    else:
        if array.present and not (
            isinstance(new, Grid) and (is_one or new.present == array.present)
        ):
            raise NotUnderstood("a write to what a mask has picked")
        if _is_unknown(parts, array):
            m.hide(array.cells)
        targets = np.asarray(_places(m, array, parts))
        if isinstance(new, Opaque):
            values = (
                opaque.spread(m, new, targets.shape)
                if targets.ndim
                else [opaque.as_number(m, new, True)]
            )
        else:
            new = new if array.present else dense(m, new)
            values = (
                new.flat * targets.size
                if is_one
                else list(np.broadcast_to(new.items, targets.shape).flat)
            )
        return _write(m, array, [(TRUE, at, x) for at, x in zip(targets.flat, values, strict=True)])
    assert isinstance(new, Grid)
    size = len(places)
    writes = [
        (both(there, is_at(index, k, size)), at, where_it_is(index, k, size, new.flat[0]))
        for there, index in indices
        for k, at in enumerate(places)
    ]
    return _write(m, array, writes)


def _write(m: Machine, array: Array, writes: list[tuple[Term, int, Any]]) -> None:
    cells, bids = list(m.read(array.cells)), 0
    own = array.cells.kind
    for test, at, value in writes:
        if own.kind is None and (own.may_be_boolean or number(value).type.kind not in (int, bool)):
            raise NotUnderstood("a write to an array whose dtype depends on the path")
        cells[at] = merge(test, cast(value, array.cells.kind), cells[at])
        bids |= number(cells[at]).bids
    m.write(array.cells, tuple(cells), bids=bids)


def _form_of_part(shape: Any, parts: list[Any]) -> Any:
    """By trying it at two stand-ins for each length that is not known."""
    found = []
    if shape and len(parts) == 1 and isinstance(parts[0], slice) and not is_known(parts[0]):
        return None, *shape[1:]
    for size in (11, 13):
        key = [_stand_in(part, size) for part in parts]
        if shape is None or any(part is NotImplemented for part in key):
            return NUMERIC
        cut = [at for at, part in enumerate(key) if isinstance(part, slice) and part != slice(None)]
        if cut and None in shape and any(part is None or part is Ellipsis for part in key):
            shape = (None,) * len(shape)
        for at in cut:  # a slice of an unknown length has an unknown length
            if at >= len(shape) or shape[at] is None:
                key[at] = slice(None)
        try:
            found.append(
                np.empty([size if n is None else n for n in shape], bool)[tuple(key)].shape
            )
        except IndexError:
            return NUMERIC
    return tuple(a if a == b else None for a, b in zip(*found, strict=True))


def _stand_in(part: Any, size: int) -> Any:
    if isinstance(part, slice):
        return part if is_known(part) else NotImplemented
    if scalars.is_number(part):
        return 0 if number(part).type.kind is int else NotImplemented
    if isinstance(part, Grid | Opaque):
        kind = (part.type if isinstance(part, Grid) else opaque.facts_in(part.region).type).kind
        shape = grids.shape_of(part)
        if shape is None or kind not in (int, bool) or (kind is bool and len(shape) > 1):
            return NotImplemented
        return np.zeros([size if n is None or kind is bool else n for n in shape], int)
    return part if part is None or part is Ellipsis else NotImplemented


def split(m: Machine, key: Any) -> Any:
    """With a path for each value of a small whole number that the bids decide."""
    key = m.pick(key)
    if is_tuple(key):
        return tuple.__new__(type(key), [split(m, part) for part in key])
    if not (isinstance(key, Number) and key.bids and key.type.kind is int):
        return key
    if key.term.range.high - key.term.range.low > _MOST_PATHS:
        return key
    return scalars.simplest(Number(terms.constant(m.whole(key)), key.type))


def _is_a_mask_of_numbers(m: Machine, part: Any, array: Opaque) -> bool:
    """The array has one axis, or was already used as so many numbers. Those keep their names."""
    if not (isinstance(part, Grid) and part.type.kind is bool and part.items.ndim == 1):
        return False
    uses = (step.result for step in m.tape if step.arguments and step.arguments[0] is array)
    was_spread = any(is_tuple(own) and len(own) == part.items.size for own in uses)
    return not part.present and (len(array.shape) == 1 if array.shape else was_spread)


def _are_agents(part: Any) -> bool:
    is_list = isinstance(part, Grid) and part.items.ndim == 1
    return bool(is_list and part.type.kind is int and part.bids)


def _for_each_agent(m: Machine, array: Opaque, agents: Any) -> Any:
    facts, item = opaque.facts_in(array.region), partial(m.call, operator.getitem, array)
    found = [
        side(m.branch(there, partial(item, at), partial(facts.some, "absent")), there, True)
        for there, at in _pairs(agents)
    ]
    return array_of(m, grid(found, len(found), facts.type, agents.present))


def get_opaque(m: Machine, array: Opaque, key: Any) -> Any:
    key = split(m, key)
    if array.shape and is_tuple(key) and len(key) > 1 and all(map(_is_index, key)):
        # So that `table[t, i]` is the same unknown as `table[t][i]`.
        return reduce(partial(m.call, operator.getitem), key, array)
    raw = [m.pick(part) for part in (key if is_tuple(key) else (key,))]
    parts = [operand(m, p) if isinstance(p, Array | Container) else p for p in raw]
    if len(parts) == 1 and _is_a_mask_of_numbers(m, parts[0], array):
        size, own = grids.dense(m, parts[0]).items.size, opaque.facts_in(array.region).type
        return get(m, array_of(m, grid(opaque.spread(m, array, (size,)), size, own)), key)
    if len(parts) == 1 and _are_agents(parts[0]) and array.shape and len(array.shape) == 1:
        return _for_each_agent(m, array, parts[0])
    form = LIBRARY if LIBRARY in array.forms else _form_of_part(array.shape, parts)

    may_copy = any(isinstance(part, Grid | Opaque) or is_tuple(part) for part in parts)
    region = opaque.overlapping(m, array.region) if may_copy else array.region
    make = partial(opaque.found_in, m, region, forms={form})
    if not (scalars.is_number(key) and (recipe := opaque.fresh_recipe(m, array))):
        return opaque.look(m, operator.getitem, array, (key,), make)
    inner = get_opaque(m, recipe[0], key)
    if scalars.is_number(inner):
        return recipe[2](number(inner))
    made = opaque.look(m, operator.getitem, array, (key,), make)
    return replace(made, element=recipe[2](opaque.element(m, inner)))


def stored_facts(m: Machine, array: Opaque, value: Any) -> Facts:
    """Of the value, once it has been cast to the array's dtype."""
    own, now = opaque.facts_in(array.region), opaque.all_facts(m, value) or scalars.WILD
    if scalars.is_number(value):
        now = opaque.checked_facts(m, value, own)
    if own.type.kind is float:
        return now._replace(type=own.type)
    if own.type.kind is bool:
        return Facts(ranges.UNIT, own.type)
    if own.type.may_be_boolean:
        return scalars.WILD._replace(type=own.type)
    if not now.plain or now.range.size > 2.0**62:
        return (scalars.WILD if own.type.kind is None else Facts())._replace(type=own.type)
    span = (
        now.range if now.type.kind in (int, bool) else ranges.hull(now.range, ranges.between(0, 0))
    )
    return Facts(span, own.type)


def put_opaque(m: Machine, array: Opaque, key: Any, value: Any) -> None:
    opaque.change(m, operator.setitem, (array, split(m, key), value))
    array.region.add((), stored_facts(m, array, m.settle(value)))
