"""The numbers in a rule's own code and parameters. Its thresholds and periods are among them."""

from dis import get_instructions
from numbers import Real
from types import CodeType
from typing import Any

from mechanisms.protocol import Mechanism
from properties.workers.reach import codes, reachable

_MOST = 40


def numbers_in(mechanism: Mechanism) -> tuple[float, ...]:
    """Those above 0, in order. A table's entries come last, and are dropped first."""
    found: list[Any] = []
    for _, value in reachable(mechanism):
        if isinstance(value, CodeType):
            found += [constant for code in codes(value) for constant in _constants(code)]
        else:
            found.append(value)
    usable = (float(n) for n in found if isinstance(n, Real) and 0 < n < 1e100)  # type: ignore[operator]
    return tuple(sorted(list(dict.fromkeys(usable))[:_MOST]))


def _constants(code: CodeType) -> list[Any]:
    # From Python 3.14, a small integer is part of its instruction.
    small = (own.arg for own in get_instructions(code) if own.opname == "LOAD_SMALL_INT")
    return [*code.co_consts, *small]
