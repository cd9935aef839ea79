"""From a candidate, which failed once, to a counterexample: replay it, or test it on new seeds."""

from collections.abc import Callable
from dataclasses import replace
from random import Random

import numpy as np

from mechanisms import journal
from mechanisms.instance import Floats
from mechanisms.journal import Stopped
from properties import exact, expectation
from properties.definition import runs
from properties.expectation import Sample, Sampler
from properties.fuzz.repeatable import not_repeatable
from properties.fuzz.scope import Job
from properties.verdicts import Counterexample

# A candidate goes on to more seeds only while its score keeps up with this schedule.
_HURDLES = ((4, 0.01), (12, 0.5), (32, 0.99), (96, 1.5), (256, 2.0), (768, 2.5), (2048, 3.0))
_CONVINCING = 3.5
_CONFIRMATION_ROUNDS = 1_500_000
_RESHAPING_SEEDS = 6
QUICK_TREE_ROUNDS = 400  # the largest tree that the search sums for a mere candidate


def fresh_seed(random: Random) -> int:
    """The start of a block of seeds that no other test will touch."""
    return random.randrange(2**32, 2**52)


def sampler(job: Job, case: Counterexample) -> Sampler:
    assert job.property.in_expectation
    return job.property.in_expectation.sampler(job.mechanism, case)


def _cost(case: Counterexample) -> int:
    """Of one seed, in rounds. Setting up two plays costs about as much as playing 16."""
    return 2 * case.instance.rounds + 16


def _most_seeds(job: Job, case: Counterexample, effort: float) -> int:
    affordable = _CONFIRMATION_ROUNDS // _cost(case)
    if not (job.property.priced or job.mechanism.has_coins or job.scope.drawn):
        affordable *= 8  # most seeds resample nobody, and cost no play
    # In a world that the user fixed there may be no easier case to wait for.
    return max(int(effort * affordable), 4096 if job.scope.drawn and job.scope.given else 256)


def confirm(
    job: Job, case: Counterexample, first: int, false_alarm: float
) -> Counterexample | None:
    """Test a case in expectation. It must have been chosen without looking at these seeds."""
    if trees := job.property.trees(job.mechanism, case, exact.MOST_ROUNDS):
        return job.property.exactly(case, trees)
    floor, most = job.property.floor(case), _most_seeds(job, case, 1)
    mean = expectation.confirm(sampler(job, case), first, false_alarm, floor, most)
    return job.property.measured(case, mean)


def against_the_rule(
    job: Job, case: Counterexample, losses: Callable[[int], Floats]
) -> Counterexample:
    """Give the agent, in each round, the click that loses the most. `losses` takes its level."""
    instance, given = case.instance, job.scope.given
    levels, rounds = np.array(instance.market.levels), np.arange(instance.rounds)
    table = np.array([losses(level) for level in levels.tolist()])
    clicks = instance.clicks.astype(np.uint8)
    present = table[levels.searchsorted(clicks[:, case.agent]), rounds]
    worse = table.max(axis=0) - present > (case.allowance() if job.property.priced else 1e-12)
    clicks[worse, case.agent] = levels[table.argmax(axis=0)][worse]
    return replace(case, instance=replace(instance, clicks=given.clip(clicks) if given else clicks))


class Confirmation:
    """Follows up the candidates of one chunk. `rounds` is the work that it has spent.

    With an `effort` below 1 it passes over losses that would take long to prove.
    """

    def __init__(self, job: Job, random: Random, false_alarm: float, effort: float = 1) -> None:
        self._job, self._random, self._false_alarm = job, random, false_alarm
        self._mechanism, self._property, self._effort = job.mechanism, job.property, effort
        self.rounds = 0

    def follow(self, whole: Counterexample) -> Counterexample | None:
        if whole.expectation:  # its source has summed it exactly
            return whole
        if self._job.scope.drawn:  # its instance is only one draw from its world
            found = self.test(whole)
            return found if found and self._is_bounded(found) else None
        mechanism, candidate = self._mechanism, whole.cut(whole.round)
        if not self._job.statistical:
            try:
                found = self._property.check(mechanism, candidate)
            except Stopped:  # time is up, but every finding is replayed again before it is told
                return candidate
            if found is None:
                raise not_repeatable(mechanism, candidate.instance, candidate.seed)
            return found
        self.rounds += _cost(candidate)
        if self._property.losses(candidate, runs(mechanism, candidate, whole.seed or 0)).sum() <= 0:
            raise not_repeatable(mechanism, candidate.instance, candidate.seed)
        return self.test(self._reshape(whole) if self._random.random() < 0.5 else candidate)

    def _is_bounded(self, found: Counterexample) -> bool:
        """After a stray price no test on draws may convict, but an exact sum still may."""
        assert found.expectation
        if found.expectation.exact or not self._property.priced or self._mechanism.price_range:
            return True
        return journal.current.stray.distance <= self._job.scope.allowance

    def test(self, case: Counterexample) -> Counterexample | None:
        """Screen a case on ever more seeds, then put it to the test that counts."""
        if trees := self._property.trees(self._mechanism, case, QUICK_TREE_ROUNDS):
            self.rounds += sum(map(len, trees)) * _cost(case) // 2
            return self._property.exactly(case, trees)
        draw = sampler(self._job, case)

        def sample(seed: int) -> Sample:
            self.rounds += _cost(case)
            return draw(seed)

        most = _most_seeds(self._job, case, self._effort)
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
        if trees := self._property.trees(self._mechanism, case, exact.MOST_ROUNDS):
            return self._property.exactly(case, trees)
        if self._job.exact_only:
            return None
        self._false_alarm /= 2  # the halves add up to less than the whole
        first, floor = fresh_seed(self._random), self._property.floor(case)
        mean = expectation.confirm(sample, first, self._false_alarm, floor, most)
        return self._property.measured(case, mean)

    def _reshape(self, candidate: Counterexample) -> Counterexample:
        """Lockstep in expectation: keep the clicks and rounds that add to the loss on a few seeds.

        A loss that has only just begun is too small to prove, and may grow in later rounds.
        """
        first, agent, now = fresh_seed(self._random), candidate.agent, candidate.round
        played = [runs(self._mechanism, candidate, first + i) for i in range(_RESHAPING_SEEDS)]
        self.rounds += len(played) * _cost(candidate)

        def each(level: Floats | int) -> Floats:
            return np.array([self._property.losses(candidate, both, level) for both in played])

        def mean(level: int) -> Floats:
            losses: Floats = each(level).mean(axis=0)
            losses[now] = 0  # the click that showed the fault stays
            return losses

        case = against_the_rule(self._job, candidate, mean)
        levels = case.instance.clicks[:, agent]
        totals = each(levels).cumsum(axis=1)
        # The test needs seeds in proportion to clicks / loss, and each seed costs its rounds.
        cost = (1 + (levels > 0).cumsum()) * np.arange(10, 10 + len(levels))
        merit = (totals.mean(axis=0) - totals.std(axis=0) / 2) / cost
        return case.cut(int(merit.argmax()) if merit.max() > 0 else now)


def first_to_hold(job: Job, cases: list[Counterexample]) -> Counterexample | None:
    """Try cases that came from elsewhere: another rule's, or another property's."""
    confirmation = Confirmation(job, job.random("hints"), job.false_alarm)
    for case in cases:
        found = (
            confirmation.test(case) if job.statistical else job.property.check(job.mechanism, case)
        )
        if found:
            return found.cut(found.round) if not found.expectation else found
    return None


def retest(job: Job, case: Counterexample) -> Counterexample | None:
    """Test a shrunk case on seeds that had no part in shrinking it."""
    return confirm(job, case, fresh_seed(job.random("retest")), job.false_alarm)
