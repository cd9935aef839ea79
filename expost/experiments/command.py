"""`experiment`: from its arguments to its files."""

import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from counterexamples.format import dumps, to_json
from counterexamples.store import record, write_atomically
from expost.experiments import figures
from expost.experiments.design import Settings, label, lineup
from expost.experiments.runner import Runner
from expost.experiments.summary import Summary, Trials, summarise
from expost.experiments.tables import write_tables
from expost.experiments.trials import Trial
from expost.loading import resolve
from expost.plots import drawing
from mechanisms.bundled import BUNDLED
from mechanisms.errors import InputError, RuleError
from mechanisms.protocol import Factory, Mechanism
from properties.workers.cluster import capacity
from properties.workers.worker import Limits

_PROGRESS = "progress"


def experiment(
    out: str | os.PathLike[str] | None = None,
    *,
    iterations: int = Settings.iterations,
    rounds: int = Settings.rounds,
    seed: int = Settings.seed,
    rules: Sequence[str | Factory] = (),
    parameters: Mapping[str, Any] | None = None,
    resample: float | None = None,
    fresh: bool = False,
    workers: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    hang_seconds: float | None = Limits.hang_seconds,
    memory_mb: float = Limits.memory_mb,
    progress: Callable[[str, float], None] = lambda what, share: None,
) -> Summary:
    """Play the paper's mechanisms, and any further `rules`, in the paper's random worlds.

    `parameters` and `resample` apply to each of `rules`. With `out`, tables and figures go into
    that folder, and a later call resumes from the worlds finished there, unless it is `fresh`.
    `progress(what, share done)` is called after each world.
    """
    settings, limits = Settings(iterations, rounds, seed), Limits(hang_seconds, memory_mb)
    paper, added = lineup(settings), _added(rules, parameters, resample)
    # The user's rules go first, so that a mistake in one shows at once.
    groups = {name: {name: rule} for name, rule in added.items() if name not in paper}
    groups["the paper's rules"] = paper
    folder, done = None if out is None else _folder(Path(out)), count()
    trials: dict[str, list[Trial]] = {}

    def finished() -> None:
        before = next(done)
        what = f"{name}: {before % settings.iterations + 1} of {settings.iterations} worlds"
        progress(what, (before + 1) / (settings.iterations * len(groups)))

    try:
        with capacity(workers, executor, scheduler) as (size, remote):
            kept = folder and folder / _PROGRESS
            runner = Runner(settings, kept, fresh, limits, size, remote, finished)
            for name, group in groups.items():
                trials |= runner.run(name, group)
    except RuleError as error:
        if folder and error.instance is not None:
            with suppress(InputError):  # the rule's failure is the news
                seeded = to_json(error.instance) | {"seed": error.seed}
                error.saved = str(record(folder, "failure", seeded))
                error.add_note(f"The instance, with seed {error.seed}, is in {error.saved}.")
        raise
    except KeyboardInterrupt as interrupt:
        if folder:
            interrupt.add_note(f"Finished worlds are kept in {folder}. Run it again to resume.")
        raise
    ordered = {name: trials[name] for name in paper | added}
    summary = summarise(settings, ordered, list(added))
    if folder is None:
        return summary
    summary = _write(folder, summary, ordered)
    return replace(summary, notes=(*_resumed(folder, runner), *summary.notes))


def _added(
    rules: Any, parameters: Mapping[str, Any] | None, resample: float | None
) -> dict[str, Mechanism]:
    found: dict[str, Mechanism] = {}
    for rule in rules if isinstance(rules, list | tuple) else [rules]:
        mechanism = resolve(rule, parameters, resample)
        name, copies = label(mechanism), count(2)
        while name in found and mechanism.name not in BUNDLED:  # two closures may share a name
            name = f"{label(mechanism)} #{next(copies)}"
        found[name] = mechanism
    if not found and (parameters or resample is not None):
        raise InputError("--param and --resample apply to added rules. Name one with --rule.")
    return found


def _folder(out: Path) -> Path:
    try:
        (out / _PROGRESS).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write into {out}: {error.strerror}. Choose another folder."
        ) from None
    return out


def _resumed(folder: Path, runner: Runner) -> list[str]:
    notes = [f"Resumed from {runner.reused:,} saved results."] if runner.reused else []
    if others := set((folder / _PROGRESS).glob("*/")) - runner.subfolders:
        notes.append(
            f"{len(others)} of the folders in {folder / _PROGRESS} came from other settings, rules "
            "or code. Those were kept and not used."
        )
    return notes


def _write(folder: Path, summary: Summary, trials: Trials) -> Summary:
    files = [*write_tables(folder, summary, trials), folder / "summary.json"]
    document = {k: v for k, v in summary.to_json().items() if k not in ("files", "notes")}
    write_atomically(files[-1], dumps(document))
    try:
        drawing.require()
    except InputError as error:
        note = f"{error} Then run this again: it draws them from the saved results."
        if any((folder / name).exists() for name in figures.NAMES):
            note += f" The figures in {folder} are from an earlier run."
        return replace(summary, files=tuple(files), notes=(note,))
    return replace(summary, files=(*files, *figures.write_figures(folder, summary, trials)))
