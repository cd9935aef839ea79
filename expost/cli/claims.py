"""`expost claims`."""

import click

from expost.cli import options
from expost.cli.output import progress_bar, show


@click.command("claims")
@click.option("--only", multiple=True, metavar="ID", help="Check only this claim. Repeatable.")
@options.as_json
def command(only: tuple[str, ...]) -> None:
    """Check each claim of the paper, and say what holds and what fails.

    Exit status: 0 if every result is as recorded, 1 if one is not, 2 on error.
    """
    from expost.claims import check_claims  # more than `expost --help` needs

    with progress_bar() as progress:
        table = check_claims(only, progress)
    show(table, table.to_json())
    raise SystemExit(int(bool(table.changed)))
