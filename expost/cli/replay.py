"""`expost replay`."""

from pathlib import Path
from typing import Any

import click

from counterexamples.format import load_counterexample, to_json
from expost.cli import options
from expost.cli.output import show, tell
from expost.plots.counterexample import check_plot, draw
from expost.replaying import mechanism_for, replay_on
from mechanisms.errors import ExpostError, InputError
from mechanisms.protocol import title
from properties.workers.worker import Limits


def _within(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    # An instance on which a rule misbehaved is no counterexample.
    found = [file for file in sorted(path.rglob("*.json")) if not file.name.startswith("error-")]
    if not found:
        raise InputError(f"{path} holds no counterexample. Name a file, or a folder of them.")
    return found


@click.command("replay")
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("--rule", help="Replay on this rule, in place of the bundled one that a file names.")
@options.parameters
@options.hang_seconds
@options.memory_mb
@options.plot
@options.as_json
def command(
    files: tuple[Path, ...],
    rule: str | None,
    parameters: dict[str, Any],
    hang_seconds: float,
    memory_mb: float,
    plot: Path | None,
) -> None:
    """Replay counterexample FILES, or folders. Exit status: 1 if one reproduces, 0 if none does."""
    limits = Limits(hang_seconds, memory_mb)
    files = tuple(file for path in files for file in _within(path))
    if plot:
        check_plot(plot)
        if len(files) > 1:
            raise InputError("--plot draws one counterexample. Give one file.")
    blocks, errors = [], []
    rows: list[dict[str, Any]] = []
    for path in files:
        try:
            case = load_counterexample(path)
            mechanism = mechanism_for(case, rule, parameters)
            replayed = replay_on(mechanism, case, limits)
        except ExpostError as error:  # the other files still get their answer
            errors.append(error)
            rows.append({"file": str(path), "error": str(error)})
            continue
        name = title(mechanism.name, mechanism.parameters, mechanism.resample)
        head = f"{path}\n" * (len(files) > 1) + f"{name}: {case.property}"
        if replayed:
            blocks.append(f"{head} VIOLATED\n\n{replayed.explanation}")
        else:
            blocks.append(f"{head}: this counterexample does not reproduce.")
        rows.append(
            {
                "file": str(path),
                "rule": mechanism.name,
                "property": case.property,
                "reproduces": replayed is not None,
                "robust": replayed and replayed.robust,
                "explanation": replayed and replayed.explanation,
                "counterexample": replayed and to_json(replayed.counterexample),
            }
        )
        if plot and replayed:
            draw(mechanism, replayed.counterexample, plot, limits)
            tell(f"Drew {plot}.")
    if blocks:
        show("\n\n".join(blocks), {"results": rows})
    for earlier in errors[:-1]:
        tell(str(earlier))
    if errors:
        raise errors[-1]
    raise SystemExit(int(any(row["reproduces"] for row in rows)))
