"""`expost generate`."""

import sys
from pathlib import Path
from typing import Any

import click

from expost.cli import options
from expost.cli.output import progress_bar, show
from expost.generating import AGENTS, CASES, DIM, ROUNDS, generate
from expost.generating.kinds import KINDS


@click.command("generate")
@click.option(
    "--out",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Where the files go, as KIND-SEED.json.",
)
@click.option("--kind", metavar="KIND", help=f"One of {', '.join(KINDS)}.  [default: each in turn]")
@click.option("--count", type=int, help="Files in all.  [default: one of each kind]")
@options.seed
@click.option("--agents", type=int, help=f"[default: {AGENTS}, or what a search needs]")
@click.option("--dim", type=int, help=f"[default: {DIM}, or what a search needs]")
@click.option("--rounds", type=int, help=f"[default: {ROUNDS}, or what a search needs]")
@click.option("--rule", metavar="RULE", help="The rule to break. Alone, it means --kind bid-pair.")
@options.parameters
@click.option("--cases", default=CASES, show_default=True, help="Cases to try for each bid pair.")
@options.as_json
def command(**given: Any) -> None:
    """Write seeded adversarial instances. Exits with 3 if a search gave none."""
    with progress_bar() as update:
        batch = generate(**given, progress=update)
    show(batch, batch.to_json())
    sys.exit(batch.exit_status)
