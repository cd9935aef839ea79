"""EPIR: an agent that bids its value never loses in a round, on any draw."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from mechanisms.market import Account, Market
from mechanisms.run import Run
from properties.definition import Property
from properties.verdicts import Counterexample
from properties.wording import exact, subject

NAME = "epir"


def loss(market: Market, truth: Account) -> Any:
    return -truth.utility


def evidence(case: Counterexample, played: Sequence[Run], size: float) -> Counterexample:
    return replace(case, price=float(played[0].account(case.agent).payment[case.round]))


def describe(case: Counterexample, played: Sequence[Run]) -> str:
    account, market = played[0].account(case.agent), case.instance.market
    truth, pays = ("asks its cost", "is paid") if market.reverse else ("bids its value", "pays")
    bought = "a click"
    if market.pay_per_impression:
        bought = f"an impression with{'' if account.clicked[case.round] else 'out'} a click"
    coins = "" if case.seed is None else f", on the coins of seed {case.seed}"
    return (
        f"{subject(case)} {truth}, {exact(case.instance.bids[case.agent])}, and {pays} "
        f"{case.price:.15g} for {bought} in round {case.round}{coins}: a loss of "
        f"{-account.utility[case.round]:.3g}."
    )


PROPERTY = Property(
    NAME,
    loss,
    over="round",
    describe=describe,
    priced=True,
    keys=("price",),
    evidence=evidence,
    budget=1,  # it needs one play a case where the others need two, and its faults are shallower
)
check = PROPERTY.check
