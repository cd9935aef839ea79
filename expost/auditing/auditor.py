"""The stages of an audit: look at the rule, recall, search, shrink, replay, record.

The rule's code never runs in this process, and each stage gets a worker that has not run it yet.
"""

import time
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from math import inf
from typing import Any, TypeVar

from counterexamples.replay import Replayed
from counterexamples.store import corpus
from expost.auditing import results
from expost.auditing.records import Records
from expost.auditing.request import Request
from expost.report import Report, Result
from mechanisms.errors import RuleError
from mechanisms.journal import Stopped
from properties import epic, epir, monotonicity
from properties.catalogue import NEED_PRICES
from properties.expectation import Unfinished
from properties.search.driver import Allowance, drive
from properties.search.leads import first_to_hold, retest
from properties.search.lift import lies, lift
from properties.search.scope import Job, Tally
from properties.search.shrink import shrink
from properties.search.survey import find_onset, first_look, reaching
from properties.verdicts import Counterexample
from properties.workers.pool import Pool
from properties.workers.worker import Worker

T = TypeVar("T")

# Two properties are tested in expectation, each in four stages: hints, search, retest and lift.
_TESTING_STAGES = 8
# EPIR needs one play a case where the others need two, and its faults are shallower.
_WEIGHTS = {monotonicity.NAME: 2, epir.NAME: 1, epic.NAME: 2}


class Auditor:
    def __init__(
        self,
        request: Request,
        workers: int,
        executor: Executor | None,
        progress: Callable[[str, float], None],
    ) -> None:
        self.request, self.mechanism, self.scope = request, request.mechanism, request.scope
        self.workers, self.executor, self.progress = workers, executor, progress
        self.records = Records(request)
        self.search_left = self.shrink_left = request.budget or inf
        self.results: dict[str, Result] = {}
        self.dip: Counterexample | None = None  # a failure of monotonicity, which hints at a lie

    def run(self) -> Report:
        try:
            todo = self._survey()
            for index, name in enumerate(todo):
                self._audit(name, _WEIGHTS[name] / sum(_WEIGHTS[later] for later in todo[index:]))
        except (RuleError, KeyboardInterrupt) as error:
            if isinstance(error, RuleError):
                self.records.keep_cause(error)
            error.report = self._report()  # type: ignore[union-attr]
            raise
        return self._report()

    def _report(self) -> Report:
        rule, done = self.mechanism, self.results
        found = tuple(done[name] for name in self.request.properties if name in done)
        notes = (*self.request.notes, *self.records.notes)
        return Report(rule.name, rule.parameters, rule.resample, found, notes)

    def _job(self, property: str) -> Job:
        chance = self.request.false_alarm / _TESTING_STAGES
        return Job(self.mechanism, property, self.scope, self.request.seed, chance)

    def _call(self, job: Job, function: Callable[..., T], *arguments: Any, within: float) -> T:
        with Worker(self.mechanism.name, job, self.request.limits) as worker:
            return worker.call(function, *arguments, stop_after=within)

    def _survey(self) -> list[str]:
        """Returns the properties that apply."""
        started, job, names = time.monotonic(), self._job(""), self.request.properties
        with Worker(self.mechanism.name, job, self.request.limits) as worker:
            priced = worker.call(first_look, self.search_left / 4)
            self.results |= {
                n: results.no_prices(n) for n in names if n in NEED_PRICES and not priced
            }
            todo = [name for name in names if name not in self.results]
            growing = self.request.open_ended and self.scope.given is None
            with suppress(Stopped):
                longest, within = None if growing else self.scope.rounds[1], self.search_left / 10
                onset = worker.call(find_onset, longest, stop_after=within) if todo else 0
                self.scope = (
                    reaching(self.scope, onset) if growing else replace(self.scope, onset=onset)
                )
        self.search_left -= time.monotonic() - started
        return todo

    def _audit(self, name: str, share: float) -> None:
        self.progress(f"{name}: replaying records", self._done())
        if recalled := self.records.recall(name):
            return self._conclude(recalled, None)
        job = target = self._job(name)
        if self.mechanism.delta is not None and name != epir.NAME:
            # Self-resampling is truthful exactly when the rule inside is monotone, and that rule
            # can be searched without the noise. EPIC gets cases of its own.
            seed = job.seed + (name == epic.NAME)
            target = replace(
                job, mechanism=job.mechanism.inner, property=monotonicity.NAME, seed=seed
            )
        tally = Tally()
        if target is not job and self.dip:
            found = self.dip
        else:
            self._search(name, target, share, tally)
            if tally.found is None:
                self.results[name] = results.nothing(
                    name, self.request, target, tally, self.records
                )
                return None
            try:
                found = self._shrink(name, target, tally.found, last=target is job and share == 1)
            except (RuleError, KeyboardInterrupt):
                if target is job:  # what was found stands, though it is not small
                    self._conclude(self.records.verify(tally.found), tally)
                raise
        if target.property == monotonicity.NAME:
            self.dip = found
        if target is not job:
            self.progress(f"{name}: testing in expectation", self._done())
            if not (lifted := self._refine(job, lift, found, share=max(share, 0.7))):
                self.results[name] = results.not_lifted(name, self.mechanism, found, tally)
                return None
            found = lifted
        return self._conclude(self.records.verify(found), tally)

    def _hints(self, job: Job) -> list[Counterexample]:
        """What broke other rules, or this rule in another way, is worth a try."""
        dips = [self.dip] if self.dip else []
        if not self.request.fresh and job.property != epir.NAME:
            shipped = [c for c in corpus().values() if c.property == monotonicity.NAME]
            dips += sorted(shipped, key=lambda case: case.instance.rounds)
        cases = [lie for dip in dips for lie in lies(dip)] if job.property == epic.NAME else dips
        return [c for c in cases if c.property == job.property and job.scope.holds(c)]

    def _search(self, name: str, job: Job, share: float, tally: Tally) -> None:
        started, limits = time.monotonic(), self.request.limits
        allowance = Allowance(self.request.cases, started + self.search_left * share)

        def tick() -> None:
            done = self._done(time.monotonic() - started, tally.cases)
            self.progress(f"{name}: {tally.cases:,} cases", done)

        try:
            if hints := self._hints(job):
                try:
                    within = allowance.seconds_left() / 3
                    tally.found = self._call(job, first_to_hold, hints, within=within)
                except Stopped as stop:
                    tally.unfinished = isinstance(stop, Unfinished)
            if tally.found is None:
                with Pool(job.mechanism.name, job, limits, self.workers, self.executor) as pool:
                    drive(pool, allowance, tally, tick, limits.hang_seconds or 0)
        except KeyboardInterrupt:
            self.results[name] = results.interrupted(name, job, tally)
            raise
        self.search_left -= time.monotonic() - started

    def _shrink(self, name: str, job: Job, found: Counterexample, last: bool) -> Counterexample:
        self.progress(f"{name}: shrinking", self._done())
        share = 0.9 if last and not found.expectation else 0.45
        small = self._refine(job, shrink, found, share=share) or found
        if found.expectation and not small.expectation:
            return self._refine(job, retest, small, share=0.7) or found
        return small

    def _refine(
        self, job: Job, step: Callable[..., T], case: Counterexample, share: float
    ) -> T | None:
        """One step after the search, on a share of the time left for such steps."""
        started = time.monotonic()
        try:
            return self._call(job, step, case, within=self.shrink_left * share)
        except Stopped:
            return None
        finally:
            self.shrink_left -= time.monotonic() - started

    def _conclude(self, replayed: Replayed, tally: Tally | None) -> None:
        case = replayed.counterexample
        self.results[case.property] = results.violated(replayed, tally, self.records)
        if case.property == monotonicity.NAME and self.mechanism.delta is None:
            self.dip = case

    def _done(self, seconds: float = 0, cases: int = 0) -> float:
        request = self.request
        if request.budget:
            return min(1, 1 - (self.search_left - seconds) / request.budget)
        return (len(self.results) + cases / (request.cases or 1)) / len(request.properties)
