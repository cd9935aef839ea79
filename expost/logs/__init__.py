"""Click logs: one row an impression, with the ad shown, its click and the context."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from counterexamples.text import Text
from expost.logs.columns import Ads, Clicks, Feature
from expost.logs.pages import Pages, Positions
from expost.logs.table import MAX_LINE, Table
from expost.logs.words import quoted
from mechanisms.errors import InputError
from mechanisms.instance import MAX_DIM, MAX_ROUNDS, Flags, Floats, Integers
from properties.wording import counted

MAX_CELLS = 100_000_000  # rows × dimensions, at 8 bytes each
MAX_CLICK_CELLS = 1_000_000_000  # rows × ads, at the byte each that an instance needs


@dataclass(frozen=True, eq=False)
class Log:
    """In row r the ad `labels[shown[r]]` was shown, in the slot `slots[r]` of round `pages[r]`.

    Without `slots` there is one, and without `pages` each row is a round. `contexts` are by round.

    `notes` say what was done to the file to get there. The arrays are read-only.
    """

    contexts: Floats
    shown: Integers
    clicked: Flags
    labels: tuple[str, ...]
    notes: tuple[str, ...]
    slots: Integers | None = None
    pages: Integers | None = None


def read_log(
    path: str | Path,
    shown_column: str,
    click_column: str,
    context_columns: Sequence[str],
    position_column: str | None = None,
    page_column: str | None = None,
) -> Log:
    """Read a delimited file in one pass. What could be read two ways is noted or refused."""
    features = [context_columns] if isinstance(context_columns, str) else list(context_columns)
    if page_column is not None and position_column is None:
        raise InputError("Pages need the position of each row. Add --position-column.")
    layout = [name for name in (position_column, page_column) if name is not None]
    names = [click_column, shown_column, *layout, *features]
    if not 1 <= len(features) <= MAX_DIM:
        raise InputError(f"{len(features):,} context columns are named. Name 1 to {MAX_DIM:,}.")
    if not all(isinstance(name, str) and name.strip() for name in names):
        raise InputError("A column's name is empty or is not text. Give it as the header does.")
    text = Text(Path(path), MAX_LINE)
    try:
        with closing(text.blocks()) as blocks:
            return _read(Table(blocks, names), text, len(layout))
    except InputError as error:
        raise InputError(" ".join([f"{path}: {error}", text.guess]).strip()) from None


def _read(table: Table, text: Text, layout_columns: int) -> Log:
    """After the clicks and the ads come so many columns of layout: positions, and then pages."""
    clicks, ads = Clicks(table.names[0]), Ads(table.names[1])
    positions = Positions(table.names[2]) if layout_columns else None
    pages = Pages(table.names[3]) if layout_columns > 1 else None
    features = [Feature(name) for name in table.names[2 + layout_columns :]]
    columns = [clicks, ads, *filter(None, (positions, pages)), *features]
    rounds = last_row = 0
    for chunk in table.chunks():
        for column, cells in zip(columns, chunk.columns, strict=True):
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
        f"Read {counted(rounds, 'row' if pages else 'round')}, {counted(len(labels), 'ad')} and "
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
    slots = rounds_of_rows = None
    if positions:
        slots, first = positions.slots()
        notes.append(
            f"Took position {first} as the best of {counted(int(slots.max()) + 1, 'slot')}."
        )
        if pages:
            contexts, rounds_of_rows = (
                pages.contexts(contexts, shown, slots),
                pages.codes().astype(np.int64),
            )
            notes.append(f"The rows make up {counted(len(contexts), 'page')}, each one a round.")
        else:
            notes.append("Each row is a page of which one slot was seen.")
    for array in contexts, shown, clicked:
        array.flags.writeable = False
    return Log(contexts, shown, clicked, labels, tuple(filter(None, notes)), slots, rounds_of_rows)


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
