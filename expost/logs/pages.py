"""Logs of several slots: the slot in which each row was shown, and the page that it belongs to."""

from collections.abc import Sequence

import numpy as np

from expost.logs.columns import MISSING, Column
from expost.logs.numbers import number
from expost.logs.words import bad_cell
from mechanisms.errors import InputError
from mechanisms.instance import Flags, Floats, Integers
from mechanisms.market import MAX_SLOTS


def _position(text: str) -> float | None:
    found = number(text, "," if "," in text else ".")
    return found[0] if found and not found[1] else None


class Positions(Column):
    def _admit(self, text: str, row: int) -> None:
        if _position(text) not in range(MAX_SLOTS + 1):
            remedy = f"Number the slots from 1, best first, up to {MAX_SLOTS}"
            raise bad_cell(row, self.name, text, f"which is no position. {remedy}")

    def slots(self) -> tuple[Integers, int]:
        """Each row's slot, counted from 0, and the position that the log gives the best slot."""
        positions = np.array([_position(text) for text in self.first_row], np.int64)
        first = min(1, int(positions.min()))
        return positions[self.codes()] - first, first


class Pages(Column):
    """Pages are numbered in the order of their first rows. `rows` has each cell's row."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.rows: list[int] = []

    def add(self, cells: Sequence[str], rows: Sequence[int]) -> None:
        super().add(cells, rows)
        self.rows += rows

    def _admit(self, text: str, row: int) -> None:
        if MISSING.fullmatch(text):
            raise bad_cell(row, self.name, text, "which names no page. Name it, or remove the row")

    def contexts(self, by_row: Floats, shown: Integers, slots: Integers) -> Floats:
        """Each page's context. A page has one, and each ad and position at most once."""
        pages = self.codes().astype(np.int64)
        for what, values in ("ad", shown), ("position", slots):
            keys = pages * (values.max() + 1) + values
            _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
            self._refuse(firsts[places] != np.arange(len(keys)), firsts[places], f"the same {what}")
        firsts = np.unique(pages, return_index=True)[1]
        self._refuse(
            (by_row != by_row[firsts[pages]]).any(axis=1), firsts[pages], "different contexts"
        )
        return by_row[firsts]

    def _refuse(self, faulty: Flags, earlier: Integers, what: str) -> None:
        if faulty.any():
            at = int(faulty.argmax())
            raise InputError(
                f"rows {self.rows[earlier[at]]} and {self.rows[at]} are of one page, but have "
                f"{what}. Mend them, or leave out --page-column."
            )
