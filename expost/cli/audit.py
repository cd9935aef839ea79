"""`expost audit`."""

import time
from collections.abc import Callable
from math import inf
from pathlib import Path
from typing import Any

import click

from expost.auditing import DEFAULT_BUDGET, audit
from expost.cli import options
from expost.cli.output import progress_bar, show, tell
from expost.loading import resolve
from expost.plots.counterexample import check_plot, draw
from mechanisms.errors import InputError
from mechanisms.journal import Stopped
from properties.catalogue import PROPERTIES
from properties.expectation import DEFAULT_FALSE_ALARM
from properties.verdicts import Counterexample
from properties.workers.worker import Limits

_LEAST_PLOT_SECONDS = 1


def _list(flag: str, kind: type, metavar: str, help: str) -> Callable[[Any], Any]:
    """An option of several values, split at the separator that its metavar shows."""
    separator = ":" if ":" in metavar else ","

    def parse(ctx: click.Context, _: click.Parameter, text: str | None) -> Any:
        if text is None:
            return None
        try:
            values = [kind(part.strip()) for part in text.split(separator)]
        except ValueError:
            raise InputError(f"{flag} is {text!r}. Write {flag} {metavar}.") from None
        return values[0] if separator == ":" and len(values) == 1 else values

    return click.option(flag, metavar=metavar, callback=parse, help=help)


@click.command("audit")
@click.argument("rule")
@options.parameters
@options.resample
@options.seed_parameter
@click.option(
    "--property",
    "properties",
    multiple=True,
    type=click.Choice(list(PROPERTIES), case_sensitive=False),
    help="Check only this. Repeatable.",
)
@click.option("--budget", type=float, help=f"Seconds of search.  [default: {DEFAULT_BUDGET}]")
@click.option("--cases", type=int, help="Cases for each property, in place of a budget.")
@options.seed
@_list("--agents", int, "A:B", "Numbers of agents.  [default: 2:8, and some crowds]")
@_list("--dim", int, "A:B", "Dimensions of a context.  [default: 1:4, and some more]")
@_list("--rounds", int, "A:B", "Lengths of a run.  [default: 1:1000, and some far longer]")
@_list("--bids", float, "LOW:HIGH", "Range of the bids.  [default: 0.001:1]")
@_list("--contexts", float, "LOW:HIGH", "Range of a context's entries.  [default: 0:1]")
@click.option("--ad-contexts", is_flag=True, help="A context has a row for each agent.")
@click.option("--slots", type=int, metavar="K", help="The rule ranks ads into K slots.")
@_list(
    "--slot-weights", float, "W1,W2,...", "Their relative click rates.  [default: 1,1/2,1/3,...]"
)
@click.option("--reverse", is_flag=True, help="A bid is a cost, and the winner is paid its price.")
@click.option(
    "--pay-per-impression", is_flag=True, help="The price is due whenever the ad is shown."
)
@_list("--fixed-bids", float, "B0,B1,...", "Fix the true bids; search one agent's deviation.")
@click.option("--instance", metavar="FILE", help="Fix the realisation; search only bids.")
@click.option("--log", metavar="FILE", help="Take contexts and observed clicks from a click log.")
@click.option("--shown-column", metavar="NAME", help="The log's column of the ad that was shown.")
@click.option("--click-column", metavar="NAME", help="The log's column of clicks.")
@_list("--context-columns", str, "A,B,...", "The log's columns that make up the context.")
@click.option("--position-column", metavar="NAME", help="The log's column of slots, from 1.")
@click.option("--page-column", metavar="NAME", help="The log's column that groups rows into pages.")
@options.save
@click.option("--fresh", is_flag=True, help="Do not try saved or shipped counterexamples first.")
@click.option("--prove", is_flag=True, help="Try to prove each property that was not violated.")
@click.option(
    "--false-alarm",
    type=float,
    default=DEFAULT_FALSE_ALARM,
    show_default=True,
    help="Bound on the chance of wrongly accusing a randomised rule.",
)
@click.option(
    "--tolerance",
    type=float,
    help="A loss of at most this for each click is rounding.  [default: highest bid / 1,000,000]",
)
@_list("--price-range", float, "LOW:HIGH", "What a randomised rule's own prices can be.")
@options.workers
@options.scheduler
@options.hang_seconds
@options.memory_mb
@options.plot
@options.as_json
def command(rule: str, plot: Path | None, **settings: Any) -> None:
    """Search RULE for violations of monotonicity, EPIR and EPIC.

    RULE is a bundled name, path/to/file.py:Name or package.module:Name. Its code is run, and not in
    a sandbox. Exit status: 0 nothing found, 1 violated, 2 error, 3 inconclusive.
    """
    if plot:
        check_plot(plot)
    started = time.monotonic()
    with progress_bar() as progress:
        report = audit(rule, progress=progress, **settings)
    show(report, report.to_json())
    found = [result.counterexample for result in report.results if result.counterexample]
    if plot and found:
        budget = inf if settings["cases"] else settings["budget"] or DEFAULT_BUDGET
        seconds = max(started + 2 * budget - time.monotonic(), budget / 4, _LEAST_PLOT_SECONDS)
        _draw(rule, found[0], plot, seconds, settings)
    elif plot:
        tell("There is no counterexample to draw.")
    raise SystemExit(report.exit_status)


def _draw(rule: str, case: Counterexample, path: Path, seconds: float, settings: Any) -> None:
    mechanism = resolve(rule, settings["parameters"], settings["resample"], case.seed_parameter)
    try:
        draw(
            mechanism, case, path, Limits(settings["hang_seconds"], settings["memory_mb"]), seconds
        )
        tell(f"Drew {path}.")
    except Stopped:
        tell("There was no time left to draw it. Give --plot to `expost replay`.")
