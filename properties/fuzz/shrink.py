"""Shrinking: few rounds, few agents, few dimensions and short decimals."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from hashlib import blake2b
from itertools import islice
from math import inf
from random import Random
from typing import Any

import numpy as np

from mechanisms.instance import Realisation
from mechanisms.journal import Stopped
from properties import exact, expectation
from properties.definition import runs
from properties.fuzz import edits
from properties.fuzz.confirmation import fresh_seed, sampler
from properties.fuzz.engine import CHUNK, search_chunks
from properties.fuzz.lockstep import Outcome, Pair, as_case, lockstep
from properties.fuzz.mutations import Contest, Mutator
from properties.fuzz.robustness import is_robust, is_slight, loss_per_click, perturbed
from properties.fuzz.scope import Job, Scope
from properties.verdicts import Counterexample

# Effort is counted in rounds played, not in seconds, so that one seed gives one result.
_WORK = 60_000, 600_000  # at least and at most
_IDLE_SHARE = 0.2  # of the work: a stage that has made no real progress for so long ends
_PROGRESS = 0.95  # of the rounds, or less, are left after real progress
_WORK_FOR_A_CASE = 300  # of the search for a shorter failure
_PER_CASE, _PER_TRY = 12, 30  # rounds that take as long as building rules, and as judging an edit
_PER_PATH = 100  # of a tree: most of it is for building the rule
_RESTARTS = 3
_CLOSER = 4  # times as many seeds
_LEAST_LOSS = 0.05  # in expectation, as a share of its bound
_MIDDLING = range(25, 100)  # rounds
_FEW = 3  # agents

Edit = Callable[[Counterexample], edits.Cases]


class _Spent(Exception):
    pass


def _size(case: Counterexample) -> tuple[int, ...]:
    """Smaller is better. A click on a zero context comes first, since no θ can produce one."""
    instance = case.instance
    impossible = bool(instance.clicks[~instance.contexts.any(axis=-1)].any())
    return impossible, instance.rounds, instance.agents, instance.dim


def _clutter(case: Counterexample, scope: Scope) -> tuple[int, ...]:
    instance, unit = case.instance, edits.context_unit(scope)
    pool = np.unique(instance.contexts.reshape(-1, instance.dim), axis=0)
    digits = sum(edits.decimals(number, unit) for number in pool.flat)
    digits += sum(
        edits.decimals(bid, scope.unit) for bid in (*instance.bids, case.other_bid() or 0)
    )
    return instance.horizon, len(pool), digits, int(instance.clicks.sum())


def _key(case: Counterexample) -> bytes:
    """A digest of all that an edit can change."""
    own = case.instance
    head = own.contexts.shape, own.horizon, case.agent, case.round, case.other_bid(), case.seed
    tables = own.bids, own.contexts, own.clicks
    return blake2b(repr(head).encode() + b"".join(table.tobytes() for table in tables)).digest()


def shrink(job: Job, found: Counterexample, work: float = inf) -> Counterexample:
    """The smallest failure reached before shrinking stops paying, or the supervisor says stop.

    `work` is the rounds that it would be well to play. A case in expectation comes back without its
    test, which the caller must run on fresh seeds.
    """
    work = _WORK[1] if job.statistical else max(_WORK[0], min(_WORK[1], work))
    shrinkers = [_Shrinker(job, found, work)]
    with suppress(Stopped):
        if not job.statistical and (shorter := _found_shorter(job, found, work)):
            shrinkers.append(_Shrinker(job, shorter, work))
        shrinkers[-1].run()
        if shrinkers[-1] is not shrinkers[0] and not shrinkers[-1].robust:
            shrinkers[0].run()  # the long one may need no tie
        # A failure can be stuck at a middling length, or with a spare agent, where another would
        # shrink further.
        for restart in range(_RESTARTS if work == _WORK[1] and not job.statistical else 0):
            stuck, usual = shrinkers[-1].best.instance, _usual(job)
            if stuck.rounds < _MIDDLING.start and stuck.agents > max(_FEW, job.scope.agents[0]):
                usual = _usual(job, agents=(job.scope.agents[0], stuck.agents - 1))
            elif stuck.rounds not in _MIDDLING:
                break
            chunks = [(1000 + 10 * restart + index, CHUNK) for index in range(10)]
            if (another := search_chunks(usual, chunks).found) is None:
                break
            shrinkers.append(_Shrinker(job, another, work))
            shrinkers[-1].run()
            if shrinkers[-1].best.instance.clicks.shape == stuck.clicks.shape:
                break  # the fault seems to need that many
    return min(shrinkers, key=_rank).best


def _rank(shrinker: "_Shrinker") -> tuple[int, ...]:
    """Among failures that were found apart, the one with the least for a reader to follow."""
    impossible, rounds, agents, dim = _size(shrinker.best)
    return not shrinker.robust, impossible, rounds * agents, rounds, dim


def _usual(job: Job, **changes: Any) -> Job:
    return replace(job, scope=replace(job.scope, reach={}, **changes), probes=())


def _found_shorter(job: Job, found: Counterexample, work: float) -> Counterexample | None:
    """A long failure is costly to shrink, and a brief search of short runs may save the trouble."""
    scope, most = job.scope, _MIDDLING.stop - 1
    if found.instance.rounds <= most or max(scope.rounds[0], scope.onset) >= _MIDDLING.start:
        return None
    short = _usual(job, rounds=(scope.rounds[0], min(most, scope.rounds[1])))
    return search_chunks(short, [(2000, int(work / _WORK_FOR_A_CASE))]).found


class _Shrinker:
    def __init__(self, job: Job, found: Counterexample, most: float) -> None:
        self.job, self.best, self.work, self.most = job, found, 0, most
        self.progressed = inf  # the work at the last real progress, once a stage has begun
        self.mechanism, self.random = job.mechanism, Random(f"{job.seed} shrink")
        self.exact = bool(found.expectation and found.expectation.exact)
        self.statistical = job.statistical and not self.exact
        self.robust, self.limit = False, inf
        self.seeds, self.loss = range(0), found.expectation.estimate if found.expectation else 0.0
        # Many edits lead to a case that was tried before. It counts as work, but is played once.
        self._outcomes: dict[tuple[bytes, float], Outcome] = {}
        self._robustness: dict[bytes, bool] = {}
        self._losses: dict[bytes, list[float]] = {}

    def run(self) -> None:
        if self.statistical:
            self._choose_seeds()
        self.robust = self._is_robust(self.best)
        cuts: list[Edit] = [edits.fewer_agents, edits.fewer_rounds, edits.fewer_dimensions]
        if self.job.scope.given:
            cuts = []
        self._stage(0.4, partial(self._settle, cuts))
        if not self.exact and self.best.instance.rounds > 1:
            self._stage(0.7, partial(self._look_closer if self.statistical else self._wander, cuts))
        scope = self.job.scope
        tidy: list[Edit] = [
            partial(edit, scope=scope) for edit in (edits.untied, edits.plainer_bids)
        ]
        if not scope.given:
            horizon = partial(edits.shorter_horizon, least=self.job.scope.rounds[0])
            tidy += [horizon, partial(edits.plainer_contexts, scope=scope)]
        tidy += [
            partial(edits.fewer_clicks, least=scope.given.least if scope.given else None),
            *cuts,
        ]
        self._stage(1, partial(self._settle, tidy))

    def _stage(self, share: float, stage: Callable[[], None]) -> None:
        self.limit, self.progressed = share * self.most, self.work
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
        if _CLOSER * len(seeds) * (2 * before.instance.rounds + _PER_CASE) > self.most / 20:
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
        while idle < 60 * min(self.best.instance.rounds + 5, 40):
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
        self._spend(_PER_TRY)
        own, other = case.instance.bids[case.agent], case.other_bid()
        if other is not None and not self.job.scope.distinct(own, other):
            return False
        if (case.raised_bid or own) < own or not self.job.scope.holds(case):
            return False
        failed = self._failure(case)
        if failed is None:
            return False
        size, best = _size(failed), _size(self.best)
        better = size < best or (
            size == best
            and (sideways or _clutter(failed, self.job.scope) < _clutter(self.best, self.job.scope))
        )
        if self.robust and not better:
            return False
        robust = self._is_robust(failed)
        # A failure that needs no tie beats any that does.
        if self.robust and not robust:
            return False
        if robust == self.robust and not better:
            return False
        if size[1] <= _PROGRESS * best[1] or size[2:] < best[2:] or not (sideways or size < best):
            self.progressed = self.work
        self.best, self.robust = failed, robust
        return True

    def _is_robust(self, case: Counterexample) -> bool:
        if self.statistical:
            return all(map(self._is_clear, perturbed(case, 1)))
        paths = case.expectation.count if case.expectation else 0
        self._spend(8 * (case.instance.rounds + paths * _PER_PATH))
        if (key := _key(case)) not in self._robustness:
            self._robustness[key] = self._survives(case)
        return self._robustness[key]

    def _survives(self, case: Counterexample) -> bool:
        property = self.job.property
        played = runs(self.mechanism, case, case.seed or 0) if property.priced else ()
        slight = is_slight(case, loss_per_click(property, case, played))
        return not slight and is_robust(self.mechanism, property, case, 2)

    def _failure(self, case: Counterexample) -> Counterexample | None:
        if self.statistical:
            return replace(case, expectation=None) if self._is_clear(case) else None
        if self.exact:
            return self._summed(case)
        realisation, bids, agent, other, _ = self._contest(case)
        pair, key = Pair(bids, agent, other, case.seed or 0), _key(case)
        for deny_from in inf, 0:
            if (key, deny_from) not in self._outcomes:
                self._outcomes[key, deny_from] = lockstep(self.job, realisation, pair, deny_from)
            outcome = self._outcomes[key, deny_from]
            self._spend(outcome.rounds)
            if outcome.candidate or not outcome.differing:
                break
        return outcome.candidate and outcome.candidate.cut(outcome.candidate.round)

    def _summed(self, case: Counterexample) -> Counterexample | None:
        """Judge a case exactly, if that is not much dearer than it was for the best so far."""
        assert self.best.expectation
        most = 2 * self.best.expectation.count * self.best.instance.rounds
        self._spend(most + 2 * self.best.expectation.count * _PER_PATH)
        trees = exact.trees(self.mechanism, case, min(most, exact.MOST_ROUNDS))
        return self.job.property.exactly(case, trees) if trees else None

    def _contest(self, case: Counterexample) -> Contest:
        own = case.instance
        other = case.other_bid() or self.job.scope.bids[1]
        return Contest(Realisation.of(own), own.bids.tolist(), case.agent, other)

    def _choose_seeds(self) -> None:
        """Enough seeds for the loss to stand out, so that a much weaker one is not accepted."""
        assert self.best.expectation
        first = fresh_seed(self.random)
        sample = sampler(self.job, self.best)
        values: list[float] = []
        while len(values) < 32 or expectation.score(np.array(values)) < 5:
            if len(values) >= 4 * self.best.expectation.count:
                break
            values += [sample(first + len(values) + index).value for index in range(16)]
        self.seeds = range(first, first + len(values))

    def _is_clear(self, case: Counterexample) -> bool:
        sample, floor = sampler(self.job, case), self.job.property.floor(case)
        known = self._losses.setdefault(_key(case), [])
        values: list[float] = []
        for share in 1 / 8, 1 / 3, 1:
            seeds = self.seeds[len(values) : int(share * len(self.seeds))]
            self._spend(len(seeds) * (2 * case.instance.rounds + _PER_CASE))
            count = len(values) + len(seeds)
            known += [sample(seed).value for seed in self.seeds[len(known) : count]]
            values = known[:count]
            if expectation.score(np.array(values)) < 4.5 * share:
                return False
        # The test must be able to tell the loss from rounding, and from the most that it could be.
        least = max(2 * floor, _LEAST_LOSS * sample(self.seeds.start).bound)
        return float(np.mean(values)) > min(least, self.loss / 2)

    def _spend(self, rounds: int) -> None:
        self.work += rounds
        if self.work > min(self.limit, self.progressed + _IDLE_SHARE * self.most):
            raise _Spent
