"""`expost prove`."""

import sys
from pathlib import Path
from typing import Any

import click

from expost.cli import options
from expost.cli.options import several
from expost.cli.output import show
from expost.proving import DEFAULT_BUDGET, prove

smtlib = click.option(
    "--smtlib",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Keep each query there, as SMT-LIB.",
)


@click.command("prove", context_settings={"show_default": True})
@click.argument("rule")
@options.parameters
@options.resample
@options.seed_parameter
@several("--agents", int, "A:B", "Numbers of agents.  [default: any, or else 2:8]")
@several("--dim", int, "A:B", "Dimensions of a context.  [default: any, or else 1:4]")
@several("--bids", float, "LOW:HIGH", "Range of the bids.  [default: any up to 1]")
@several("--contexts", float, "LOW:HIGH", "Range of a context's entries.  [default: 0:1]")
@options.wider_model
@click.option(
    "--budget", default=float(DEFAULT_BUDGET), metavar="SECONDS", help="The solver's time."
)
@options.memory_mb
@options.save
@smtlib
@options.as_json
def command(**settings: Any) -> None:
    """Prove from its code that RULE is monotone, EPIR and EPIC, for every horizon.

    Its code is run, and not in a sandbox.
    Exit status: 0 proved, 1 violated, 2 error, 3 inconclusive.
    """
    report = prove(**settings)
    show(report, report.to_json())
    sys.exit(report.exit_status)
