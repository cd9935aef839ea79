"""How often raising a bid loses clicks in the paper's own random worlds, as recorded.

`python -m benchmarks.frequency` measures it.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from expost.experiments.design import Settings
from mechanisms.bundled import bind
from mechanisms.instance import Instance
from properties import monotonicity
from properties.solver.drop_simulation import wilson
from properties.verdicts import Counterexample
from properties.wording import counted

RECORD = Path(__file__).with_name("frequency.json")


@dataclass(frozen=True)
class Loss:
    """In that world of the experiment, `raised_bid` is first behind in `round`."""

    round: int
    world: int
    agent: int
    raised_bid: float


@dataclass(frozen=True)
class Frequency:
    """Of the raises tried, `differed` changed a winner, `behind` had fewer clicks on some prefix,
    and `behind_at_end` at the horizon. `hit` counts the worlds with a raise that fell behind."""

    rule: str
    parameters: dict[str, Any]
    worlds: int
    rounds: int
    hit: int
    raises: int
    differed: int
    behind: int
    behind_at_end: int
    most_lost: int
    earliest: Loss | None

    def replays(self) -> bool:
        """Whether the reference rule shows the earliest loss, which a simulator may have found."""
        if (loss := self.earliest) is None:
            return True
        _, drawn = Settings(self.worlds, self.rounds).realisation(loss.world, loss.round + 1)
        instance = Instance(drawn.bids, drawn.support[drawn.users], drawn.clicks, drawn.horizon)
        case = Counterexample(
            monotonicity.NAME, instance, loss.agent, loss.round, raised_bid=loss.raised_bid
        )
        return monotonicity.check(bind(self.rule, self.parameters), case) == case

    def __str__(self) -> str:
        low, high = wilson(self.hit, self.worlds)
        text = (
            f"a raise lost clicks in {self.hit} of {self.worlds} of its random worlds "
            f"({low:.1%} to {high:.1%}), at {self.rounds:,} rounds"
        )
        return text + bool(self.hit) * (
            f": {self.behind:,} of {self.raises:,} raises fell behind, by at most "
            f"{counted(self.most_lost, 'click')}, and {self.behind_at_end:,} ended behind"
        )


def recorded() -> dict[str, Frequency]:
    """By the id of the claim."""
    return TypeAdapter(dict[str, Frequency]).validate_json(RECORD.read_bytes())
