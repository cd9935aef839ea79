"""Strict JSON, within limits, with faults told by their place."""

import json
from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mechanisms.errors import InputError
from mechanisms.instance import MAX_ROUNDS

MAX_NESTING = 32
# Two a round, and one for each context of a world. Each costs far more in memory than in the file.
_MAX_LISTS = 3 * MAX_ROUNDS


def parse(text: str) -> Any:
    if not text or text.isspace():
        raise InputError('It is empty. Write {"format": 1, "bids": ..., ...}.')
    if text.count("[") + text.count("{") > _MAX_LISTS:
        raise InputError(f"It has too many lists. Use at most {MAX_ROUNDS:,} rounds.")
    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place} is not valid JSON: {_cause(error)}.") from None
    except RecursionError:
        raise _too_deep() from None
    except ValueError:
        raise InputError("A number has too many digits. Write it as a float.") from None


def _cause(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip()[-1:], error.doc[error.pos :].lstrip()[:20]
    if not after or error.msg.startswith("Unterminated"):
        return "the file ends too early. Save or copy it again"
    if before + after[0] in (",]", ",}") or "trailing comma" in error.msg:
        return "a comma stands before a closing bracket. Remove it"
    if after.startswith(("//", "/*", "#", "```")):
        return "it allows no comment or code fence. Remove it"
    if after.startswith(("'", "“", "True", "False", "None")):
        return 'it needs straight "double quotes", true, false and null. Write those'
    if error.msg == "Extra data":
        return "more follows the closing bracket. Keep one object in a file"
    return f"{error.msg.removesuffix(' at').lower()} at {after!r}. Mend it there"


def without_repeats(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"The key {key!r:.40} stands twice. Keep one.")
        found[key] = value
    return found


def _too_deep() -> InputError:
    return InputError(f"It is nested more than {MAX_NESTING} deep. Flatten it.")


def check_nesting(value: Any, depth: int = 1) -> None:
    if depth > MAX_NESTING:
        raise _too_deep()
    for inner in value.values() if isinstance(value, dict) else value:
        if isinstance(inner, dict | list):
            check_nesting(inner, depth + 1)


def as_array(rows: Any, *types: type) -> NDArray[Any] | None:
    """Equally long lists of these types as an array, without a second copy in Python objects."""
    if not isinstance(rows, list) or set(map(type, rows)) != {list}:
        return None
    if len(set(map(len, rows))) > 1 or not set(map(type, chain.from_iterable(rows))) <= set(types):
        return None
    array = np.array(rows)
    array.flags.writeable = False
    return array if array.dtype.kind in "biuf" else None
