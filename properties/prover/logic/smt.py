"""Putting terms to Z3. It first hears of a product only how it orders, which keeps queries linear.

Each precision says less than the truth, so `unsat` at any of them is final.
"""

from collections.abc import Collection, Container, Sequence
from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction
from functools import cache
from math import isfinite

import z3

from properties.prover.logic import lemmas, products, ratios, samples, terms
from properties.prover.logic.terms import (
    BOOL,
    INT,
    REAL,
    TRUE,
    Term,
    equal,
)

_MOST_REFINEMENTS = 150
_SPELL, _MOST_BRANCHES = 4_000_000, 400  # the effort after which Z3's branches are first counted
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
        return lemmas.is_linear(term) or bool(term.bids) or self.precision > Precision.RANGES

    def write(self, roots: Sequence[Term]) -> None:
        for term in terms.walk(roots, lambda own: own not in self.names and self.is_open(own)):
            if term in self.names or term.op == "constant":
                continue
            name = self.names[term] = f"t{len(self.names)}"
            if lemmas.is_linear(term) and term not in self.closed:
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

    def opened() -> list[Term]:
        return list(filter(writer.is_open, writer.unknowns.values()))

    writer.write(formulas)
    writer.write(regrouped := [*ratios.regrouped(opened()), *ratios.respelt(opened())])
    unknowns = list(writer.unknowns.values())
    found = list(lemmas.of_each(opened()))
    found += lemmas.apart([x for x in unknowns if x.op == "place" and not writer.is_open(x)])
    found += lemmas.same_keys(unknowns) if precision > Precision.RANGES else ()
    writer.write(found := [lemma for lemma in found if lemma is not TRUE])
    writer.facts += map(writer.name, (*formulas, *regrouped, *found))
    return writer


class _Solver:
    """Z3's older arithmetic is several times as quick on comparisons of bounds, so it goes first.

    It can branch for ever on whole numbers, and the newer then takes over.
    """

    def __init__(self, text: str, effort: int, nonlinear: bool = False) -> None:
        self.z3, self.effort, self.is_old = z3.SimpleSolver(), effort, not nonlinear
        if nonlinear:  # that does not always count its effort, so the clock is a last resort
            self.z3.set(timeout=_NONLINEAR_MS[effort > QUICK])
        else:
            self.z3.set("arith.solver", 2, "relevancy", 0)
        self.z3.from_string(text)

    def _branches(self) -> int:
        return sum(count for name, count in self.z3.statistics() if "branch" in name)

    def check(self) -> z3.CheckSatResult:
        left, spell = self.effort, _SPELL
        while True:
            self.z3.set(rlimit=(spent := min(spell, left) if self.is_old else left))
            if (status := self.z3.check()) != z3.unknown or spent == left:
                return status
            left, spell = left - spent, 2 * spell
            if self._branches() > _MOST_BRANCHES:
                facts, self.z3, self.is_old = self.z3.assertions(), z3.SimpleSolver(), False
                self.z3.add(facts)


@cache
def _decide(
    text: str, effort: int, nonlinear: bool, paired: tuple[products.Product, ...]
) -> tuple[str, str, dict[str, float]]:
    """Terms are numbered as they are met, so a query that differs only in names is asked once."""
    solver = _Solver(text, effort, nonlinear)
    status = solver.check()
    names = {name: z3.Real(name) for own in paired for name in own[:3]}
    for _ in range(_MOST_REFINEMENTS if paired else 0):
        if status != z3.sat:
            break
        model = solver.z3.model()
        at = {name: model.eval(own, True).as_fraction() for name, own in names.items()}
        if not (facts := products.broken(paired, at)[: lemmas.MOST_PAIRS]):
            break
        more = "".join(f"\n(assert {fact})" for fact in facts)
        solver.z3.add(z3.parse_smt2_string(more, decls=names))
        text, status = text + more, solver.check()
    if status != z3.sat or effort <= QUICK:
        return str(status), text, {}
    model = solver.z3.model()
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
    solver, flags = _Solver(text, effort), {name: z3.Bool(name) for name in names}
    while flags:
        solver.z3.add(z3.Not(z3.And(*flags.values())))
        if (status := solver.check()) == z3.unsat:
            break
        if status != z3.sat:
            return None
        model = solver.z3.model()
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
