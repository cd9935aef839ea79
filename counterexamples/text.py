"""Reading a text file in whatever encoding it was saved."""

import codecs
import io
import os
import re
import warnings
from collections.abc import Generator
from pathlib import Path

from mechanisms.errors import InputError

_BLOCK = 1 << 18
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "a workbook",
    b"\x1f\x8b": "compressed with gzip",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
    b"PAR1\x15": "a Parquet file",
}
# A byte that is not UTF-8 arrives as a lone surrogate. Windows leaves five bytes undefined.
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_WINDOWS = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)}


def _encoding(start: bytes) -> str:
    for mark, kind in _NOT_TEXT.items():
        if start.startswith(mark):
            raise InputError(f"It is {kind}, not text. Unpack it, or export it as text.")
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    # Without a mark, UTF-16 shows by the zero byte in each of its ASCII characters.
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


class Text:
    """A file as blocks of whole lines that end in "\\n". It is read once, so a pipe will do.

    `guess` is a sentence on the code page, once one had to be assumed. Errors leave it to the
    caller to name the file.
    """

    def __init__(self, path: Path, longest_line: int) -> None:
        self.path, self.longest_line = path, longest_line
        self.guess = ""
        self._line = 1

    def blocks(self) -> Generator[str, None, None]:
        encoding = "utf-8"
        try:
            with self.path.open("rb") as raw:
                encoding = _encoding(raw.peek(512)[:512])
                errors = "surrogateescape" if encoding == "utf-8" else "strict"
                with io.TextIOWrapper(raw, encoding, errors) as file:
                    while block := file.read(_BLOCK):
                        yield self._finished(block, file)
        except OSError as error:
            raise InputError(f"Cannot read it: {error.strerror}. Check the path.") from None
        except UnicodeError:
            raise InputError(
                f"It starts as {encoding.upper()} text, but is cut short or damaged. "
                "Save it again, as UTF-8."
            ) from None

    def _finished(self, block: str, file: io.TextIOWrapper) -> str:
        self._refuse_zeros(block)  # before looking for the end of a line that may have none
        start = block.rfind("\n") + 1
        block += file.readline(self.longest_line + 1)
        self._refuse_zeros(block)
        if len(block) - start - block.endswith("\n") > self.longest_line:
            raise InputError(
                f"line {self._line_at(block, start)} is longer than "
                f"{self.longest_line >> 20} MB. Check that this is the right file."
            )
        if not block.isascii():
            if stray := _STRAY_BYTE.search(block):
                self.guess = self.guess or (
                    f"Line {self._line_at(block, stray.start())} is not UTF-8, so Windows-1252 "
                    "was assumed. If names look wrong, save the file as UTF-8."
                )
                block = block.translate(_WINDOWS)
            # Files that were joined, or saved twice, have marks past the first character too.
            block = ("\n" + block).replace("\ufeff\ufeff", "\ufeff").replace("\n\ufeff", "\n")[1:]
        self._line += block.count("\n")
        return block.removesuffix("\x1a")  # the end-of-file mark of DOS

    def _refuse_zeros(self, block: str) -> None:
        if (at := block.find("\0")) >= 0:
            raise InputError(
                f"line {self._line_at(block, at)} holds a zero byte, so the file is "
                "damaged or is not text. Save it again, as UTF-8."
            )

    def _line_at(self, block: str, position: int) -> int:
        return self._line + block.count("\n", 0, position)


def read_text(path: Path, most_bytes: int) -> str:
    text, blocks, size = Text(path, most_bytes), [], 0
    too_large = InputError(f"It is larger than {most_bytes >> 20} MB. Use fewer rounds.")
    try:
        if os.path.isfile(path) and path.stat().st_size > most_bytes:
            raise too_large
        for block in text.blocks():
            blocks.append(block)
            if (size := size + len(block)) > most_bytes:  # a pipe has no size beforehand
                raise too_large
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if text.guess:
        warnings.warn(f"{path}: {text.guess}", UnicodeWarning, stacklevel=2)
    return "".join(blocks)
