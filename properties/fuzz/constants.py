"""The numbers in a rule's own code and parameters. Its thresholds and periods are among them."""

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
            found += [constant for code in codes(value) for constant in code.co_consts]
        else:
            found.append(value)
    usable = (float(n) for n in found if isinstance(n, Real) and 0 < n < 1e100)  # type: ignore[operator]
    return tuple(sorted(list(dict.fromkeys(usable))[:_MOST]))
