"""The verdicts, and the evidence behind `violated`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, Self

import numpy as np

from mechanisms.instance import Floats, Instance
from mechanisms.protocol import Mechanism

TOLERANCE = 1e-6  # of the highest bid: by default, a loss of that much for each click is rounding
FLOAT_ERROR = 1e-12  # of the highest bid: a loss that is rounding under any tolerance


class Verdict(StrEnum):
    VIOLATED = "violated"
    NOT_FOUND = "not-found"
    PROVED = "proved"
    NOT_APPLICABLE = "not-applicable"
    INCONCLUSIVE = "inconclusive"


@dataclass(frozen=True)
class Expectation:
    """A loss of clicks or a gain from lying, measured on `count` seeds from `first` on.

    The interval misses the true mean with chance at most `false_alarm`. If it is `exact`, it was
    summed over `count` paths of the draws instead.
    """

    first: int
    count: int
    estimate: float
    interval: tuple[float, float]
    false_alarm: float
    exact: bool = False


@dataclass(frozen=True)
class Counterexample:
    """An instance on which `property` fails for `agent`, first in `round`.

    monotonicity: the instance holds the lower bid, and `raised_bid` earns fewer clicks (in a
    reverse auction, more).
    epir: a click costs `price`, more than the bid, on the coins of `seed`.
    epic: the instance holds the true value, and bidding `misreport` earns `gain` more.
    optimal-arm: `agent` is dropped, which costs `regret_per_round` in the instance's world.
    `tolerance` and `price_range` are what it was judged under, and `extra` holds any further keys
    of its file.
    """

    property: str
    instance: Instance
    agent: int
    round: int
    rule: str = ""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    resample: float | None = None
    raised_bid: float | None = None
    price: float | None = None
    seed: int | None = None
    misreport: float | None = None
    gain: float | None = None
    regret_per_round: float | None = None
    expectation: Expectation | None = None
    extra: Mapping[str, Any] = field(default_factory=dict)
    seed_parameter: str | None = None
    tolerance: float | None = None
    price_range: tuple[float, float] | None = None

    def against(self, mechanism: Mechanism) -> Self:
        """The same evidence, under this rule's name."""
        rests_on_range = self.expectation and not self.expectation.exact and mechanism.delta is None
        return replace(
            self,
            rule=mechanism.name,
            parameters=mechanism.parameters,
            resample=mechanism.resample,
            seed_parameter=mechanism.seed_parameter,
            price_range=mechanism.price_range if rests_on_range else None,
        )

    def highest_bid(self) -> float:
        return max(float(self.instance.bids.max()), self.other_bid() or 0)

    def allowance(self) -> float:
        """The largest loss of money for each click that is rounding."""
        if self.tolerance is None:
            return (TOLERANCE + FLOAT_ERROR) * self.highest_bid()
        return self.tolerance * (1 + TOLERANCE) + FLOAT_ERROR * self.highest_bid()

    def allowance_in_chance(self) -> float:
        """The same for the chance of a click, which a rule may compute in float32."""
        return min(TOLERANCE, self.allowance() / self.highest_bid())

    def occasions(self) -> int:
        """The rounds in which the agent could be clicked or charged."""
        if self.instance.market.pay_per_impression:
            return self.instance.rounds
        return int(np.count_nonzero(self.instance.clicks[:, self.agent]))

    def other_bid(self) -> float | None:
        """The bid that is compared with the agent's own, if the property compares two."""
        return self.raised_bid if self.misreport is None else self.misreport

    def bid_vectors(self) -> list[Floats]:
        """The bids of each run."""
        own, other = self.instance.bids, self.other_bid()
        if other is None:
            return [own]
        moved = own.copy()
        moved[self.agent] = other
        return [own, moved]

    def with_bids(self, own: float, other: float | None) -> Self:
        """The same realisation under another pair of bids, with nothing yet measured on it."""
        case = replace(self, instance=self.instance.with_bid(self.agent, own), expectation=None)
        if self.misreport is None:
            return replace(case, raised_bid=other)
        return replace(case, misreport=other, raised_bid=None)

    def cut(self, round: int) -> Self:
        """Ending with this round."""
        return replace(self, instance=self.instance.prefix(round + 1), round=round)
