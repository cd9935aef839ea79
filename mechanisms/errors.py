"""What can go wrong, in words a user can act on. The command line exits with 2 on any of these."""

import difflib
import math
import sys
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any


class ExpostError(Exception):
    """The base of every error that expost raises on purpose."""


class InputError(ExpostError, ValueError):
    """A bad argument, parameter or file. The message gives the remedy."""


class RuleError(ExpostError):
    """The rule crashed, hung, broke the protocol or gave two answers to one input.

    Each layer that the error passes adds what it knows.
    """

    trace: str = ""  # the rule's own traceback
    instance: Any = None  # the Instance that the rule was playing
    seed: int | None = None
    saved: str | None = None  # where that instance was written
    report: Any = None  # what the audit had established until then


class PriceOutOfRange(RuleError):
    """A price lies outside the range that the user declared."""


def suggest(word: str, known: Iterable[str]) -> str:
    folded = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), folded, n=1)
    return f" Did you mean {folded[close[0]]!r}?" if close else ""


def whole(name: str, value: object, least: int, most: float = math.inf) -> int:
    """Return `value` as an int, or say which whole numbers will do."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, Integral) and not isinstance(value, bool) and least <= int(value) <= most:
        return int(value)
    span = f"of at least {least}" if most == math.inf else f"from {least} to {most:,}"
    raise InputError(f"{name} is {value!r}. Use a whole number {span}.")


def positive(name: str, value: Any, below: float = math.inf, *, or_zero: bool = False) -> float:
    """Return `value` as a float in (0, below), or say which numbers will do."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if is_number and (0 < value < min(below, sys.float_info.max) or (or_zero and value == 0)):
        return float(value)
    span = "of at least 0" if or_zero else "above 0"
    limit = "" if below == math.inf else f" and below {below:g}"
    raise InputError(f"{name} is {value!r}. Use a number {span}{limit}.")
