"""One number as Python and NumPy treat it: a real, or else NaN or an infinity."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from properties.prover.logic import ranges, terms
from properties.prover.logic.ranges import ANY, Range
from properties.prover.logic.terms import (
    BOOL,
    FALSE,
    INT,
    ONE,
    REAL,
    TRUE,
    ZERO,
    Bids,
    Term,
    both,
    either,
    ite,
    negate,
)

CONCRETE = bool, int, float, np.bool_, np.int64, np.float64


class NotUnderstood(Exception):
    """The prover has no model of this. The path must then be shown never to be taken."""


class Type(NamedTuple):
    """`kind` is bool, int or float. It or `numpy` is None if it could be more than one thing."""

    kind: type | None
    numpy: bool | None
    mixed_with_booleans: bool = False

    @property
    def may_be_boolean(self) -> bool:
        return self.kind is bool or (self.kind is None and self.mixed_with_booleans)

    @property
    def sure(self) -> bool:
        return self.kind is not None and self.numpy is not None

    def join(self, other: "Type") -> "Type":
        kind = self.kind if self.kind is other.kind else None
        mixed = kind is None and (self.may_be_boolean or other.may_be_boolean)
        return Type(kind, self.numpy if self.numpy is other.numpy else None, mixed)


PY_BOOL, PY_INT, PY_FLOAT = (Type(kind, False) for kind in (bool, int, float))
NP_BOOL, NP_INT, NP_FLOAT = (Type(kind, True) for kind in (bool, int, float))
_TYPES = dict(zip(CONCRETE, (PY_BOOL, PY_INT, PY_FLOAT, NP_BOOL, NP_INT, NP_FLOAT), strict=True))


@dataclass(frozen=True, slots=True, eq=False)
class Number:
    """At most one of `nan`, `up` (+∞) and `down` (−∞) holds. Then `term` stands for nothing."""

    term: Term
    type: Type
    nan: Term = FALSE
    up: Term = FALSE
    down: Term = FALSE

    def __bool__(self) -> bool:
        raise NotUnderstood("a number that is not known, where a known one is needed")

    @property
    def parts(self) -> tuple[Term, Term, Term, Term]:
        return self.term, self.nan, self.up, self.down

    @property
    def bids(self) -> Bids:
        return self.term.bids | self.nan.bids | self.up.bids | self.down.bids

    @property
    def with_type(self) -> tuple[Term, ...]:
        """Its parts, and its type if the bids may decide that: no value of theirs then fixes it."""
        unsure = self.bids and not self.type.sure
        return (*self.parts, terms.unknown("its type", bids=self.bids)) if unsure else self.parts

    @property
    def plain(self) -> bool:
        return self.nan is self.up is self.down is FALSE

    @property
    def finite(self) -> Term:
        return TRUE if self.plain else negate(either(self.nan, self.up, self.down))

    @property
    def real(self) -> Term:
        return ite(self.term, ONE, ZERO) if self.term.sort == BOOL else self.term

    @property
    def zero(self) -> Term:
        if self.term.sort == BOOL:
            return negate(self.term)
        return both(self.finite, terms.is_zero(self.term))

    @property
    def negative(self) -> Term:
        return either(self.down, both(self.finite, terms.less(self.real, ZERO)))


def is_number(value: Any) -> bool:
    return type(value) is Number or type(value) in _TYPES


def number(value: Any) -> Number:
    if type(value) is Number:
        return value
    if type(value) not in _TYPES:
        raise NotUnderstood(f"a {type(value).__name__} where a number is needed")
    # A cache would not tell −0.0 from 0.0.
    return _concrete(value) if value or str(value)[0] != "-" else _concrete.__wrapped__(value)


@lru_cache(maxsize=4096, typed=True)
def _concrete(value: Any) -> Number:
    own = _TYPES[type(value)]
    if own.kind is bool:
        return Number(TRUE if value else FALSE, own)
    if own.kind is int and abs(int(value)) > 2**53:
        span = Range(2.0**53, nonzero=True) if value > 0 else Range(high=-(2.0**53), nonzero=True)
        return Number(terms.unknown(int(value), sort=INT, span=span), own)
    if math.isfinite(value):
        return Number(terms.constant(int(value) if own.kind is int else float(value)), own)
    flags = (TRUE if holds else FALSE for holds in (value != value, value > 0, value < 0))
    return Number(ONE, own, *flags)


def simplest(own: Number) -> Any:
    """The Python or NumPy value, if it is known."""
    kind, numpy, _ = own.type
    known = own.term.op == "constant" or own.term in (TRUE, FALSE)
    if not (known and own.plain) or kind is None or numpy is None:
        return own
    value = own.term is TRUE if own.term.sort == BOOL else own.term.label
    return np.dtype(kind).type(value) if numpy else kind(value)


def fraction(a: Number, b: Number) -> Number:
    """Never folded into a float, which it may differ from."""
    term = terms.divide(a.real, b.real)
    if term.op == "constant":
        span = ranges.multiply(a.real.range, ranges.reciprocal(b.real.range))
        term = terms.make("/", (a.real, b.real), REAL, span)
    return Number(term, Type(None, False))


def truth(test: Term, numpy: bool | None = False) -> Any:
    return simplest(Number(test, Type(bool, numpy)))


def pick(test: Term, a: Any, b: Any) -> Any:
    if a is b or test is TRUE or test is FALSE:
        return b if test is FALSE else a
    a, b = number(a), number(b)
    alike = a.term.sort == b.term.sort
    term = ite(test, a.term, b.term) if alike else ite(test, a.real, b.real)
    zeros = term.op == "constant" and term.label == 0 and a.type.kind is float
    # The bids may decide its type or the sign of its zero, which code can see.
    if test.bids & ~term.bids and (a.type != b.type or (zeros and a is not b)):
        term = terms.make("ite", (test, term, term), term.sort, term.range)
    flags = (ite(test, x, y) for x, y in zip(a.parts[1:], b.parts[1:], strict=True))
    return simplest(Number(term, a.type if a.type == b.type else a.type.join(b.type), *flags))


def side(own: Number, test: Term, holds: bool) -> Number:
    """Where the test holds, or where it fails."""
    parts = [
        p.args[1 if holds else 2] if p.op == "ite" and p.args[0] is test else p for p in own.parts
    ]
    return Number(parts[0], own.type, *parts[1:])


def for_each_winner(model: Callable[..., Number], *numbers: Number) -> Number:
    """So `f(rates[winner])` is one of the numbers `f(rates[i])`, which the solver has met."""
    made: dict[Any, Number] = {}

    def of(*given: Number) -> Number:
        tests = {x.term.args[0] if terms.is_selection(x.term) else FALSE for x in given if x.bids}
        if len(tests) != 1 or (test := tests.pop()) is FALSE:
            return model(*given)
        if (key := tuple(x.parts for x in given)) not in made:
            yes, no = (of(*(side(x, test, holds) for x in given)) for holds in (True, False))
            made[key] = model(*given) if yes.term is no.term else number(pick(test, yes, no))
        return made[key]

    return of(*numbers)


def less(a: Number, b: Number) -> Term:
    ordinary = terms.less(a.real, b.real)
    if a.plain and b.plain:
        return ordinary
    ends = both(a.down, negate(b.down)), both(b.up, negate(a.up))
    return both(negate(a.nan), negate(b.nan), either(*ends, both(a.finite, b.finite, ordinary)))


def at_most(a: Number, b: Number) -> Term:
    return both(negate(a.nan), negate(b.nan), negate(less(b, a)))


def equal(a: Number, b: Number) -> Term:
    ordinary = both(a.finite, b.finite, terms.equal(a.real, b.real))
    if a.plain or b.plain:
        return ordinary
    return either(ordinary, both(a.up, b.up), both(a.down, b.down))


def flagged(term: Term, own: Type, nan: Term, infinite: Term, negative: Term) -> Number:
    infinite = both(infinite, negate(nan))
    return Number(term, own, nan, both(infinite, negate(negative)), both(infinite, negative))


class Facts(NamedTuple):
    """What is known of any number that may be in some place."""

    range: Range = ANY
    type: Type = Type(None, None)
    nan: bool = False
    up: bool = False
    down: bool = False

    @property
    def plain(self) -> bool:
        return not (self.nan or self.up or self.down)

    def widened(self, other: "Facts") -> "Facts":
        flags = (a or b for a, b in zip(self[2:], other[2:], strict=True))
        return Facts(ranges.widened(self.range, other.range), self.type.join(other.type), *flags)

    def hull(self, other: "Facts") -> "Facts":
        return self.widened(other)._replace(range=ranges.hull(self.range, other.range))

    def some(self, label: Any, *args: Term, bids: Bids = 0) -> Number:
        """An unknown number of which this holds."""
        kind = self.type.kind
        sort, span = {bool: (BOOL, ANY), int: (INT, self.range)}.get(kind, (REAL, self.range))  # type: ignore[arg-type]
        own = Number(terms.unknown(label, *args, sort=sort, span=span, bids=bids), self.type)
        if self.plain:
            return own
        nan, up, down = (
            terms.unknown(name, own.term, sort=BOOL) if possible else FALSE
            for name, possible in zip(FLAGS, self[2:], strict=True)
        )
        return replace(
            own, nan=nan, up=both(up, negate(nan)), down=both(down, negate(either(nan, up)))
        )


FLAGS = "is NaN", "is +inf", "is -inf"
WILD = Facts(ANY, NP_FLOAT, True, True, True)


def facts_of(value: Any) -> Facts:
    own = number(value)
    return Facts(own.real.range, own.type, *(flag is not FALSE for flag in own.parts[1:]))
