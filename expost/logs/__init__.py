"""Click logs: one row an impression, with the ad shown, its click and the context."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from counterexamples.text import Text
from expost.logs.columns import Ads, Clicks, Feature
from expost.logs.table import MAX_LINE, Table
from expost.logs.words import quoted
from mechanisms.errors import InputError
from mechanisms.instance import MAX_DIM, MAX_ROUNDS, Flags, Floats, Integers
from properties.wording import counted

MAX_CELLS = 100_000_000  # rows × dimensions, at 8 bytes each
MAX_CLICK_CELLS = 1_000_000_000  # rows × ads, at the byte each that an instance needs


@dataclass(frozen=True, eq=False)
class Log:
    """In round t the context was `contexts[t]`, and the ad `labels[shown[t]]` was shown.

    `notes` say what was done to the file to get there. The arrays are read-only.
    """

    contexts: Floats
    shown: Integers
    clicked: Flags
    labels: tuple[str, ...]
    notes: tuple[str, ...]


def read_log(
    path: str | Path, shown_column: str, click_column: str, context_columns: Sequence[str]
) -> Log:
    """Read a delimited file in one pass. What could be read two ways is noted or refused."""
    features = [context_columns] if isinstance(context_columns, str) else list(context_columns)
    names = [click_column, shown_column, *features]
    if not 1 <= len(features) <= MAX_DIM:
        raise InputError(f"{len(features):,} context columns are named. Name 1 to {MAX_DIM:,}.")
    if not all(isinstance(name, str) and name.strip() for name in names):
        raise InputError("A column's name is empty or is not text. Give it as the header does.")
    text = Text(Path(path), MAX_LINE)
    try:
        with closing(text.blocks()) as blocks:
            return _read(Table(blocks, names), text)
    except InputError as error:
        raise InputError(" ".join([f"{path}: {error}", text.guess]).strip()) from None


def _read(table: Table, text: Text) -> Log:
    clicks, ads = Clicks(table.names[0]), Ads(table.names[1])
    features = [Feature(name) for name in table.names[2:]]
    rounds = last_row = 0
    for chunk in table.chunks():
        for column, cells in zip([clicks, ads, *features], chunk.columns, strict=True):
            column.add(cells, chunk.rows)
        rounds, last_row = rounds + len(chunk.rows), chunk.rows[-1]
        _check_size(rounds, ads, features)
    if not rounds:
        raise InputError("It has a header but no rows. Add one for each impression.")
    ads.refuse_totals(last_row)
    for feature in features:
        feature.settle()
    _check_size(rounds, ads, features)

    contexts, encoded = _contexts(rounds, features, table.delimiter)
    (labels, shown), clicked = ads.ranked(), clicks.flags()
    notes = [
        f"Read {counted(rounds, 'round')}, {counted(len(labels), 'ad')} and "
        f"{counted(int(clicked.sum()), 'click')}.",
        text.guess,
        *table.notes,
        *ads.lookalikes(),
        *encoded,
    ]
    if impossible := int((clicked & ~contexts.any(axis=1)).sum()):
        notes.append(
            f"{counted(impossible, 'click')} fell on a context of zeros, which no linear model "
            "allows. Add a column of ones if that matters."
        )
    for array in contexts, shown, clicked:
        array.flags.writeable = False
    return Log(contexts, shown, clicked, labels, tuple(filter(None, notes)))


def _contexts(rounds: int, features: list[Feature], delimiter: str) -> tuple[Floats, list[str]]:
    contexts = np.zeros((rounds, sum(feature.width for feature in features)))
    marks = {f.numbers.mark for f in features if f.numbers and f.numbers.mark}
    start, notes = 0, []
    for feature in features:
        notes += feature.write(contexts[:, start : start + feature.width], marks, delimiter)
        start += feature.width
    return contexts, notes


def _check_size(rounds: int, ads: Ads, features: list[Feature]) -> None:
    dim, agents = sum(feature.width for feature in features), len(ads.first_row)
    widest = quoted(max(features, key=lambda feature: feature.width).name)
    if rounds > MAX_ROUNDS:
        raise InputError(f"It has over {MAX_ROUNDS:,} rows. Keep the first of them.")
    if dim > MAX_DIM:
        raise InputError(
            f"Its contexts need over {MAX_DIM:,} dimensions. Leave out a column, such as {widest}."
        )
    if rounds * dim > MAX_CELLS:
        raise InputError(
            f"With {dim:,} dimensions its contexts need over {MAX_CELLS:,} cells. Keep the first "
            f"{MAX_CELLS // dim:,} rows, or leave out a column, such as {widest}."
        )
    if rounds * agents > MAX_CLICK_CELLS:
        raise InputError(
            f"With {agents:,} ads its clicks need over {MAX_CLICK_CELLS:,} cells. Keep the first "
            f"{MAX_CLICK_CELLS // agents:,} rows, or the rows of fewer ads."
        )
