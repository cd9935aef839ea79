"""Operators and functions on numbers, with IEEE's rules for NaN and the infinities."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf
from typing import Any, NamedTuple

import numpy as np

from properties.prover.logic import ranges, scalars, terms
from properties.prover.logic.ranges import Range, between
from properties.prover.logic.scalars import (
    Facts,
    NotUnderstood,
    Number,
    Type,
    flagged,
    number,
    pick,
)
from properties.prover.logic.terms import (
    BOOL,
    FALSE,
    INT,
    ONE,
    ZERO,
    Term,
    both,
    either,
    ite,
    negate,
)

_INT64 = 2.0**62


def is_numpy(*numbers: Number) -> bool | None:
    known = {own.type.numpy for own in numbers}
    return True if True in known else None if None in known else False


def _type(a: Number, b: Number) -> Type:
    kinds = {a.type.kind, b.type.kind}
    if a.type.may_be_boolean and b.type.may_be_boolean and is_numpy(a, b) is not False:
        raise NotUnderstood("arithmetic on two booleans that may be NumPy's")
    return Type(float if float in kinds else None if None in kinds else int, is_numpy(a, b))


def _unless_it_overflows(own: Number) -> Number:
    whole = own.type.kind is int or (own.type.kind is None and own.term.sort == INT)
    if whole and own.type.numpy is not False and own.term.range.size > _INT64:
        bids = 0 if own.type.sure else -1  # they may decide its type
        return Facts(type=own.type).some("overflowed", own.term, bids=bids)
    return own


def add(a: Number, b: Number) -> Number:
    if a.type.kind is b.type.kind is bool and is_numpy(a, b):
        return Number(either(a.term, b.term), scalars.NP_BOOL)
    term, own = terms.add(a.real, b.real), _type(a, b)
    if a.plain and b.plain:
        return _unless_it_overflows(Number(term, own))
    up, down = either(a.up, b.up), either(a.down, b.down)
    return flagged(term, own, either(a.nan, b.nan, both(up, down)), either(up, down), down)


def negative(a: Number) -> Number:
    own = a.type._replace(kind=int) if a.type.kind is bool else a.type
    return Number(terms.multiply(terms.MINUS_ONE, a.real), own, a.nan, a.down, a.up)


def subtract(a: Number, b: Number) -> Number:
    return add(a, negative(b))


def _signs_differ(a: Term, b: Term) -> Term:
    return negate(terms.equal(a, b))


def multiply(a: Number, b: Number) -> Number:
    if a.type.kind is b.type.kind is bool and is_numpy(a, b):
        return Number(both(a.term, b.term), scalars.NP_BOOL)
    term, own = terms.multiply(a.real, b.real), _type(a, b)
    if a.plain and b.plain:
        return _unless_it_overflows(Number(term, own))
    big_a, big_b = either(a.up, a.down), either(b.up, b.down)
    nan = either(a.nan, b.nan, both(big_a, b.zero), both(big_b, a.zero))
    return flagged(term, own, nan, either(big_a, big_b), _signs_differ(a.negative, b.negative))


def divide(a: Number, b: Number) -> Number:
    """As NumPy does. Where Python would raise instead, the caller ends the path."""
    own, big_a, big_b = Type(float, is_numpy(a, b)), either(a.up, a.down), either(b.up, b.down)
    zero = FALSE if own.numpy is False else b.zero
    term = ite(big_b, ZERO, terms.divide(a.real, b.real))
    if a.plain and b.plain and zero is FALSE:
        return Number(term, own)
    nan = either(a.nan, b.nan, both(big_a, big_b), both(a.zero, zero))
    unsigned = b.type.kind is int or (not b.bids and 0 <= b.real.range.low < b.real.range.high)
    minus_zero = FALSE if unsigned else terms.unknown("is -0.0", b.term, sort=BOOL)
    below = either(b.negative, both(zero, minus_zero))
    return flagged(term, own, nan, either(big_a, zero), _signs_differ(a.negative, below))


def _anything(label: str, own: Type, *numbers: Number) -> Number:
    facts = Facts(type=own) if own.kind is int else scalars.WILD._replace(type=own)
    # A whole number and a float differ here, and the bids may decide which of them a constant is.
    bids = -1 if any(each.type.kind is None for each in numbers) else 0
    return facts.some(label, *(part for each in numbers for part in each.with_type), bids=bids)


def _divisor_is_sound(a: Number, b: Number) -> bool:
    raises_on_zero = is_numpy(a, b) is False
    return (
        a.plain and b.plain and b.real.range.low >= 0 and (b.real.range.nonzero or raises_on_zero)
    )


def floor_divide(a: Number, b: Number) -> Number:
    if not _divisor_is_sound(a, b):
        return _anything("//", _type(a, b), a, b)
    return Number(terms.floor(terms.divide(a.real, b.real)), _type(a, b))


def modulo(a: Number, b: Number) -> Number:
    own, top, by = _type(a, b), a.real, b.real
    if not _divisor_is_sound(a, b):
        return _anything("%", own, a, b)
    if top.sort == by.sort == INT and by.op == "constant":
        return Number(terms.modulo(top, by.label), own)
    size = by.range.size if own.kind is int else inf
    return Facts(Range(0.0, by.range.high, False, size), own).some("%", top, by)


def absolute(a: Number) -> Number:
    if a.type.kind is bool and a.type.numpy is not False:
        return a if a.type.numpy else replace(a, term=a.real, type=Type(None, None, True))
    own = a.real
    term = ite(terms.less(own, ZERO), terms.multiply(terms.MINUS_ONE, own), own)
    if term.op == "ite":
        span = ranges.meet(term.range, Range(0.0, inf, own.range.nonzero))
        term = terms.make("ite", term.args, term.sort, span)
    kind = int if a.type.kind is bool else a.type.kind
    return Number(term, a.type._replace(kind=kind), a.nan, either(a.up, a.down))


def maximum(a: Number, b: Number) -> Number:
    """NumPy's, for which a NaN beats everything."""
    term = ite(a.down, b.real, ite(b.down, a.real, terms.larger(a.real, b.real)))
    nan, down = either(a.nan, b.nan), both(a.down, b.down)
    return flagged(term, a.type.join(b.type), nan, either(a.up, b.up, down), down)


def minimum(a: Number, b: Number) -> Number:
    term = ite(a.up, b.real, ite(b.up, a.real, terms.smaller(a.real, b.real)))
    nan, down = either(a.nan, b.nan), either(a.down, b.down)
    return flagged(term, a.type.join(b.type), nan, either(both(a.up, b.up), down), down)


def floor(a: Number) -> Number:
    return replace(a, term=terms.floor(a.real))


def ceil(a: Number) -> Number:
    return replace(negative(floor(negative(a))), type=a.type)


def truncate(a: Number) -> Number:
    return replace(number(pick(a.negative, ceil(a), floor(a))), type=a.type)


class Rising(NamedTuple):
    """A function that never falls, and is NaN below `least`.

    One that flattens out is not taken as `strict`, since floats then tie where reals would not.
    """

    compute: Callable[[float], Any]
    least: float = -inf
    strict: bool = True
    positive: bool = False


def _quiet(function: Callable[[float], Any], x: float) -> float:
    with np.errstate(all="ignore"):
        return float(function(np.float64(x)))


def rising(function: Rising, a: Number) -> Number:
    x, (compute, least, strict, positive) = a.real, function
    inside = x.range if x.range.low >= least else between(least, max(least, x.range.high))
    span = ranges.image(inside, lambda end: _quiet(compute, end))
    keeps_sign = inside.nonzero and _quiet(compute, 0) == 0 and strict
    span = between(*span[:2], positive or keeps_sign)
    if not span.low < inf or not span.high > -inf:  # it is never finite
        span = ranges.ANY
    if x.range.low < least:  # where it is NaN, the term must not constrain its argument
        x = terms.larger(x, terms.constant(least))
    term = terms.make("rising", (x,), terms.REAL, span, (compute, strict and span.low < span.high))
    result = Number(term, Type(float, a.type.numpy))
    edge = number(least)
    at_edge = scalars.equal(a, edge)
    for where, end in (
        (at_edge, least),
        (a.up, inf),
        (either(a.nan, scalars.less(a, edge)), math.nan),
    ):
        limit = math.nan if math.isnan(end) else _quiet(compute, end)
        if where is not FALSE and not (end == least and math.isfinite(end + limit)):
            result = _or_limit(where, limit, result)
    return result


def _or_limit(where: Term, limit: float, own: Number) -> Number:
    special = number(limit)
    if not special.plain:
        special = replace(special, term=own.term)
    return replace(number(pick(where, special, own)), type=own.type)


@dataclass(frozen=True)
class _Power:
    exponent: float

    def __call__(self, x: float) -> float:
        return float(np.float64(x) ** self.exponent)


@dataclass(frozen=True)
class _Exponential:
    base: float

    def __call__(self, x: float) -> float:
        return float(np.float64(self.base) ** x)


@dataclass(frozen=True)
class Rounding:
    digits: int

    def __call__(self, x: float) -> float:
        return float(np.round(x, self.digits))


def power(a: Number, b: Number) -> Number:
    own = _type(a, b)
    base, exponent = (
        scalars.simplest(replace(x, type=x.type._replace(numpy=False))) for x in (a, b)
    )
    if not isinstance(exponent, Number):
        if exponent < 0:
            one = Number(ONE, own._replace(kind=float))
            return divide(one, power(a, number(-exponent)))
        if exponent in range(5):
            result = Number(ONE, own)
            for _ in range(int(exponent)):
                result = multiply(result, a)
            return result
        is_ratio = a.term.op == "/" and all(x.range.positive for x in a.term.args)
        if is_ratio and a.plain and not a.bids and own.kind is float:  # as the scores have them
            top, by = (power(replace(a, term=x), b) for x in a.term.args)
            if all(x.plain and x.term.range.positive for x in (top, by)):  # neither underflows
                return divide(top, by)
        if not float(exponent).is_integer() and (own.numpy or a.real.range.low >= 0):
            result = replace(rising(Rising(_Power(float(exponent)), 0), a), type=own)
            # Of −∞ it is +∞, or NaN where NumPy takes a square root instead.
            up = both(a.down, terms.unknown(object(), *a.parts, sort=BOOL))
            return replace(result, nan=both(result.nan, negate(up)), up=either(result.up, up))
    may_wrap = own.kind is not float and own.numpy is not False
    if may_wrap or not (a.plain and b.plain) or a.real.range.low < 0:
        return _anything("**", own._replace(kind=None), a, b)
    own = own if own.kind is float or b.real.range.low >= 0 else own._replace(kind=None)
    if not isinstance(base, Number) and base > 1 and own.kind is float:
        return replace(
            rising(Rising(_Exponential(float(base)), strict=False, positive=True), b), type=own
        )
    x, y = a.real.range, b.real.range
    if y.low < 0 and not x.nonzero:
        return _anything("**", own, a, b)
    low = 1.0 if x.low >= 1 and y.low >= 0 else 0.0
    span = Range(low, 1.0 if x.high <= 1 and y.low >= 0 else inf, x.nonzero)
    if own.kind is float and y.low >= 0 and not b.bids and a.bids:
        return Number(terms.make("rising", (a.real, b.real), terms.REAL, span, (pow, False)), own)
    if own.kind is float and y.low > -inf and x.high <= 1 and not a.bids and b.bids:
        falling = terms.multiply(terms.MINUS_ONE, b.real), a.real
        return Number(terms.make("rising", falling, terms.REAL, span, (_decay, False)), own)
    return Facts(span, own).some("**", a.real, b.real)


def _decay(exponent: float, base: float) -> float:
    return float(base**-exponent)


def _expit(x: float) -> float:
    return float(1 / (1 + np.exp(-x)))


FUNCTIONS = {
    "sqrt": Rising(np.sqrt, 0),
    "cbrt": Rising(np.cbrt),
    "log": Rising(np.log, 0),
    "log2": Rising(np.log2, 0),
    "log10": Rising(np.log10, 0),
    "log1p": Rising(np.log1p, -1),
    "exp": Rising(np.exp, strict=False, positive=True),
    "exp2": Rising(np.exp2, strict=False, positive=True),
    "expm1": Rising(np.expm1, strict=False),
    "arcsinh": Rising(np.arcsinh),
    "tanh": Rising(np.tanh, strict=False),
    "arctan": Rising(np.arctan, strict=False),
    "erf": Rising(math.erf, strict=False),
    "expit": Rising(_expit, strict=False, positive=True),
}


def undoes(g: Any, f: Any) -> bool:
    """Whether g(f(v)) is v, for any v above 0."""
    if isinstance(f, _Power) and isinstance(g, _Power):
        return g.exponent == 1 / f.exponent or f.exponent == 1 / g.exponent
    powers = {np.sqrt: _Power(0.5), np.square: _Power(2.0)}
    if f in powers or g in powers:
        return undoes(powers.get(g, g), powers.get(f, f))
    return (g, f) in ((np.exp, np.log), (np.expm1, np.log1p))


def wave(name: str, a: Number) -> Number:
    """The sine or the cosine."""
    own = Facts(between(-1.0, 1.0), Type(float, a.type.numpy)).some(name, a.real)
    return replace(own, nan=negate(a.finite))


def bitwise(name: str, a: Number, b: Number) -> Number:
    if a.type.kind is b.type.kind is bool:
        logic = {"and_": both, "or_": either, "xor": _signs_differ}.get(name)
        if logic:
            return Number(logic(a.term, b.term), Type(bool, is_numpy(a, b)))  # type: ignore[operator]
    own, x, y = Type(int, is_numpy(a, b)), a.real.range, b.real.range
    if None in (a.type.kind, b.type.kind):
        own = own._replace(kind=None)
    span = ranges.ANY
    if name == "and_" and max(x.low, y.low) >= 0:
        span = between(0.0, min(each.high for each in (x, y) if each.low >= 0))
    elif min(x.low, y.low) >= 0 and (name != "lshift" or own.numpy is False):
        span = Range(0.0, nonzero=name == "lshift" and x.nonzero)
    return Facts(span, own).some(name, a.real, b.real)


def invert(a: Number) -> Number:
    if a.type.kind is None or (a.type.kind is bool and a.type.numpy is None):
        raise NotUnderstood("~ on what may be a boolean or a whole number")
    if a.type == scalars.NP_BOOL:
        return Number(negate(a.term), a.type)
    return subtract(negative(a), number(1))


def cast(a: Number, to: Type) -> Number:
    """A NaN or an infinity, made whole, is some whole number or an error."""
    if to.kind is bool:
        return Number(negate(a.zero), to)
    if to.kind is float:
        return Number(a.real, to, a.nan, a.up, a.down)
    if to.kind is None:
        raise NotUnderstood("a write to an array whose dtype depends on the path")
    whole = truncate(a).term
    if to.numpy and not a.plain:
        whole = ite(a.finite, whole, terms.unknown("made whole", *a.parts, sort=INT))
    return _unless_it_overflows(Number(whole, to))
