"""Ten minutes of search for a lost round: `python -m benchmarks.anchored.audits`.

An audit of a randomised rule reports only a loss in expectation. So each one here fixes the coins,
and a single lost round is then a violation. Phases are short, so that several levels matter. Two
broken variants show that the same audits can fail. The exit status is 1 on any surprise.
"""

import sys
from typing import Any

import click
import numpy as np

import expost
from mechanisms.anchored import AnchoredLinUCB, Phase
from mechanisms.instance import Floats

# The rule's parameters, and the audit's options.
SETTINGS: list[tuple[dict[str, Any], dict[str, Any]]] = [
    ({"turns": 1, "side": 1, "margin": 0.5}, {"agents": (2, 3), "rounds": (20, 70)}),
    ({"turns": 1, "side": 0.25}, {"agents": (2, 3), "rounds": (20, 70)}),
    ({"turns": 1, "side": 4, "margin": 0}, {"agents": (2, 4), "rounds": (30, 130)}),
    ({"turns": 2, "side": 2}, {"agents": (2, 3), "rounds": (100, 400)}),
    ({"turns": 1}, {}),
]


class Fixed(AnchoredLinUCB):
    """The rule on one draw of its shifts, which differs with the sizes so that many are tried."""

    def __init__(self, bids: Floats, dim: int, horizon: int, draw: int = 0, **given: Any) -> None:
        super().__init__(bids, dim, horizon, np.random.default_rng([draw, dim, len(bids)]), **given)


class Roomy(Fixed):
    """Broken: the clip allows twice the room."""

    def freeze(self, theta: Floats) -> Phase:
        phase = super().freeze(theta)
        phase.depths = [self.widened(room) for room in phase.depths]
        phase.anchor_depths = [self.widened(room) for room in phase.anchor_depths]
        return phase

    def widened(self, room: Any) -> Any:
        return 2 * room


class Unclipped(Roomy):
    """Broken: there is no clip."""

    def widened(self, room: Any) -> Any:
        return 2**60


def audit(rule: type, number: int, seconds: float) -> Any:
    parameters, options = SETTINGS[number % len(SETTINGS)]
    report = expost.audit(
        rule,
        parameters=parameters | {"draw": number},
        properties="monotonicity",
        budget=seconds,
        seed=number,
        workers=1,
        save=None,
        **options,
    )
    result = report["monotonicity"]
    cases = result.details.get("cases", 0)
    print(f"{rule.__name__} {parameters} {options}: {result.verdict}, {cases:,} cases", flush=True)
    return result


@click.command()
@click.option("--seconds", default=60.0, help="For each of ten audits.")
def main(seconds: float) -> None:
    numbers = range(2 * len(SETTINGS))
    caught = all(
        any(audit(broken, number, seconds).verdict == "violated" for number in numbers)
        for broken in (Unclipped, Roomy)
    )
    verdicts = {audit(Fixed, number, seconds).verdict for number in numbers}
    sys.exit(not caught or verdicts != {"not-found"})


if __name__ == "__main__":
    main()
