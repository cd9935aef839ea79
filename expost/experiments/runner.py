"""Spreading the worlds over workers, and keeping each finished one so that a run can resume."""

import json
import math
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Executor, wait
from dataclasses import dataclass, replace
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from counterexamples.format import plain
from counterexamples.store import write_atomically
from expost.experiments.design import Settings
from expost.experiments.fingerprint import fingerprint
from expost.experiments.simulators import has_numba, has_simulator
from expost.experiments.trials import Trial, opening, play_worlds
from mechanisms.protocol import Mechanism
from properties.workers.launcher import Launcher
from properties.workers.pool import Pool
from properties.workers.worker import Limits

SLOW = "Without Numba the paper's rules run about 100 times slower: pip install numba."
# A remote task starts an interpreter, which takes a second or two. Give it about 20 s of work.
_REMOTE_ROUNDS, _UNCOMPILED_COST = 200_000_000, 100

Trials = dict[str, Trial]


@dataclass
class Runner:
    """`finished()` is called once a world. `reused` counts the worlds that were read back from
    `folder`, and `subfolders` holds those that belong to these settings and this code."""

    settings: Settings
    folder: Path | None
    fresh: bool
    limits: Limits
    size: int
    executor: Executor | None
    finished: Callable[[], None]

    def __post_init__(self) -> None:
        self.reused, self.subfolders, self._warned = 0, set[Path](), False

    def run(self, name: str, rules: Mapping[str, Mechanism]) -> dict[str, list[Trial]]:
        """Each rule's trials, in the order of the worlds."""
        ours = all(map(has_simulator, rules.values()))
        limits = replace(self.limits, hang_seconds=None) if ours else self.limits
        with Launcher(name, list(rules.values()), limits) as launcher:
            return self._run(launcher, rules, ours)

    def _run(
        self, launcher: Launcher, rules: Mapping[str, Mechanism], ours: bool
    ) -> dict[str, list[Trial]]:
        settings, behaviour = self.settings, None
        if not ours:  # it also notices some edits that no code shows, as to a data file
            with Pool(launcher, rules, 1, self.executor) as pool:
                behaviour = pool.submit(opening, settings).result()
        subfolder = self._subfolder([rules, settings.rounds, settings.seed, behaviour])
        worlds = dict(self._saved(subfolder, rules))
        todo = [world for world in range(settings.iterations) if world not in worlds]
        if todo:
            self._prepare(ours)
            with Pool(launcher, rules, min(self.size, len(todo)), self.executor) as pool:
                cost = settings.rounds * len(rules) * (1 if ours else _UNCOMPILED_COST)
                for world, trials in self._play(pool, todo, cost):
                    if subfolder:
                        document = plain({rule: vars(t) for rule, t in trials.items()})
                        write_atomically(subfolder / f"{world}.json", json.dumps(document))
                    worlds[world] = trials
                    self.finished()
        return {rule: [worlds[world][rule] for world in sorted(worlds)] for rule in rules}

    def _subfolder(self, identity: object) -> Path | None:
        if self.folder is None:
            return None
        subfolder = self.folder / fingerprint(identity)
        self.subfolders.add(subfolder)
        return subfolder

    def _saved(
        self, subfolder: Path | None, rules: Mapping[str, Any]
    ) -> Iterator[tuple[int, Trials]]:
        if subfolder is None or self.fresh:
            return
        points = len(self.settings.checkpoints)
        for world in range(self.settings.iterations):
            try:
                document = json.loads((subfolder / f"{world}.json").read_bytes())
                trials = {rule: _trial(points, **document[rule]) for rule in rules}
            except (OSError, ValueError, LookupError, TypeError):
                continue  # missing or damaged, so it is played again
            yield world, trials
            self.reused += 1
            self.finished()

    def _prepare(self, compiled: bool) -> None:
        if compiled and self.executor is None:
            if has_numba():
                import_module("expost.experiments.kernels")  # once, and not in every worker
            else:
                self._warn()

    def _warn(self) -> None:
        if not self._warned:
            self._warned = True
            warnings.warn(SLOW, stacklevel=2)

    def _play(self, pool: Pool, todo: list[int], cost: int) -> Iterator[tuple[int, Trials]]:
        most = math.ceil(_REMOTE_ROUNDS / cost) if pool.remote else 1
        step = min(most, math.ceil(len(todo) / pool.size))
        tasks = (
            pool.submit(play_worlds, self.settings, todo[start : start + step])
            for start in range(0, len(todo), step)
        )
        pending = set(islice(tasks, pool.size))
        while pending:
            done, pending = wait(pending, return_when=FIRST_COMPLETED)
            for task in sorted(done, key=lambda task: task.exception() is not None):
                worlds, lacked_numba = task.result()  # failures come last, so that nothing is lost
                if lacked_numba:
                    self._warn()
                yield from worlds.items()
            pending.update(islice(tasks, len(done)))


def _trial(points: int, regret: Any, revenue: Any, **rest: Any) -> Trial:
    def curve(values: Any) -> Any:
        return np.array(values, np.float64).reshape(points)

    return Trial(curve(regret), None if revenue is None else curve(revenue), **rest)
