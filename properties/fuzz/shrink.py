"""Shrinking: few rounds, few agents, few dimensions and short decimals."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from math import inf
from random import Random

import numpy as np

from mechanisms.journal import Stopped
from properties import epir, expectation
from properties.catalogue import COMPARISONS, PROPERTIES
from properties.fuzz import edits
from properties.fuzz.confirmation import fresh_seed, is_statistical
from properties.fuzz.engine import CHUNK, search_chunks
from properties.fuzz.lockstep import Pair, as_case, lockstep
from properties.fuzz.mutations import Contest, Mutator
from properties.fuzz.overcharge import overcharge
from properties.fuzz.realisations import Realisation
from properties.fuzz.robustness import is_robust, is_slight, perturbed
from properties.fuzz.scope import Job
from properties.verdicts import Counterexample

# Effort is counted in rounds played, not in seconds, so that one seed gives one result.
_WORK = 600_000
_PER_CASE = 12
_RESTARTS = 3
_CLOSER = 4  # times as many seeds
_LEAST_LOSS = 0.05  # in expectation, as a share of its bound
_MIDDLING = range(25, 100)  # rounds

Edit = Callable[[Counterexample], edits.Cases]


class _Spent(Exception):
    pass


def _size(case: Counterexample) -> tuple[int, ...]:
    """Smaller is better. A click on a zero context comes first, since no θ can produce one."""
    instance = case.instance
    impossible = bool(instance.clicks[~instance.contexts.any(axis=1)].any())
    return impossible, instance.rounds, instance.agents, instance.dim


def _clutter(case: Counterexample) -> tuple[int, ...]:
    instance = case.instance
    pool = np.unique(instance.contexts, axis=0)
    numbers = [*pool.flat, *instance.bids, case.other_bid() or 1.0]
    digits = sum(map(edits.decimals, numbers))
    return instance.horizon, len(pool), digits, int(instance.clicks.sum())


def shrink(job: Job, found: Counterexample) -> Counterexample:
    """The smallest failure reached before the work runs out or the supervisor says stop.

    A case in expectation comes back without its test, which the caller must run on fresh seeds.
    """
    shrinkers = [_Shrinker(job, found)]
    with suppress(Stopped):
        if not shrinkers[0].statistical and (shorter := _found_shorter(job, found)):
            shrinkers.append(_Shrinker(job, shorter))
        shrinkers[-1].run()
        if shrinkers[-1] is not shrinkers[0] and not shrinkers[-1].robust:
            shrinkers[0].run()  # the long one may need no tie
        # A failure can be stuck at a middling length, where another would shrink further.
        for restart in range(_RESTARTS):
            if shrinkers[0].statistical or shrinkers[-1].best.instance.rounds not in _MIDDLING:
                break
            chunks = [(1000 + 10 * restart + index, CHUNK) for index in range(10)]
            if (another := search_chunks(job, chunks).found) is None:
                break
            shrinkers.append(_Shrinker(job, another))
            shrinkers[-1].run()
            if shrinkers[-1].best.instance.rounds == shrinkers[-2].best.instance.rounds:
                break  # the fault seems to need that many
    return min(shrinkers, key=lambda s: (not s.robust, _size(s.best))).best


def _found_shorter(job: Job, found: Counterexample) -> Counterexample | None:
    """A long failure is dear to shrink, and a brief search of short runs may save the trouble."""
    scope, most = job.scope, _MIDDLING.stop - 1
    if found.instance.rounds <= most or max(scope.rounds[0], scope.onset) >= _MIDDLING.start:
        return None
    short = replace(scope, rounds=(scope.rounds[0], min(most, scope.rounds[1])))
    chunks = [(2000 + index, CHUNK) for index in range(4)]
    return search_chunks(replace(job, scope=short), chunks).found


class _Shrinker:
    def __init__(self, job: Job, found: Counterexample) -> None:
        self.job, self.best, self.work = job, found, 0
        self.mechanism, self.random = job.mechanism, Random(f"{job.seed} shrink")
        self.statistical = is_statistical(job.mechanism, found.property)
        self.known = job.scope.given.known if job.scope.given else None
        self.robust, self.limit = False, inf
        self.seeds, self.loss = range(0), found.expectation.estimate if found.expectation else 0.0

    def run(self) -> None:
        if self.statistical:
            self._choose_seeds()
        self.robust = self._is_robust(self.best)
        cuts: list[Edit] = [edits.fewer_agents, edits.fewer_rounds, edits.fewer_dimensions]
        if self.job.scope.given:
            cuts = []
        self._stage(0.25, partial(self._settle, cuts))
        self._stage(0.7, partial(self._look_closer if self.statistical else self._wander, cuts))
        tidy: list[Edit] = [edits.untied, edits.plainer_bids]
        if not self.job.scope.given:
            horizon = partial(edits.shorter_horizon, least=self.job.scope.rounds[0])
            tidy += [horizon, edits.plainer_contexts]
        tidy += [partial(edits.fewer_clicks, known=self.known), *cuts]
        self._stage(1, partial(self._settle, tidy))

    def _stage(self, share: float, stage: Callable[[], None]) -> None:
        self.limit = share * _WORK
        with suppress(_Spent):
            stage()

    def _settle(self, passes: list[Edit]) -> None:
        """Apply the passes until none makes progress."""
        before = None
        while before is not self.best:
            before = self.best
            for edit in passes:
                # After a success, go on from the same place: what failed before mostly fails again.
                place = 0
                while (hit := self._first_success(edit(self.best), place)) is not None:
                    place = hit

    def _first_success(self, cases: edits.Cases, start: int) -> int | None:
        return next(
            (i for i, c in enumerate(islice(cases, start, None), start) if self._try(c)), None
        )

    def _look_closer(self, cuts: list[Edit]) -> None:
        """Fewer rounds show less of a loss on each seed. Where seeds are cheap, try on more."""
        before, seeds = self.best, self.seeds
        if _CLOSER * len(seeds) * (2 * before.instance.rounds + _PER_CASE) > _WORK / 20:
            return
        self.seeds = range(seeds.start, seeds.start + _CLOSER * len(seeds))
        try:
            self._settle(cuts)
        finally:
            if self.best is before:
                self.seeds = seeds

    def _wander(self, cuts: list[Edit]) -> None:
        """Drift among failures of the same size, which often opens the way to a smaller one."""
        mutator, idle = Mutator(self.random, self.job.scope), 0
        while idle < 60 * min(self.best.instance.rounds, 40):
            size, contest = _size(self.best), self._contest(self.best)
            for _ in range(self.random.choice((1, 1, 2, 3))):
                contest = mutator.gentle(contest)
            pair = Pair(contest.bids, contest.agent, contest.other, self.best.seed or 0)
            case = as_case(self.job, contest.realisation, pair)
            if cuts and idle % 4 == 3:  # an agent may be able to go only with another change
                case = self.random.choice([*edits.fewer_agents(case), case])
            self._try(case, sideways=True)
            idle += 1
            if idle % 300 == 0:
                self._settle(cuts)
            if _size(self.best) < size:
                idle = 0

    def _try(self, case: Counterexample, sideways: bool = False) -> bool:
        self._spend(_PER_CASE)
        own, other = case.instance.bids[case.agent], case.other_bid()
        if other is not None and not self.job.scope.distinct(own, other):
            return False
        if (case.raised_bid or 1) < own or not self.job.scope.holds(case):
            return False
        failed = self._failure(case)
        if failed is None:
            return False
        size, best = _size(failed), _size(self.best)
        better = size < best or (
            size == best and (sideways or _clutter(failed) < _clutter(self.best))
        )
        if self.robust and not better:
            return False
        robust = self._is_robust(failed)
        # A failure that needs no tie beats any that does.
        if (robust, better) <= (self.robust, False):
            return False
        self.best, self.robust = failed, robust
        return True

    def _is_robust(self, case: Counterexample) -> bool:
        if self.statistical:
            return all(map(self._is_clear, perturbed(case, 1)))
        self._spend(8 * case.instance.rounds)
        measured = PROPERTIES[case.property].check(self.mechanism, case)
        return bool(measured and not is_slight(measured) and is_robust(self.mechanism, case, 2))

    def _failure(self, case: Counterexample) -> Counterexample | None:
        if self.statistical:
            return replace(case, expectation=None) if self._is_clear(case) else None
        realisation, bids, agent, other, _ = self._contest(case)
        if case.property == epir.NAME:
            self._spend(case.instance.rounds)
            return overcharge(self.job, realisation, bids, case.seed or 0).candidate
        pair = Pair(bids, agent, other)
        for deny_from in inf, 0:
            outcome = lockstep(self.job, realisation, pair, deny_from)
            self._spend(outcome.rounds)
            if outcome.candidate or not outcome.differing:
                break
        return outcome.candidate and replace(
            outcome.candidate.cut(outcome.candidate.round), seed=None
        )

    def _contest(self, case: Counterexample) -> Contest:
        own = case.instance
        realisation = Realisation(own.contexts, own.clicks, own.horizon, self.known, own.labels)
        return Contest(realisation, own.bids.tolist(), case.agent, case.other_bid() or 1.0)

    def _choose_seeds(self) -> None:
        """Enough seeds for the loss to stand out, so that a much weaker one is not accepted."""
        assert self.best.expectation
        first = fresh_seed(self.random)
        sample = COMPARISONS[self.best.property].sampler(self.mechanism, self.best)
        values: list[float] = []
        while len(values) < 32 or expectation.score(np.array(values)) < 5:
            if len(values) >= 4 * self.best.expectation.count:
                break
            values += [sample(first + len(values) + index).value for index in range(16)]
        self.seeds = range(first, first + len(values))

    def _is_clear(self, case: Counterexample) -> bool:
        sample = COMPARISONS[case.property].sampler(self.mechanism, case)
        floor = COMPARISONS[case.property].floor(case)
        values: list[float] = []
        for share in 1 / 8, 1 / 3, 1:
            seeds = self.seeds[len(values) : int(share * len(self.seeds))]
            self._spend(len(seeds) * (2 * case.instance.rounds + _PER_CASE))
            values += [sample(seed).value for seed in seeds]
            if expectation.score(np.array(values)) < 4.5 * share:
                return False
        # The test must be able to tell the loss from rounding, and from the most that it could be.
        least = max(2 * floor, _LEAST_LOSS * sample(self.seeds.start).bound)
        return float(np.mean(values)) > min(least, self.loss / 2)

    def _spend(self, rounds: int) -> None:
        self.work += rounds
        if self.work > self.limit:
            raise _Spent
