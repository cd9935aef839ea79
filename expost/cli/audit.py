"""`expost audit`."""

import time
from math import inf
from pathlib import Path
from typing import Any

import click

from expost.auditing import DEFAULT_BUDGET, audit
from expost.cli import options
from expost.cli.output import progress_bar, show, tell
from expost.loading import resolve
from expost.plots.counterexample import check_plot, draw
from mechanisms.journal import Stopped
from properties.catalogue import PROPERTIES
from properties.expectation import DEFAULT_FALSE_ALARM
from properties.verdicts import Counterexample
from properties.workers.worker import Limits

_LEAST_PLOT_SECONDS = 1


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
    help="Check only this. Repeatable. Those in expectation over clicks are checked only if named.",
)
@click.option("--budget", type=float, help=f"Seconds of search.  [default: {DEFAULT_BUDGET}]")
@click.option("--cases", type=int, help="Cases for each property, in place of a budget.")
@options.seed
@options.several("--agents", int, "A:B", "Numbers of agents.  [default: 2:8, and some crowds]")
@options.several("--dim", int, "A:B", "Dimensions of a context.  [default: 1:4, and some more]")
@options.several(
    "--rounds", int, "A:B", "Lengths of a run.  [default: 1:1000, and some far longer]"
)
@options.several("--bids", float, "LOW:HIGH", "Range of the bids.  [default: 0.001:1]")
@options.several("--contexts", float, "LOW:HIGH", "Range of a context's entries.  [default: 0:1]")
@options.wider_model
@options.several(
    "--fixed-bids", float, "B0,B1,...", "Fix the true bids; search one agent's deviation."
)
@click.option(
    "--instance", metavar="FILE", help="Fix the realisation, or its world; search only bids."
)
@click.option("--log", metavar="FILE", help="Take contexts and observed clicks from a click log.")
@options.log_columns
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
@options.several("--price-range", float, "LOW:HIGH", "What a randomised rule's own prices can be.")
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
