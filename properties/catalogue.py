"""The properties that an audit can check."""

from typing import Protocol

from mechanisms.instance import Floats
from mechanisms.protocol import Mechanism
from mechanisms.run import Run
from properties import epic, epir, monotonicity
from properties.expectation import Sampler
from properties.verdicts import Counterexample


class Property(Protocol):
    def check(self, mechanism: Mechanism, case: Counterexample) -> Counterexample | None: ...


class Comparison(Property, Protocol):
    """A property that compares the runs under two bids of one agent."""

    def stakes(self, agent: int, own: Run, other: Run, /) -> Floats: ...

    def floor(self, case: Counterexample) -> float: ...

    def sampler(self, mechanism: Mechanism, case: Counterexample) -> Sampler: ...


PROPERTIES: dict[str, Property] = {
    monotonicity.NAME: monotonicity,
    epir.NAME: epir,
    epic.NAME: epic,
}
COMPARISONS: dict[str, Comparison] = {monotonicity.NAME: monotonicity, epic.NAME: epic}
NEED_PRICES = (epir.NAME, epic.NAME)
