"""Shrinking a violation in a world: few rounds, agents and contexts, and short decimals."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from math import inf
from typing import Any

import numpy as np

from mechanisms.instance import Floats, World
from mechanisms.journal import Stopped
from properties import expectation, traffic
from properties.fuzz.confirmation import fresh_seed, sampler
from properties.fuzz.robustness import perturbed
from properties.fuzz.scope import Job
from properties.verdicts import Counterexample

Cases = Iterator[Counterexample]

_WORK = 60_000, 240_000  # rounds, at least and at most
_PER_PLAY = 40  # rounds that take as long as drawing a realisation and building the rule
_TREE_ROUNDS = 4_000
_SEEDS = 48
_NUDGES = 4
_CLEAR = 3  # standard errors
_KEPT_EXACT, _KEPT_SAMPLED = 0.2, 0.7  # of the loss a round: a test on draws needs more of it


def shrink_world(job: Job, found: Counterexample, work: float = inf) -> Counterexample:
    """A case that was not summed exactly comes back without its test, as from `shrink`."""
    shrinker = _Shrinker(job, found, max(_WORK[0], min(_WORK[1], work)))
    with suppress(Stopped):
        shrinker.run()
    return shrinker.best


class _Shrinker:
    def __init__(self, job: Job, found: Counterexample, work: float) -> None:
        assert found.expectation
        self.job, self.work, self.random = job, work, job.random("shrink")
        self.best, self.first = self._cut(found), fresh_seed(self.random)
        self.each_round = found.expectation.estimate / self.best.instance.rounds

    def run(self) -> None:
        """A case that hangs on a tie is moved off it if it can be, and none is moved onto one."""
        robust = self._is_robust(self.best) or self._take(self._nudged(), robust=True)
        while self._take(_edits(self.job, self.best), robust):
            pass
        if not robust:
            self._take(self._nudged(), robust=True)

    def _take(self, cases: Cases, robust: bool) -> bool:
        for case in cases:
            if self.work <= 0:
                break
            found = _is_allowed(self.job, case) and self._judged(case)
            if found and (not robust or self._is_robust(self._cut(found))):
                self.best = self._cut(found)
                return True
        return False

    def _cut(self, case: Counterexample) -> Counterexample:
        return case if self.job.property.over == "whole" else case.cut(case.round)

    def _is_robust(self, case: Counterexample) -> bool:
        return all(map(self._judged, perturbed(case, 2)))

    def _nudged(self) -> Cases:
        case, (low, high) = self.best, self.job.scope.bids
        for size in (0.03, 0.003) * _NUDGES:
            both = np.append(case.instance.bids, case.other_bid() or 0)
            moved = both * [1 + size * self.random.uniform(-1, 1) for _ in both]
            *bids, other = _short(moved, 4).clip(low, high).tolist()
            yield _changed(case, bids=bids).with_bids(bids[case.agent], other)

    def _judged(self, case: Counterexample) -> Counterexample | None:
        job, rounds = self.job, case.instance.rounds
        cost, before = rounds + _PER_PLAY, self.each_round * rounds
        if trees := job.property.trees(job.mechanism, case, _TREE_ROUNDS):
            self.work -= sum(map(len, trees)) * cost
            kept = job.property.expected_losses(case, trees).sum() / before
            return job.property.exactly(case, trees) if kept >= _KEPT_EXACT else None
        self.work -= cost
        if self.best.expectation and self.best.expectation.exact:  # worth more than an estimate
            return None
        self.work -= 2 * _SEEDS * cost
        samples = map(sampler(job, case), range(self.first, self.first + _SEEDS))
        losses = np.array([sample.value for sample in samples])
        clear = losses.mean() / before >= _KEPT_SAMPLED and expectation.score(losses) > _CLEAR
        return case if clear else None


def _is_allowed(job: Job, case: Counterexample) -> bool:
    world, support, _ = traffic.parts(case.instance)
    rates, own, other = world.rates(support), case.instance.bids[case.agent], case.other_bid() or 0
    linear = job.scope.given is not None or 0 <= rates.min() <= rates.max() <= 1
    ordered = case.raised_bid is None or own < other
    return bool(linear and ordered and job.scope.distinct(own, other) and job.scope.holds(case))


def _edits(job: Job, case: Counterexample) -> Cases:
    """Each is simpler than `case`, so that shrinking ends."""
    instance, whole = case.instance, job.property.over == "whole"
    rounds = instance.rounds
    for fewer in sorted({1, 2, 3, job.scope.rounds[0], rounds // 2, rounds * 3 // 4, rounds - 1}):
        if 0 < fewer < rounds:
            yield _changed(case, rounds=fewer, horizon=fewer if whole else instance.horizon)
    if instance.horizon > rounds:
        yield _changed(case, horizon=rounds)
    if job.scope.given is None:
        yield from _simpler_worlds(case)
    for digits in 1, 2, 3, 5:
        *bids, other = _short(np.append(instance.bids, case.other_bid() or 0), digits).tolist()
        if other != case.other_bid():
            yield _changed(case).with_bids(instance.bids[case.agent], other)
        for agent in np.flatnonzero(bids != instance.bids).tolist():
            yield _changed(case, bids=instance.with_bid(agent, bids[agent]).bids)


def _simpler_worlds(case: Counterexample) -> Cases:
    instance = case.instance
    world, support, chances = traffic.parts(instance)
    for agent in range(instance.agents):
        if agent != case.agent:
            rest = np.delete(support, agent, axis=1) if instance.ad_contexts else support
            fewer = World(np.delete(world.theta, agent, axis=0), rest, chances)
            own = _changed(case, world=fewer, bids=np.delete(instance.bids, agent))
            yield replace(own, agent=case.agent - (agent < case.agent))
    for row in range(len(support)) if len(support) > 1 else ():
        left = np.delete(chances, row)
        yield _changed(
            case, world=World(world.theta, np.delete(support, row, 0), left / left.sum())
        )
    for axis in range(instance.dim) if instance.dim > 1 else ():
        theta, rest = (np.delete(table, axis, axis=-1) for table in (world.theta, support))
        yield _changed(case, world=World(theta, rest, chances))
    for digits in 1, 2, 3:
        if (_short(world.theta, digits) != world.theta).any():
            yield _changed(case, world=World(_short(world.theta, digits), support, chances))
        if (_short(support, digits) != support).any():
            yield _changed(case, world=World(world.theta, _short(support, digits), chances))


def _short(numbers: Floats, digits: int) -> Floats:
    return np.array([float(f"{number:.{digits}g}") for number in numbers.flat]).reshape(
        numbers.shape
    )


def _changed(case: Counterexample, rounds: int | None = None, **changes: Any) -> Counterexample:
    """With nothing yet measured on it, and a realisation that suits the changes."""
    old = case.instance
    parts = {"bids": old.bids, "world": old.world, "horizon": old.horizon, **changes}
    start = traffic.start(**parts, market=old.market, labels=old.labels)
    instance = traffic.drawn(start, 0, rounds or old.rounds)
    return replace(case, instance=instance, round=instance.rounds - 1, expectation=None)
