"""A property that expost does not have: a higher bid never lowers what an agent pays in all."""

from dataclasses import replace

from properties.definition import Property


def loss(market, low, high):
    return low.payment - high.payment


def evidence(case, runs, saving):
    return replace(case, extra={"saving": saving})


def describe(case, runs):
    return f"Agent {case.agent} raises its bid and saves {case.extra['saving']:.3g}."


PROPERTY = Property(
    "spend-monotonicity",
    loss,
    over="prefix",
    describe=describe,
    other_bid="raised_bid",
    priced=True,
    keys=("raised_bid", "saving"),
    evidence=evidence,
)
