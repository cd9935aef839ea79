"""`expost prove`."""

import sys
from pathlib import Path
from typing import Any

import click

from expost.cli import options
from expost.cli.output import show
from expost.proving import prove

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
@click.option("--agents", type=int, help="The number of agents.  [default: any]")
@click.option("--budget", default=30.0, metavar="SECONDS", help="The solver's time.")
@options.memory_mb
@options.save
@smtlib
@options.as_json
def command(**settings: Any) -> None:
    """Have Z3 prove that RULE is monotone, and that its resampling prices are EPIR."""
    report = prove(**settings)
    show(report, report.to_json())
    sys.exit(report.exit_status)
