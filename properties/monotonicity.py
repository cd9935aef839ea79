"""Ex-post monotonicity: raising one's bid never lowers one's clicks, on any prefix of the rounds.

In a reverse auction, lowering one's ask never does. For a randomised rule the clicks are
expectations over the rule's own coins.
"""

from collections.abc import Sequence
from typing import Any

from mechanisms.market import Account, Market
from mechanisms.protocol import Mechanism
from mechanisms.run import Run
from properties.curve import Allocation
from properties.definition import InExpectation, Property, runs
from properties.expectation import Sample, Sampler
from properties.verdicts import Counterexample
from properties.wording import counted, exact, subject

NAME = "monotonicity"
__all__ = ["NAME", "PROPERTY", "check", "runs", "sampler"]


def loss(market: Market, low: Account, high: Account) -> Any:
    """The clicks that the more competitive bid loses."""
    return market.direction * (1.0 * low.clicked - high.clicked)


def sampler(mechanism: Mechanism, case: Counterexample) -> Sampler:
    """For a seed, the clicks lost up to the case's round."""
    assert case.raised_bid is not None
    low, high = float(case.instance.bids[case.agent]), case.raised_bid
    allocation = Allocation(mechanism, case.instance.prefix(case.round + 1), case.agent)

    def sample(seed: int) -> Sample:
        lost = allocation.clicks(low, seed) - allocation.clicks(high, seed)
        return Sample(case.instance.market.direction * lost, allocation.most)

    return sample


def describe(case: Counterexample, played: Sequence[Run]) -> str:
    low, high = exact(case.instance.bids[case.agent]), exact(case.raised_bid or 0)
    move = f"{subject(case)} raises its bid from {low} to {high}"
    if case.instance.market.reverse:
        move, played = f"{subject(case)} lowers its ask from {high} to {low}", played[::-1]
    if case.expectation:
        lost = f"{case.expectation.estimate:.3g} clicks fewer in expectation"
        return f"{move} and gets {lost}, over {counted(case.instance.rounds, 'round')}."
    before, after = (int(run.clicks()[case.agent]) for run in played)
    return f"{move} and gets {counted(after, 'click')} instead of {before}."


def itself(violation: Counterexample) -> list[Counterexample]:
    return [violation]


PROPERTY = Property(
    NAME,
    loss,
    over="prefix",
    describe=describe,
    other_bid="raised_bid",
    keys=("raised_bid",),
    budget=2,
    in_expectation=InExpectation(sampler, false_alarms=1),
    suggested_by=itself,
)
check = PROPERTY.check
