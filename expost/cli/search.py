"""`expost search`."""

import sys
from typing import Any

import click

from expost.cli import options
from expost.cli.output import show
from expost.cli.prove import smtlib
from expost.searching import search
from mechanisms.errors import InputError
from properties.solver.family import GAP


def _bids(ctx: click.Context, _: click.Parameter, text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(word) for word in text.split(",")]
    except ValueError:
        raise InputError(f"--fixed-bids is {text!r}. Write numbers, as in 1,0.8.") from None


@click.command("search", context_settings={"show_default": True})
@click.option("--rule", default="elinucb-sb", help="elinucb-s, elinucb-sb or the repair of either.")
@options.parameters
@click.option("--agents", type=int, help="The number of agents.  [default: 2]")
@click.option("--dim", default=2, help="The dimension of a context.")
@click.option(
    "--clicks",
    type=click.Choice(["any", "typical"]),
    default="any",
    help="Typical counts of clicks and contexts stay close to their means.",
)
@click.option("--unit-contexts", is_flag=True, help="Use contexts of length 1 only.")
@click.option("--gap", default=GAP, help="The least lead of the dropped agent on its context.")
@click.option("--fixed-bids", metavar="B0,B1,...", callback=_bids, help="Use these bids.")
@click.option("--count", default=1, help="How many distinct instances to find.")
@click.option("--max-batches", type=int, help="The longest run to try.  [default: 8 turns or more]")
@click.option("--budget", default=30.0, metavar="SECONDS", help="The solver's time.")
@options.seed
@options.memory_mb
@options.save
@smtlib
@options.as_json
def command(**settings: Any) -> None:
    """Have Z3 find an instance on which ELinUCB drops an optimal agent.

    Exits with 0 when it finds one, with 1 when it shows that its family of instances holds none,
    and with 3 when the solver gave up.
    """
    report = search(**settings)
    show(report, report.to_json())
    sys.exit(report.exit_status)
