"""The baseline: a plain Hypothesis test of one property, over an audit's default scope.

The test runs in a child process under a CPU limit, because a solver call cannot be interrupted.
The child prints a line for each failure, so nothing is lost when the limit ends it.
"""

import contextlib
import inspect
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal, cast

import hypothesis
import numpy as np
from crosshair import NoTracing, realize
from crosshair.tracers import is_tracing
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.typing import NDArray

from benchmarks.rules import BROKEN, SOUND, Entry

Backend = Literal["hypothesis", "crosshair"]
Array = NDArray[Any]

SHRINK_SECONDS = 3.0
TOLERANCE = 1e-9  # rounding error in a price or a utility is no violation
SEEDS = 50  # runs of a randomised rule, for each bid
STANDARD_ERRORS = 5
MARK = "failure: "  # CrossHair prints to standard output too
SETTINGS = hypothesis.settings(
    max_examples=10**9,
    deadline=None,
    database=None,
    derandomize=False,
    phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
    report_multiple_bugs=False,
    suppress_health_check=list(hypothesis.HealthCheck),
    verbosity=hypothesis.Verbosity.quiet,
)


class Violation(AssertionError):
    """The property failed, as opposed to the rule or the test crashing."""


@dataclass(frozen=True)
class Attempt:
    """CPU seconds to the first failure (or all that were spent), and the shortest failure seen."""

    found: bool
    seconds: float
    rounds: int | None
    by_solver: bool = False  # CrossHair chose the failing example, not Hypothesis's generator


@dataclass(frozen=True)
class Case:
    bids: list[float]
    agent: int
    other_bid: float
    contexts: Array
    clicks: Array
    horizon: int


@st.composite
def cases(draw: st.DrawFn) -> Case:
    # NumPy rejects CrossHair's symbolic integers. `realize` leaves an ordinary one as it is.
    agents = realize(draw(st.integers(2, 8)))
    dim = realize(draw(st.integers(1, 4)))
    # Half the runs are short, since those are cheap and most faults need few rounds.
    rounds = realize(draw(st.integers(1, 30) | st.integers(1, 500)))
    bid = st.floats(0.001, 1)
    bids = draw(st.lists(bid, min_size=agents, max_size=agents))
    agent = realize(draw(st.integers(0, agents - 1)))
    other_bid = draw(bid | st.sampled_from(bids))
    # Hypothesis cannot draw thousands of separate floats in one example, and `arrays` fills most
    # of a long array with one value. So half the realisations come from a seed instead.
    if draw(st.booleans()):
        rng = np.random.default_rng(realize(draw(st.integers(0, 2**32 - 1))))
        # Cut from the largest size, so that shrinking one size leaves the other values in place.
        contexts = rng.random((500, 4))[:rounds, :dim]
        clicks = (rng.random((500, 8)) < rng.random(8))[:rounds, :agents]
    else:
        contexts = draw(arrays(np.float64, (rounds, dim), elements=st.floats(0, 1)))
        clicks = draw(arrays(np.bool_, (rounds, agents)))
    horizon = realize(draw(st.just(rounds) | st.integers(rounds, 500)))
    return Case(bids, agent, other_bid, contexts, clicks, horizon)


def is_randomised(entry: Entry) -> bool:
    return "rng" in inspect.signature(entry.factory).parameters


def play(entry: Entry, case: Case, bids: list[float]) -> tuple[Array, Array]:
    """Each agent's clicks and payments, by seed, round and agent."""
    randomised = is_randomised(entry)
    rounds, dim = case.contexts.shape
    clicks = np.zeros((SEEDS if randomised else 1, rounds, len(bids)))
    payments = np.zeros_like(clicks)
    for seed in range(len(clicks)):
        coins = {"rng": np.random.default_rng(seed)} if randomised else {}
        rule = entry.factory(np.array(bids, dtype=np.float64), dim, case.horizon, **coins)
        for t, context in enumerate(case.contexts):
            winner = rule.choose(context.copy())
            if winner is None:
                continue
            click = int(case.clicks[t, winner])
            clicks[seed, t, winner] = click
            if hasattr(rule, "price"):
                payments[seed, t, winner] = click * rule.price(context.copy(), winner)
            rule.observe(context.copy(), winner, click)
    return clicks, payments


def exceeds(first: Array, second: Array) -> bool:
    """Whether the first mean over seeds is clearly the greater, in any column."""
    margin = TOLERANCE
    if len(first) > 1:
        error = np.sqrt((first.var(axis=0, ddof=1) + second.var(axis=0, ddof=1)) / SEEDS)
        # The second term allows for outcomes too rare to have shown in the variance.
        margin = STANDARD_ERRORS * (error + 1 / SEEDS)
    return bool(np.any(first.mean(axis=0) - second.mean(axis=0) > margin))


def violates(entry: Entry, case: Case) -> bool:
    if entry.property == "epir":
        clicks, payments = play(entry, case, case.bids)
        return bool(np.any(payments > clicks * np.array(case.bids) + TOLERANCE))

    agent = case.agent
    low, high = sorted([case.bids[agent], case.other_bid])
    if low == high:
        return False
    (low_clicks, low_paid), (high_clicks, high_paid) = (
        [table[:, :, agent] for table in play(entry, case, bids)]
        for bids in ([*case.bids[:agent], bid, *case.bids[agent + 1 :]] for bid in (low, high))
    )
    if entry.property == "monotonicity":
        return exceeds(low_clicks.cumsum(axis=1), high_clicks.cumsum(axis=1))

    def utilities(value: float) -> tuple[Array, Array]:
        at_low, at_high = value * low_clicks - low_paid, value * high_clicks - high_paid
        return at_low.sum(axis=1), at_high.sum(axis=1)

    # Either bid may be the true value, so two runs test both shading and overbidding.
    return exceeds(*utilities(high)) or exceeds(*reversed(utilities(low)))


def limit_cpu(seconds: float) -> None:
    """Have the kernel end this process after so many more CPU seconds, whatever it is doing."""
    signal.signal(signal.SIGPROF, signal.SIG_DFL)
    signal.setitimer(signal.ITIMER_PROF, seconds)


def warm_up(backend: Backend) -> None:
    """Get lazy imports and Hypothesis's scan of the source for constants out of the timing."""
    for name, strategy in (("hypothesis", cases()), (backend, st.booleans())):
        quick = hypothesis.settings(SETTINGS, backend=name, max_examples=10)
        quick(hypothesis.given(strategy)(lambda value: None))()


def search(entry: Entry, seed: int, seconds: float, backend: Backend) -> None:
    """Run the test in this process, printing an `Attempt` at each failure, until the limit."""
    warm_up(backend)
    started: float | None = None
    first: Attempt | None = None
    lead = False

    @st.composite
    def timed_cases(draw: st.DrawFn) -> Case:
        nonlocal started
        if started is None:
            with NoTracing():  # CrossHair would make the clock symbolic
                started = time.process_time()
                limit_cpu(seconds)
        return draw(cases())

    @hypothesis.settings(SETTINGS, backend=backend)
    @hypothesis.seed(seed)
    @hypothesis.given(timed_cases())
    def test(case: Case) -> None:
        nonlocal first, lead
        if not violates(entry, case):
            lead = False
            return
        if is_tracing():
            lead = True  # it counts only once it has been replayed on concrete values
        else:
            assert started is not None
            if first is None:
                first = Attempt(True, time.process_time() - started, None, by_solver=lead)
                limit_cpu(SHRINK_SECONDS)
            print(MARK + json.dumps(asdict(first) | {"rounds": len(case.contexts)}), flush=True)
        raise Violation

    with contextlib.suppress(Violation):
        test()
    signal.setitimer(signal.ITIMER_PROF, 0)


def attempt(entry: Entry, seed: int, seconds: float, backend: Backend = "hypothesis") -> Attempt:
    """Test one of the benchmark's rules for `seconds` of CPU time, then shrink any failure.

    With "crosshair", Hypothesis falls back to its own generator if CrossHair abandons too many
    paths. A user would get the same, so such a find counts, with `by_solver` false. CrossHair
    ignores the seed.
    """
    if entry not in BROKEN + SOUND:
        raise ValueError(f"{entry.name} is not in BROKEN or SOUND, where the child looks it up.")
    if backend not in ("hypothesis", "crosshair"):
        raise ValueError(f"backend is {backend!r}. Pass 'hypothesis' or 'crosshair'.")
    if seconds <= 0:
        raise ValueError(f"seconds is {seconds}. Pass a positive budget.")
    root = str(Path(__file__).resolve().parent.parent)
    settings = {
        "PYTHONPATH": os.pathsep.join(filter(None, [root, os.environ.get("PYTHONPATH")])),
        "PYTHONHASHSEED": "0",
        # Otherwise most of CrossHair's paths end early, on a bid that is infinite or NaN.
        "CROSSHAIR_ONLY_FINITE_FLOATS": "1",
        "OPENBLAS_NUM_THREADS": "1",  # idle threads would spin, and count as CPU time
        "OMP_NUM_THREADS": "1",
    }
    with tempfile.TemporaryDirectory() as scratch:  # Hypothesis writes caches where it runs
        child = subprocess.run(
            [
                sys.executable,
                "-m",
                "benchmarks.plain",
                entry.name,
                str(seed),
                str(seconds),
                backend,
            ],
            cwd=scratch,
            env=os.environ | settings,
            capture_output=True,
            text=True,
            check=False,
        )
    lines = [line for line in child.stdout.splitlines() if line.startswith(MARK)]
    failures = [Attempt(**json.loads(line.removeprefix(MARK))) for line in lines]
    if failures:
        return min(failures, key=lambda failure: failure.rounds or 0)
    if child.returncode != -signal.SIGPROF:
        raise RuntimeError(f"The {backend} test of {entry.name} ended early:\n{child.stderr}")
    return Attempt(False, seconds, None)


if __name__ == "__main__":
    name, seed_text, seconds_text, backend_name = sys.argv[1:]
    entries = {entry.name: entry for entry in BROKEN + SOUND}
    search(entries[name], int(seed_text), float(seconds_text), cast(Backend, backend_name))
