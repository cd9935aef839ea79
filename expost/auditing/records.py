"""An audit's dealings with the disk: what it recalls, and what it keeps."""

import shlex
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from counterexamples import store
from counterexamples.format import dumps, load_counterexample, plain, to_json
from counterexamples.replay import Replayed
from expost.auditing.request import Request
from mechanisms.bundled import BUNDLED
from mechanisms.errors import InputError, RuleError
from mechanisms.journal import Stopped
from mechanisms.protocol import Mechanism
from properties.catalogue import PROPERTIES
from properties.fuzz.scope import Job
from properties.verdicts import Counterexample


def _nameable(mechanism: Mechanism) -> str:
    """How the command line can name this rule. A closure or a notebook's class has no such name."""
    hidden = "<" in mechanism.name or mechanism.name.startswith(("__main__:", "_expost_user"))
    return "FILE.py:NAME" if hidden else shlex.quote(mechanism.name)


class Keeper:
    """Writes a rule's files. `notes` say what could not be written, and where it went instead."""

    def __init__(self, mechanism: Mechanism, save: Path | None) -> None:
        self._mechanism, self._save = mechanism, save
        self.notes: list[str] = []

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
            if mechanism.seed_parameter is not None:
                flags.append(f"--seed-parameter={mechanism.seed_parameter}")
            flags += [f"--seed={error.seed}"] * mechanism.randomised
            command = f"expost run {_nameable(mechanism)} {shlex.join([str(path), *flags])}"
            error.add_note(f"The instance is saved. Play it again: {command}")

    def _write(self, kind: str, document: dict[str, Any]) -> Path | None:
        if self._save is None:
            return None
        try:
            return store.record(store.folder_for(self._save, self._mechanism), kind, document)
        except InputError as error:
            self.notes.append(str(error))
        try:
            return store.record(Path(tempfile.mkdtemp(prefix="expost-")), kind, document)
        except (InputError, OSError):
            self.notes.append(f"It could not be saved anywhere, so here it is:\n{dumps(document)}")
            return None


class Records(Keeper):
    def __init__(self, request: Request) -> None:
        super().__init__(request.mechanism, request.save)
        self._request = request
        self.mended: dict[str, list[Path]] = {}

    def annotated(self, found: Counterexample) -> Counterexample:
        """A finding, with what its file should say of the log that it came from."""
        given = self._request.scope.given
        if given and given.bids is None and found.instance.world is None:
            assumed = found.instance.clicks > given.least[: found.instance.rounds]
            return replace(found, extra={"assumed_clicks": int(assumed.sum())})
        return found

    def recall(
        self, job: Job, examine: Callable[[Counterexample], Replayed | None]
    ) -> Replayed | None:
        """The smallest record that still reproduces. Saved ones that do not are noted, and kept."""
        if self._request.fresh:
            return None
        property = job.property.name

        def judged_now(case: Counterexample) -> Counterexample:
            return replace(case, tolerance=job.adopt(case).tolerance)

        found: list[Replayed] = []
        try:
            for path, case in self._saved(property):
                if replayed := examine(judged_now(case)):
                    found.append(replayed)
                else:
                    self.mended.setdefault(property, []).append(path)
                    self.notes.append(f"Mended: {path} no longer reproduces. The file is kept.")
        except Stopped:
            if not found:
                raise
        if found:
            return min(found, key=lambda replayed: replayed.counterexample.instance.rounds)
        own = (c for c in store.corpus().values() if c.property == property and self._counts(c))
        same = (judged_now(c) for c in own if c == c.against(self._mechanism))
        return next(filter(None, map(examine, same)), None)

    def _saved(self, property: str) -> list[tuple[Path, Counterexample]]:
        """The shortest first, in case time runs out."""
        root, cases = self._request.save, []
        for path in store.saved(root, self._mechanism, property) if root else ():
            try:
                case = load_counterexample(path)
            except InputError as error:
                self.notes.append(f"Skipped a saved file. {error}")
                continue
            if case.property == property and self._counts(case):
                cases.append((path, case))
        return sorted(cases, key=lambda pair: pair[1].instance.rounds)

    def _counts(self, case: Counterexample) -> bool:
        too_weak = case.expectation and case.expectation.false_alarm > self._request.false_alarm
        scope = self._request.recallable.for_property(PROPERTIES[case.property])
        return not too_weak and scope.holds(case)

    def keep(self, case: Counterexample) -> tuple[Path | None, str]:
        """Save a counterexample. Returns where, and a line on how to replay it."""
        path = self._write(case.property, to_json(case))
        if path is None:
            return None, ""
        rule = "" if case.rule in BUNDLED else f" --rule {_nameable(self._mechanism)}"
        if case.rule in BUNDLED and self._request.named not in (None, case.rule):
            rule = (
                f" --rule {shlex.quote(str(self._request.named))}"  # that file may have altered it
            )
        return path, f"Replay it: expost replay {shlex.quote(str(path))}{rule}"
