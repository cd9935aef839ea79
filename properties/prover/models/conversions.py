"""Python's numbers and text: conversions, rounding and the math module."""

import math
import operator
from collections.abc import Callable
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np

from properties.prover.logic import arithmetic, scalars, terms
from properties.prover.logic.scalars import (
    PY_FLOAT,
    PY_INT,
    Facts,
    Number,
    number,
    simplest,
)
from properties.prover.logic.terms import both, negate
from properties.prover.models import indexing, operators, summaries, ufuncs
from properties.prover.models.sources import require_no_object
from properties.prover.state import opaque
from properties.prover.state.machine import Machine
from properties.prover.state.pictures import picture, types_in
from properties.prover.state.regions import PLAIN, Opaque
from properties.prover.state.values import (
    is_known,
)


def _is_text(value: Any) -> bool:
    return type(value) in (str, bytes) or (isinstance(value, Opaque) and value.form == PLAIN)


def as_float(m: Machine, x: Any = 0.0) -> Any:
    if is_known(x := m.pick(x)):
        return operators.natively(m, float, x)
    return simplest(arithmetic.cast(number(opaque.as_number(m, x, sure=True)), PY_FLOAT))


def as_whole(
    step: Callable[[Number], Number], real: Any, m: Machine, x: Any = 0, *more: Any
) -> Any:
    if is_known((x := m.pick(x), *more)):
        return operators.natively(m, real, x, *more)
    if more or _is_text(x):
        return summaries.python_call(real, Facts(type=PY_INT), m, x, *more)
    own = number(opaque.as_number(m, x, sure=True))
    m.require(own.finite)
    return simplest(Number(terms.floor(step(Number(own.real, own.type)).real), PY_INT))


def rounded(m: Machine, x: Any, ndigits: Any = None) -> Any:
    if m.pick(ndigits) is None:
        return as_whole(partial(ufuncs.rounded, 0), round, m, x)
    if is_known((x := m.pick(x), ndigits)):
        return operators.natively(m, round, x, ndigits)
    return simplest(ufuncs.rounded(m.whole(ndigits), number(opaque.as_number(m, x, True))))


def of_math(name: str, model: operators.Model, m: Machine, x: Any) -> Any:
    if is_known(x := m.pick(x)):
        return operators.natively(m, getattr(math, name), x)
    own = number(as_float(m, x))
    made = model(own)
    if made.type.kind is not bool:  # where NumPy would leave the finite numbers, math raises
        m.assume(terms.implies(own.finite, made.finite))
        made = Number(made.term, made.type) if own.plain else made
    return simplest(replace(made, type=made.type._replace(numpy=False)))


def log(m: Machine, x: Any, *base: Any) -> Any:
    logs = [of_math("log", ufuncs.ELEMENTWISE["log"], m, own) for own in (x, *base)]
    return reduce(partial(m.call, operator.truediv), logs)


def fraction(m: Machine, top: Any = 0, by: Any = 1) -> Any:
    a, b = (number(opaque.as_number(m, own)) for own in (top, by))
    m.require(both(a.finite, negate(b.zero)))
    return scalars.fraction(a, b)


def split_at_the_point(m: Machine, x: Any) -> Any:
    m.gap("modf of what may not be finite", negate(number(as_float(m, x)).finite))
    whole = as_float(m, m.call(int, x))
    if number(whole).real.range.low >= 0:
        return m.call(operator.mod, as_float(m, x), 1.0), whole
    return m.call(operator.sub, as_float(m, x), whole), whole


def text(function: Any, m: Machine, /, *arguments: Any, **keywords: Any) -> Any:
    """A function of numbers and strings that gives a string."""
    call, everything = opaque.calling(
        function, [indexing.split(m, summaries.ready(m, own)) for own in arguments], keywords
    )
    if is_known(everything):
        return operators.natively(m, call, *everything)
    require_no_object(m, everything)
    # `repr` shows a number's type. One that is unsure may hang on the bids, unlike its value.
    types = types_in(picture(m, everything))
    label, bids = (object(), -1) if None in types else (types, 0)

    def make(name: terms.Term) -> Opaque:
        return opaque.collection(m, terms.unknown(label, name, bids=bids), PLAIN)

    return opaque.operation(m, call, everything, make)


def hypot(m: Machine, *sides: Any) -> Any:
    return summaries.finite_call(
        _norm,
        summaries.measures,
        m,
        sides[0] if len(sides) == 1 and isinstance(sides[0], Opaque) else sides,
    )


def _norm(sides: Any) -> float:
    return math.hypot(*np.ravel(sides))
