"""`expost experiment`."""

import sys
from pathlib import Path
from typing import Any

import click

from expost.cli import options
from expost.cli.output import progress_bar, show, tell
from expost.experiments.command import experiment
from expost.experiments.design import Settings


@click.command("experiment")
@click.option(
    "--out",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Where tables, figures and finished worlds go.",
)
@click.option(
    "--iterations", default=Settings.iterations, show_default=True, help="Random worlds to play."
)
@click.option("--rounds", default=Settings.rounds, show_default=True, help="Rounds in each world.")
@click.option("--rule", "rules", multiple=True, metavar="RULE", help="Add a rule. Repeatable.")
@options.parameters
@options.resample
@options.seed
@click.option("--fresh", is_flag=True, help="Play again the worlds that DIR already holds.")
@options.workers
@options.scheduler
@options.hang_seconds
@options.memory_mb
@options.as_json
def command(**given: Any) -> None:
    """Rerun the paper's experiment, with your own rules too.

    After an interruption, the same command resumes.
    """
    with progress_bar() as update:
        # A log has no bar, so it gets a line for each world.
        progress = update if sys.stderr.isatty() else lambda what, share: tell(what)
        summary = experiment(**given, progress=progress)
    show(summary, summary.to_json())
