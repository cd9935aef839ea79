"""What an audit learns of a rule before it searches. Each step has a share of the budget."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace

from expost.auditing.clock import Clock
from mechanisms.errors import RuleError
from mechanisms.journal import Stopped, Stray
from mechanisms.run import Run
from properties.fuzz.onset import find_onset, reaching
from properties.fuzz.probes import Look, blame, first_look, probe_prices
from properties.fuzz.repeatable import NotRepeatable, require_repeat
from properties.fuzz.scope import Job, Scope
from properties.workers.launcher import Launcher
from properties.workers.worker import Overdue

_LONGEST_STEP_SECONDS = 5  # also without a budget
_NEW_PROCESSES = 3  # for a rule that was not seen to share anything
_KEPT_ROUNDS = 40  # the longest probe that the search plays again


@dataclass(frozen=True)
class Survey:
    """`job` has the scope that suits the rule, and runs that it must be able to repeat."""

    job: Job
    look: Look
    stray: Stray


def survey(launcher: Launcher, job: Job, clock: Clock, growing: bool, prices: bool) -> Survey:
    """Raises Stopped or Overdue if the rule could not play one round in the time.

    If `growing`, runs may get longer to suit the rule. `prices` asks for a look at random prices.
    """

    def seconds(share: float) -> float:
        return min(clock.budget * share, _LONGEST_STEP_SECONDS)

    scope = job.scope
    with launcher.worker(job) as worker:
        worker.call(_ready, kill_after=clock.left)
        within = seconds(1 / 5)
        look = worker.call(first_look, within, stop_after=clock.budget / 2, kill_after=clock.left)
        if not look.runs:
            raise Stopped
        job = replace(job, mechanism=replace(job.mechanism, draws=look.draws))
        _repeat_in_new_processes(launcher, job, look, seconds(1 / 8), clock)
        if prices and look.priced and job.mechanism.has_own_random_prices:
            worker.call(probe_prices, look.draws, stop_after=seconds(1 / 10), kill_after=clock.left)
        scope = scope.fitted(look.constants)
        with suppress(Stopped), _ignoring_late_crash(scope):
            longest, within = None if growing else scope.rounds[1], clock.budget / 10
            times = {"stop_after": within, "kill_after": clock.left}
            onset = 0 if scope.samples else worker.call(find_onset, longest, **times)
            scope = reaching(scope, onset) if growing else replace(scope, onset=onset)
        stray = worker.journal.stray
    probes = tuple(run for run in look.runs if run.instance.rounds <= _KEPT_ROUNDS)
    return Survey(replace(job, scope=scope, probes=probes), look, stray)


@contextmanager
def _ignoring_late_crash(scope: Scope) -> Iterator[None]:
    """The search will meet a crash beyond the usual sizes again, and will narrow its scope."""
    try:
        yield
    except RuleError as error:
        late = error.instance is not None and error.instance.horizon > scope.rounds[1]
        if isinstance(error, Overdue) or scope.given or not late:
            raise


def _ready(job: Job) -> None:
    """Loading the rule is no part of any step's share."""


def _repeat(job: Job, run: Run) -> None:
    require_repeat(job.mechanism, run)


def _repeat_in_new_processes(
    launcher: Launcher, job: Job, look: Look, seconds: float, clock: Clock
) -> None:
    """The latest runs come first, since they were played after the most others."""
    runs, deadline = look.runs[:0:-1], time.monotonic() + seconds
    try:
        for run in runs if look.shared else runs[: 2 * _NEW_PROCESSES : 2]:
            if (left := deadline - time.monotonic()) <= 0:
                return
            with suppress(Stopped), launcher.worker(job) as worker:
                worker.call(_ready, kill_after=clock.left)
                worker.call(_repeat, run, stop_after=left, kill_after=clock.left)
    except NotRepeatable as error:
        blame(error, look.shared)
        raise
