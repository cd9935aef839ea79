"""EPIR: an agent that bids its value never pays more than it for a click, on any draw."""

from dataclasses import replace

from mechanisms.instance import Flags
from mechanisms.play import play
from mechanisms.protocol import Mechanism
from mechanisms.run import NO_AD, Run
from properties.verdicts import Counterexample

NAME = "epir"
ROUNDING = 1e-12  # a second price can exceed a tied bid by a rounding error


def overpriced(run: Run) -> Flags:
    """For each round, whether a click in it would cost its winner more than the bid."""
    assert run.prices is not None
    dear: Flags = (run.prices > run.bids[run.shown] + ROUNDING) & (run.shown != NO_AD)
    return dear


def check(mechanism: Mechanism, case: Counterexample) -> Counterexample | None:
    """Replay from scratch. Returns the violation with what was measured now, or None."""
    seed = case.seed or 0
    run = play(mechanism, case.instance, seed)
    if run.prices is None:
        return None
    loses = overpriced(run) & run.clicks_of(case.agent)
    if not loses.any():
        return None
    first = int(loses.argmax())
    price = float(run.prices[first])
    return replace(case, round=first, price=price, seed=seed if mechanism.randomised else None)
