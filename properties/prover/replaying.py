"""Filling the model's unknowns with the values of a real round, to see whether the two agree."""

import math
import operator
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np

from properties.prover.logic import scalars, terms
from properties.prover.logic.scalars import FLAGS, Facts, Number
from properties.prover.logic.terms import BOOL, Term
from properties.prover.state.loops import LOOP
from properties.prover.state.machine import Step, Store
from properties.prover.state.pictures import Picture, chosen
from properties.prover.state.regions import ITEM, LIBRARY, Opaque, Record, Region
from properties.prover.state.rosters import holds_agents
from properties.prover.state.values import (
    MISSING,
    Array,
    Choice,
    Container,
    Object,
    is_atom,
    is_tuple,
    same,
)

_CLOSE = 1e-7  # relative: floats and reals may order two such numbers differently
_RESULT = "the result of a call"
_SAMPLED = 20  # items of a collection


class Disagreement(Exception):
    pass


class Unknown(Exception):
    """The value hangs on something that this round did not show."""


def are_close(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=_CLOSE, abs_tol=1e-12) or (a != a and b != b)


def _ordered(compare: Callable[[Any, Any], bool]) -> Callable[[Any, Any], bool]:
    def ordered(a: Any, b: Any) -> bool:
        if a != b and are_close(a, b):
            raise Unknown
        return compare(a, b)

    return ordered


def _floor(x: float) -> int:
    if x != round(x) and are_close(x, round(x)):
        raise Unknown
    return math.floor(x)


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "not": operator.not_,
    "+": operator.add,
    "*": operator.mul,
    "/": operator.truediv,
    "div": operator.floordiv,
    "mod": operator.mod,
    "floor": _floor,
    "<": _ordered(operator.lt),
    "=": _ordered(operator.eq),
}


def _is_one(real: Any) -> bool:
    return isinstance(real, Real | np.bool_) or (isinstance(real, np.ndarray) and not real.ndim)


def _require_facts(facts: Facts, numbers: Any, what: str) -> None:
    x = np.asarray(numbers, dtype=float).ravel()
    finite, (low, high, nonzero, _) = x[np.isfinite(x)], facts.range
    slack = _CLOSE * np.maximum(1, abs(finite))
    faults = (
        (np.isnan(x).any() and not facts.nan) or (np.isposinf(x).any() and not facts.up),
        np.isneginf(x).any() and not facts.down,
        ((finite < low - slack) | (finite > high + slack)).any(),
        nonzero and (finite == 0).any(),
    )
    if any(faults):
        raise Disagreement(f"{what} is not in the range that was inferred")


class Replay:
    """`known` has the unknowns that were filled in, and `objects` the real opaque values."""

    def __init__(self, known: Mapping[Term, Any], objects: Mapping[Opaque, Any]) -> None:
        self.known, self.objects = dict(known), dict(objects)
        self.guessed: set[Term] = set()  # filled in, where the real state would fit in other ways
        self._values: dict[Term, Any] = {}
        self._doubts: dict[Term, int] = {}  # how much was known when each was last tried

    def value(self, term: Term) -> Any:
        if term not in self._values:
            if self._doubts.get(term) == len(self.known):
                raise Unknown
            self._doubts[term] = len(self.known)
            self._values[term] = self._computed(term)
        return self._values[term]

    def _computed(self, term: Term) -> Any:
        if term.op == "constant":
            return term.label
        if term.op in ("unknown", "function"):
            if term not in self.known:
                raise Unknown
            return self.known[term]
        if term.op == "ite":
            return self.value(term.args[1 if self.value(term.args[0]) else 2])
        if term.op == "place":
            return self.value(term.args[term.label])
        if term.op == "and":
            return self._all(term.args)
        arguments = [self.value(arg) for arg in term.args]
        try:
            with np.errstate(all="ignore"):
                value = (
                    term.label[0](*map(float, arguments))
                    if term.op == "rising"
                    else _OPERATIONS[term.op](*arguments)
                )
            if math.isfinite(value):
                return value
        except (ArithmeticError, ValueError):
            pass
        raise Unknown

    def _all(self, tests: tuple[Term, ...]) -> bool:
        doubt = False
        for test in tests:
            try:
                if not self.value(test):
                    return False
            except Unknown:
                doubt = True
        if doubt:
            raise Unknown
        return True

    def number(self, own: Number) -> Any:
        for flag, special in zip(own.parts[1:], (math.nan, math.inf, -math.inf), strict=True):
            if self.value(flag):
                return special if own.type.numpy is False else np.float64(special)
        value, kind = self.value(own.term), own.type.kind
        value = kind(value) if kind else value
        return np.array(value)[()] if own.type.numpy else value

    def real(self, seen: Any) -> Any:
        """From a picture."""
        if isinstance(seen, Picture):
            if seen.build is chosen:
                return self.real(seen.parts[1 if self.real(seen.parts[0]) else 2])
            return seen.build(seen.detail, [self.real(part) for part in seen.parts])
        if isinstance(seen, Opaque):
            if seen not in self.objects:
                raise Unknown
            return self.objects[seen]
        return self.number(seen) if isinstance(seen, Number) else seen

    def play(self, tape: list[Step], context: Any = None) -> None:
        for guard, function, arguments, result in tape:
            try:
                if not self._all(guard):
                    continue
                if function == LOOP:
                    self.objects.clear()
                    continue
                given = [self.real(own) for own in arguments]
            except Unknown:  # it may have changed them, so they can no longer be trusted
                roots = {own.region.root for own in arguments if isinstance(own, Opaque)}
                self.objects = {k: v for k, v in self.objects.items() if k.region.root not in roots}
                continue
            try:
                with np.errstate(all="ignore"):
                    made = context.copy() if isinstance(function, str) else function(*given)
            except Exception as error:
                raise Disagreement(
                    f"a call raised {error!r} where it was taken to give a value"
                ) from None
            if made is not MISSING and result is not MISSING:
                self.match(result, made, {}, _RESULT)

    def match(self, own: Any, real: Any, store: Store, what: str, seen: Any = None) -> None:
        """Fill in the unknowns of a value or a picture, and compare what is already known."""
        seen = {} if seen is None else seen  # each object, with the real one
        if scalars.is_number(own):
            return self._match_number(scalars.number(own), real, what)
        if isinstance(own, Picture) and own.build is chosen:
            own = Choice(scalars.number(own.parts[0]).term, *own.parts[1:])
        if isinstance(own, Choice):
            return self._match_choice(own, real, store, what, seen)
        if isinstance(own, Opaque):
            if real is MISSING:
                return None
            self.objects[own] = real
            return _require_held(own.region, own.forms, real, what)
        if (is_atom(own) or own is MISSING) and not same(real, own):
            raise Disagreement(f"{what} is not {own!r}")
        with suppress(Unknown):
            for part, inner, name in self._pairs(own, real, store, what, seen):
                self.match(part, inner, store, name, seen)
        return None

    def _pairs(self, own: Any, real: Any, store: Store, what: str, seen: Any) -> list[Any]:
        thing = own.cells if isinstance(own, Array) else own
        if (
            getattr(thing, "gone", False)
            or getattr(thing, "frozen", False)
            or getattr(thing, "shuffled", False)
        ):
            return []
        if isinstance(own, Object) and own in seen:
            if seen[own] is not real:
                raise Disagreement(f"{what} is another object")
            return []
        if isinstance(own, Object):
            seen[own] = real
            if type(real) is not own.kind:
                raise Disagreement(f"{what} is of another class")
            fields = store.get(own, own.initial)
            if vars(real).keys() - fields.keys() if hasattr(real, "__dict__") else False:
                raise Disagreement(f"{what} has a field that was not seen")
            found = (
                vars(real).get
                if hasattr(real, "__dict__")
                else lambda name, default: getattr(real, name, default)
            )
            return [(part, found(name, MISSING), f"{what}.{name}") for name, part in fields.items()]
        if isinstance(own, Array):
            cells = store.get(thing, thing.initial)
            tests = own.present or [terms.TRUE] * own.index.size
            parts = [
                cells[at]
                for at, test in zip(own.index.flat, tests, strict=True)
                if self.value(test)
            ]
            fits = isinstance(real, np.ndarray) and (own.present or real.shape == own.index.shape)
            reals = list(real.flat) if fits else None
        elif isinstance(own, Container):
            self._fill_in_presence(own, store.get(own, own.initial), real)
            entries = [e for e in store.get(own, own.initial) if self.value(e.present)]
            if own.kind is set:
                parts, reals = [], [] if {e.key for e in entries} == real else None
            else:
                parts = [(e.key, e.value) if own.kind is dict else e.value for e in entries]
                reals = (
                    list(real.items() if isinstance(real, dict) else real)
                    if isinstance(real, list | dict | range | deque)
                    else None
                )
        elif isinstance(own, Picture) or is_tuple(own):
            parts = list(own if is_tuple(own) else own.parts)
            if isinstance(own, Picture) and not isinstance(own.detail, type):  # of an array
                parts, real = (
                    list(parts[0].parts),
                    tuple(real.flat) if np.shape(real) == own.detail[0] else None,
                )
            reals = list(real) if isinstance(real, tuple | list) else None
        else:
            return []
        if reals is None or len(reals) != len(parts):
            raise Disagreement(f"{what} has another shape")
        return [(part, inner, what) for part, inner in zip(parts, reals, strict=True)]

    def _fill_in_presence(self, own: Container, entries: Any, real: Any) -> None:
        """Of a collection of agents: any entries that fit may stand for the real items."""
        doubtful = {e.present for e in entries if e.present.op == "unknown"} - self.known.keys()
        if own.kind is set and isinstance(real, set):
            self.known |= {e.present: e.key in real for e in entries if e.present in doubtful}
        elif doubtful and isinstance(real, list | deque) and holds_agents(entries):
            left, found = list(real), {}
            for at, (test, value, _) in enumerate(entries):
                low, high = scalars.number(value).term.range[:2]
                is_spare = len(left) > sum(e.present is terms.TRUE for e in entries[at + 1 :])
                found[test] = is_spare and _is_one(left[0]) and bool(low <= left[0] <= high)
                if test not in doubtful and not (test is terms.TRUE and found[test]):
                    return
                left = left[found[test] :]
            if not left:
                self.known |= found
                self.guessed |= {scalars.number(entry.value).term for entry in entries}

    def _match_choice(self, own: Choice, real: Any, store: Store, what: str, seen: Any) -> None:
        try:
            side = own.yes if self.value(own.test) else own.no
        except Unknown:
            pass
        else:
            return self.match(side, real, store, what, seen)
        atom, fitting = own.test.args[0] if own.test.op == "not" else own.test, []
        for holds, side in (True, own.yes), (False, own.no):
            trial = Replay(self.known, self.objects)
            if atom.op == "unknown":
                trial.known[atom] = holds == (atom is own.test)
            with suppress(Disagreement):
                trial.match(side, real, store, what, dict(seen))
                fitting.append(trial)
        if not fitting:
            raise Disagreement(f"{what} is none of the things that were inferred")
        if atom.op == "unknown":
            trial, *others = fitting
            self.guessed |= trial.known.keys() - self.known if others else trial.guessed
            self.known, self.objects = trial.known, trial.objects
        return None

    def _match_number(self, own: Number, real: Any, what: str) -> None:
        if not _is_one(real):
            raise Disagreement(f"{what} is not one number")
        real = real[()] if isinstance(real, np.ndarray) else real
        if scalars.is_number(real) and own.type.join(scalars.number(real).type)[:2] != own.type[:2]:
            raise Disagreement(f"{what} is a {type(real).__name__}")
        real = real.item() if isinstance(real, np.generic) else real
        if not math.isfinite(real):
            _require_facts(scalars.facts_of(own), real, what)
        with suppress(Unknown):
            term = own.term
            if (
                term.op == "ite"
                and term.args[0].op == "unknown"
                and term.args[1].op == "constant"
                and what != _RESULT
            ):
                self.known.setdefault(term.args[0], real == term.args[1].label)  # not yet set
            while term.op == "ite" and term.sort != BOOL:
                term = term.args[1 if self.value(term.args[0]) else 2]
            if term.op in ("unknown", "function") and term not in self.known:
                flags = real != real, real == math.inf, real == -math.inf
                self.known |= {
                    terms.unknown(n, term, sort=BOOL): f
                    for n, f in zip(FLAGS, flags, strict=True)
                    if not own.plain
                }
                if not any(flags):
                    _require_facts(Facts(term.range), real, what)
                    self.known[term] = real
            elif not are_close(expected := self.number(own), real):
                raise Disagreement(f"{what} is {real!r}, where the model has {expected!r}")


def _require_held(region: Region, forms: frozenset[Any], real: Any, what: str) -> None:
    """That an opaque value is as its region says."""
    facts = region.root.facts
    if LIBRARY in forms:
        is_data = _is_one(real) or (isinstance(real, np.ndarray) and real.dtype.kind == "f")
        if is_data and facts and not forms - {LIBRARY} and len(region.root.members) == 1:
            _require_facts(facts, real, what)
    elif _is_one(real) or isinstance(real, np.ndarray):
        shapes = [form for form in forms if isinstance(form, tuple)]
        fitting = [
            s
            for s in shapes
            if len(s) == np.ndim(real)
            and all(n in (None, k) for n, k in zip(s, np.shape(real), strict=True))
        ]
        if np.size(real) and (facts is None or (len(shapes) == len(forms) and not fitting)):
            raise Disagreement(f"{what} has another shape")
        _require_facts(facts or Facts(), real, what)
    elif isinstance(real, tuple) and Record(type(real), len(real)) in forms:
        for at, part in enumerate(real):
            _require_held(region.part(at), region.part(at).root.forms, part, what)
    elif isinstance(real, list | tuple | deque | dict):
        part = region.part(ITEM)
        for item in islice(real.values() if isinstance(real, dict) else real, _SAMPLED):
            _require_held(part, part.root.forms, item, what)
    elif type(real) in forms and region.root.parts:
        for name, part in region.root.parts.items():
            if isinstance(name, str) and hasattr(real, name):
                _require_held(part, part.root.forms, getattr(real, name), what)
