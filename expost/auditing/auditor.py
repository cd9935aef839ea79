"""The stages of an audit: look at the rule, recall, search, shrink, replay, record.

The rule's code never runs in this process, and each stage gets a worker that has not run it yet.
"""

import time
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, TypeVar

from counterexamples.replay import Replayed, examine, rounds_to_examine
from counterexamples.store import corpus
from expost.auditing import results
from expost.auditing.clock import Clock
from expost.auditing.records import Records
from expost.auditing.request import Request
from expost.auditing.substance import Effort
from expost.auditing.surveying import survey
from expost.report import Report, Result
from mechanisms.errors import ExpostError, RuleError
from mechanisms.journal import Stopped, Stray
from properties import epic, epir, monotonicity
from properties.catalogue import NEED_PRICES
from properties.expectation import Unfinished
from properties.fuzz.carry_over import carry_over, lies
from properties.fuzz.confirmation import first_to_hold, retest
from properties.fuzz.driver import Allowance, Silent, drive
from properties.fuzz.repeatable import not_repeatable
from properties.fuzz.scope import Job, Tally
from properties.fuzz.shrink import shrink
from properties.verdicts import Counterexample
from properties.workers.launcher import Launcher
from properties.workers.pool import Pool
from properties.workers.worker import Overdue

T = TypeVar("T")

# Two properties are tested in expectation, in four stages: hints, search, retest, carry-over.
_TESTING_STAGES = 8
# EPIR needs one play a case where the others need two, and its faults are shallower.
_WEIGHTS = {monotonicity.NAME: 2, epir.NAME: 1, epic.NAME: 2}


class Auditor:
    def __init__(
        self,
        request: Request,
        launcher: Launcher,
        workers: int,
        executor: Executor | None,
        progress: Callable[[str, float], None],
    ) -> None:
        self.request, self.mechanism, self.launcher = request, request.mechanism, launcher
        self.workers, self.executor, self.progress = workers, executor, progress
        self.clock, self.records = Clock(request.budget), Records(request)
        chance = request.false_alarm / _TESTING_STAGES
        self.job = Job(self.mechanism, "", request.scope, request.seed, chance)
        self.results: dict[str, Result] = {}
        self.violation: Counterexample | None = (
            None  # a failure of monotonicity, which hints at a lie
        )
        self.stray = Stray()  # over every play of the audit
        self.pace = 0.0  # seconds a round

    def run(self) -> Report:
        try:
            todo = self._survey()
            for index, name in enumerate(todo):
                self._audit(name, _WEIGHTS[name] / sum(_WEIGHTS[later] for later in todo[index:]))
        except (ExpostError, KeyboardInterrupt) as error:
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

    def _call(self, payload: Any, function: Callable[..., T], *arguments: Any, within: float) -> T:
        if within <= 0:
            raise Stopped
        with self.launcher.worker(payload) as worker:
            try:
                times = {"stop_after": within, "kill_after": self.clock.left}
                return worker.call(function, *arguments, **times)
            finally:
                self.stray = max(self.stray, worker.journal.stray)

    def _survey(self) -> list[str]:
        """Returns the properties that apply."""
        request, names = self.request, self.request.properties
        growing = request.open_ended and request.scope.given is None
        try:
            with self.clock.searching():
                seen = survey(self.launcher, self.job, self.clock, growing, epic.NAME in names)
        except (Stopped, Overdue) as stop:
            self.results |= {n: results.out_of_time(n, self.job, Tally(), stop) for n in names}
            return []
        self.job, self.stray, self.pace = seen.job, seen.stray, seen.look.pace
        if seen.look.shared:
            self.records.notes.append(results.sharing(seen.look.shared))
        if not seen.look.priced:
            self.results |= {n: results.no_prices(n) for n in names if n in NEED_PRICES}
        return [name for name in names if name not in self.results]

    def _audit(self, name: str, share: float) -> None:
        job, tally = replace(self.job, property=name), Tally()
        if not self._has_unbounded_prices(name):
            try:
                self._decide(job, share, tally)
            except (Overdue, Silent) as stop:
                self.results[name] = results.out_of_time(name, job, tally, stop)
        if self._has_unbounded_prices(name):
            self.results[name] = results.unbounded_prices(name, self.stray, tally)

    def _has_unbounded_prices(self, name: str) -> bool:
        undeclared = name == epic.NAME and self.mechanism.price_range is None
        return undeclared and self.stray.distance > self.job.scope.allowance

    def _decide(self, job: Job, share: float, tally: Tally) -> None:
        name, target, last = job.property, job, share == 1
        self.progress(f"{name}: replaying records", self._done())
        try:
            if recalled := self.records.recall(name, lambda case: self._examine(case, last)):
                return self._conclude(recalled, None)
        except Stopped:
            self.results[name] = results.not_recalled(name)
            return None
        if self.mechanism.delta is not None and name != epir.NAME:
            # Self-resampling is truthful exactly when the rule inside is monotone, and that rule
            # can be searched without the noise. EPIC gets cases of its own.
            inner, seed = job.mechanism.inner, job.seed + (name == epic.NAME)
            target = replace(job, mechanism=inner, property=monotonicity.NAME, seed=seed, probes=())
        if target is not job and self.violation:
            found = self.violation
        else:
            self._search(name, target, share, tally)
            if tally.found is None:
                effort = Effort(self.pace, share)
                self.results[name] = results.nothing(
                    name, self.request, target, tally, self.records, effort
                )
                return None
            try:
                found = self._shrink(name, target, tally.found, last, final=target is job)
            except (RuleError, KeyboardInterrupt):
                if target is job:  # what was found stands, though it is not small
                    self._verify(tally.found, tally)
                raise
        if target.property == monotonicity.NAME:
            self.violation = found
        if target is not job:
            self.progress(f"{name}: testing in expectation", self._done())
            if not (carried := self._refine(job, carry_over, found, 0.6 * self.clock.spare(last))):
                self.results[name] = results.not_carried_over(name, self.mechanism, found, tally)
                return None
            found = carried
        return self._verify(found, tally)

    def _hints(self, job: Job) -> list[Counterexample]:
        """What broke other rules, or this rule in another way, is worth a try."""
        violations = [self.violation] if self.violation else []
        if not self.request.fresh and job.property != epir.NAME:
            shipped = [c for c in corpus().values() if c.property == monotonicity.NAME]
            violations += sorted(shipped, key=lambda case: case.instance.rounds)
        if job.property == epic.NAME:
            violations = [
                lie for violation in violations for lie in lies(violation, job.scope.tolerance)
            ]
        return [c for c in violations if c.property == job.property and job.scope.holds(c)]

    def _search(self, name: str, job: Job, share: float, tally: Tally) -> None:
        started, clock = time.monotonic(), self.clock
        allowance = Allowance(self.request.cases, started + clock.for_search(share), clock.cutoff)

        def tick() -> None:
            done = self._done(time.monotonic() - started, tally.cases)
            self.progress(f"{name}: {tally.cases:,} cases", done)

        try:
            with clock.searching():
                if hints := self._hints(job):
                    try:
                        within = allowance.seconds_left() / 3
                        tally.found = self._call(job, first_to_hold, hints, within=within)
                    except Stopped as stop:
                        tally.unfinished = isinstance(stop, Unfinished)
                if tally.found is None and allowance.seconds_left() > 0:
                    with Pool(self.launcher, job, self.workers, self.executor) as pool:
                        drive(pool, allowance, tally, tick)
        except KeyboardInterrupt:
            self.results[name] = results.interrupted(name, job, tally)
            raise
        self.stray = max(self.stray, tally.stray)

    def _shrink(
        self, name: str, job: Job, found: Counterexample, last: bool, final: bool
    ) -> Counterexample:
        """If it is not `final`, the finding has yet to be carried to the resampled mechanism."""
        self.progress(f"{name}: shrinking", self._done())

        def seconds(share: float) -> float:
            """Leave time to replay the finding as it is, if there is that much."""
            spare, replay = self.clock.spare(last), 1.5 * self.pace * rounds_to_examine(found)
            return share * (spare - replay if replay < spare else spare / 2)

        share = 0.9 if last and final and not found.expectation else 0.45
        small = self._refine(job, shrink, found, seconds(share)) or found
        if found.expectation and not small.expectation:
            return self._refine(job, retest, small, seconds(0.5)) or found
        return small

    def _refine(
        self, job: Job, step: Callable[..., T], case: Counterexample, seconds: float
    ) -> T | None:
        try:
            return self._call(job, step, case, within=seconds)
        except (Stopped, Overdue):
            return None

    def _examine(self, case: Counterexample, last: bool = True) -> Replayed | None:
        """Replay in a process that has never run the rule. Raises Stopped if time runs out."""
        leisure = self.clock.spare(last) / 2
        try:
            return self._call(self.mechanism, examine, case, leisure, within=0.95 * self.clock.left)
        except Overdue:
            raise Stopped from None

    def _verify(self, found: Counterexample, tally: Tally) -> None:
        name, found = found.property, self.records.annotated(found)
        try:
            replayed = self._examine(found, last=name == self.request.properties[-1])
        except Stopped:
            self.results[name] = results.not_replayed(found, self.mechanism, tally, self.records)
            return
        if self._has_unbounded_prices(name):
            return
        if replayed is None:
            raise not_repeatable(self.mechanism, found.instance, found.seed)
        self._conclude(replayed, tally)

    def _conclude(self, replayed: Replayed, tally: Tally | None) -> None:
        case = replayed.counterexample
        self.results[case.property] = results.violated(replayed, tally, self.records)
        if case.property == monotonicity.NAME and self.mechanism.delta is None:
            self.violation = case

    def _done(self, seconds: float = 0, cases: int = 0) -> float:
        request = self.request
        if request.budget:
            return min(1, 1 - (self.clock.search - seconds) / request.budget)
        return (len(self.results) + cases / (request.cases or 1)) / len(request.properties)
