"""Putting terms to Z3. It first hears of a product only how it orders, which keeps queries linear.

Each precision says less than the truth, so `unsat` at any of them is final.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Container, Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction
from functools import cache
from itertools import combinations, islice, permutations, product, starmap
from math import isfinite
from typing import Any, TypeVar

import numpy as np
import z3

from properties.prover.logic import arithmetic, products, samples, terms
from properties.prover.logic.terms import (
    BOOL,
    INT,
    REAL,
    TRUE,
    ZERO,
    Term,
    at_most,
    equal,
    implies,
    less,
)

T = TypeVar("T")
_MOST_PAIRS = 800  # of terms of one kind, since each takes a lemma
_MOST_REFINEMENTS = 150
_NONLINEAR_MS = 300, 3000  # for a quick query, and for any other
QUICK, FULL = 200_000, 150_000_000  # Z3's own units of effort, which do not hang on the clock


class Precision(IntEnum):
    RANGES = 0  # of what is computed without the bids, only the range is told
    ORDER = 1
    PAIRS = 2  # any two products are compared, where a model has them in the wrong order
    EXACT = 3


@dataclass(frozen=True)
class Answer:
    """`values` are a model's, for the terms that the query left unknown."""

    status: str
    text: str
    values: dict[Term, float]


def _is_linear(term: Term) -> bool:
    if term.op in ("*", "/"):
        return term.args[term.op == "/"].op == "constant"
    return term.op not in ("unknown", "function", "rising", "place")


def _sign_rules(own: Term, a: Term, b: Term) -> Iterator[Term]:
    """For a × b, or for a ÷ b where b is not zero."""
    if own.range.nonzero and own.range.low >= 0:
        return
    up_a, up_b, down_a, down_b = less(ZERO, a), less(ZERO, b), less(a, ZERO), less(b, ZERO)
    defined = TRUE if own.op == "*" else terms.negate(equal(b, ZERO))
    above = terms.either(terms.both(up_a, up_b), terms.both(down_a, down_b))
    below = terms.either(terms.both(up_a, down_b), terms.both(down_a, up_b))
    yield implies(defined, equal(less(ZERO, own), above))
    yield implies(defined, equal(less(own, ZERO), below))


def _same_order(a: Term, b: Term, x: Term, y: Term) -> Term:
    return terms.both(equal(less(a, b), less(x, y)), equal(less(b, a), less(y, x)))


def _scaled(by: Term, a: Term, b: Term, x: Term, y: Term) -> Iterator[Term]:
    """x and y are ordered as a and b are, times something of the sign of `by`."""
    yield implies(less(ZERO, by), _same_order(a, b, x, y))
    yield implies(less(by, ZERO), _same_order(a, b, y, x))


@cache
def _branches(term: Term) -> frozenset[Term]:
    if term.op != "ite":
        return frozenset(() if term.op == "constant" else [term])
    return _branches(term.args[1]) | _branches(term.args[2]) | {term}


def _lemmas(opened: Sequence[Term]) -> Iterator[Term]:
    # By the factor, the divisor or the dividend that they share: each with its other argument.
    groups: list[dict[Term, list[tuple[Term, Term]]]] = [defaultdict(list) for _ in range(3)]
    multiples, quotients, shares = groups
    functions: dict[Any, list[Term]] = defaultdict(list)
    for term in opened:
        if term.op in ("*", "/"):
            a, b = term.args
            yield from _sign_rules(term, a, b)
            if term.op == "/" and a.bids and b.bids:  # a share
                yield from _scaled(b, term, terms.ONE, a, b)
            (multiples if term.op == "*" else quotients)[b].append((a, term))
            (multiples if term.op == "*" else shares)[a].append((b, term))
        elif term.op == "place":
            yield equal(term, term.args[term.label])
        else:
            shared = term.args[1:] if term.op == "rising" else [a.sort == BOOL for a in term.args]
            functions[term.label, *shared].append(term)
    for by, members in *multiples.items(), *quotients.items():
        for (a, x), (b, y) in _pairs(members):
            yield from _scaled(by, a, b, x, y)
    for by, factor in product(quotients, multiples):
        if not _branches(by).isdisjoint(_branches(factor)):  # then they may be one number
            for (a, x), (b, y) in islice(product(quotients[by], multiples[factor]), _MOST_PAIRS):
                # a ÷ by stands to b as a does to b × by.
                yield from (implies(equal(by, factor), own) for own in _scaled(by, x, b, a, y))
    for top, members in shares.items():
        for (a, x), (b, y) in _pairs(members):
            defined = terms.both(less(ZERO, a), less(ZERO, b))
            yield from (implies(defined, lemma) for lemma in _scaled(top, a, b, y, x))
    for alike in functions.values():
        yield from starmap(_function_rule, _pairs(alike))
    yield from _inverse_rules(opened)


@cache
def _taken_apart(term: Term) -> tuple[Any, tuple[Term, ...]]:
    """A call or a lookup, as its outline and the whole numbers that it is given."""
    head = term.label[0] if isinstance(term.label, tuple) else term.label
    if (
        term.op != "unknown"
        or term.bids
        or not (callable(head) or head in ("number", "holds", "in"))
    ):
        return term, ()
    if term.label is int and len(term.args) == 1:
        return int, term.args
    outlines, keys = zip(*map(_taken_apart, term.args), strict=True) if term.args else ((), ())
    return (term.label, term.sort, term.range, outlines), sum(keys, ())


def _same_keys(unknowns: Sequence[Term]) -> Iterator[Term]:
    """`table[i]` is `table[2]` if i is 2."""
    groups: dict[Any, list[tuple[Term, tuple[Term, ...]]]] = defaultdict(list)
    for term in unknowns:
        outline, keys = _taken_apart(term)
        groups[outline].append((term, keys))
    for members in groups.values():
        for (x, a), (y, b) in _pairs(members):
            if (lemma := implies(terms.both(*map(equal, a, b)), equal(x, y))) is not TRUE:
                yield lemma


def _regrouped(opened: Sequence[Term]) -> Iterator[Term]:
    """(a ÷ b) × x is (a × x) ÷ b, which is worth saying if a × x is there too."""
    made = {term.args: term for term in opened if term.op == "*" and term.bids}
    for (ratio, x), term in made.items():
        if ratio.op == "/" and (whole := made.get((ratio.args[0], x))):
            by = ratio.args[1]
            yield terms.either(equal(by, ZERO), equal(term, terms.divide(whole, by)))


def _pairs(members: list[T]) -> Iterator[tuple[T, T]]:
    return combinations(members if len(members) ** 2 <= 2 * _MOST_PAIRS else [], 2)


def alike(
    roots: Sequence[Term], other: Callable[[Term], Term], closed: Container[Term] = ()
) -> Iterator[Term]:
    """What follows for a product or a quotient, in two runs, if an argument is equal in both."""
    for x in terms.walk(roots, lambda term: term.op != "unknown" and term not in closed):
        if x.op in ("*", "/") and not (_is_linear(x) or x in closed) and (y := other(x)) is not x:
            (a, b), (c, d) = x.args, y.args
            yield implies(terms.both(equal(a, c), equal(b, d)), equal(x, y))
            yield from (implies(equal(b, d), own) for own in _scaled(b, a, c, x, y))
            if x.op == "*":
                yield from (implies(equal(a, c), own) for own in _scaled(a, b, d, x, y))
                for (p, q, small), (r, s, large) in permutations([(a, b, x), (c, d, y)]):
                    given = at_most(ZERO, p), at_most(p, r), at_most(ZERO, q), at_most(q, s)
                    if p is not r and q is not s:
                        yield implies(terms.both(*given), at_most(small, large))
            elif b.range.positive:
                yield from (implies(equal(a, c), own) for own in _scaled(a, d, b, x, y))
                yield from (implies(equal(x, y), own) for own in _scaled(x, b, d, a, c))


def discounts(roots: Sequence[Term]) -> Iterator[Term]:
    """A share of an amount is at most that amount, and a multiple at least."""
    for x in terms.walk(roots, lambda term: term.op != "unknown"):
        for a, b in (x.args, x.args[::-1]) if x.op == "*" and not _is_linear(x) else ():
            if a.range.high <= 1 or a.range.low >= 1:
                bound = at_most(x, b) if a.range.high <= 1 else at_most(b, x)
                yield implies(at_most(ZERO, b), bound)


def tiers(roots: Sequence[Term], bid: Term) -> Iterator[Term]:
    """What a multiple of this bid's tier is, at each tier."""
    for x in terms.walk(roots, lambda term: bool(term.bids & bid.bids) and term.op != "unknown"):
        for tier, by in (x.args, x.args[::-1]) if x.op == "*" and not _is_linear(x) else ():
            if tier.bids == bid.bids and terms.is_tier(tier):
                for step in terms.in_order(terms.steps(tier)):
                    yield implies(equal(tier, step), equal(x, terms.multiply(step, by)))


def shares(roots: Sequence[Term], other: Callable[[Term], Term]) -> Iterator[Term]:
    """A share of a total is no less in the run where its part is no less, and the rest no more."""
    for x in terms.walk(roots, lambda term: bool(term.bids) and term.op != "unknown"):
        if x.op == "/" and x.args[1].op == "+" and x.args[1].bids and (y := other(x)) is not x:
            for small, large in (x, y), (y, x):
                (a, b), (c, d) = small.args, large.args
                chain = at_most(ZERO, a), at_most(a, c), at_most(c, d), less(ZERO, b), less(ZERO, d)
                rests = at_most(terms.subtract(d, c), terms.subtract(b, a))
                yield implies(terms.both(*chain, rests), at_most(small, large))
        if x.op == "*" and x.args[1].op == "+" and x.bids and not (x.args[0].bids or _is_linear(x)):
            for small, large in (x, other(x)), (other(x), x):  # nor does a share outgrow its total
                more = terms.subtract(large.args[1], small.args[1])
                given = terms.both(at_most(x.args[0], terms.ONE), at_most(ZERO, more))
                yield implies(given, at_most(terms.subtract(large, small), more))


def _inverse_rules(opened: Sequence[Term]) -> Iterator[Term]:
    """If g undoes f, then g(u) stands to v as u does to f(v)."""
    calls: dict[Any, list[tuple[Term, Term]]] = defaultdict(list)
    for term in opened:
        if term.bids and term.op == "rising" and len(term.args) == 1:
            calls[term.label[0]].append((term.args[0], term))
        elif term.bids and term.op == "*" and term.args[0] is term.args[1]:
            calls[np.square].append((term.args[0], term))
    for f, g in product(calls, repeat=2):
        if arithmetic.undoes(g, f):
            for (v, fv), (u, gu) in islice(product(calls[f], calls[g]), _MOST_PAIRS):
                undone = terms.both(less(ZERO, v), at_most(ZERO, u) if g is np.square else TRUE)
                yield implies(undone, _same_order(gu, v, u, fv))


def _function_rule(x: Term, y: Term) -> Term:
    if x.op == "function":
        return implies(terms.both(*map(equal, x.args, y.args)), equal(x, y))
    a, b, (_, strict) = x.args[0], y.args[0], x.label
    if strict:
        return _same_order(a, b, x, y)
    return terms.both(implies(less(x, y), less(a, b)), implies(less(y, x), less(b, a)))


@cache
def _numeral(value: float, sort: str) -> str:
    exact = Fraction(value) if isinstance(value, int) else terms.fraction(value)
    top = str(abs(exact.numerator))
    text = top if sort == INT else f"(/ {top}.0 {exact.denominator}.0)"
    return f"(- {text})" if exact < 0 else text


class _Writer:
    def __init__(self, precision: Precision, closed: Container[Term]) -> None:
        self.precision, self.closed = precision, closed
        self.names: dict[Term, str] = {}
        self.bindings: list[str] = []
        self.facts: list[str] = []
        self.unknowns: dict[str, Term] = {}
        self.products: list[products.Product] = []

    def name(self, term: Term, sort: str | None = None) -> str:
        if term.op == "constant":
            return _numeral(term.label, sort or term.sort)
        name = self.names[term]
        return f"(to_real {name})" if sort == REAL and term.sort == INT else name

    def applied(self, term: Term) -> str:
        op, args = term.op, term.args
        if op in ("and", "not"):
            return f"({op} {' '.join(map(self.name, args))})" if args else "true"
        if op == "floor":
            return f"(to_int {self.name(args[0], REAL)})"
        numbers = [arg for arg in args if arg.sort != BOOL]
        sort = INT if op != "/" and all(arg.sort == INT for arg in numbers) else REAL
        return f"({op} {' '.join(self.name(arg, sort) for arg in args)})"

    def is_open(self, term: Term) -> bool:
        """Whether the query looks at the term's arguments."""
        if term.op == "unknown" or term in self.closed:
            return False
        return _is_linear(term) or bool(term.bids) or self.precision > Precision.RANGES

    def write(self, roots: Sequence[Term]) -> None:
        for term in terms.walk(roots, lambda own: own not in self.names and self.is_open(own)):
            if term in self.names or term.op == "constant":
                continue
            name = self.names[term] = f"t{len(self.names)}"
            if _is_linear(term) and term not in self.closed:
                self.bindings.append(f"(let (({name} {self.applied(term)}))")
            else:
                self.declare(term, name)

    def declare(self, term: Term, name: str) -> None:
        self.unknowns[name] = term
        (low, high, nonzero, _), real = term.range, self.name(term, REAL)
        facts = [f"(<= {_numeral(low, REAL)} {real})"] if isfinite(low) else []
        facts += [f"(<= {real} {_numeral(high, REAL)})"] if isfinite(high) else []
        facts += [f"(not (= {real} 0.0))"] if nonzero and low <= 0 <= high else []
        exact = self.precision == Precision.EXACT and self.is_open(term)
        if exact and term.op == "*":
            facts.append(f"(= {name} {self.applied(term)})")
        elif exact and term.op == "/":
            top, by = (self.name(arg, REAL) for arg in term.args)
            facts.append(f"(or (= {by} 0.0) (= {top} (* {name} {by})))")
        elif self.precision == Precision.PAIRS and self.is_open(term) and term.op in ("*", "/"):
            own, a, b = (f"{name}{part}" for part in "pab")
            numbers = (self.name(x, REAL) for x in (term, *term.args))
            facts += (f"(= {x} {y})" for x, y in zip((own, a, b), numbers, strict=True))
            self.products.append(
                products.Product(*((own, a, b) if term.op == "*" else (a, own, b, b)))
            )
        self.facts += facts

    def text(self) -> str:
        """With `let`, since Z3 would keep each `define-fun` for good."""
        declared = (f"(declare-const {name} {term.sort})" for name, term in self.unknowns.items())
        parts = (f"(declare-const {name} Real)" for own in self.products for name in own[:3])
        closing = ")" * (len(self.bindings) + 2)
        return "\n".join(
            [*declared, *parts, "(assert", *self.bindings, "(and true", *self.facts, closing]
        )


def _query(formulas: Sequence[Term], precision: Precision, closed: Container[Term]) -> _Writer:
    writer = _Writer(precision, closed)
    writer.write(formulas)
    if regrouped := list(_regrouped(list(filter(writer.is_open, writer.unknowns.values())))):
        writer.write(formulas := [*formulas, *regrouped])
    opened = list(filter(writer.is_open, writer.unknowns.values()))
    lemmas = [lemma for lemma in _lemmas(opened) if lemma is not TRUE]
    if precision > Precision.RANGES:
        lemmas += _same_keys(list(writer.unknowns.values()))
    places = [x for x in writer.unknowns.values() if x.op == "place" and not writer.is_open(x)]
    lemmas += (terms.negate(equal(x, y)) for x, y in combinations(places, 2) if x.args == y.args)
    writer.write(lemmas)
    writer.facts += map(writer.name, (*formulas, *lemmas))
    return writer


def _solver(text: str, effort: int, nonlinear: bool = False) -> z3.Solver:
    solver = z3.SimpleSolver()
    # Z3's nonlinear arithmetic does not always count its effort, so the clock is a last resort.
    solver.set(rlimit=effort, timeout=_NONLINEAR_MS[effort > QUICK] if nonlinear else 2**31)
    if not nonlinear:  # these are several times as quick on comparisons of bounds
        solver.set("arith.solver", 2, "relevancy", 0)
    solver.from_string(text)
    return solver


@cache
def _decide(
    text: str, effort: int, nonlinear: bool, paired: tuple[products.Product, ...]
) -> tuple[str, str, dict[str, float]]:
    """Terms are numbered as they are met, so a query that differs only in names is asked once."""
    solver = _solver(text, effort, nonlinear)
    status = solver.check()
    names = {name: z3.Real(name) for own in paired for name in own[:3]}
    for _ in range(_MOST_REFINEMENTS if paired else 0):
        if status != z3.sat:
            break
        model = solver.model()
        at = {name: model.eval(own, True).as_fraction() for name, own in names.items()}
        if not (facts := products.broken(paired, at)[:_MOST_PAIRS]):
            break
        more = "".join(f"\n(assert {fact})" for fact in facts)
        solver.add(z3.parse_smt2_string(more, decls=names))
        text, status = text + more, solver.check()
    if status != z3.sat or effort <= QUICK:
        return str(status), text, {}
    model = solver.model()
    return "sat", text, {own.name(): _value(model[own]) for own in model if not own.arity()}


def _value(value: z3.ExprRef) -> float:
    if z3.is_bool(value):
        return bool(z3.is_true(value))
    if z3.is_int_value(value):
        return int(value.as_long())
    return float((value.approx(12) if z3.is_algebraic_value(value) else value).as_fraction())


def solve(
    formulas: Sequence[Term],
    most: Precision = Precision.EXACT,
    effort: int = FULL,
    closed: Collection[Term] = (),
) -> Answer:
    """Whether the formulas can all hold. `sat` may be an artefact of what the query leaves out.

    Of a term that is `closed`, only the range is told.
    """
    inner = terms.walk(formulas, lambda term: term.op != "unknown" and term not in closed)
    if most > Precision.RANGES and (places := {term for term in inner if term.op == "place"}):
        answer = _by_precision(formulas, min(most, Precision.PAIRS), effort, {*closed, *places})
        if answer.status == "unsat":
            return answer
    return _by_precision(formulas, most, effort, closed)


def _by_precision(
    formulas: Sequence[Term], most: Precision, effort: int, closed: Collection[Term]
) -> Answer:
    answer, asked = Answer("unknown", "", {}), set()
    for precision in list(Precision)[: most + 1]:
        if precision == Precision.PAIRS and effort <= QUICK:
            continue
        writer = _query(formulas, precision, closed)
        text = writer.text()
        if text in asked:
            continue
        asked.add(text)
        exact, share = precision == Precision.EXACT, precision > Precision.ORDER and effort > QUICK
        own = effort // 50 if share else effort
        status, text, values = _decide(text, own, exact, tuple(writer.products))
        if status != "unknown" or answer.status == "unknown":
            found = {term: values[name] for name, term in writer.unknowns.items() if name in values}
            answer = Answer(status, text, found)
        if status == "unsat":
            break
    return answer


def implied(
    premises: Sequence[Term], facts: Sequence[Term], effort: int, closed: Container[Term]
) -> list[bool] | None:
    """Which of the facts are shown to follow, at the least precision. None if Z3 cannot tell."""
    flags = [terms.unknown(("holds", at), sort=BOOL) for at in range(len(facts))]
    writer = _query([*premises, *map(equal, flags, facts)], Precision.RANGES, closed)
    return _implied(writer.text(), effort, tuple(map(writer.name, flags)))


@cache
def _implied(text: str, effort: int, names: tuple[str, ...]) -> list[bool] | None:
    solver, flags = _solver(text, effort), {name: z3.Bool(name) for name in names}
    while flags:
        solver.add(z3.Not(z3.And(*flags.values())))
        if (status := solver.check()) == z3.unsat:
            break
        if status != z3.sat:
            return None
        model = solver.model()
        flags = {name: own for name, own in flags.items() if z3.is_true(model.eval(own, True))}
    return [name in flags for name in names]


def is_impossible(formulas: Sequence[Term], most: Precision = Precision.EXACT) -> bool:
    """With little effort. False means only that it was not shown."""
    return _is_impossible(terms.both(*formulas), most)


@cache
def _is_impossible(whole: Term, most: Precision) -> bool:
    if whole is terms.FALSE or samples.is_met(whole):
        return whole is terms.FALSE
    return solve([whole], most, QUICK).status == "unsat"
