"""`expost measure`."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from expost.auditing import DEFAULT_BUDGET
from expost.cli import options
from expost.cli.output import progress_bar, show, tell
from expost.measuring import measure
from expost.measuring.results import Measurement
from expost.plots.counterexample import check_plot
from mechanisms.errors import InputError


def _agent(ctx: click.Context, _: click.Parameter, text: str | None) -> int | str | None:
    return int(text) if text and text.removeprefix("-").isdecimal() else text


@click.command("measure")
@click.argument("rule")
@options.parameters
@options.resample
@options.seed_parameter
@click.option("--world", metavar="FILE", help="An instance with a world. Its bids are the values.")
@click.option("--log", metavar="FILE", help="Fit the world to a click log.")
@options.log_columns
@options.several("--fixed-bids", float, "B0,B1,...", "The agents' true values.")
@click.option("--rounds", type=int, help="Rounds in a run.  [default: the file's horizon, or 1000]")
@click.option("--agent", metavar="I", callback=_agent, help="Only this agent: an index or a label.")
@click.option("--budget", type=float, help=f"Seconds to take.  [default: {DEFAULT_BUDGET}]")
@click.option("--draws", type=int, help="Fresh draws for each gain, in place of a budget.")
@options.seed
@click.option("--agents", type=int, help="Agents in the paper's world.  [default: 7]")
@click.option("--dim", type=int, help="Dimensions in the paper's world.  [default: 4]")
@options.several("--bids", float, "LOW:HIGH", "Range of the lies.  [default: 0.001:1, or wider]")
@options.several("--contexts", float, "LOW:HIGH", "Range of a context's entries.  [default: 0:1]")
@options.wider_model
@options.save
@options.workers
@options.scheduler
@options.hang_seconds
@options.memory_mb
@options.plot
@options.as_json
def command(rule: str, plot: Path | None, **settings: Any) -> None:
    """Estimate what a lie earns each agent against RULE, in ordinary traffic.

    The world is a file's, or is fitted to a log, or else is one of the paper's. The rule's code is
    run, and not in a sandbox. Exit status: 0, or 2 on an error.
    """
    if plot:
        check_plot(plot)
    try:
        with progress_bar() as progress:
            found = measure(rule, progress=progress, **settings)
    except KeyboardInterrupt as interrupt:
        with suppress(InputError):  # the table is still to be printed
            _draw(getattr(interrupt, "report", None), plot)
        raise
    show(found, found.to_json())
    _draw(found, plot)


def _draw(found: Measurement | None, path: Path | None) -> None:
    if path and found and found.agents:
        found.plot(path)
        tell(f"Drew {path}.")
    elif path:
        tell("There is nothing to draw.")
