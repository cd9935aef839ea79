"""Numbers as people write them. A column is read both ways until one decimal mark fails."""

import math
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from expost.logs.words import bad_cell, quoted
from mechanisms.instance import Floats

_MARKS = {".": "point", ",": "comma"}
_TYPESET = str.maketrans("−–－＋．，％’", "---+.,%'")
_UNIT = r"[%$€£¥₹]"
_DRESSED = re.compile(rf"([+-]?) ?({_UNIT}?) ?([+-]?)([0-9.,][0-9.,' e+-]*?) ?({_UNIT}?)", re.I)
_BARE = {mark: re.compile(rf"[0-9{mark}eE+\- \n]*") for mark in _MARKS}
_DIGITS = {
    mark: re.compile(
        # Groups of three, or of two before the last as in India, under one separator.
        rf"(?P<whole>[0-9]*|[1-9][0-9]{{0,2}}(?P<by>[{other}' ])"
        rf"(?:(?:[0-9]{{3}}(?P=by))*|(?:[0-9]{{2}}(?P=by))+)[0-9]{{3}})"
        rf"(?:[{mark}](?P<part>[0-9]*))?(?:e(?P<power>[+-]?[0-9]+))?",
        re.I,
    )
    for mark, other in (".,", ",.")
}


def number(text: str, mark: str) -> tuple[float, str] | None:
    """The value and the unit of `text` under this decimal mark, if it is a finite number."""
    if len(text) > 400:
        return None
    if not text.isascii():
        text = re.sub(r"\s", " ", text).translate(_TYPESET)
        text = re.sub(r"\d", lambda digit: str(unicodedata.decimal(digit[0])), text)
    text = text.strip().removeprefix("'")
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    if not (dressed := _DRESSED.fullmatch(text)):
        return None
    sign, unit = dressed[1] + dressed[3], dressed[2] + dressed[5]
    digits = _DIGITS[mark].fullmatch(dressed[4])
    if not digits or not (digits["whole"] or digits["part"]) or len(sign) > 1 or len(unit) > 1:
        return None
    power = int(digits["power"] or 0) - 2 * (unit == "%")
    whole = digits["whole"].replace(digits["by"] or " ", "")
    value = float(f"{sign}{whole}.{digits['part'] or 0}e{power}")
    return (value, unit) if math.isfinite(value) else None


def is_number(text: str) -> bool:
    return any(number(text, mark) for mark in _MARKS)


def _bare(texts: Sequence[str], mark: str) -> Floats | None:
    """The fast way, for cells of nothing but digits, a sign, an exponent and this mark."""
    joined = "\n".join(texts)
    if _BARE[mark].fullmatch(joined):
        with suppress(ValueError):
            cells = texts if mark == "." else joined.replace(",", ".").split("\n")
            values = np.fromiter(map(float, cells), np.float64)
            if len(values) == len(texts) and np.isfinite(values).all():
                return values
    return None


class Numbers:
    """A numeric column. `readings` has its values under each decimal mark that fits every cell."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.readings: dict[str, list[Floats]] = {mark: [] for mark in _MARKS}
        self.unit: str | None = None
        self._ruled_out = ""  # the cell that settled the mark
        self._doubt: tuple[int, str] | None = None  # the first cell with two values

    def add(self, texts: Sequence[str], rows: Sequence[int]) -> None:
        read = {mark: self._read(texts, rows, mark) for mark in self.readings}
        for mark, values in sorted(read.items(), key=lambda pair: len(pair[1])):
            if (stop := len(values)) < len(texts):
                self._rule_out(mark, texts[stop].strip(), rows[stop])
        if len(self.readings) == 2:
            differ = np.flatnonzero(read["."] != read[","])
            if not len(differ):
                read[","] = read["."]  # whole numbers are kept once
            elif not self._doubt:
                self._doubt = rows[differ[0]], texts[differ[0]].strip()
        for mark, parts in self.readings.items():
            parts.append(read[mark])

    def _read(self, texts: Sequence[str], rows: Sequence[int], mark: str) -> Floats:
        """The values up to the first cell that is no number under this mark."""
        if not self.unit and (bare := _bare(texts, mark)) is not None:
            self.unit = ""
            return bare
        values = []
        for text, row in zip(texts, rows, strict=True):
            if not (found := number(text, mark)):
                break
            if self.unit is None:
                self.unit = found[1]
            if found[1] != self.unit:
                above = f"in {self.unit}" if self.unit else "without a unit"
                complaint = f"below numbers {above}. Write the whole column in one unit"
                raise bad_cell(row, self.name, text.strip(), complaint)
            values.append(found[0])
        return np.array(values, dtype=np.float64)

    def _rule_out(self, mark: str, text: str, row: int) -> None:
        if not is_number(text):
            remedy = "Write a finite number there, or remove the row"
            raise bad_cell(row, self.name, text, f"which otherwise holds numbers. {remedy}")
        del self.readings[mark]
        if not self.readings:
            complaint = f"but {self._ruled_out}. Use one decimal mark in the whole column"
            raise bad_cell(row, self.name, text, complaint)
        self._ruled_out = f"row {row} has {quoted(text)}"

    @property
    def mark(self) -> str | None:
        """The decimal mark, if the column's own cells show it."""
        return next(iter(self.readings)) if len(self.readings) == 1 else None

    def values(self, marks: set[str], delimiter: str) -> tuple[Floats, str]:
        """The column, and a note if its mark was inferred. `marks` are the other columns'."""
        mark, note = self.mark or ".", ""
        if self._doubt and not self.mark:
            row, text = self._doubt
            if len(marks) == 1:
                (mark,) = marks
            elif "," in text or marks or delimiter == ";":
                raise bad_cell(
                    row,
                    self.name,
                    text,
                    "where the mark may set off decimals or thousands. Write it without the mark "
                    "if it is a whole number, and with a fourth decimal if not",
                )
            if (mark, delimiter) != (".", ",") or "," in text:
                value = (number(text, mark) or (math.nan,))[0]
                note = (
                    f"Assumed a decimal {_MARKS[mark]} in {quoted(self.name)}, so {quoted(text)} "
                    f"in row {row} is {value:.15g}."
                )
        return np.concatenate(self.readings[mark]), note
