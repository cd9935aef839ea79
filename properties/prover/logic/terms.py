"""Formulas over the reals, shared and simplified as they are built.

Each term knows on which agents' bids it may depend. One that depends on none is the same in any
two runs that the proof compares.
"""

import math
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cache, lru_cache, reduce
from itertools import count
from typing import Any

import numpy as np

from properties.prover.logic import ranges
from properties.prover.logic.ranges import ANY, Range, between

BOOL, INT, REAL = "Bool", "Int", "Real"
Bids = int  # a bit for each agent


class Term:
    """Equal terms are one object. `label` is a constant's value or an unknown's name."""

    __slots__ = "args", "bids", "label", "op", "range", "serial", "sort"
    args: tuple["Term", ...]
    bids: Bids
    label: Any
    op: str
    range: Range
    serial: int
    sort: str


_made: dict[Any, Term] = {}
_serials = count()


def make(
    op: str, args: tuple[Term, ...], sort: str, span: Range = ANY, label: Any = None, bids: Bids = 0
) -> Term:
    for arg in args:
        bids |= arg.bids
    key = op, args, sort, span, label, bids
    if (term := _made.get(key)) is None:
        term = _made[key] = Term()
        term.op, term.args, term.sort, term.range, term.label, term.bids = key
        term.serial = next(_serials)
    return term


def in_order(terms: Iterable[Term]) -> list[Term]:
    """The order in which they were made, which is the same in every process."""
    return sorted(terms, key=operator.attrgetter("serial"))


def unknown(label: Any, *args: Term, sort: str = REAL, span: Range = ANY, bids: Bids = 0) -> Term:
    """Something that the label and the arguments fix, and of which only the range is known."""
    return make("unknown", args, sort, span, label, bids)


def bids_of(terms: Iterable[Term]) -> Bids:
    return reduce(operator.or_, (term.bids for term in terms), 0)


@lru_cache(maxsize=4096, typed=True)
def constant(value: float) -> Term:
    sort = INT if isinstance(value, int) else REAL
    return make("constant", (), sort, between(float(value), float(value)), value)


@cache
def fraction(value: float) -> Fraction:
    """The number that was meant, such as a tenth or a third. It keeps the order of the floats."""
    plain = Fraction(value).limit_denominator(10**9)
    return plain if float(plain) == value else Fraction(value)


TRUE = make("and", (), BOOL)
FALSE = make("not", (TRUE,), BOOL)
ZERO, ONE, MINUS_ONE = constant(0), constant(1), constant(-1)


@cache
def negate(a: Term) -> Term:
    return a.args[0] if a.op == "not" else make("not", (a,), BOOL)


def conjuncts(a: Term) -> tuple[Term, ...]:
    return a.args if a.op == "and" else (a,)


def both(*terms: Term) -> Term:
    parts = {part for term in terms for part in conjuncts(term)}
    for part in parts:
        if part.op == "not" and parts.issuperset(conjuncts(part.args[0])):
            return FALSE
    return parts.pop() if len(parts) == 1 else make("and", tuple(in_order(parts)), BOOL)


def either(*terms: Term) -> Term:
    if len(terms) == 2 and (common := set(conjuncts(terms[0])) & set(conjuncts(terms[1]))):
        rests = (both(*(part for part in conjuncts(t) if part not in common)) for t in terms)
        return both(*common, either(*rests))
    return negate(both(*map(negate, terms)))


def implies(a: Term, b: Term) -> Term:
    return either(negate(a), b)


def _sort(*terms: Term) -> str:
    return INT if all(term.sort == INT for term in terms) else REAL


def ite(test: Term, a: Term, b: Term) -> Term:
    if test is TRUE or a is b:
        return a
    if test.op == "not":
        return ite(test.args[0], b, a)
    if a.op == "ite" and a.args[0] is test:
        return ite(test, a.args[1], b)
    if b.op == "ite" and b.args[0] is test:
        return ite(test, a, b.args[2])
    if a.sort == BOOL:
        decided = {test: (TRUE, FALSE), negate(test): (FALSE, TRUE)}
        a, b = decided.get(a, (a, a))[0], decided.get(b, (b, b))[1]
        if a is TRUE or a is FALSE:
            return either(test, b) if a is TRUE else both(negate(test), b)
        if b is TRUE or b is FALSE:
            return implies(test, a) if b is TRUE else both(test, a)
        return make("ite", (test, a, b), BOOL)
    span = ranges.hull(_given(test, a, True), _given(test, b, False))
    return make("ite", (test, a, b), _sort(a, b), span)


def _given(test: Term, a: Term, holds: bool) -> Range:
    """The range of `a` where the test holds, or where it fails."""
    span = a.range
    for part in conjuncts(test) if holds else (negate(test),):
        strict, atom = part.op != "not", negate(part) if part.op == "not" else part
        if atom.op == "<" and a in atom.args:
            small, large = atom.args if strict else atom.args[::-1]
            if a is large:
                low = small.range.low
                bound = Range(low, nonzero=low >= 0 and (strict or small.range.nonzero))
            else:
                bound = Range(high=large.range.high)
            span = ranges.meet(span, bound)
    return span


def larger(a: Term, b: Term) -> Term:
    return ite(less(a, b), b, a)


def smaller(a: Term, b: Term) -> Term:
    return ite(less(b, a), b, a)


def _has_constant_branch(a: Term) -> bool:
    return a.op == "ite" and "constant" in (a.args[1].op, a.args[2].op)


def _by_branch(operation: Callable[[Term], Term], a: Term) -> Term:
    return ite(a.args[0], operation(a.args[1]), operation(a.args[2]))


@cache
def less(a: Term, b: Term) -> Term:
    if a.op == b.op == "constant":
        return TRUE if a.label < b.label else FALSE
    if a is b or a.range.low >= b.range.high:
        return FALSE
    touching = a.range.high == b.range.low == 0 and (a.range.nonzero or b.range.nonzero)
    if a.range.high < b.range.low or touching:
        return TRUE
    if b.op == "constant" and _has_constant_branch(a):
        return _by_branch(lambda own: less(own, b), a)
    if a.op == "constant" and _has_constant_branch(b):
        return _by_branch(lambda own: less(a, own), b)
    return make("<", (a, b), BOOL)


def at_most(a: Term, b: Term) -> Term:
    return negate(less(b, a))


@cache
def equal(a: Term, b: Term) -> Term:
    if a.sort == BOOL:
        return TRUE if a is b else ite(a, b, negate(b))
    if a is b or a.op == b.op == "constant":
        return TRUE if a is b or a.label == b.label else FALSE
    a, b = sorted((a, b), key=lambda term: (term.op == "constant", term.serial))
    apart = a.range.high < b.range.low or b.range.high < a.range.low
    if apart or (b.op == "constant" and b.label == 0 and a.range.nonzero):
        return FALSE
    if b.op == "constant" and _has_constant_branch(a):
        return _by_branch(lambda own: equal(own, b), a)
    return make("=", (a, b), BOOL)


@cache
def is_zero(a: Term) -> Term:
    """As a test of what it is made of, which a rule's own tests may settle."""
    if a.range.nonzero:
        return FALSE
    if a.op == "*" and not a.bids:
        return either(*map(is_zero, a.args))
    if a.op == "rising" and len(a.args) == 1 and a.label[0] in (np.sqrt, np.cbrt):
        return is_zero(a.args[0])
    return equal(a, ZERO)


def _is(a: Term, value: int) -> bool:
    return a.op == "constant" and a.label == value


def _is_scaled(a: Term) -> bool:
    return a.op == "*" and a.args[0].op == "constant" and a.args[0].label != 0


def _zero_times(a: Term) -> Term:
    """The zero has the other's sign, which the bids may decide."""
    signed = a.bids and a.range.low < 0
    return make("*", (ZERO, a), a.sort, between(0.0, 0.0)) if signed else ZERO


def _ordered(a: Term, b: Term) -> tuple[Term, Term]:
    """A constant comes first, and what depends on the bids last."""
    a, b = sorted((a, b), key=lambda term: (term.op != "constant", term.bids != 0, term.serial))
    return a, b


@cache
def add(a: Term, b: Term) -> Term:
    a, b = _ordered(a, b)
    if a.op == "constant":
        if a.label == 0:
            return b
        if b.op == "constant":
            return constant(a.label + b.label)
        if b.op == "+" and b.args[0].op == "constant" and a.sort == b.sort == INT:
            return add(add(a, b.args[0]), b.args[1])
    if a.op == b.op == "/" and a.args[1] is b.args[1] and a.args[1].bids:  # shares of one total
        return divide(add(a.args[0], b.args[0]), a.args[1])
    return make("+", (a, b), _sort(a, b), ranges.add(a.range, b.range))


def subtract(a: Term, b: Term) -> Term:
    return ZERO if a is b else add(a, multiply(MINUS_ONE, b))


@cache
def is_selection(a: Term) -> bool:
    """Whether the bids only pick among things that they do not affect, as in `rates[winner]`."""
    if a.op != "ite" or not a.bids:
        return a.op == "ite" and a.args[1].op == a.args[2].op == "constant"
    return all(not branch.bids or is_selection(branch) for branch in a.args[1:])


@cache
def steps(a: Term) -> frozenset[Term]:
    """The branches of its branches."""
    return steps(a.args[1]) | steps(a.args[2]) if a.op == "ite" else frozenset([a])


def is_tier(a: Term) -> bool:
    """Whether it is one bid, rounded to one of several values. It is multiplied as a bid is."""
    is_of_one = a.op == "ite" and a.bids > 0 and a.bids.bit_count() == 1
    return is_of_one and len(steps(a)) > 3 and all(own.op == "constant" for own in steps(a))


@cache
def multiply(a: Term, b: Term) -> Term:
    a, b = _ordered(a, b)
    if _is(a, 0) or _is(a, 1):
        return _zero_times(b) if _is(a, 0) else b
    if a.op == b.op == "constant":
        return constant(a.label * b.label)
    if a.op == b.op == "ite" and a.args[0] is b.args[0] and a.args[0].bids:  # of one winner
        return ite(a.args[0], *map(multiply, a.args[1:], b.args[1:]))
    if a.op != "constant":
        for own, other in (a, b), (b, a):
            if is_selection(own) and not is_tier(own):
                return _by_branch(lambda part: multiply(part, other), own)  # noqa: B023
    if b.op == "*" and b.bids and not a.bids:
        # Every such product is one factor without the bids times one with them.
        first, second = b.args
        if not first.bids and "constant" not in (a.op, first.op):
            return multiply(multiply(a, first), second)
        if first.op == "constant" and a.op != "constant":
            return multiply(first, multiply(a, second))
    if b.bids and not a.bids and _is_scaled(a):
        return multiply(a.args[0], multiply(a.args[1], b))
    span = ranges.multiply(a.range, b.range)
    if a is b:
        span = ranges.meet(span, ranges.NOT_NEGATIVE)
    return make("*", (a, b), _sort(a, b), span)


def _summands(a: Term) -> list[Term]:
    return [part for arg in a.args for part in _summands(arg)] if a.op == "+" else [a]


def _without_shift(a: Term, b: Term) -> tuple[Term, Term] | None:
    """A softmax is the same, whatever is added to every exponent."""
    powers = [*_summands(a), *_summands(b)]
    if not all(own.op == "rising" and own.label[0] is np.exp for own in powers):
        return None
    if any(own.args[0].op != "+" for own in powers):
        return None
    if len(shifts := set.intersection(*(set(own.args[0].args) for own in powers))) != 1:
        return None
    (shift,) = shifts
    rests = {own: own.args[0].args[own.args[0].args[0] is shift] for own in powers}
    at = substitution(
        {own: make("rising", (x,), REAL, ranges.POSITIVE, own.label) for own, x in rests.items()}
    )
    return at(a), at(b)


@cache
def divide(a: Term, b: Term) -> Term:
    """Where `b` is zero it stands for nothing, and the caller must see to that."""
    if _is(a, 0) or _is(b, 1) or _is(b, 0):
        return _zero_times(b) if _is(a, 0) else a
    if a.op == b.op == "constant":
        return constant(a.label / b.label)
    if a is b and a.bids:
        return constant(1.0)
    if is_selection(b):
        return _by_branch(lambda part: divide(a, part), b)
    if a.bids and a.op == "*" and _is(a.args[0], -1):  # as in rounding up by −(−a // b)
        return multiply(MINUS_ONE, divide(a.args[1], b))
    if a.bids and _is_scaled(b):  # so that a score per mille is still a multiple of the divisor
        return divide(divide(a, b.args[0]), b.args[1])
    if b.bids and b.op == "+" and (unshifted := _without_shift(a, b)):
        a, b = unshifted
    return make("/", (a, b), REAL, ranges.multiply(a.range, ranges.reciprocal(b.range)))


def modulo(a: Term, by: int) -> Term:
    inside = a.range.low >= 0 and a.range.high < by
    return a if inside else make("mod", (a, constant(by)), INT, between(0.0, by - 1.0))


def floor(a: Term) -> Term:
    if a.sort == INT:
        return a
    if a.op == "constant" and abs(a.label) < 2**53:
        return constant(math.floor(a.label))
    low, high = (float(math.floor(x)) if math.isfinite(x) else x for x in a.range[:2])
    span = between(low, high, size=a.range.size + 1)
    if a.op == "/" and a.args[1].op == "constant" and _sort(*a.args) == INT and a.args[1].label > 0:
        return make("div", a.args, INT, span)
    return make("floor", (a,), INT, span)


def walk(roots: Iterable[Term], into: Callable[[Term], bool] = lambda term: True) -> Iterator[Term]:
    """Each term once, after its arguments. It enters only the terms that `into` accepts."""
    seen: set[Term] = set()
    waiting = [(root, False) for root in reversed(list(roots))]
    while waiting:
        term, ready = waiting.pop()
        if ready:
            yield term
        elif term not in seen:
            seen.add(term)
            waiting.append((term, True))
            if into(term):
                waiting += [(arg, False) for arg in reversed(term.args)]


_SIMPLIFYING: dict[str, Callable[..., Term]] = {"and": both, "not": negate, "ite": ite, "+": add}
_SIMPLIFYING |= {"<": less, "=": equal, "*": multiply, "/": divide}


def _would_round(op: str, args: tuple[Term, ...]) -> bool:
    compute = {"+": operator.add, "*": operator.mul, "/": operator.truediv}.get(op)
    if not (compute and all(own.op == "constant" for own in args) and args[1].label):
        return False
    a, b = (own.label for own in args)
    return bool(fraction(compute(a, b)) != compute(fraction(a), fraction(b)))


def substitution(
    values: Mapping[Term, Term], enters: Callable[[Term], bool] = lambda term: False
) -> Callable[[Term], Term]:
    """Gives a term, simplified for where these have those values. It `enters` few unknowns."""
    oldest = min((term.serial for term in values), default=math.inf)

    @cache
    def at(term: Term) -> Term:
        if term in values or term.serial < oldest or (term.op == "unknown" and not enters(term)):
            return values.get(term, term)
        if term.op == "ite" and (test := at(term.args[0])) in (TRUE, FALSE):
            return at(term.args[1 if test is TRUE else 2])
        if (args := tuple(map(at, term.args))) == term.args:
            return term
        if _would_round(term.op, args):  # and so mean something else than it did to Z3
            return make(term.op, args, term.sort)
        if term.op in _SIMPLIFYING and not (term.op == "ite" and term.args[1] is term.args[2]):
            return _SIMPLIFYING[term.op](*args)
        # A range is told to Z3 on every path, so it must hold on those that this leaves out.
        holds = all(old.range.covers(new.range) for old, new in zip(term.args, args, strict=True))
        span = term.range if holds or term.op != "rising" else ANY
        return make(term.op, args, term.sort, span, term.label)

    return at


def given(*tests: Term) -> Callable[[Term], Term]:
    """The same, for where these tests hold."""
    known = dict.fromkeys(tests, TRUE) | {negate(test): FALSE for test in tests}
    return substitution({test: own for test, own in known.items() if test not in (TRUE, FALSE)})


def copier(tag: Any, varies: Callable[[Term], bool]) -> Callable[[Term], Term]:
    """Gives a term as it is at another time or in another run, where those that vary may differ."""

    @cache
    def copy(term: Term) -> Term:
        if not varies(term):
            return term
        if term.op == "unknown":
            return unknown(tag, term, sort=term.sort, span=term.range)
        return make(term.op, tuple(map(copy, term.args)), term.sort, term.range, term.label)

    return copy
