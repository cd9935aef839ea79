"""The verdicts, and the evidence behind `violated`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, Self

from mechanisms.instance import Instance
from mechanisms.protocol import Mechanism

TOLERANCE = 1e-6  # of the highest bid: by default, a loss of that much for each click is rounding
FLOAT_ERROR = 1e-12  # a loss that is rounding under any tolerance


class Verdict(StrEnum):
    VIOLATED = "violated"
    NOT_FOUND = "not-found"
    PROVED = "proved"
    NOT_APPLICABLE = "not-applicable"
    INCONCLUSIVE = "inconclusive"


@dataclass(frozen=True)
class Expectation:
    """A loss of clicks or a gain from lying, measured on `count` seeds from `first` on.

    The interval misses the true mean with chance at most `false_alarm`.
    """

    first: int
    count: int
    estimate: float
    interval: tuple[float, float]
    false_alarm: float


@dataclass(frozen=True)
class Counterexample:
    """An instance on which `property` fails for `agent`, first in `round`.

    monotonicity: the instance holds the lower bid, and `raised_bid` earns fewer clicks.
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
        rests_on_range = self.expectation and self.misreport and mechanism.delta is None
        return replace(
            self,
            rule=mechanism.name,
            parameters=mechanism.parameters,
            resample=mechanism.resample,
            seed_parameter=mechanism.seed_parameter,
            price_range=mechanism.price_range if rests_on_range else None,
        )

    def allowance(self) -> float:
        """The largest loss for each click that is rounding."""
        highest = max(float(self.instance.bids.max()), self.other_bid() or 0)
        return FLOAT_ERROR + (TOLERANCE * highest if self.tolerance is None else self.tolerance)

    def loss_per_click(self) -> float | None:
        """In money, if the violation is."""
        if self.price is not None:
            return self.price - float(self.instance.bids[self.agent])
        clicks = int(self.instance.clicks[:, self.agent].sum())
        return None if self.gain is None else self.gain / max(1, clicks)

    def other_bid(self) -> float | None:
        """The bid that is compared with the agent's own, if the property compares two."""
        return self.misreport if self.property == "epic" else self.raised_bid

    def with_bids(self, own: float, other: float | None) -> Self:
        """The same realisation under another pair of bids, with nothing yet measured on it."""
        case = replace(self, instance=self.instance.with_bid(self.agent, own), expectation=None)
        if self.property == "epic":
            return replace(case, misreport=other, raised_bid=None)
        return replace(case, raised_bid=other)

    def cut(self, round: int) -> Self:
        """Ending with this round."""
        return replace(self, instance=self.instance.prefix(round + 1), round=round)
