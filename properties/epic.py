"""EPIC: no misreport raises an agent's total utility, in expectation over the mechanism's coins."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from mechanisms.instance import Floats
from mechanisms.protocol import Mechanism
from mechanisms.run import Run
from properties import expectation
from properties.curve import Allocation
from properties.expectation import NEGLIGIBLE, Sample, Sampler
from properties.monotonicity import runs
from properties.verdicts import Counterexample

NAME = "epic"


def _margins(run: Run, agent: int, value: float) -> Floats:
    prices = 0.0 if run.prices is None else run.prices
    margins: Floats = (run.shown == agent) * (value - prices)
    return margins


def stakes(agent: int, truth: Run, lie: Run) -> Floats:
    """For each round, what a click in it would add to the gain from lying."""
    value = float(truth.bids[agent])
    return _margins(lie, agent, value) - _margins(truth, agent, value)


def check(mechanism: Mechanism, case: Counterexample) -> Counterexample | None:
    """Replay from scratch. Returns the violation with what was measured now, or None."""
    if mechanism.randomised:
        mean = case.expectation and expectation.repeat(sampler(mechanism, case), case.expectation)
        return replace(case, expectation=mean, gain=mean.estimate) if mean else None
    truth, lie = runs(mechanism, case)
    gains = np.cumsum(stakes(case.agent, truth, lie) * case.instance.clicks[:, case.agent])
    if truth.prices is None or gains[-1] <= NEGLIGIBLE:
        return None
    first = int((gains > NEGLIGIBLE).argmax())
    return replace(case, round=first, gain=float(gains[-1]), expectation=None)


def sampler(mechanism: Mechanism, case: Counterexample) -> Sampler:
    """For a seed, an unbiased estimate of the gain from lying."""
    if mechanism.delta is not None:
        return _Resampled(mechanism, case)
    agent, value = case.agent, float(case.instance.bids[case.agent])
    clicks = case.instance.clicks[:, agent]
    count = int(clicks.sum())

    def sample(seed: int) -> Sample:
        # Nothing bounds a rule's prices beforehand, so the bound rests on those that are seen.
        truth, lie = (_margins(run, agent, value) for run in runs(mechanism, case, seed))
        reach = max(1.0, *map(abs, truth.tolist() + lie.tolist()))
        return Sample(float((lie - truth) @ clicks), 2 * reach * count)

    return sample


class _Resampled:
    """The gain from lying to a self-resampled mechanism.

    Write A(y) for the agent's clicks when the wrapped rule is given the bid y, and u = y^(1−δ),
    which is uniform after a resampling. Bidding b with value v then gains the integral over u of
    (A(y) − A(b)) × [(b + δ(v − b)) / b^(1−δ) where y < b,  minus  v^δ where y < v].
    Integrating, where one might sample, keeps the rebates from drowning the gain in noise.
    """

    def __init__(self, mechanism: Mechanism, case: Counterexample) -> None:
        assert mechanism.delta is not None and case.misreport is not None
        delta, value, lie = mechanism.delta, float(case.instance.bids[case.agent]), case.misreport
        self._allocation = Allocation(mechanism, case.instance, case.agent)
        self._lie, self._power = lie, 1 - delta
        lying, honest = (lie + delta * (value - lie)) / lie**self._power, value**delta
        low, high = sorted((value**self._power, lie**self._power))
        # The bracket is constant below both bids, and constant between them.
        self._pieces = [(0.0, low, lying - honest), (low, high, lying if lie > value else -honest)]
        self._bound = self._allocation.most * sum(abs(w) * (b - a) for a, b, w in self._pieces)

    @cached_property
    def _curves(self) -> list[Floats]:
        """For each piece, the points (u, A) when nobody else is resampled."""
        steps = self._allocation.steps
        return [np.array(steps(start, end, self._power)).T for start, end, _ in self._pieces]

    @cached_property
    def undisturbed(self) -> float:
        at_lie = self._allocation.wrapped(self._lie)
        return sum(
            weight * float(np.trapezoid(clicks - at_lie, places))
            for (_, _, weight), (places, clicks) in zip(self._pieces, self._curves, strict=True)
        )

    def __call__(self, seed: int) -> Sample:
        """Where the curve is known, a random node a piece only checks it. Otherwise it stands in
        for the curve. Either way the estimate is unbiased, even if the grid missed a spike."""
        allocation = self._allocation
        known = allocation.is_undisturbed(seed)
        gain = self.undisturbed if known else 0.0
        nodes = np.random.default_rng([seed, 1]).random(len(self._pieces))
        for index, ((start, end, weight), node) in enumerate(zip(self._pieces, nodes, strict=True)):
            place = start + node * (end - start)
            if known:
                expected = float(np.interp(place, *self._curves[index]))
            else:
                expected = allocation.wrapped(self._lie, seed)
            clicks = allocation.wrapped(place ** (1 / self._power), seed)
            gain += weight * (end - start) * (clicks - expected)
        return Sample(gain, self._bound + (0 if allocation.has_coins else abs(self.undisturbed)))


def undisturbed_gain(mechanism: Mechanism, case: Counterexample) -> float:
    """The gain under self-resampling, given that no other agent is resampled."""
    return _Resampled(mechanism, case).undisturbed
