"""Stochastic monotonicity: in any world, raising one's bid never lowers one's expected clicks.

The expectation is over the contexts, the clicks and the rule's coins, on any prefix of the rounds.
"""

from mechanisms.protocol import Mechanism
from properties import monotonicity
from properties.definition import InExpectation
from properties.expectation import Sampler
from properties.stochastic import WORLD_KEYS, Stochastic
from properties.verdicts import Counterexample

NAME = "stochastic-monotonicity"


def sampler(mechanism: Mechanism, case: Counterexample) -> Sampler:
    return PROPERTY.sampler(mechanism, case)


PROPERTY: Stochastic = Stochastic(
    NAME,
    monotonicity.loss,
    over="prefix",
    describe=monotonicity.describe,
    other_bid="raised_bid",
    keys=("raised_bid", *WORLD_KEYS),
    budget=2,
    in_expectation=InExpectation(sampler, false_alarms=1),
    ex_post=monotonicity.PROPERTY,
)
