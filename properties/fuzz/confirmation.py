"""From a candidate, which failed once, to a counterexample: replay it, or test it on new seeds."""

from dataclasses import replace
from random import Random

import numpy as np

from mechanisms.instance import Floats
from mechanisms.journal import Stopped
from mechanisms.protocol import Mechanism
from properties import epic, expectation
from properties.catalogue import COMPARISONS, PROPERTIES
from properties.expectation import NEGLIGIBLE, Sample
from properties.fuzz.repeatable import not_repeatable
from properties.fuzz.scope import Job
from properties.monotonicity import runs
from properties.verdicts import Counterexample, Expectation

# A candidate goes on to more seeds only while its score keeps up with this schedule.
_HURDLES = ((4, 0.01), (12, 0.5), (32, 0.99), (96, 1.5), (256, 2.0), (768, 2.5), (2048, 3.0))
_CONVINCING = 3.5
_CONFIRMATION_ROUNDS = 1_500_000


def is_statistical(mechanism: Mechanism, property: str) -> bool:
    return mechanism.randomised and property in COMPARISONS


def fresh_seed(random: Random) -> int:
    """The start of a block of seeds that no other test will touch."""
    return random.randrange(2**32, 2**52)


def _cost(case: Counterexample) -> int:
    """Of one seed, in rounds. Setting up two plays costs about as much as playing 16."""
    return 2 * case.instance.rounds + 16


def _most_seeds(mechanism: Mechanism, case: Counterexample, effort: float) -> int:
    affordable = _CONFIRMATION_ROUNDS // _cost(case)
    if case.property != epic.NAME and not mechanism.has_coins:
        affordable *= 8  # most seeds resample nobody, and cost no play
    return max(int(effort * affordable), 256)


def confirm(
    mechanism: Mechanism, case: Counterexample, first: int, false_alarm: float
) -> Counterexample | None:
    """Test a case in expectation. It must have been chosen without looking at these seeds."""
    comparison, most = COMPARISONS[case.property], _most_seeds(mechanism, case, 1)
    sample, floor = comparison.sampler(mechanism, case), comparison.floor(case)
    return _shown(case, expectation.confirm(sample, first, false_alarm, floor, most))


def _shown(case: Counterexample, mean: Expectation | None) -> Counterexample | None:
    if mean is None:
        return None
    gain = mean.estimate if case.property == epic.NAME else None
    return replace(case, expectation=mean, gain=gain, seed=None)


class Confirmation:
    """Follows up the candidates of one chunk. `rounds` is the work that it has spent.

    With an `effort` below 1 it passes over losses that would take long to prove.
    """

    def __init__(self, job: Job, random: Random, false_alarm: float, effort: float = 1) -> None:
        self._job, self._random, self._false_alarm = job, random, false_alarm
        self._mechanism, self._effort = job.mechanism, effort
        self.rounds = 0

    def follow(self, whole: Counterexample) -> Counterexample | None:
        mechanism, candidate = self._mechanism, whole.cut(whole.round)
        if not is_statistical(mechanism, candidate.property):
            try:
                found = PROPERTIES[candidate.property].check(mechanism, candidate)
            except Stopped:
                found = (
                    candidate  # time is up, but every finding is replayed again before it is told
                )
            if found is None:
                raise not_repeatable(mechanism, candidate.instance, candidate.seed)
            return found if mechanism.randomised else replace(found, seed=None)
        if (
            self._stakes(candidate, candidate.seed or 0)
            @ candidate.instance.clicks[:, candidate.agent]
            <= 0
        ):
            raise not_repeatable(mechanism, candidate.instance, candidate.seed)
        return self.test(self._reshape(whole) if self._random.random() < 0.5 else candidate)

    def test(self, case: Counterexample) -> Counterexample | None:
        """Screen a case on ever more seeds, then put it to the test that counts."""
        sampler = COMPARISONS[case.property].sampler(self._mechanism, case)

        def sample(seed: int) -> Sample:
            self.rounds += _cost(case)
            return sampler(seed)

        most = _most_seeds(self._mechanism, case, self._effort)
        first = fresh_seed(self._random)
        samples: list[Sample] = []
        for count, hurdle in _HURDLES:
            samples += [sample(first + index) for index in range(len(samples), count)]
            values = np.array([value for value, _ in samples])
            # A rare loss shows on no early seed, so silence is not yet evidence against it.
            if not values.any() and count <= 32:
                continue
            score = expectation.score(values)
            if score < hurdle or expectation.is_too_small(samples, self._false_alarm, most):
                return None
            if score >= _CONVINCING:
                break
        self._false_alarm /= 2  # the halves add up to less than the whole
        first, floor = fresh_seed(self._random), COMPARISONS[case.property].floor(case)
        return _shown(case, expectation.confirm(sample, first, self._false_alarm, floor, most))

    def _stakes(self, case: Counterexample, seed: int) -> Floats:
        self.rounds += _cost(case)
        both = runs(self._mechanism, case, seed)
        return COMPARISONS[case.property].stakes(case.agent, *both)

    def _reshape(self, candidate: Counterexample) -> Counterexample:
        """Lockstep in expectation: keep the clicks and rounds that add to the loss on a few seeds.

        A loss that has only just begun is too small to prove, and may grow in later rounds.
        """
        first, agent, given = fresh_seed(self._random), candidate.agent, self._job.scope.given
        stakes = np.array([self._stakes(candidate, first + index) for index in range(6)])
        mean = stakes.mean(axis=0)
        free = np.abs(mean) > NEGLIGIBLE
        free[candidate.round] = False
        if given:
            free &= ~given.known[: len(free), agent]
        clicks = candidate.instance.clicks.copy()
        clicks[free, agent] = mean[free] > 0
        losses = (stakes * clicks[:, agent]).cumsum(axis=1)
        # The test needs seeds in proportion to clicks / loss, and each seed costs its rounds.
        cost = (1 + clicks[:, agent].cumsum()) * np.arange(10, 10 + len(clicks))
        merit = (losses.mean(axis=0) - losses.std(axis=0) / 2) / cost
        end = int(merit.argmax()) if merit.max() > 0 else candidate.round
        return replace(candidate, instance=replace(candidate.instance, clicks=clicks)).cut(end)


def first_to_hold(job: Job, cases: list[Counterexample]) -> Counterexample | None:
    """Try cases that came from elsewhere: another rule's, or another property's."""
    confirmation = Confirmation(job, Random(f"{job.seed} {job.property} hints"), job.false_alarm)
    for case in cases:
        case = replace(case.cut(case.round), expectation=None, extra={})
        if is_statistical(job.mechanism, job.property):
            found = confirmation.test(case)
        else:
            found = PROPERTIES[job.property].check(job.mechanism, case)
        if found:
            return found.cut(found.round)
    return None


def retest(job: Job, case: Counterexample) -> Counterexample | None:
    """Test a shrunk case on seeds that had no part in shrinking it."""
    first = fresh_seed(Random(f"{job.seed} {job.property} retest"))
    return confirm(job.mechanism, case, first, job.false_alarm)
