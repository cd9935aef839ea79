"""What `search` and `prove` share."""

import textwrap
from collections.abc import Callable, Iterable
from pathlib import Path

from counterexamples.store import write_atomically


def saver(folder: str | Path | None) -> Callable[[str, str], None] | None:
    """Keeps each of the solver's queries as an SMT-LIB file."""
    if folder is None:
        return None
    return lambda name, text: write_atomically(Path(folder) / f"{name}.smt2", text)


def bullets(lines: Iterable[str]) -> str:
    return "\n".join(
        textwrap.fill(line, 96, initial_indent="  - ", subsequent_indent="    ") for line in lines
    )
