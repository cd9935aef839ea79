"""EPIC: no misreport raises an agent's total utility, in expectation over the mechanism's coins."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from mechanisms.instance import Floats
from mechanisms.protocol import Mechanism
from mechanisms.run import Run
from properties import expectation
from properties.curve import Allocation
from properties.expectation import Sample, Sampler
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
        earlier = case.expectation
        mean = earlier and expectation.repeat(sampler(mechanism, case), earlier, floor(case))
        return replace(case, expectation=mean, gain=mean.estimate) if mean else None
    truth, lie = runs(mechanism, case)
    gains = stakes(case.agent, truth, lie) * case.instance.clicks[:, case.agent]
    # Each click on which the two runs differ may owe that much to rounding.
    beyond = np.cumsum(gains - case.allowance() * (gains != 0))
    if truth.prices is None or beyond[-1] <= 0:
        return None
    gain = float(gains.cumsum()[-1])
    return replace(case, round=int((beyond > 0).argmax()), gain=gain, expectation=None)


def floor(case: Counterexample) -> float:
    """The largest gain in expectation that may be rounding."""
    return case.allowance() * int(case.instance.clicks[:, case.agent].sum())


def sampler(mechanism: Mechanism, case: Counterexample) -> Sampler:
    """For a seed, an unbiased estimate of the gain from lying."""
    if mechanism.delta is not None:
        return _Resampled(mechanism, case)
    agent, value = case.agent, float(case.instance.bids[case.agent])
    clicks, slack = case.instance.clicks[:, agent], case.allowance()
    # Without a declared range, prices are assumed to follow the paper: from 0 to the bid.
    low, high = mechanism.allowed_prices or (-slack, max(value, case.misreport or 0) + slack)
    bound = int(clicks.sum()) * (max(value - low, 0) - min(value - high, 0))

    def sample(seed: int) -> Sample:
        return Sample(float(stakes(agent, *runs(mechanism, case, seed)) @ clicks), bound)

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
