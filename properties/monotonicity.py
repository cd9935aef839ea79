"""Ex-post monotonicity: raising one's bid never lowers one's clicks, on any prefix of the rounds.

For a randomised rule the clicks are expectations over the rule's own coins.
"""

from dataclasses import replace

import numpy as np

from mechanisms.instance import Floats
from mechanisms.play import play
from mechanisms.protocol import Mechanism
from mechanisms.run import Run
from properties import expectation
from properties.curve import Allocation
from properties.expectation import Sample, Sampler
from properties.verdicts import Counterexample

NAME = "monotonicity"


def runs(mechanism: Mechanism, case: Counterexample, seed: int = 0) -> tuple[Run, Run]:
    """The run at the agent's own bid and the run at its other one, on the same coins."""
    other = case.instance.bids.copy()
    other[case.agent] = case.other_bid()
    return play(mechanism, case.instance, seed), play(mechanism, case.instance, seed, other)


def stakes(agent: int, low: Run, high: Run) -> Floats:
    """For each round, what a click in it would add to the clicks that raising the bid loses."""
    lost: Floats = (low.shown == agent).astype(np.float64) - (high.shown == agent)
    return lost


def check(mechanism: Mechanism, case: Counterexample) -> Counterexample | None:
    """Replay from scratch. Returns the violation with what was measured now, or None."""
    if mechanism.randomised:
        mean = case.expectation and expectation.repeat(sampler(mechanism, case), case.expectation)
        return replace(case, expectation=mean) if mean else None
    low, high = runs(mechanism, case)
    behind = low.clicks_of(case.agent).cumsum() > high.clicks_of(case.agent).cumsum()
    return replace(case, round=int(behind.argmax()), expectation=None) if behind.any() else None


def floor(case: Counterexample) -> float:
    """Clicks are whole, so no loss of them is put down to rounding."""
    return 0.0


def sampler(mechanism: Mechanism, case: Counterexample) -> Sampler:
    """For a seed, the clicks that raising the bid loses up to the case's round."""
    assert case.raised_bid is not None
    low, high = float(case.instance.bids[case.agent]), case.raised_bid
    allocation = Allocation(mechanism, case.instance.prefix(case.round + 1), case.agent)

    def sample(seed: int) -> Sample:
        return Sample(allocation.clicks(low, seed) - allocation.clicks(high, seed), allocation.most)

    return sample
