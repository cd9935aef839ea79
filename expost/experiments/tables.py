"""The experiment's three CSV files."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from counterexamples.store import write_atomically
from expost.experiments.intervals import Estimate, mean
from expost.experiments.summary import Summary, Trials, curves


def write_tables(out: Path, summary: Summary, trials: Trials) -> list[Path]:
    tables = {
        "results.csv": _results(summary),
        "worlds.csv": _worlds(trials),
        "curves.csv": _curves(summary, trials),
    }
    for name, rows in tables.items():
        write_atomically(out / name, _encode(rows))
    return [out / name for name in tables]


def _columns(name: str) -> list[str]:
    return [name, f"{name}_low", f"{name}_high"]


def _cells(estimate: Estimate | None) -> list[float | None]:
    return [estimate.value, estimate.low, estimate.high] if estimate else [None] * 3


def _results(summary: Summary) -> Iterator[list[Any]]:
    spread, money = ["standard_error", "median_regret"], _columns("revenue") + _columns("rebates")
    yield [
        "rule",
        "iterations",
        "rounds",
        *_columns("regret"),
        *spread,
        *money,
        "dropped",
        "one_left",
    ]
    size = summary.settings.iterations, summary.settings.rounds
    for row in summary.rows:
        regret = *_cells(row.regret), row.standard_error, row.median_regret
        paid = *_cells(row.revenue), *_cells(row.rebates)
        yield [row.rule, *size, *regret, *paid, row.dropped, row.one_left]


def _worlds(trials: Trials) -> Iterator[list[Any]]:
    yield ["rule", "iteration", "regret", "revenue", "rebates", "dropped", "survivors"]
    for rule, own in trials.items():
        for world, trial in enumerate(own):
            revenue = None if trial.revenue is None else float(trial.revenue[-1])
            dropped = None if trial.dropped is None else int(trial.dropped)
            regret = float(trial.regret[-1])
            yield [rule, world, regret, revenue, trial.rebates, dropped, trial.survivors]


def _curves(summary: Summary, trials: Trials) -> Iterator[list[Any]]:
    yield ["rule", "rounds", *_columns("regret")]
    for rule, own in trials.items():
        for rounds, regrets in zip(summary.settings.checkpoints, curves(own), strict=True):
            yield [rule, rounds, *_cells(mean(regrets))]


def _as_text(cell: Any) -> Any:
    """A spreadsheet runs a cell that starts like a formula, even a quoted one."""
    risky = isinstance(cell, str) and (cell[:1].isspace() or cell.startswith(tuple("=+-@＝＋－＠")))
    return f"'{cell}" if risky else cell


def _encode(rows: Iterable[Sequence[Any]]) -> bytes:
    buffer = io.StringIO()
    # All text is quoted, since some spreadsheets would start a new cell at a semicolon.
    csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC).writerows(map(_as_text, row) for row in rows)
    text = buffer.getvalue()
    # Without a byte-order mark, Excel reads UTF-8 as a Windows code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "backslashreplace")
