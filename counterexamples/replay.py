"""Replaying a counterexample from scratch."""

import time
from dataclasses import dataclass, replace

from counterexamples.explain import explain
from mechanisms.errors import InputError
from mechanisms.play import play
from mechanisms.protocol import Mechanism
from properties import optimal_arm
from properties.catalogue import NEED_PRICES, PROPERTIES
from properties.monotonicity import runs
from properties.search.repeatable import require_same
from properties.search.robustness import is_robust, survives_in_expectation
from properties.verdicts import Counterexample

_REPEATS = 3, 40  # at least, and at most
_REPEAT_SECONDS = 1.0


@dataclass(frozen=True)
class Replayed:
    """A violation that has just reproduced. `robust` is None where it was not examined."""

    counterexample: Counterexample
    explanation: str
    robust: bool | None


def replay(mechanism: Mechanism, case: Counterexample) -> Counterexample | None:
    """The violation with what was measured now, or None if it does not reproduce."""
    found = PROPERTIES.get(case.property, optimal_arm).check(mechanism, case)
    return found and found.against(mechanism)


def examine(mechanism: Mechanism, case: Counterexample) -> Replayed | None:
    """Replay with every precaution, and explain. This stands before any report of `violated`."""
    _require_repeatable(mechanism, case)
    found = replay(mechanism, case)
    if found is None:
        return None
    if found.property not in PROPERTIES:
        return Replayed(found, explain(mechanism, found), None)
    robust = (survives_in_expectation if found.expectation else is_robust)(mechanism, found)
    if not mechanism.randomised:
        found = replace(found, seed=None)
    remark = (
        "It survives tiny changes to the bids and contexts, so it does not hang on rounding."
        if robust
        else "It hangs on a tie or on rounding: a tiny change to the bids or contexts undoes it."
    )
    return Replayed(found, f"{explain(mechanism, found)}\n\n{remark}", robust)


def _require_repeatable(mechanism: Mechanism, case: Counterexample) -> None:
    """A short failure could be luck, if the rule has coins that it does not declare."""
    seed, started = case.seed or 0, time.monotonic()
    both = case.other_bid() is not None
    first = None
    for repeat in range(_REPEATS[1]):
        now = runs(mechanism, case, seed) if both else (play(mechanism, case.instance, seed),)
        first = first or now
        if case.property in NEED_PRICES and now[0].prices is None:
            raise InputError(
                f"{mechanism.name} has no price method, so {case.property} cannot be replayed on "
                "it. Add price(self, context, winner), or name another rule."
            )
        for before, after in zip(first, now, strict=True):
            require_same(mechanism, before, after, seed)
        if repeat >= _REPEATS[0] - 1 and time.monotonic() - started > _REPEAT_SECONDS:
            return
