"""What a search may vary, and the record of what it did try."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from random import Random
from typing import Any

import numpy as np

from mechanisms.errors import InputError, whole
from mechanisms.instance import (
    Floats,
    Instance,
    Levels,
    World,
    checked_bids,
    checked_contexts,
    table,
)
from mechanisms.journal import Stray
from mechanisms.market import PAPER, Market
from mechanisms.protocol import Mechanism
from mechanisms.run import Run
from properties.definition import Property
from properties.expectation import DEFAULT_FALSE_ALARM
from properties.verdicts import FLOAT_ERROR, TOLERANCE, Counterexample

Span = tuple[int, int]
REACH = {"agents": 64, "dim": 16, "rounds": 32_000}  # for a size that the user leaves open
_FURTHER = 2  # times the reach: a larger number in a rule's code is not taken for a size
_CLOSEST = 1e-7  # relative, under any tolerance


def _ends(name: str, value: Any) -> tuple[Any, Any]:
    ends = tuple(value) if isinstance(value, tuple | list) else (value, value)
    if len(ends) != 2:
        raise InputError(f"{name} is {value!r}. Give the least and the most.")
    return ends[0], ends[1]


def span(name: str, value: Any, limit: int) -> Span:
    """A size or a pair of sizes, as an inclusive range."""
    least, most = (whole(name, end, 1, limit) for end in _ends(name, value))
    if least > most:
        raise InputError(f"{name} runs from {least} down to {most}. Put the least first.")
    return least, most


def price_span(value: Any) -> tuple[float, float]:
    low, high = table("price_range", _ends("price_range", value), 1).astype(float).tolist()
    if not low < high:
        raise InputError(
            f"price_range runs from {low} to {high}. Give a lower price, then a higher."
        )
    return low, high


def bid_span(value: Any) -> tuple[float, float]:
    low, high = checked_bids(_ends("bids", value)).tolist()
    if not high > low * (1 + 1e-6):
        raise InputError(f"bids runs from {low} to {high}. Give a lower bid, then a higher one.")
    return low, high


def context_span(value: Any) -> tuple[float, float]:
    low, high = checked_contexts([_ends("contexts", value)])[0].tolist()
    if not low < high:
        raise InputError(f"contexts runs from {low} to {high}. Give a lower end, then a higher.")
    return low, high


def unit_of(highest: float) -> float:
    """The power of ten that plays the part of 1, for numbers up to this."""
    return float(f"1e{math.ceil(math.log10(highest) - 1e-12)}")


@dataclass(frozen=True, eq=False)
class Given:
    """A realisation that the user fixed. The search chooses each click from `least` to `most`.

    A property in expectation over clicks draws from `world` instead, for `world_rounds` rounds.
    """

    contexts: Floats
    least: Levels
    most: Levels
    horizon: int
    labels: tuple[str, ...] | None = None
    bids: Floats | None = None  # where to start
    world: World | None = None
    world_rounds: Span = (1, 1000)

    def clip(self, clicks: Levels) -> Levels:
        rounds = len(clicks)
        return np.minimum(np.maximum(clicks, self.least[:rounds]), self.most[:rounds])

    def levels(self, now: int, agent: int, levels: Iterable[int]) -> list[int]:
        least, most = int(self.least[now, agent]), int(self.most[now, agent])
        return [level for level in levels if least <= level <= most]


@dataclass(frozen=True, eq=False)
class Scope:
    """Inclusive ranges. `onset` is the first round in which a probe saw bids change a winner.

    A loss of at most `tolerance` for each click is rounding. With `instances`, a Hypothesis
    strategy, the cases are its own, and `samples` are some of them. `only` allows one instance.

    Some cases go beyond the usual sizes, up to their `reach`. `constants` are the rule's own.
    If `drawn`, a case is a world, from which its contexts and clicks are drawn.
    """

    agents: Span = (2, 8)
    dim: Span = (1, 4)
    rounds: Span = (1, 1000)
    bids: tuple[float, float] = (0.001, 1.0)
    fixed_bids: Floats | None = None
    given: Given | None = None
    onset: int = 0
    tolerance: float = TOLERANCE
    market: Market = PAPER
    contexts: tuple[float, float] = (0.0, 1.0)
    ad_contexts: bool = False
    instances: Any = None
    samples: tuple[Instance, ...] = ()
    only: Instance | None = None
    reach: Mapping[str, int] = field(default_factory=dict)
    constants: tuple[float, ...] = ()
    drawn: bool = False

    def for_property(self, property: Property) -> "Scope":
        if property.ex_post is None:
            return self
        if self.given and self.given.world:
            dim = self.given.world.theta.shape[1]
            return replace(self, drawn=True, rounds=self.given.world_rounds, dim=(dim, dim))
        return replace(self, drawn=True)

    def widest(self, size: str) -> int:
        """The most "agents", "dim" or "rounds" that any case may have."""
        return int(max(getattr(self, size)[1], self.reach.get(size, 0)))

    def constants_within(self, low: float, high: float) -> list[float]:
        return [number for number in self.constants if low <= number <= high]

    def fitted(self, constants: tuple[float, ...]) -> "Scope":
        """For a rule with these numbers, reaching past those that could be sizes."""
        reach = {
            size: max(
                [most, *(int(1.5 * n) for n in constants if n <= _FURTHER * most and size != "dim")]
            )
            for size, most in self.reach.items()
        }
        return replace(self, constants=constants, reach=reach)

    def narrowed(self, crashed: Instance) -> "Scope | None":
        """With less reach where this instance goes beyond the usual sizes, if it does."""
        sizes = {"agents": crashed.agents, "dim": crashed.dim, "rounds": crashed.horizon}
        usual = {size: getattr(self, size)[1] for size in sizes}
        beyond = [size for size in sizes if usual[size] < sizes[size] <= self.widest(size)]
        less = {size: math.isqrt(usual[size] * sizes[size]) for size in beyond}
        return replace(self, reach={**self.reach, **less}) if less else None

    @cached_property
    def allowance(self) -> float:
        """At least that of any case in scope, so that what exceeds it here does so at replay."""
        fixed = () if self.fixed_bids is None else self.fixed_bids.tolist()
        return self.tolerance * (1 + TOLERANCE) + FLOAT_ERROR * max(self.bids[1], *fixed, 0)

    @cached_property
    def unit(self) -> float:
        return unit_of(self.bids[1])

    @cached_property
    def closest(self) -> float:
        """Two bids this close are one, for a rule's own rounding could put them in either order."""
        low, high = self.bids
        return min(self.tolerance, TOLERANCE * high, (high - low) / 10)

    def distinct(self, first: float, second: float) -> bool:
        return abs(first - second) > max(self.closest, _CLOSEST * max(first, second))

    def holds(self, case: Counterexample) -> bool:
        """Whether the search could have come up with this case."""
        instance, other = case.instance, case.other_bid()
        if self.instances is not None:
            return instance == self.only
        return (
            (instance.market, instance.ad_contexts) == (self.market, self.ad_contexts)
            and self.agents[0] <= instance.agents <= self.widest("agents")
            and self.dim[0] <= instance.dim <= self.widest("dim")
            and instance.rounds <= self.widest("rounds")
            and instance.horizon >= self.rounds[0]
            and self._holds_bids(instance.bids, case, other)
            and self._holds_realisation(instance)
        )

    def _holds_bids(self, bids: Floats, case: Counterexample, other: float | None) -> bool:
        low, high = self.bids
        free = bids.tolist() + ([] if other is None else [other])
        if self.fixed_bids is not None:
            lowered = bids.copy()  # a monotonicity case holds the lower bid, which may be the lie
            lowered[case.agent] = case.raised_bid or bids[case.agent]
            if np.array_equal(bids, self.fixed_bids):
                free = free[len(bids) :]
            elif np.array_equal(lowered, self.fixed_bids):
                free = [bids[case.agent]]
            else:
                return False
        return all(low <= bid <= high for bid in free)

    def _holds_realisation(self, instance: Instance) -> bool:
        given, rounds = self.given, instance.rounds
        if given is None:
            world = instance.world if self.drawn else None
            contexts = (
                instance.contexts if world is None or world.support is None else world.support
            )
            return bool(self.contexts[0] <= contexts.min() <= contexts.max() <= self.contexts[1])
        if self.drawn:
            return instance.world == given.world
        return (
            instance.horizon == given.horizon
            and np.array_equal(instance.contexts, given.contexts[:rounds])
            and np.array_equal(instance.clicks, given.clip(instance.clicks))
        )


@dataclass(frozen=True, eq=False)
class Job:
    """Everything that a worker needs. `false_alarm` is the chance that this job may spend.

    `probes` are runs on seed 0, which the rule must repeat however much it has played since.
    If `exact_only`, no test on seeds may convict.
    """

    mechanism: Mechanism
    property: Property
    scope: Scope = field(default_factory=Scope)
    seed: int = 0
    false_alarm: float = DEFAULT_FALSE_ALARM
    probes: tuple[Run, ...] = ()
    exact_only: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "scope", self.scope.for_property(self.property))

    @cached_property
    def statistical(self) -> bool:
        return self.property.is_statistical(self.mechanism)

    @cached_property
    def repeats_exactly(self) -> bool:
        """Whether a case that fails once is sure to fail again."""
        return not self.statistical or self.exact_only

    def random(self, purpose: str) -> Random:
        return Random(f"{self.seed} {self.property.name} {purpose}")

    def adopt(self, case: Counterexample) -> Counterexample:
        """The case as one of this job's, with nothing yet measured on it."""
        rounded = self.property.priced or self.mechanism.draws
        tolerance = self.scope.tolerance if rounded else None
        return replace(
            case, property=self.property.name, tolerance=tolerance, expectation=None, extra={}
        )


@dataclass
class Tally:
    """`differed` counts the cases in which a change of bid changed a winner; `candidates`, the
    losses under a shared seed that were not confirmed. `spans` has the least and most of each size.
    If `unfinished`, time ran out on a test that was about to show a loss. `rounding` is the largest
    loss for a click that was within the tolerance. A search of single plays counts in `differed`
    the cases in which something was charged. `fails_ex_post` if a search of worlds met a draw on
    which the ex-post property failed."""

    cases: int = 0
    differed: int = 0
    rounds: int = 0
    chunks: int = 0
    candidates: int = 0
    unfinished: bool = False
    fails_ex_post: bool = False
    rounding: float = 0.0
    stray: Stray = field(default_factory=Stray)
    spans: dict[str, Span] = field(default_factory=dict)
    found: Counterexample | None = None

    def cover(self, name: str, least: int, most: int) -> None:
        known = self.spans.get(name, (least, most))
        self.spans[name] = min(known[0], least), max(known[1], most)

    def add(self, other: "Tally") -> None:
        self.cases += other.cases
        self.differed += other.differed
        self.rounds += other.rounds
        self.chunks += other.chunks
        self.candidates += other.candidates
        self.unfinished |= other.unfinished
        self.fails_ex_post |= other.fails_ex_post
        self.rounding, self.stray = max(self.rounding, other.rounding), max(self.stray, other.stray)
        self.found = self.found or other.found
        for name, span in other.spans.items():
            self.cover(name, *span)
