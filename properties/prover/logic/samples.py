"""Trying a formula at a few values, which is far quicker than asking Z3 whether it can hold."""

import math
from functools import cache, reduce
from typing import Any

import numpy as np

from properties.prover.logic import terms
from properties.prover.logic.terms import BOOL, INT, Term

_TRIES = 256
_WHOLE, _REAL = (0, 0, 1, 1, 2, 3, 4, 5, 6, 7, 20, -1), (0, 0.1, 0.3, 0.5, 0.7, 0.9, 1, 2, 7, -0.5)
_values: dict[Term, Any] = {}
_rng = np.random.default_rng(0)


def _equal(a: Any, b: Any) -> Any:
    """Rounding must not pass for a difference."""
    return abs(a - b) <= 1e-14 + 1e-11 * abs(b)


_OPERATIONS = {
    "not": np.logical_not,
    "and": lambda *tests: reduce(np.logical_and, tests, True),
    "ite": np.where,
    "<": lambda a, b: np.less(a, b) & np.logical_not(_equal(a, b)),
    "=": _equal,
    "+": np.add,
    "*": np.multiply,
    "/": lambda a, b: a / np.where(b == 0, 1.0, b),
    "div": np.floor_divide,
    "mod": np.mod,
    "floor": np.floor,
}


@cache
def _inside(sort: str, low: float, high: float, nonzero: bool) -> Any:
    ends = [end for end in (low, high, (low + high) / 2) if math.isfinite(end)]
    tried = [*_WHOLE, *map(round, ends)] if sort == INT else [*_REAL, *ends]
    return np.array([x for x in tried if low <= x <= high and (x or not nonzero)] or [low], float)


def _computed(term: Term) -> Any:
    if term.op == "constant":
        return float(term.label)
    if term.op == "place":
        return _values[term.args[term.label]]
    if term.op == "rising":
        arguments = np.broadcast_arrays(*(_values[x] for x in term.args), np.empty(_TRIES))[:-1]
        return np.array(list(map(term.label[0], *arguments)))
    if term.op in _OPERATIONS:
        return _OPERATIONS[term.op](*(_values[arg] for arg in term.args))  # type: ignore[operator]
    if term.sort == BOOL:
        return _rng.random(_TRIES) < 0.5
    return _rng.choice(_inside(term.sort, *term.range[:3]), _TRIES)


def is_met(formula: Term) -> bool:
    """Whether it seems to hold at one of them. No proof rests on this, so it may be rough."""
    with np.errstate(all="ignore"):
        for term in terms.walk([formula], lambda own: own not in _values and own.op != "unknown"):
            if term not in _values:
                _values[term] = _computed(term)
    return bool(np.any(_values[formula]))
