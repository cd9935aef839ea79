"""NumPy's functions that work on each element."""

import operator
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from properties.prover.logic import arithmetic, ranges, scalars, terms
from properties.prover.logic.scalars import (
    NP_BOOL,
    Facts,
    NotUnderstood,
    Number,
    number,
    pick,
)
from properties.prover.logic.terms import both, either, negate
from properties.prover.models import grids, operators
from properties.prover.models.grids import cast, elementwise, operand
from properties.prover.state import loops, opaque
from properties.prover.state.machine import Machine
from properties.prover.state.regions import NUMERIC, Opaque
from properties.prover.state.values import is_tuple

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
        if a.type.may_be_boolean and a.type.numpy is not False:
            raise NotUnderstood("a function of booleans, which NumPy computes in few bits")
        return scalars.for_each_winner(step, a)

    return model


def rounded(digits: int, a: Number) -> Number:
    if a.type.kind in (int, bool) and digits >= 0:
        return a
    rounding = arithmetic.Rising(arithmetic.Rounding(digits), strict=False)
    return replace(arithmetic.rising(rounding, a), type=a.type)


def _ignoring_nan(step: operators.Model) -> operators.Model:
    return lambda a, b: number(pick(a.nan, b, pick(b.nan, a, step(a, b))))


def _unknown(name: str, span: ranges.Range, a: Number, b: Number) -> Number:
    if a.type.may_be_boolean and b.type.may_be_boolean:
        raise NotUnderstood("a function of booleans, which NumPy computes in few bits")
    facts = Facts(span, scalars.NP_FLOAT) if a.plain and b.plain else scalars.WILD
    return facts.some(name, *a.with_type, *b.with_type)


def _wild(name: str, *numbers: Number) -> Number:
    return scalars.WILD.some(name, *(part for own in numbers for part in own.with_type))


def _reciprocal(a: Number) -> Number:
    if a.type.kind is not float:
        raise NotUnderstood("the reciprocal of what may be a whole number")
    return arithmetic.divide(number(np.float64(1)), a)


def _sign(a: Number) -> Number:
    own = pick(a.negative, -1, pick(a.zero, 0, 1))
    return replace(number(own), type=a.type, nan=a.nan)


ELEMENTWISE: dict[str, operators.Model] = {
    **{name: operators.ARITHMETIC[getattr(operator, op)] for name, op in _OPERATORS.items()},
    **{name: _of_floats(partial(arithmetic.rising, f)) for name, f in arithmetic.FUNCTIONS.items()},
    **{name: _of_floats(partial(arithmetic.wave, name)) for name in ("sin", "cos")},
    **{
        name: _of_floats(partial(_wild, name))
        for name in ("tan", "arcsin", "arccos", "arctanh", "cosh", "sinh")
    },
    "reciprocal": _reciprocal,
    "float_power": lambda a, b: arithmetic.power(arithmetic.cast(a, scalars.NP_FLOAT), b),
    "logical_xor": _test(lambda a, b: negate(terms.equal(a.zero, b.zero))),
    "arctan2": partial(_unknown, "arctan2", ranges.between(-4.0, 4.0)),
    "maximum": _promoted(arithmetic.maximum),
    "minimum": _promoted(arithmetic.minimum),
    "square": _of_floats(lambda a: arithmetic.power(a, number(2))),
    "floor": _of_floats(arithmetic.floor),
    "ceil": _of_floats(arithmetic.ceil),
    "trunc": _of_floats(arithmetic.truncate),
    "rint": lambda a: rounded(0, arithmetic.cast(a, scalars.NP_FLOAT)),
    "sign": _sign,
    "isnan": _test(lambda a: a.nan),
    "isinf": _test(lambda a: either(a.up, a.down)),
    "fmax": _promoted(_ignoring_nan(arithmetic.maximum)),
    "fmin": _promoted(_ignoring_nan(arithmetic.minimum)),
    "fabs": _of_floats(lambda a: arithmetic.absolute(arithmetic.cast(a, scalars.NP_FLOAT))),
    "hypot": partial(_unknown, "hypot", ranges.NOT_NEGATIVE),
    "logaddexp": partial(_unknown, "logaddexp", ranges.ANY),
    "copysign": partial(_unknown, "copysign", ranges.ANY),
    "isposinf": _test(lambda a: a.up),
    "isneginf": _test(lambda a: a.down),
    "isfinite": _test(lambda a: a.finite),
    "logical_and": _test(lambda a, b: both(negate(a.zero), negate(b.zero))),
    "logical_or": _test(lambda a, b: negate(both(a.zero, b.zero))),
    "logical_not": _test(lambda a: a.zero),
}


_REFUSE_NONE = {"add", "subtract", "multiply", "divide", "maximum", "minimum"}


def ufunc(real: Any, m: Machine, /, *values: Any, out: Any = None, where: Any = True) -> Any:
    if len(values) != getattr(real, "nin", 1) or (where is not True and out is None):
        raise NotUnderstood(f"{real.__name__} with these arguments")
    if any(m.pick(own) is None for own in values) and real.__name__ in _REFUSE_NONE:
        m.crash()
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


def choose(m: Machine, condition: Any, *sides: Any) -> Any:
    if not sides:
        return nonzero(m, condition)
    made = elementwise(m, np.where, _where, (condition, *sides))
    if not scalars.is_number(made):
        return made
    # It is an array with no axes, which can be changed in place.
    boxed = opaque.computed(m, np.array, (made,), scalars.facts_of(made), NUMERIC)
    return replace(boxed, element=number(made))


def select(m: Machine, condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    cases = zip(m.call(tuple, condlist), m.call(tuple, choicelist), strict=True)
    for test, value in reversed(list(cases)):
        default = m.call(np.where, test, value, default)
    return default


def softmax(m: Machine, x: Any, axis: Any = None) -> Any:
    """SciPy's. It is NaN if any number is +∞, or all are −∞."""
    options = {} if axis is None else {"axis": axis, "keepdims": True}
    powers = m.call(np.exp, m.call(np.subtract, x, m.call(np.max, x, **options)))
    return m.call(np.divide, powers, m.call(np.sum, powers, **options))


def nonzero(m: Machine, a: Any) -> Any:
    if len(grids.shape_of(operand(m, a)) or ()) != 1:
        raise NotUnderstood("the nonzero places of a table")
    return (m.call(np.flatnonzero, a),)


def clip(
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


def around(m: Machine, a: Any, decimals: Any = 0) -> Any:
    digits = m.whole(decimals)
    if not scalars.is_number(m.pick(a)) and _kind(m, a) is not float:
        raise NotUnderstood("rounding what may be whole numbers, which is done without a copy")
    return elementwise(m, _Rounded(digits), _of_floats(partial(rounded, digits)), (a,))


def _kind(m: Machine, a: Any) -> Any:
    own = operand(m, a)
    return (opaque.facts_in(own.region) if isinstance(own, Opaque) else own).type.kind


class _Rounded(arithmetic.Rounding):
    def __call__(self, x: Any) -> Any:
        return np.round(x, self.digits)


def nan_to_num(
    m: Machine, x: Any, *, nan: Any = 0.0, posinf: Any = None, neginf: Any = None
) -> Any:
    if _kind(m, x) is not float:
        raise NotUnderstood("nan_to_num on what may be whole numbers")
    most = np.finfo(float).max
    for test, by in (
        (np.isnan, nan),
        (partial(np.equal, np.inf), most if posinf is None else posinf),
        (partial(np.equal, -np.inf), -most if neginf is None else neginf),
    ):
        x = m.call(np.where, m.call(test, x), by, x)
    return x


def outer(real: Any, m: Machine, a: Any, b: Any) -> Any:
    column = m.call(operator.getitem, m.call(np.array, a), (slice(None), None))
    if any(len(grids.shape_of(operand(m, own)) or ()) != 1 for own in (a, b)):
        raise NotUnderstood("an outer operation on tables")
    return m.call(real, column, b)


def add_at(m: Machine, a: Any, indices: Any, b: Any) -> None:
    def add(pair: Any, stop: Any) -> None:
        at, more = m.pick(pair)
        m.call(operator.setitem, a, at, m.call(np.add, m.call(operator.getitem, a, at), more))

    given = m.call(np.asarray, indices)
    if is_tuple(m.pick(indices)) or (opaque.all_facts(m, given) or Facts()).type.kind is not int:
        raise NotUnderstood("add.at with these indices")
    loops.each(m, m.call(zip, given, m.call(np.add, m.call(np.zeros_like, given), b)), add)
