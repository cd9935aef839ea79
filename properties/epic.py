"""EPIC: no misreport raises an agent's total utility, in expectation over the mechanism's coins."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from mechanisms.instance import Floats
from mechanisms.market import Account, Market
from mechanisms.protocol import Mechanism
from mechanisms.run import Run
from properties.curve import Allocation, ResampledLie
from properties.definition import InExpectation, Property, runs
from properties.expectation import Sample, Sampler
from properties.verdicts import Counterexample
from properties.wording import counted, exact, subject

NAME = "epic"


def loss(market: Market, truth: Account, lie: Account) -> Any:
    """What telling the truth loses."""
    return lie.utility - truth.utility


def evidence(case: Counterexample, played: Sequence[Run], gain: float) -> Counterexample:
    return replace(case, gain=gain)


def describe(case: Counterexample, played: Sequence[Run]) -> str:
    market, value = case.instance.market, exact(case.instance.bids[case.agent])
    lies = (
        f"has a cost of {value} a click, asks"
        if market.reverse
        else f"values a click at {value}, bids"
    )
    mean = " in expectation" if case.expectation else ""
    head = (
        f"{subject(case)} {lies} {exact(case.misreport or 0)} and gains {case.gain:.4g}{mean}, "
        f"over {counted(case.instance.rounds, 'round')}."
    )
    if case.expectation:
        return head
    truth, lie = (_outcome(market, run.account(case.agent)) for run in played)
    return f"{head}\nThe truth gets it {truth}; the lie, {lie}."


def _outcome(market: Market, account: Account) -> str:
    got = counted(int(account.clicked.sum()), "click")
    if market.pay_per_impression:
        got += f" from {counted(int(account.shown.sum()), 'impression')}"
    link = ", for which it is paid" if market.reverse else " for"
    return f"{got}{link} {account.payment.sum():.10g}"


def lies(violation: Counterexample) -> list[Counterexample]:
    """Shading and overbidding across a fall in clicks.

    Whatever the prices, the two gains add up to (high − low) × the clicks lost, so one is positive.
    """
    low, high = float(violation.instance.bids[violation.agent]), violation.raised_bid
    assert high is not None
    case = replace(violation, property=NAME, raised_bid=None, misreport=high)
    return [case.with_bids(high, low), case.with_bids(low, high)]


def sampler(mechanism: Mechanism, case: Counterexample) -> Sampler:
    """For a seed, an unbiased estimate of the gain from lying."""
    if mechanism.delta is not None:
        return _Resampled(mechanism, case)
    market, value = case.instance.market, float(case.instance.bids[case.agent])
    low, high = market.usual_prices(max(value, case.misreport or 0))
    low, high = mechanism.allowed_prices or (low - case.allowance(), high + case.allowance())
    # In a round the agent may be unshown, clicked or shown in vain, at any price in the range.
    utilities = [
        0,
        *(market.account(value, 0, p, level).utility for p in (low, high) for level in (0, 1)),
    ]
    bound = case.occasions() * (max(utilities) - min(utilities))

    def sample(seed: int) -> Sample:
        return Sample(float(PROPERTY.losses(case, runs(mechanism, case, seed)).sum()), bound)

    return sample


def method(mechanism: Mechanism) -> list[str]:
    if mechanism.delta is None:
        return []
    return ["Its own resampling is integrated along its allocation curve; the others' is drawn."]


class _Resampled:
    """The gain from lying to a self-resampled mechanism, along the agent's allocation curve."""

    def __init__(self, mechanism: Mechanism, case: Counterexample) -> None:
        assert mechanism.delta is not None and case.misreport is not None
        value, self._lie = float(case.instance.bids[case.agent]), case.misreport
        self._integral = ResampledLie(case.instance.market, mechanism.delta, value, self._lie)
        self._allocation = Allocation(mechanism, case.instance, case.agent)
        self._pieces, self._bid = self._integral.pieces, self._integral.bid
        self._bound = self._allocation.most * self._integral.size

    @cached_property
    def _curves(self) -> list[Floats]:
        """For each piece, the points (u, A) when nobody else is resampled."""
        steps = self._allocation.steps
        return [np.array(steps(start, end, self._bid)).T for start, end, _ in self._pieces]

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
        for index, (place, weight) in enumerate(self._integral.nodes(seed)):
            if known:
                expected = float(np.interp(place, *self._curves[index]))
            else:
                expected = allocation.wrapped(self._lie, seed)
            clicks = allocation.wrapped(self._bid(place), seed)
            gain += weight * (clicks - expected)
        return Sample(gain, self._bound + (0 if allocation.has_coins else abs(self.undisturbed)))


def undisturbed_gain(mechanism: Mechanism, case: Counterexample) -> float:
    """The gain under self-resampling, given that no other agent is resampled."""
    return _Resampled(mechanism, case).undisturbed


PROPERTY = Property(
    NAME,
    loss,
    over="whole",
    describe=describe,
    other_bid="misreport",
    priced=True,
    keys=("misreport", "gain"),
    evidence=evidence,
    budget=2,
    in_expectation=InExpectation(sampler, false_alarms=1, method=method),
    suggested_by=lies,
    promise=undisturbed_gain,
)
check = PROPERTY.check
