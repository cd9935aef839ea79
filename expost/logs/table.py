"""From the text of a log to the cells of the columns that were asked for."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from operator import itemgetter
from typing import Any, NamedTuple

from expost.logs.words import listed
from mechanisms.errors import InputError, suggest
from mechanisms.instance import MAX_ROUNDS
from properties.wording import counted

MAX_LINE = 1 << 20
MAX_TITLE = 100  # lines that are searched for the header
_DELIMITERS = ",;\t|"
_CHUNK = 50_000  # cells that are held as strings at one time


class Chunk(NamedTuple):
    """Some rows, numbered as a spreadsheet would, and their cells column by column."""

    rows: list[int]
    columns: list[tuple[str, ...]]


def _key(name: str) -> str:
    """A name without its case, its spacing and the # of a commented header."""
    spaced = re.sub(r"[\s_\u200b\ufeff-]+", " ", unicodedata.normalize("NFKC", name))
    return spaced.casefold().removeprefix("# ").strip()


def _reader(blocks: Iterable[str], delimiter: str) -> Any:
    def lines(block: str) -> Iterator[str]:
        if '" ' in block:  # spaces after a closing quote, which a doubled one is not
            quoted = f'(?<![^{delimiter}\n]) *"[^"]*+(?:""[^"]*+)*+"'
            block = re.sub(f"({quoted})(?: +(?=[{delimiter}\n]|$))?", r"\1", block)
        return io.StringIO(block)

    # Strict, since a lenient reader lets a stray quote swallow the rows below it.
    source = chain.from_iterable(map(lines, blocks))
    return csv.reader(source, delimiter=delimiter, skipinitialspace=True, strict=True)


def _first_row(lines: list[str], delimiter: str) -> list[str]:
    try:
        return next(_reader((line + "\n" for line in lines), delimiter), [])
    except csv.Error:
        return []


def _find_header(lines: list[str], names: Sequence[str]) -> tuple[int, str]:
    """The number of lines above the header, and the delimiter."""
    wanted = {_key(name) for name in names}
    best, closest = (0, 0), list[str]()
    for above in range(len(lines)):
        for delimiter in _DELIMITERS:
            cells = _first_row(lines[above:], delimiter)
            found = len(wanted.intersection(map(_key, cells)))
            if found == len(wanted):
                return above, delimiter
            if (score := (found, sum(bool(cell.strip()) for cell in cells))) > best:
                best, closest = score, [cell.strip() for cell in cells if cell.strip()]
    if not closest:
        raise InputError(f"It is empty, or its first {MAX_TITLE} lines are. Start with a header.")
    missing = next(name for name in names if _key(name) not in map(_key, closest))
    raise InputError(
        f"There is no column {missing!r}.{suggest(missing, closest)} The likeliest header has "
        f"{listed(closest, 12)}. Name columns of a header that is within the first {MAX_TITLE} "
        "lines, and is split by commas, semicolons, tabs or bars."
    )


def _position(header: list[str], name: str, row: int) -> int:
    alike = [at for at, cell in enumerate(header) if _key(cell) == _key(name)]
    exact = [at for at in alike if header[at].strip() == name.strip()] or alike
    if len(exact) > 1:
        raise InputError(
            f"row {row} names both column {exact[0] + 1} and column {exact[1] + 1} {name!r}. "
            "Rename one."
        )
    return exact[0]


class Table:
    """The named columns of a delimited file. `notes` is complete once `chunks` has ended."""

    def __init__(self, blocks: Iterator[str], names: Sequence[str]) -> None:
        start = ""
        while start.count("\n") < MAX_TITLE and len(start) < MAX_LINE:
            if (block := next(blocks, None)) is None:
                break
            start += block
        lines = start.split("\n", MAX_TITLE)
        self._above, self.delimiter = _find_header(lines[:MAX_TITLE], names)
        self.notes: list[str] = []
        if self._above:
            self.notes.append(f"Skipped {counted(self._above, 'row')} above the header.")
        self._reader = _reader(chain(["\n".join(lines[self._above :])], blocks), self.delimiter)
        self._row = self._above
        self._skipped: dict[str, list[int]] = {}
        self._records = self._numbered()
        self._header = next(self._records)
        self._positions = [_position(self._header, name, self._row) for name in names]
        for index, at in enumerate(self._positions):
            if at in self._positions[:index]:
                raise InputError(f"The column {names[index]!r} is asked for twice. Name it once.")
        self.names = [self._header[at].strip() for at in self._positions]

    def _numbered(self) -> Iterator[list[str]]:
        reader, one_line_each = self._reader, True
        try:
            for record in reader:
                self._row += 1
                if one_line_each and reader.line_num + self._above != self._row:
                    one_line_each = False
                    self.notes.append(
                        f"Row {self._row} is the first with a line break inside quotes. If it "
                        "should have none, stray quotes have joined rows."
                    )
                yield record
        except csv.Error as error:
            cause = "a quote that is never closed, or text after a closing quote"
            if "field limit" in str(error):
                cause = f"a cell of over {csv.field_size_limit():,} characters, or an open quote"
            raise InputError(f"row {self._row + 1} has {cause}. Mend it there.") from None

    def chunks(self) -> Iterator[Chunk]:
        rows = self._data()
        while numbered := list(islice(rows, _CHUNK // len(self._positions))):
            numbers, cells = zip(*numbered, strict=True)
            yield Chunk(list(numbers), list(zip(*cells, strict=True)))
        for what, (first, count) in self._skipped.items():
            self.notes.append(f"Skipped {counted(count, what)}, the first in row {first}.")

    def _data(self) -> Iterator[tuple[int, tuple[str, ...]]]:
        pick, probe = itemgetter(*self._positions), self._positions[0]
        suspects = ("", self.names[0])
        width = first = -1
        for record in self._records:
            if len(record) != width or record[probe].strip() in suspects:
                if self._skips(record):
                    continue
                if first < 0:
                    width, first = len(record), self._row
                self._check_width(record, width, first)
            elif width > len(self._header) and record[-1]:
                self._check_width(record, width, first)
            yield self._row, pick(record)

    def _skips(self, record: list[str]) -> bool:
        if not "".join(record).strip():
            what = "blank row"
        elif [cell.strip() for cell in record] == [cell.strip() for cell in self._header]:
            what = "repeated header"
        else:
            return False
        tally = self._skipped.setdefault(what, [self._row, 0])
        tally[1] += 1
        if tally[1] > MAX_ROUNDS:
            raise InputError(f"It has over {counted(MAX_ROUNDS, what)}. Remove them.")
        return True

    def _check_width(self, record: list[str], width: int, first: int) -> None:
        """Rows may end in spare delimiters, but all alike: else a cell was split or lost."""
        named = max(at + 1 for at, cell in enumerate(self._header) if cell.strip())
        if len(record) < named or "".join(record[len(self._header) :]).strip():
            other = f"the header has {len(self._header)}"
        elif len(record) != width:
            other = f"row {first} has {width}"
        else:
            return
        raise InputError(
            f"row {self._row} has {counted(len(record), 'cell')}, but {other}. Complete or "
            f"remove the row, and put quotes round any cell that holds {self.delimiter!r}."
        )
