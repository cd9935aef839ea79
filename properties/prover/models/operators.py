"""Python's operators, on every kind of value."""

import operator
from collections import deque
from collections.abc import Callable
from enum import Enum
from functools import partial
from math import inf
from typing import Any

import numpy as np

from properties.prover.logic import arithmetic, scalars, terms
from properties.prover.logic.scalars import NotUnderstood, Number, number, simplest, truth
from properties.prover.logic.terms import FALSE, TRUE, Term, either, ite, negate
from properties.prover.models import containers, grids, growing, indexing
from properties.prover.models.sources import require_no_object
from properties.prover.state import loops, opaque, ordering
from properties.prover.state.machine import Machine
from properties.prover.state.regions import (
    LIBRARY,
    NUMERIC,
    PLAIN,
    SCALAR,
    Opaque,
    Record,
    is_numeric,
)
from properties.prover.state.values import (
    Array,
    Bound,
    Choice,
    Container,
    Function,
    Method,
    Object,
    is_atom,
    is_known,
    is_tuple,
    leaves,
)

Model = Callable[..., Number]


def _comparison(test: Callable[[Number, Number], Term]) -> Model:
    return lambda a, b: Number(test(a, b), scalars.Type(bool, arithmetic.is_numpy(a, b)))


def _product(a: Number, b: Number) -> Number:
    if terms.is_tier(a.term) or terms.is_tier(b.term):
        return arithmetic.multiply(a, b)
    return scalars.for_each_winner(arithmetic.multiply, a, b)


ARITHMETIC: dict[Any, Model] = {
    operator.add: partial(scalars.for_each_winner, arithmetic.add),
    operator.sub: partial(scalars.for_each_winner, arithmetic.subtract),
    operator.mul: _product,
    operator.truediv: partial(scalars.for_each_winner, arithmetic.divide),
    operator.floordiv: partial(scalars.for_each_winner, arithmetic.floor_divide),
    operator.mod: arithmetic.modulo,
    operator.pow: partial(scalars.for_each_winner, arithmetic.power),
    operator.neg: arithmetic.negative,
    operator.pos: lambda a: arithmetic.negative(arithmetic.negative(a)),
    operator.abs: arithmetic.absolute,
    operator.invert: arithmetic.invert,
    operator.lt: _comparison(scalars.less),
    operator.le: _comparison(scalars.at_most),
    operator.gt: _comparison(lambda a, b: scalars.less(b, a)),
    operator.ge: _comparison(lambda a, b: scalars.at_most(b, a)),
    operator.eq: _comparison(scalars.equal),
    operator.ne: _comparison(lambda a, b: negate(scalars.equal(a, b))),
    **{
        getattr(operator, name): partial(arithmetic.bitwise, name)
        for name in ("and_", "or_", "xor", "lshift", "rshift")
    },
}
_DIVISIONS = operator.truediv, operator.floordiv, operator.mod
_OF_SETS = {operator.sub: "difference", operator.and_: "intersection", operator.or_: "union"}
_ORDERS: dict[Any, Callable[[Any, Any], Term]] = {
    operator.lt: ordering.less,
    operator.gt: lambda a, b: ordering.less(b, a),
    operator.le: lambda a, b: either(ordering.less(a, b), ordering.equal(a, b)),
    operator.ge: lambda a, b: either(ordering.less(b, a), ordering.equal(a, b)),
}


def _is_array(value: Any) -> bool:
    return isinstance(value, Array) or (isinstance(value, Opaque) and value.numeric)


def _kind(value: Any) -> Any:
    """The class of a collection."""
    if isinstance(value, Opaque):
        return value.form
    return tuple if is_tuple(value) else value.kind if isinstance(value, Container) else None


def apply(function: Any, m: Machine, *values: Any) -> Any:
    """For use inside `attempt`, as is all that follows."""
    settled = [m.settle(value) for value in values]
    if any(
        isinstance(v, Choice) and not v.test.bids and all(isinstance(x, Array) for x in leaves(v))
        for v in settled
    ):
        return grids.elementwise(m, function, ARITHMETIC[function], settled)
    values = tuple(map(m.pick, settled))
    if function is operator.mod and type(values[0]) is str:
        return m.call(Method("__mod__"), *values)
    # Tuples compare NaNs by which object each is, and the prover's are not the rule's.
    if all(map(is_known, values)) and ordering.nan_in(tuple(filter(is_tuple, values))) is FALSE:
        return natively(m, function, *values)
    if any(value is None for value in values) and function not in (operator.eq, operator.ne):
        m.crash()
    if function is operator.add and any(type(v) is bytes or _kind(v) == PLAIN for v in values):
        return opaque.gathered(m, function, values, PLAIN)
    if any(map(_is_array, values)):
        if function in (operator.eq, operator.ne) and any(
            v is None or type(v) is str for v in values
        ):
            raise NotUnderstood("a comparison of an array with something else")
        return grids.elementwise(m, function, ARITHMETIC[function], values)
    if all(map(scalars.is_number, values)):
        numbers = [number(value) for value in values]
        if function in _DIVISIONS and arithmetic.is_numpy(*numbers) is False:
            m.require(negate(numbers[1].zero))
        elif function in _DIVISIONS and m.trying and arithmetic.is_numpy(*numbers) is None:
            raise NotUnderstood("a division that may or may not raise")
        return simplest(ARITHMETIC[function](*numbers))
    if function in (operator.eq, operator.ne):
        test = _equal(m, *values)
        return truth(test if function is operator.eq else negate(test))
    if function in _ORDERS and all(map(is_tuple, values)):
        return truth(_ORDERS[function](*values))
    return _on_collections(m, function, *values)


def natively(m: Machine, function: Any, *values: Any, **keywords: Any) -> Any:
    try:
        with np.errstate(all="ignore"):
            result = function(*values, **keywords)
    except (ArithmeticError, LookupError, TypeError, ValueError):
        m.crash()
    if not is_known(result):
        raise NotUnderstood(f"a result of type {type(result).__name__}")
    return result


def _equal(m: Machine, a: Any, b: Any) -> Term:
    if isinstance(a, Object) or isinstance(b, Object):
        objects = [own.kind for own in (a, b) if isinstance(own, Object)]
        if a is not b and any(cls.__eq__ is not object.__eq__ for cls in objects):
            raise NotUnderstood("a comparison of objects")
        return TRUE if a is b else FALSE
    if isinstance(a, Opaque | Container) or isinstance(b, Opaque | Container):
        if deque in m.read_as_others:
            raise NotUnderstood("a comparison of what may be a deque")
        if _kind(a) is _kind(b) is list and not any(isinstance(own, Opaque) for own in (a, b)):
            x, y = (ordering.compacted(m, containers.pairs(m, own)) for own in (a, b))
            return ordering.equal(tuple(x), tuple(y))
        return number(unknown_test(m, operator.eq, a, b)).term
    return ordering.equal(a, b)


def unknown_test(m: Machine, function: Any, *values: Any) -> Any:
    if any(isinstance(v, Opaque) and any(map(is_numeric, v.forms)) for v in values):
        raise NotUnderstood("a comparison of what may be an array")
    require_no_object(m, values)
    return opaque.computed(m, function, values, growing.BOOLEAN)


def _on_collections(m: Machine, function: Any, a: Any, b: Any) -> Any:
    kinds, is_opaque = (_kind(a), _kind(b)), isinstance(a, Opaque) or isinstance(b, Opaque)
    if function is operator.add and kinds[0] is kinds[1] and kinds[0] in (list, tuple, deque):
        if is_opaque:
            return growing.built(m, kinds[0], _joined, [a, b])
        items = [*containers.pairs(m, a), *containers.pairs(m, b)]
        return (*a, *b) if kinds[0] is tuple else loops.new_list(m, items)
    if function is operator.mul and scalars.is_number(a) and not number(a).type.numpy:
        return _on_collections(m, function, b, a)
    if function is operator.mul and kinds[0] in (list, tuple) and number(b).type.kind is int:
        if is_opaque or (isinstance(b, Number) and not b.bids):
            return growing.built(m, kinds[0], operator.mul, [a], b)
        items = containers.pairs(m, a) * m.whole(b)
        return tuple(x for _, x in items) if kinds[0] is tuple else loops.new_list(m, items)
    if function in _OF_SETS and kinds == (set, set) and not is_opaque:
        return containers.SET[_OF_SETS[function]](m, a, b)
    if (
        all(type(own) in (str, bytes) or _kind(own) == PLAIN for own in (a, b))
        and function is operator.add
    ):
        return opaque.gathered(m, function, (a, b), PLAIN)
    raise NotUnderstood(f"the operator {function.__name__} on these things")


def _joined(a: Any, b: Any) -> Any:
    return [*a, *b]


def in_place(function: Any, m: Machine, target: Any, value: Any) -> Any:
    target = m.pick(target)
    if _kind(target) in (list, deque) and not _is_array(m.pick(value)) and function is operator.add:
        m.call(Bound(Method("extend"), (target,)), value)
        return target
    if isinstance(target, Container) and target.kind is set and function in _OF_SETS:
        if frozenset in m.read_as_others:
            raise NotUnderstood("this operator, in place on what may be a frozenset")
        m.call(function, target, value)  # which needs the value to be a set
        name = "update" if function is operator.or_ else f"{_OF_SETS[function]}_update"
        containers.SET[name](m, target, value)
        return target
    if not _is_array(target):
        if isinstance(target, Container | Object) or (
            isinstance(target, Opaque) and target.form != PLAIN
        ):
            raise NotUnderstood("this operator, in place")
        return m.call(function, target, value)
    result = m.call(function, target, value)
    if isinstance(target, Array):
        indexing.put(m, target, Ellipsis, result)
        return target
    # A number would be replaced, and an array changed. It may be either, so both are done.
    replaced = not target.forms.isdisjoint({SCALAR, NUMERIC, LIBRARY})
    facts = indexing.stored_facts(m, target, result)
    facts = facts.hull(opaque.all_facts(m, result) or facts) if replaced else facts
    name = "i" + function.__name__.rstrip("_")
    forms = frozenset({NUMERIC}) if replaced and LIBRARY not in target.forms else target.forms
    made = opaque.change(
        m,
        getattr(operator, name),
        (target, value),
        lambda after: Opaque(after, target.region, forms),
    )
    target.region.add(forms, facts)
    return made if replaced else target


def is_true(m: Machine, value: Any) -> Term:
    value = m.settle(value)
    if isinstance(value, Choice):
        sides = (partial(m.call, bool, side) for side in (value.yes, value.no))
        return number(m.branch(value.test, *sides)).term
    value = m.pick(value)
    if scalars.is_number(value):
        return negate(number(value).zero)
    if is_atom(value) or is_tuple(value):
        return TRUE if (len(value) if is_tuple(value) else value) else FALSE
    if isinstance(value, Container):
        return either(*(entry.present for entry in m.read(value)))
    if _is_array(value) and getattr(value, "form", None) != LIBRARY:
        return negate(number(opaque.as_number(m, value, sure=True)).zero)
    classes = (
        value.forms
        if isinstance(value, Opaque)
        else [value.kind]
        if isinstance(value, Object)
        else []
    )
    sized = any(
        not isinstance(cls, type) or hasattr(cls, "__len__") or hasattr(cls, "__bool__")
        for cls in classes
    )
    if isinstance(value, Function | Bound) or (classes and not sized):
        return TRUE
    collections = growing.SEQUENCES | growing.MAPPINGS | {set}
    if isinstance(value, Opaque) and all(
        form in collections or (isinstance(form, Record) and form.cls is tuple) for form in classes
    ):
        return terms.less(terms.ZERO, number(opaque.length(m, value)).term)
    if isinstance(value, Opaque) and value.form in (LIBRARY, PLAIN):
        return number(opaque.computed(m, bool, (value,), growing.BOOLEAN)).term
    if isinstance(value, Object):  # quietly, since it may be asked more often than Python asks
        name = "__bool__" if hasattr(value.kind, "__bool__") else "__len__"
        return is_true(
            m, loops.quietly(m, lambda: m.call(m.call(getattr, value.kind, name), value))
        )
    raise NotUnderstood("whether this is true")


def _may_be_none(value: Opaque) -> bool:
    """Of what a library gives, only numbers have a range."""
    is_unknown = LIBRARY in value.forms and opaque.facts_in(value.region).range.low == -inf
    return is_unknown or type(None) in value.forms


def is_same(m: Machine, a: Any, b: Any) -> Term:
    """Python's `is`, where it does not hang on how numbers are stored."""
    a, b = m.settle(a), m.settle(b)
    for own, other in (a, b), (b, a):
        if isinstance(own, Choice):
            return ite(own.test, is_same(m, own.yes, other), is_same(m, own.no, other))
    a, b = m.pick(a), m.pick(b)
    for own, other in (a, b), (b, a):
        if own is None:
            if isinstance(other, Opaque) and _may_be_none(other):
                return number(
                    opaque.look(
                        m, operator.is_, other, (None,), lambda n: growing.BOOLEAN.some("number", n)
                    )
                ).term
            return TRUE if other is None else FALSE
        if type(own) is bool and scalars.is_number(other) and number(other).type == scalars.PY_BOOL:
            return terms.equal(number(own).term, number(other).term)
    if all(isinstance(own, Object | Container | type | Enum) for own in (a, b)):
        return TRUE if a is b else FALSE
    raise NotUnderstood("`is`, on numbers or arrays")


MODELS: dict[Any, Callable[..., Any]] = {
    **{function: partial(apply, function) for function in ARITHMETIC},
    abs: partial(apply, operator.abs),
    pow: partial(apply, operator.pow),
    bool: lambda m, value=False: truth(is_true(m, value)),
    operator.not_: lambda m, value: truth(negate(is_true(m, value))),
    operator.is_: lambda m, a, b: truth(is_same(m, a, b)),
}
