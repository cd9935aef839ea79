"""Cases from the user's Hypothesis strategy. Hypothesis draws each instance, and shrinks it.

Nothing in an instance is changed or cut here, so a counterexample is one that the strategy gave.
Only the agent and its other bid are chosen.
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from random import Random
from typing import Any

from mechanisms.errors import InputError
from mechanisms.instance import Instance, Realisation
from mechanisms.journal import Stopped
from mechanisms.market import PAPER, Market
from mechanisms.play import play
from properties import exact
from properties.expectation import Unfinished
from properties.fuzz.bids import Bidder
from properties.fuzz.confirmation import Confirmation
from properties.fuzz.lockstep import Pair, as_case
from properties.fuzz.scope import Job, Tally
from properties.fuzz.sweep import Sweep
from properties.verdicts import Counterexample

_AGENTS = 3  # of each instance try other bids
_BIDS = 4  # each, and as many again to bisect
_SAMPLES = 40


class _Failed(Exception):
    pass


class _Over(BaseException):
    """Ends the run at once. Hypothesis would shrink an Exception, and play it again."""


def _for_each(strategy: Any, seed: int, count: int, test: Callable[..., None]) -> None:
    """Call `test(instance, number)` until it raises _Failed, and then on ever smaller ones."""
    import hypothesis  # slow to import, and seldom needed

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=count,
        phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
        database=None,
        deadline=None,
        derandomize=False,
        report_multiple_bugs=False,
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
    )
    @hypothesis.given(strategy, hypothesis.strategies.integers(0, 2**32))
    def each(instance: Any, number: int) -> None:
        test(instance, number)

    try:
        with warnings.catch_warnings(action="ignore"), suppress(_Failed, hypothesis.errors.Flaky):
            each()
    except (hypothesis.errors.Unsatisfiable, hypothesis.errors.InvalidArgument) as error:
        raise InputError(f"instances gives nothing to audit. Mend the strategy: {error}") from None


def _fitted(instance: Any, market: Market) -> Instance:
    """An instance with no market of its own gets the audit's."""
    if not isinstance(instance, Instance):
        raise InputError(
            f"instances drew {instance!r:.60}. Give a strategy of expost.Instance, such as "
            "expost.strategies.instances()."
        )
    return replace(instance, market=market) if instance.market == PAPER != market else instance


def samples(strategy: Any, market: Market) -> tuple[Instance, ...]:
    """Some of the strategy's instances, which stand for it where the audit looks at the rule."""
    if not callable(getattr(strategy, "flatmap", None)):
        raise InputError(f"instances is {strategy!r:.60}. Pass a Hypothesis strategy of instances.")
    drawn: list[Instance] = []
    _for_each(strategy, 0, _SAMPLES, lambda own, _: drawn.append(_fitted(own, market)))
    return tuple(drawn)


def search_strategy(
    job: Job, index: int, cases: int, tally: Tally, confirmation: Confirmation
) -> None:
    """One chunk. Each instance is a case, and the last to fail is the smallest."""

    failure: list[BaseException] = []

    def test(drawn: Any, number: int) -> None:
        instance, before = _fitted(drawn, job.scope.market), tally.found
        try:
            found = _try(job, instance, Random(number), tally, confirmation)
        except (Exception, Stopped) as error:
            tally.unfinished |= isinstance(error, Unfinished)
            failure.append(error)
            raise _Over from None
        if before is None:
            tally.cases += 1
            for name in "agents", "rounds", "dim":
                tally.cover(name, *[getattr(instance, name)] * 2)
        if found:
            tally.found = found
            # A second test on seeds would spend more of the chance of a false alarm.
            raise _Failed if job.repeats_exactly else _Over

    with suppress(_Over):
        _for_each(job.scope.instances, job.random(str(index)).getrandbits(64), cases, test)
    if failure and not tally.found:
        raise failure[0]


def _try(
    job: Job, instance: Instance, random: Random, tally: Tally, confirmation: Confirmation
) -> Counterexample | None:
    for case in _failures(job, instance, random, tally):
        found = (
            confirmation.test(case) if job.statistical else job.property.check(job.mechanism, case)
        )
        if found:
            return found
        tally.candidates += 1
    return None


def _failures(
    job: Job, instance: Instance, random: Random, tally: Tally
) -> Iterator[Counterexample]:
    """The cases that fail on one seed's coins."""
    property, bids, realisation = job.property, instance.bids.tolist(), Realisation.of(instance)
    seed = random.getrandbits(32) if job.mechanism.randomised else 0

    def case(agent: int, other: float) -> Counterexample:
        return replace(as_case(job, realisation, Pair(bids, agent, other, seed)), instance=instance)

    if property.other_bid is None:
        run = play(job.mechanism, instance, seed)
        tally.rounds += instance.rounds
        tally.differed += run.prices is None or bool(run.prices.any())
        cases = (case(agent, 0) for agent in range(instance.agents))
        yield from (own for own in cases if property.failure(own, [run]))
        return
    bidder, differed = Bidder(random, job.scope), False
    for agent in random.sample(range(instance.agents), min(_AGENTS, instance.agents)):
        sweep, own = Sweep(job, instance, agent, seed, property.priced), bids[agent]
        for bid in own, *(bidder.deviation(bids, agent) for _ in range(_BIDS)):
            sweep.add(bid)
        sweep.bisect(random, _BIDS)
        tally.rounds += instance.rounds * len(sweep.runs)
        differed = differed or sweep.differed
        for other, run in sweep.runs.items():
            if other > own or (other < own and property.other_bid == "misreport"):
                candidate = case(agent, other)
                if failure := property.failure(candidate, [sweep.runs[own], run]):
                    yield (
                        candidate
                        if property.over == "whole"
                        else replace(candidate, round=failure[0])
                    )
                elif exact.is_exact(job.mechanism) and random.random() < 1 / _BIDS:
                    yield candidate
    tally.differed += differed
