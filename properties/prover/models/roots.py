"""What is known of a root that SciPy has found."""

import math
from functools import partial
from typing import Any

from properties.prover.logic import ranges, terms
from properties.prover.logic.scalars import PY_FLOAT, Number, is_number, number
from properties.prover.state import bisection, loops, opaque
from properties.prover.state.machine import Machine
from properties.prover.state.regions import Opaque


def bracket(m: Machine, root: Opaque, span: ranges.Range, arguments: Any, keywords: Any) -> None:
    """The function changes sign between the root and a number within the tolerance of it."""
    xtol, size = keywords.get("xtol", 2e-12), max(-span.low, span.high)
    is_plain = len(arguments) == 3 and keywords.keys() <= {"xtol"} and type(xtol) is float
    if not (root.name.bids and is_plain and math.isfinite(size)):
        return
    x = opaque.element(m, root).term
    beside, steps = terms.unknown("beside", x, span=span), len(m.tape)
    a, b = (
        loops.in_doubt(m, partial(m.call, arguments[0], Number(own, PY_FLOAT)))
        for own in (x, beside)
    )
    del m.tape[steps:]
    if is_number(a) and is_number(b):
        a, b, width = number(a), number(b), terms.constant(xtol + 1e-15 * size)
        near = (terms.at_most(terms.subtract(*own), width) for own in ((x, beside), (beside, x)))
        above = terms.both(*(terms.less(terms.ZERO, own.real) for own in (a, b)))
        one_sign = terms.either(above, terms.both(a.negative, b.negative))
        crosses = terms.negate(terms.both(a.finite, b.finite, one_sign))
        bisection.note(m, x, terms.both(*near, crosses))
