"""`expost rules`."""

import click

from expost.cli import options
from expost.cli.output import show
from mechanisms.bundled import BUNDLED, summary
from mechanisms.protocol import parameters_of, title


@click.command("rules")
@options.as_json
def command() -> None:
    """List the bundled rules and their parameters."""
    blocks, rows = [], []
    for name, factory in BUNDLED.items():
        defaults = parameters_of(factory)
        worded = {key: "auto" if value is None else value for key, value in defaults.items()}
        blocks.append(f"{title(name, worded)}\n    {summary(name)}")
        rows.append({"name": name, "parameters": defaults, "summary": summary(name)})
    show("\n".join(blocks), {"rules": rows})
