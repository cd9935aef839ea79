"""Replaying a counterexample from scratch."""

import time
from contextlib import suppress
from dataclasses import dataclass, replace
from math import inf

from counterexamples.explain import explain
from mechanisms import journal
from mechanisms.errors import InputError
from mechanisms.journal import Stopped
from mechanisms.play import as_built
from mechanisms.protocol import Mechanism, seed_like
from mechanisms.run import Run
from properties import exact, optimal_arm, traffic
from properties.catalogue import PROPERTIES
from properties.definition import Property, runs
from properties.fuzz.repeatable import require_same
from properties.fuzz.robustness import is_robust, is_slight, loss_per_click, survives_in_expectation
from properties.price_model import look_at_prices
from properties.solver import drop_words
from properties.verdicts import Counterexample

_MOST_REPEATS, _REPEAT_SECONDS = 40, 0.2
_PRICE_LOOKS = 32  # at each of the two bids
_PLAYS = 10  # that no replay goes without: two runs repeated, checked, told and looked into
_ROBUSTNESS_PLAYS = 24
_LONG = 500  # rounds, from which one pair of changes must do
_ROBUSTNESS_SEEDS = 256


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


def rounds_to_examine(case: Counterexample) -> int:
    """About the least that `examine` plays."""
    seeds = case.expectation.count + 2 * _PRICE_LOOKS if case.expectation else 0
    return case.instance.rounds * (_PLAYS + 2 * seeds)


def examine(
    mechanism: Mechanism, property: Property | None, case: Counterexample, leisure: float = inf
) -> Replayed | None:
    """Replay with every precaution, and explain. This stands before any report of `violated`.

    Run it in a new process. `property` is None for a dropped arm. What the verdict can do without
    is done only if it fits in `leisure` seconds.
    """
    started = time.monotonic()
    mechanism = as_built(mechanism, case.instance)
    first = runs(mechanism, case, case.seed or 0)
    _repeat(mechanism, case, first)
    each = (time.monotonic() - started) / (2 * len(first))  # seconds a play
    repeats = min(_MOST_REPEATS, min(_REPEAT_SECONDS, leisure / 4) / (len(first) * each))
    for _ in range(int(repeats)):  # a short failure could be luck, if the rule hides coins
        _repeat(mechanism, case, first)
    if property is None:
        found = replay(mechanism, case)
        return Replayed(found, drop_words.explain(mechanism, found), None) if found else None
    _require_replayable(mechanism, property, case, first)
    found = property.check(mechanism, case)
    if found is None or not _prices_are_bounded(mechanism, property, found):
        return None
    found = found.against(mechanism)
    explanation, robust = explain(mechanism, property, found), None
    with suppress(Stopped):
        robust = _survives(
            mechanism, property, found, (started + leisure - time.monotonic()) / each
        )
    loss = loss_per_click(property, found, first)
    remarks = [explanation, _on_rounding(property, found, robust, loss), *on_seeds(mechanism)]
    return Replayed(found, "\n\n".join(remarks), robust and not is_slight(found, loss))


def _repeat(mechanism: Mechanism, case: Counterexample, first: tuple[Run, ...]) -> None:
    for before, after in zip(first, runs(mechanism, case, case.seed or 0), strict=True):
        require_same(mechanism, before, after, case.seed or 0)


def _require_replayable(
    mechanism: Mechanism, property: Property, case: Counterexample, played: tuple[Run, ...]
) -> None:
    if property.priced and played[0].prices is None:
        raise InputError(
            f"{mechanism.name} has no price method, so {case.property} cannot be replayed on "
            "it. Add price(self, context, winner), or name another rule."
        )
    unmeasured = property.is_statistical(mechanism) and case.expectation is None
    if unmeasured and not property.trees(mechanism, case, exact.MOST_ROUNDS):
        what = "The clicks are drawn" if property.ex_post else f"{mechanism.name} is randomised"
        raise InputError(
            f"{what}, and one play says nothing of its expectation. "
            "Give the file to `expost audit --instance` instead."
        )


def _prices_are_bounded(mechanism: Mechanism, property: Property, case: Counterexample) -> bool:
    """Whether the bound that a test on seeds put on the prices has held in this process."""
    sampled = case.expectation and not case.expectation.exact
    mechanism = replace(mechanism, in_traffic=property.ex_post is not None)
    if not (sampled and property.priced and mechanism.has_own_random_prices):
        return True
    looks = [replace(case.instance, bids=bids) for bids in case.bid_vectors()] * _PRICE_LOOKS
    if mechanism.in_traffic:
        looks = [traffic.unusual(own, index // 2) for index, own in enumerate(looks)]
    look_at_prices(mechanism, looks)
    return mechanism.price_range is not None or journal.current.stray.distance <= case.allowance()


def _survives(
    mechanism: Mechanism, property: Property, case: Counterexample, plays: float
) -> bool | None:
    if plays < _ROBUSTNESS_PLAYS:
        return None
    if not case.expectation or case.expectation.exact:
        paths = case.expectation.count if case.expectation and property.ex_post else 1
        return is_robust(
            mechanism, property, case, 6 if paths * case.instance.rounds < _LONG else 1
        )
    seeds = int(min(_ROBUSTNESS_SEEDS, plays / 10))  # two plays on each of five cases
    enough = seeds >= _ROBUSTNESS_SEEDS / 8 or not (mechanism.has_coins or property.ex_post)
    return survives_in_expectation(mechanism, property, case, seeds) if enough else None


def _on_rounding(
    property: Property, case: Counterexample, survives: bool | None, loss: float | None
) -> str:
    both, either = ("", "") if property.ex_post else (" and contexts", " or contexts")
    if survives is None:
        remark = "There was no time to see whether it hangs on a tie. `expost replay` does that."
    elif survives:
        remark = f"It survives changes of a millionth to the bids{both}."
    else:
        remark = f"It hangs on a tie or on rounding: a tiny change to the bids{either} undoes it."
    if is_slight(case, loss, share=0.01):
        each = "impression" if case.instance.market.pay_per_impression else "click"
        remark += (
            f"\nThe loss is {loss:.2g} for each {each}. If that is the rule's own rounding, "
            "raise --tolerance."
        )
    return remark


def on_seeds(mechanism: Mechanism) -> list[str]:
    name = None if mechanism.has_coins else seed_like(mechanism.factory)
    if name is None:
        return []
    return [
        f"The rule was taken as deterministic, so this holds for one value of its parameter {name}."
        f"\nIf that seeds its coins, pass --seed-parameter {name} to judge it in expectation."
    ]
