"""The stages of an audit: look at the rule, recall, search, shrink, replay, record.

The rule's code never runs in this process, and each stage gets a worker that has not run it yet.
"""

import time
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from math import inf
from typing import Any, TypeVar

from counterexamples.replay import Replayed, examine, rounds_to_examine
from expost.auditing import results
from expost.auditing.clock import Clock
from expost.auditing.hints import hints_for
from expost.auditing.records import Records
from expost.auditing.request import Request, chosen_properties
from expost.auditing.substance import Effort
from expost.auditing.surveying import survey
from expost.report import Report, Result
from mechanisms.errors import ExpostError, PriceOutOfRange, RuleError
from mechanisms.journal import Stopped, Stray
from properties.catalogue import PREMISE
from properties.definition import Property
from properties.exact import is_exact
from properties.expectation import Unfinished
from properties.fuzz.carry_over import carry_over
from properties.fuzz.confirmation import first_to_hold, retest
from properties.fuzz.driver import Allowance, Silent, drive
from properties.fuzz.repeatable import NotRepeatable, not_repeatable
from properties.fuzz.scope import Job, Scope, Tally
from properties.fuzz.shrink import shrink
from properties.fuzz.shrink_world import shrink_world
from properties.verdicts import Counterexample
from properties.workers.launcher import Launcher
from properties.workers.pool import Pool
from properties.workers.worker import Overdue

T = TypeVar("T")

# That may convict in expectation: hints, search, search in a narrowed scope, retest and carry-over.
_TESTING_STAGES = 5
_SHRINK_SECONDS = 1.6


def _false_alarm(property: Property, request: Request) -> float:
    """The chance that each stage of this property's audit may spend.

    The usual properties always have a share, and the others only when they are named.
    """
    sharing = {own.name: own for own in (*chosen_properties(None), *request.properties)}
    shares = [own.in_expectation.false_alarms for own in sharing.values() if own.in_expectation]
    share = property.in_expectation.false_alarms if property.in_expectation else 0
    return request.false_alarm * share / sum(shares) / _TESTING_STAGES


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
        self.job = Job(self.mechanism, PREMISE, request.scope, request.seed)
        self.results: dict[str, Result] = {}
        self.premise_failure: Counterexample | None = None  # of the rule without any resampling
        self.stray = Stray()  # over every play of the audit
        self.pace = 0.0  # seconds a round
        self.crash = ""  # a note on the last one that narrowed the scope

    def run(self) -> Report:
        try:
            todo = self._survey()
            for index, property in enumerate(todo):
                share = property.budget / sum(later.budget for later in todo[index:])
                self.results[property.name] = self._audit(property, share)
        except (ExpostError, KeyboardInterrupt) as error:
            if isinstance(error, RuleError):
                self.records.keep_cause(error)
            error.report = self._report()  # type: ignore[union-attr]
            raise
        return self._report()

    def _report(self) -> Report:
        rule, done = self.mechanism, self.results
        found = tuple(done[p.name] for p in self.request.properties if p.name in done)
        notes = (*self.request.notes, *self.records.notes, *filter(None, [self.crash]))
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

    def _survey(self) -> list[Property]:
        """Returns the properties that apply."""
        request, properties = self.request, self.request.properties
        growing = request.open_ended and request.scope.given is None
        prices = any(p.priced and p.in_expectation for p in properties)
        try:
            with self.clock.searching():
                seen = survey(self.launcher, self.job, self.clock, growing, prices)
        except (Stopped, Overdue) as stop:
            for property in properties:
                self.results[property.name] = results.out_of_time(property, self.job, Tally(), stop)
            return []
        self.job, self.stray, self.pace = seen.job, seen.stray, seen.look.pace
        self.mechanism = seen.job.mechanism
        if seen.look.shared:
            self.records.notes.append(results.sharing(seen.look.shared))
        if not seen.look.priced:
            self.results |= {p.name: results.no_prices(p) for p in properties if p.priced}
        return [property for property in properties if property.name not in self.results]

    def _audit(self, property: Property, share: float) -> Result:
        chance, tally = _false_alarm(property, self.request), Tally()
        unbounded = self._has_unbounded_prices(property)
        job = replace(self.job, property=property, false_alarm=chance, exact_only=unbounded)
        if unbounded and not is_exact(self.mechanism):
            return results.unbounded_prices(property, self.stray, tally)
        try:
            result = self._decide(job, share, tally)
        except (Overdue, Silent) as stop:
            result = results.out_of_time(property, job, tally, stop)
        mean = result.counterexample and result.counterexample.expectation
        if self._has_unbounded_prices(property) and not (mean and mean.exact):
            return results.unbounded_prices(property, self.stray, tally)
        return results.beside_ex_post(property, result, self.results, tally)

    def _has_unbounded_prices(self, property: Property) -> bool:
        sampled = property.priced and property.in_expectation is not None
        undeclared = sampled and self.mechanism.price_range is None
        return undeclared and self.stray.distance > self.job.scope.allowance

    def _decide(self, job: Job, share: float, tally: Tally) -> Result:
        property, target, last = job.property, job, share == 1
        self.progress(f"{property.name}: replaying records", self._done())
        try:
            if recalled := self.records.recall(job, lambda case: self._examine(job, case, last)):
                return self._conclude(job, recalled, None)
        except Stopped:
            return results.not_recalled(property)
        if self.mechanism.delta is not None and property.suggested_by:
            # Self-resampling is truthful exactly when the rule inside is monotone, and that rule
            # can be searched without the noise. Each property gets cases of its own.
            inner, seed = job.mechanism.inner, job.seed + (property != PREMISE)
            target = replace(job, mechanism=inner, property=PREMISE, seed=seed, probes=())
        found = self.premise_failure if target is not job else None
        if found is None:
            self._search(property, target, share, tally)
            if tally.found is None:
                effort = Effort(self.pace, share)
                return results.nothing(property, self.request, target, tally, self.records, effort)
            try:
                found = self._shrink(property, target, tally.found, last, final=target is job)
            except (RuleError, KeyboardInterrupt):
                if target is job:  # what was found stands, though it is not small
                    self.results[property.name] = self._verify(job, tally.found, tally, last)
                raise
        if target.property == PREMISE:
            self.premise_failure = found
        if target is not job:
            self.progress(f"{property.name}: testing in expectation", self._done())
            job = replace(job, scope=replace(job.scope, only=found.instance))
            if not (carried := self._refine(job, carry_over, found, 0.6 * self.clock.spare(last))):
                return results.not_carried_over(property, self.mechanism, found, tally)
            found = carried
        return self._verify(job, found, tally, last)

    def _search(self, property: Property, job: Job, share: float, tally: Tally) -> None:
        started, clock = time.monotonic(), self.clock
        allowance = Allowance(self.request.cases, started + clock.for_search(share), clock.cutoff)

        def tick() -> None:
            done = self._done(time.monotonic() - started, tally.cases)
            self.progress(f"{property.name}: {tally.cases:,} cases", done)

        try:
            with clock.searching():
                if hints := hints_for(job, self.premise_failure, self.request.fresh):
                    try:
                        within = allowance.seconds_left() / 3
                        tally.found = self._call(job, first_to_hold, hints, within=within)
                    except Stopped as stop:
                        tally.unfinished = isinstance(stop, Unfinished)
                while tally.found is None and allowance.seconds_left() > 0:
                    try:
                        with Pool(self.launcher, job, self.workers, self.executor) as pool:
                            drive(pool, allowance, tally, tick)
                        break
                    except RuleError as error:
                        job = replace(
                            job, scope=self._narrow(error), false_alarm=job.false_alarm / 2
                        )
        except KeyboardInterrupt:
            self.results[property.name] = results.interrupted(property, job, tally)
            raise
        self.stray = max(self.stray, tally.stray)

    def _narrow(self, error: RuleError) -> Scope:
        """A crash at a size that the user never asked for is no error. Raises any other."""
        is_crash = not isinstance(error, NotRepeatable | PriceOutOfRange | Overdue)
        scope = self.job.scope.narrowed(error.instance) if is_crash and error.instance else None
        if scope is None:
            raise error
        self.job, self.crash = replace(self.job, scope=scope), results.narrowed(error, scope)
        return scope

    def _shrink(
        self, property: Property, job: Job, found: Counterexample, last: bool, final: bool
    ) -> Counterexample:
        """A finding that is not `final` has yet to be carried over to the resampled mechanism."""
        if job.scope.instances is not None:  # Hypothesis has shrunk it, within its strategy
            return found
        self.progress(f"{property.name}: found a violation; shrinking it", self._done())

        def seconds(share: float) -> float:
            """Leave time to replay the finding as it is, if there is that much."""
            spare, replay = self.clock.spare(last), 1.5 * self.pace * rounds_to_examine(found)
            return share * (spare - replay if replay < spare else spare / 2)

        share = 0.9 if last and final and not found.expectation else 0.45
        job = replace(job, scope=self.job.scope)  # the search may have narrowed it
        work = _SHRINK_SECONDS / self.pace if self.request.budget else inf
        step = partial(shrink_world if job.scope.drawn else shrink, work=work)
        small = self._refine(job, step, found, seconds(share)) or found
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

    def _examine(self, job: Job, case: Counterexample, last: bool) -> Replayed | None:
        """Replay in a process that has never run the rule. Raises Stopped if time runs out."""
        if job.statistical and case.expectation is None:  # from before the rule was randomised
            return None
        leisure, within = self.clock.spare(last) / 2, 0.95 * self.clock.left
        try:
            return self._call(self.mechanism, examine, job.property, case, leisure, within=within)
        except Overdue:
            raise Stopped from None

    def _verify(self, job: Job, found: Counterexample, tally: Tally, last: bool) -> Result:
        property, found = job.property, self.records.annotated(found)
        try:
            replayed = self._examine(job, found, last)
        except Stopped:
            return results.not_replayed(property, found, self.mechanism, tally, self.records)
        sampled = found.expectation and not found.expectation.exact
        if sampled and self._has_unbounded_prices(property):
            return results.unbounded_prices(property, self.stray, tally)
        if replayed is None:
            raise not_repeatable(self.mechanism, found.instance, found.seed)
        return self._conclude(job, replayed, tally)

    def _conclude(self, job: Job, replayed: Replayed, tally: Tally | None) -> Result:
        if job.property == PREMISE and self.mechanism.delta is None:
            self.premise_failure = replayed.counterexample
        return results.violated(job.property, replayed, tally, self.records)

    def _done(self, seconds: float = 0, cases: int = 0) -> float:
        request = self.request
        if request.budget:
            return min(1, 1 - (self.clock.search - seconds) / request.budget)
        return (len(self.results) + cases / (request.cases or 1)) / len(request.properties)
