"""Options that several commands share."""

import json
from collections.abc import Callable
from functools import reduce
from pathlib import Path
from typing import Any

import click

from counterexamples.store import DEFAULT_FOLDER
from mechanisms.errors import InputError
from properties.workers.worker import Limits


def _parameters(ctx: click.Context, _: click.Parameter, pairs: tuple[str, ...]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for pair in pairs:
        name, equals, text = (part.strip() for part in pair.partition("="))
        if not name or not equals:
            raise InputError(f"--param {pair} sets nothing. Write --param NAME=VALUE.")
        try:
            found[name] = json.loads(
                {"True": "true", "False": "false", "None": "null"}.get(text, text)
            )
        except ValueError:
            try:
                found[name] = float(text)  # such as .5
            except ValueError:
                found[name] = text
    return found


def _remember_json(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    ctx.meta["json"] = wanted


def several(flag: str, kind: type, metavar: str, help: str) -> Callable[[Any], Any]:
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


def _together(*options: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda command: reduce(lambda inner, option: option(inner), options[::-1], command)


wider_model = _together(
    click.option("--ad-contexts", is_flag=True, help="A context has a row for each agent."),
    click.option("--slots", type=int, metavar="K", help="The rule ranks ads into K slots."),
    several(
        "--slot-weights",
        float,
        "W1,W2,...",
        "Their relative click rates.  [default: 1,1/2,1/3,...]",
    ),
    click.option(
        "--reverse", is_flag=True, help="A bid is a cost, and the winner is paid its price."
    ),
    click.option(
        "--pay-per-impression", is_flag=True, help="The price is due whenever the ad is shown."
    ),
)
log_columns = _together(
    click.option(
        "--shown-column", metavar="NAME", help="The log's column of the ad that was shown."
    ),
    click.option("--click-column", metavar="NAME", help="The log's column of clicks."),
    several("--context-columns", str, "A,B,...", "The log's columns that make up the context."),
    click.option("--position-column", metavar="NAME", help="The log's column of slots, from 1."),
    click.option(
        "--page-column", metavar="NAME", help="The log's column that groups rows into pages."
    ),
)
as_json = click.option(
    "--json",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_remember_json,
    help="Print one JSON document.",
)
parameters = click.option(
    "--param",
    "parameters",
    multiple=True,
    metavar="NAME=VALUE",
    callback=_parameters,
    help="Set a parameter of the rule. Repeatable.",
)
resample = click.option(
    "--resample", type=float, metavar="DELTA", help="Wrap the rule in self-resampling first."
)
seed_parameter = click.option(
    "--seed-parameter",
    metavar="NAME",
    help="The rule is randomised, and takes a whole-number seed under this name.",
)
seed = click.option("--seed", type=int, default=0, show_default=True, help="The random seed.")
save = click.option(
    "--save",
    type=click.Path(file_okay=False, path_type=Path),
    default=DEFAULT_FOLDER,
    show_default=True,
    metavar="DIR",
    help="Where counterexamples are kept.",
)
workers = click.option("--workers", type=int, help="Processes to use.  [default: all cores]")
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
hang_seconds = click.option(
    "--hang-seconds",
    type=float,
    default=Limits.hang_seconds,
    show_default=True,
    help="Stop a rule whose one call takes longer.",
)
memory_mb = click.option(
    "--memory-mb",
    type=float,
    default=Limits.memory_mb,
    show_default=True,
    help="Stop a worker whose memory grows by more.",
)
plot = click.option(
    "--plot",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="Draw the result (.png, .svg or .pdf).",
)
