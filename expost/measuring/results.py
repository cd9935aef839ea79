"""What a measurement found. Every amount is an expected total over the rounds."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from counterexamples.format import plain
from mechanisms.instance import Instance

Interval = tuple[float, float] | None  # 95%, or None if there were too few draws


@dataclass(frozen=True)
class Point:
    """On an agent's curve. A rule without prices has no utility."""

    bid: float
    clicks: float
    clicks_interval: Interval
    utility: float | None
    utility_interval: Interval


@dataclass(frozen=True)
class Outcome:
    """The value of all clicks, and all payments. In a reverse auction both are negative."""

    welfare: float
    welfare_interval: Interval
    revenue: float | None
    revenue_interval: Interval


@dataclass(frozen=True)
class Fall:
    """Moving from one bid to a more competitive one loses so many `clicks`, on fresh draws."""

    from_bid: float
    to_bid: float
    clicks: float | None
    interval: Interval


@dataclass(frozen=True)
class Agent:
    """`utility` is what the truth gets it. `gain` is what `best_bid` gets it besides, on `draws`
    that had no part in choosing that bid, and `share` is their ratio. `lying` is the outcome then.

    Without prices those are None, and `fall` is the largest that its curve suggested, if any.
    """

    agent: int
    label: str | None
    value: float
    curve: tuple[Point, ...]
    curve_draws: int
    draws: int = 0
    utility: float | None = None
    best_bid: float | None = None
    gain: float | None = None
    interval: Interval = None
    share: float | None = None
    lying: Outcome | None = None
    fall: Fall | None = None

    @property
    def shown(self) -> bool:
        """Whether the interval of its gain, or of its fall in clicks, lies wholly above zero."""
        interval = self.fall.interval if self.fall else self.interval
        return interval is not None and interval[0] > 0


@dataclass(frozen=True, repr=False)
class Measurement:
    """`print(measurement)` shows a table. `instance` holds the world and the true values, and
    `bids` is the range of the lies. `unmeasured` counts the agents for which time ran out."""

    rule: str
    parameters: Mapping[str, Any]
    resample: float | None
    source: str
    instance: Instance
    bids: tuple[float, float]
    agents: tuple[Agent, ...]
    unmeasured: int
    truthful: Outcome | None
    fit: Mapping[str, Any] | None
    notes: tuple[str, ...]

    @property
    def priced(self) -> bool:
        return any(agent.utility is not None for agent in self.agents)

    def to_json(self) -> dict[str, Any]:
        document = {
            "rule": self.rule,
            "parameters": self.parameters,
            "resample": self.resample,
            "source": self.source,
            "rounds": self.instance.rounds,
            "values": self.instance.bids,
            "bids": self.bids,
            "truthful": self.truthful and asdict(self.truthful),
            "agents": [asdict(agent) | {"shown": agent.shown} for agent in self.agents],
            "unmeasured": self.unmeasured,
            "fit": self.fit,
            "notes": self.notes,
        }
        return dict(plain(document))

    def plot(self, path: str | Path) -> None:
        """Draw each agent's utility against its bid, into a .png, .svg or .pdf file."""
        from expost.plots.measurement import draw

        draw(self, Path(path))

    def __repr__(self) -> str:
        from expost.measuring.words import describe

        return describe(self)
