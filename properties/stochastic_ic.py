"""Stochastic IC: in any world, no misreport raises an agent's expected total utility.

The expectation is over the contexts, the clicks and the mechanism's coins.
"""

from functools import partial

from mechanisms.protocol import Mechanism
from properties import epic, traffic
from properties.curve import ResampledLie
from properties.definition import InExpectation
from properties.expectation import Sample, Sampler
from properties.stochastic import WORLD_KEYS, Stochastic
from properties.verdicts import Counterexample

NAME = "stochastic-ic"


def sampler(mechanism: Mechanism, case: Counterexample) -> Sampler:
    """For a seed, an unbiased estimate of the gain from lying."""
    if mechanism.delta is None:
        return PROPERTY.sampler(mechanism, case)
    assert case.misreport is not None
    instance, agent = case.instance, case.agent
    value = float(instance.bids[agent])
    lie = ResampledLie(instance.market, mechanism.delta, value, case.misreport)
    bound = instance.rounds * traffic.top_rate(instance, agent) * lie.size

    def sample(seed: int) -> Sample:
        draw = traffic.Draw(mechanism, instance, seed)
        return Sample(lie.gain(partial(draw.wrapped, agent), seed), bound)

    return sample


PROPERTY: Stochastic = Stochastic(
    NAME,
    epic.loss,
    over="whole",
    describe=epic.describe,
    other_bid="misreport",
    priced=True,
    keys=("misreport", "gain", *WORLD_KEYS),
    evidence=epic.evidence,
    budget=2,
    in_expectation=InExpectation(sampler, false_alarms=1, method=epic.method),
    ex_post=epic.PROPERTY,
)
