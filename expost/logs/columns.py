"""What the cells of a column mean: clicks, ads, or a feature of the context."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from expost.logs.numbers import Numbers, is_number, number
from expost.logs.words import bad_cell, quoted
from mechanisms.errors import InputError
from mechanisms.instance import MAX_AGENTS, Flags, Floats
from properties.wording import counted

MAX_CATEGORIES = 256

_TRUTH = dict.fromkeys(("true", "yes", "wahr", "vrai", "verdadero", "vero", "waar"), 1)
_TRUTH |= dict.fromkeys(("false", "no", "falsch", "faux", "falso", "onwaar"), 0)
_CLICKS = _TRUTH | {"t": 1, "y": 1, "f": 0, "n": 0}
# NA and None are left out: among words they may be a region, or an ad.
MISSING = re.compile(r"|nan|null|n/a|<na>|\\n|#n/a|#(div/0|value|ref|num|null)!|#name\?|##+", re.I)
_TOTAL = re.compile(r"((grand )?totals?|summe|sum|gesamt):?", re.I)
_NO_NUMBER = re.compile(rf"{MISSING.pattern}|na|none|[+-]?inf(inity)?|[-–?.]", re.I)


def _natural(text: str) -> tuple[Any, ...]:
    """Sorts ad2 before ad10."""
    parts = re.split(r"([0-9]+)", text.casefold())
    parts[1::2] = [f"{len(run.lstrip('0')):06}{run.lstrip('0')}" for run in parts[1::2]]
    return parts, text


def _letters(text: str) -> str:
    return re.sub(r"[\s._-]", "", unicodedata.normalize("NFKC", text).casefold())


class Column:
    """A column as its distinct texts, each with its first row, and a code for every cell."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.first_row: dict[str, int] = {}
        self._code: dict[str, int] = {}  # of a text, and of each way it was padded
        self._parts: list[NDArray[np.int32]] = []

    def add(self, cells: Sequence[str], rows: Sequence[int]) -> None:
        if not self._code.keys() >= set(cells):
            for cell, row in zip(cells, rows, strict=True):
                if cell not in self._code:
                    text = unicodedata.normalize("NFC", cell).replace("\u200b", "").strip()
                    if text not in self.first_row:
                        self._code[text], self.first_row[text] = len(self.first_row), row
                        self._admit(text, row)
                    self._code[cell] = self._code[text]
        self._parts.append(np.fromiter(map(self._code.__getitem__, cells), np.int32, len(cells)))

    def _admit(self, text: str, row: int) -> None:
        """Called once for each distinct text."""

    def codes(self) -> NDArray[np.int32]:
        return np.concatenate(self._parts)

    def ranked(self) -> tuple[tuple[str, ...], NDArray[np.int64]]:
        """The texts in natural order, and each cell's index among them."""
        texts = tuple(sorted(self.first_row, key=_natural))
        rank = np.argsort([self._code[text] for text in texts]).astype(np.int64)
        return texts, rank[self.codes()]

    def lookalikes(self) -> list[str]:
        """A note on the first two texts that may have been meant as one."""
        seen: dict[object, str] = {}
        for text, row in self.first_row.items():
            other = seen.setdefault(number(text, ".") or _letters(text) or text, text)
            if other != text:
                return [
                    f"Kept {quoted(other)} (row {self.first_row[other]}) and {quoted(text)} "
                    f"(row {row}) apart in {quoted(self.name)}. If they are one, spell them alike."
                ]
        return []


def _click(text: str) -> float | None:
    if text.casefold() in _CLICKS:
        return _CLICKS[text.casefold()]
    found = number(text, "," if "," in text else ".")
    return found[0] if found and not found[1] else None


class Clicks(Column):
    def _admit(self, text: str, row: int) -> None:
        if _click(text) not in (0, 1):
            remedy = "Give each impression a row of its own, with 0 or 1, or FALSE or TRUE"
            raise bad_cell(row, self.name, text, f"which is no click. {remedy}")

    def flags(self) -> Flags:
        return np.array([_click(text) == 1 for text in self.first_row])[self.codes()]


class Ads(Column):
    def _admit(self, text: str, row: int) -> None:
        if MISSING.fullmatch(text):
            raise bad_cell(row, self.name, text, "which names no ad. Name it, or remove the row")
        if len(self.first_row) > MAX_AGENTS:
            complaint = f"which makes over {MAX_AGENTS:,} ads. Keep the rows of fewer ads"
            raise bad_cell(row, self.name, text, complaint)

    def refuse_totals(self, last_row: int) -> None:
        """A row of totals passes for an impression where the log has at most one click."""
        text, row = next(reversed(self.first_row.items()))
        if row == last_row and _TOTAL.fullmatch(text):
            raise bad_cell(row, self.name, text, "so it seems to be a row of totals. Remove it")


class Feature(Column):
    """Categories, until its cells show that it holds numbers. Then `numbers` takes over."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.numbers: Numbers | None = None
        self._words: list[str] = []  # the texts that are not numbers

    def add(self, cells: Sequence[str], rows: Sequence[int]) -> None:
        if self.numbers:
            self.numbers.add(cells, rows)
            return
        known = len(self.first_row)
        super().add(cells, rows)
        if len(self.first_row) > known:
            self._words = [text for text in self.first_row if not is_number(text)]
        if len(self.first_row) > MAX_CATEGORIES:
            self.settle()
            if not self.numbers:
                text, row = list(self.first_row.items())[MAX_CATEGORIES]
                complaint = f"which makes over {MAX_CATEGORIES} categories"
                raise bad_cell(row, self.name, text, f"{complaint}. Group them, or leave it out")

    @property
    def _is_flag(self) -> bool:
        return all(word.casefold() in _TRUTH for word in self._words) and all(
            _click(text) in (0, 1) for text in self.first_row
        )

    @property
    def width(self) -> int:
        """Its dimensions in the context. Until it is settled, at least so many."""
        return 1 if self.numbers or self._is_flag else max(1, len(self._words))

    def settle(self) -> None:
        """Decide between numbers and categories. Where numbers prevail, a word is a mistake."""
        if self.numbers:
            return
        texts, codes = list(self.first_row), self.codes()
        words = set(self._words)
        is_word = np.array([text in words for text in texts])
        told = np.array([not _NO_NUMBER.fullmatch(text) for text in texts])
        if not told.any():
            raise InputError(f"The column {quoted(self.name)} holds no values. Leave it out.")
        if self._is_flag:
            texts = [str(int(_click(text) or 0)) for text in texts]
        elif min(is_word[told].mean(), is_word[codes[told[codes]]].mean()) > 0.5:
            self._words = texts
            return
        self.numbers = Numbers(self.name)
        self.numbers.add(texts, list(self.first_row.values()))
        for parts in self.numbers.readings.values():
            parts[0] = parts[0][codes]
        self.first_row, self._code, self._parts = {}, {}, []

    def write(self, out: Floats, marks: set[str], delimiter: str) -> list[str]:
        """Fill `out`, which is zero and has `width` columns, and say how."""
        name = quoted(self.name)
        if not self.numbers:
            texts, index = self.ranked()
            out[np.arange(len(out)), index] = 1.0
            notes = [f"One-hot encoded {name} in {counted(len(texts), 'dimension')}."]
            if gap := [text for text in self.first_row if MISSING.fullmatch(text)][:1]:
                notes.append(
                    f"{name} has no value in row {self.first_row[gap[0]]}, so {quoted(gap[0])} "
                    "is a category of its own."
                )
            return notes + self.lookalikes()
        values, assumed = self.numbers.values(marks, delimiter)
        low, high = float(values.min()), float(values.max())
        if low >= 0 and high <= 1:
            note = f"Took {name} as it is: it lies in [0, 1]."
        elif low == high:
            values, note = np.ones(1), f"Set {name} to 1: it is always {low:.15g}."
        else:
            half = 0.5 if high - low == np.inf else 1.0
            values = (values * half - low * half) / (high * half - low * half)
            note = f"Scaled {name} from [{low:.15g}, {high:.15g}] to [0, 1]."
        out[:, 0] = values + 0.0  # no negative zero
        return [assumed, note] if assumed else [note]
