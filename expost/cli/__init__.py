"""The `expost` command. Each subcommand is the `command` of the module of its name."""

import importlib
import signal
import sys
import traceback
import warnings
from pathlib import Path
from typing import Any

import click

from expost.cli.ending import leaving_no_process, never_one_by_accident
from expost.cli.output import fail, tell
from expost.shadowing import HOME
from mechanisms.errors import ExpostError

_COMMANDS = (
    "audit",
    "measure",
    "replay",
    "run",
    "rules",
    "claims",
    "search",
    "prove",
    "generate",
    "experiment",
)


def _warn(
    message: object, category: type, filename: str, lineno: int, *rest: Any, **more: Any
) -> None:
    ours = Path(filename).is_relative_to(HOME) and category in (UserWarning, UnicodeWarning)
    tell(f"Warning: {message}" + ("" if ours else f" ({filename}, line {lineno})"))


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"expost.cli.{cmd_name}").command
        return command

    def main(self, *arguments: Any, **options: Any) -> Any:
        with never_one_by_accident():
            return super().main(*arguments, **options)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with never_one_by_accident():  # --help prints here
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with never_one_by_accident(), leaving_no_process():
            return self._invoke(ctx)

    def _invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = _warn
                return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, BrokenPipeError):
            raise
        except ExpostError as error:
            fail(error)
            sys.exit(2)
        except KeyboardInterrupt as interrupt:
            fail(interrupt)
            sys.exit(128 + signal.SIGINT)
        except Exception:  # Python's own status, 1, would read as "violated"
            traceback.print_exc()
            fail(ExpostError("expost itself failed. Please report the traceback above."))
            sys.exit(2)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="expost")
def main() -> None:
    """Test and prove whether a learning ad auction can be gamed."""
