"""An audit's dealings with the disk: what it recalls, and what it keeps."""

import shlex
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from counterexamples import store
from counterexamples.format import dumps, load_counterexample, plain, to_json
from counterexamples.replay import Replayed, examine
from expost.auditing.request import Request
from mechanisms.bundled import BUNDLED
from mechanisms.errors import InputError, RuleError
from mechanisms.protocol import Mechanism
from properties.search.repeatable import not_repeatable
from properties.verdicts import Counterexample
from properties.workers.worker import Worker


def _nameable(mechanism: Mechanism) -> str:
    """How the command line can name this rule. A closure or a notebook's class has no such name."""
    hidden = "<" in mechanism.name or mechanism.name.startswith(("__main__:", "_expost_user"))
    return "FILE.py:NAME" if hidden else shlex.quote(mechanism.name)


class Records:
    def __init__(self, request: Request) -> None:
        self._request, self._mechanism = request, request.mechanism
        self.notes: list[str] = []
        self.mended: dict[str, list[Path]] = {}

    def _examine(self, case: Counterexample) -> Replayed | None:
        with Worker(self._mechanism.name, self._mechanism, self._request.limits) as worker:
            return worker.call(examine, case)

    def verify(self, found: Counterexample) -> Replayed:
        """Replay a finding in a process that has never run the rule."""
        given = self._request.scope.given
        if given and given.bids is None:
            assumed = found.instance.clicks & ~given.known[: found.instance.rounds]
            found = replace(found, extra={"assumed_clicks": int(assumed.sum())})
        replayed = self._examine(found)
        if replayed is None:
            raise not_repeatable(self._mechanism, found.instance, found.seed)
        return replayed

    def recall(self, property: str) -> Replayed | None:
        """The smallest record that still reproduces. Saved ones that do not are noted, and kept."""
        if self._request.fresh:
            return None
        found = []
        root, mechanism = self._request.save, self._mechanism
        for path in store.saved(root, mechanism, property) if root else ():
            try:
                case = load_counterexample(path)
            except InputError as error:
                self.notes.append(f"Skipped a saved file. {error}")
                continue
            if case.property != property or not self._counts(case):
                continue
            if replayed := self._examine(case):
                found.append(replayed)
            else:
                self.mended.setdefault(property, []).append(path)
                self.notes.append(f"Mended: {path} no longer reproduces. The file is kept.")
        if found:
            return min(found, key=lambda replayed: replayed.counterexample.instance.rounds)
        own = (c for c in store.corpus().values() if c.property == property and self._counts(c))
        same = (case for case in own if case == case.against(mechanism))
        return next(filter(None, map(self._examine, same)), None)

    def _counts(self, case: Counterexample) -> bool:
        too_weak = case.expectation and case.expectation.false_alarm > self._request.false_alarm
        return not too_weak and self._request.recallable.holds(case)

    def keep(self, case: Counterexample) -> tuple[Path | None, str]:
        """Save a counterexample. Returns where, and a line on how to replay it."""
        path = self._write(case.property, to_json(case))
        if path is None:
            return None, ""
        rule = "" if case.rule in BUNDLED else f" --rule {_nameable(self._mechanism)}"
        return path, f"Replay it: expost replay {shlex.quote(str(path))}{rule}"

    def keep_cause(self, error: RuleError) -> None:
        """Save the instance on which the rule misbehaved."""
        if error.instance is None:
            return
        mechanism = self._mechanism
        about = {"rule": mechanism.name, "parameters": plain(mechanism.parameters)}
        about |= {"resample": mechanism.resample, "seed": error.seed, "error": str(error)}
        if path := self._write("error", about | to_json(error.instance)):
            error.saved = str(path)
            flags = [f"--param={key}={value}" for key, value in mechanism.parameters.items()]
            flags += [f"--resample={mechanism.resample}"] * (mechanism.resample is not None)
            flags += [f"--seed={error.seed}"] * mechanism.randomised
            command = f"expost run {_nameable(mechanism)} {shlex.join([str(path), *flags])}"
            error.add_note(f"The instance is saved. Play it again: {command}")

    def _write(self, kind: str, document: dict[str, Any]) -> Path | None:
        if self._request.save is None:
            return None
        try:
            return store.record(
                store.folder_for(self._request.save, self._mechanism), kind, document
            )
        except InputError as error:
            self.notes.append(str(error))
        try:
            return store.record(Path(tempfile.mkdtemp(prefix="expost-")), kind, document)
        except (InputError, OSError):
            self.notes.append(f"It could not be saved anywhere, so here it is:\n{dumps(document)}")
            return None
