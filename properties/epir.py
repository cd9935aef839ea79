"""EPIR: an agent that bids its value never pays more than it for a click, on any draw."""

from dataclasses import replace

from mechanisms.play import play
from mechanisms.protocol import Mechanism
from properties.verdicts import Counterexample

NAME = "epir"


def check(mechanism: Mechanism, case: Counterexample) -> Counterexample | None:
    """Replay from scratch. Returns the violation with what was measured now, or None."""
    seed = case.seed or 0
    run = play(mechanism, case.instance, seed)
    if run.prices is None:
        return None
    loses = (run.prices - run.bids[case.agent] > case.allowance()) & run.clicks_of(case.agent)
    if not loses.any():
        return None
    first = int(loses.argmax())
    price = float(run.prices[first])
    return replace(case, round=first, price=price, seed=seed if mechanism.randomised else None)
