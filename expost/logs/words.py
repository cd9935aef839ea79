"""Phrases for notes and messages."""

from collections.abc import Sequence

from mechanisms.errors import InputError


def quoted(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:37] + "...")


def listed(texts: Sequence[str], most: int) -> str:
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(map(quoted, texts[:most])) + rest


def bad_cell(row: int, column: str, text: str, complaint: str) -> InputError:
    held = quoted(text) if text else "nothing"
    return InputError(f"row {row} has {held} in the column {quoted(column)}, {complaint}.")
