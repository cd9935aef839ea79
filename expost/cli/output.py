"""Everything that the command line prints. Reports go to standard output, the rest to error."""

import json
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from expost.report import Report

_COLOURS = {"VIOLATED": "red", "NOT-FOUND": "green", "PROVED": "green", "INCONCLUSIVE": "yellow"}
_VERDICT = re.compile(rf" ({'|'.join(_COLOURS)})$", re.MULTILINE)
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def _say(text: str, *, err: bool = False) -> None:
    # Names come from users' files, and must neither steer the terminal nor fail to print.
    text = _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)
    encoding = (sys.stderr if err else sys.stdout).encoding or "utf-8"
    text = text.encode(encoding, "backslashreplace").decode(encoding)
    text = _VERDICT.sub(lambda v: " " + click.style(v[1], fg=_COLOURS[v[1]], bold=True), text)
    click.echo(text, err=err)


def _wants_json() -> bool:
    return bool(click.get_current_context().meta.get("json"))


def show(text: object, document: Any) -> None:
    """Print the command's result, once: `document` under --json, and otherwise `text`."""
    if _wants_json():
        click.echo(json.dumps(document, allow_nan=False))
    else:
        _say(str(text))
    click.get_current_context().meta["shown"] = True


def tell(text: str) -> None:
    """A remark beside the result."""
    _say(text, err=True)


def fail(error: BaseException) -> None:
    """Print an error or an interruption, after whatever had been established before it."""
    message = "Interrupted." if isinstance(error, KeyboardInterrupt) else str(error)
    report = getattr(error, "report", None)
    if _wants_json() and not click.get_current_context().meta.get("shown"):
        about = {"error": message, "saved": getattr(error, "saved", None)}
        show("", (report.to_json() if report else {}) | about)
    elif report and (not isinstance(report, Report) or report.results):
        _say(f"{report}\n")
    if trace := getattr(error, "trace", ""):
        tell(trace)
    tell("\n".join([message, *getattr(error, "__notes__", ())]))


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """Yields `update(what, share done)`, which draws a bar if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield lambda what, share: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    # No refresh thread and no redirection, since workers are forked while the bar is up.
    with Progress(
        BarColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        transient=True,
        auto_refresh=False,
        redirect_stdout=False,
        redirect_stderr=False,
    ) as bar:
        task = bar.add_task("starting", total=1)
        yield lambda what, share: bar.update(task, description=what, completed=share, refresh=True)
