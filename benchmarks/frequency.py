"""How often a raised bid loses clicks in the paper's random worlds. It rewrites the record.

python -m benchmarks.frequency

In each world of the experiment, each agent in turn raises its bid by 1%, and halfway to 1.
It needs Numba, and takes a few minutes on one core.
"""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from counterexamples.format import dumps
from counterexamples.store import write_atomically
from expost.claims.frequency import RECORD, Frequency, Loss
from expost.experiments.design import Settings
from expost.experiments.simulators import Draws, as_written, has_simulator, simulated
from mechanisms.bundled import bind
from mechanisms.instance import Integers
from mechanisms.protocol import Mechanism

# Rule, parameters, worlds and rounds. ELinUCB ignores its horizon, so shorter runs are prefixes
# of the paper's. The running average has no compiled simulator, hence its smaller size.
PLAN: dict[str, tuple[str, dict[str, Any], int, int]] = {
    "elinucb-s": ("elinucb-s", {}, 200, 100_000),
    "elinucb-sb": ("elinucb-sb", {}, 200, 100_000),
    "elinucb-sb-running": ("elinucb-sb", {"average": "running"}, 60, 10_000),
    "suplinucb-s": ("suplinucb-s", {}, 40, 1_000_000),
}


def winners(mechanism: Mechanism, drawn: Draws) -> Integers:
    if mechanism.name == "elinucb-s":  # ELinUCB-SB in batches of one, where agent 1 goes first
        clicks = np.ascontiguousarray(np.roll(drawn.clicks, -1, axis=1))
        turned = replace(drawn, bids=np.roll(drawn.bids, -1), clicks=clicks)
        batched = bind("elinucb-sb", {**mechanism.parameters, "batch_size": 1})
        return (simulated(batched, turned).shown + 1) % len(drawn.bids)
    return (simulated if has_simulator(mechanism) else as_written)(mechanism, drawn).shown


def measure(rule: str, parameters: dict[str, Any], worlds: int, rounds: int) -> Frequency:
    mechanism, settings = bind(rule, parameters), Settings(worlds, rounds)
    losses: list[Loss] = []
    raises = differed = at_end = most = 0
    for world in range(worlds):
        _, drawn = settings.realisation(world)
        before = winners(mechanism, drawn)
        for agent, bid in enumerate(drawn.bids.tolist()):
            for raised in min(1.0, 1.01 * bid), (1 + bid) / 2:
                bids = drawn.bids.copy()
                bids[agent] = raised
                after = winners(mechanism, replace(drawn, bids=bids))
                raises += 1
                differed += not np.array_equal(before, after)
                stakes = (before == agent).view("i1") - (after == agent).view("i1")
                lost = (stakes * drawn.clicks[:, agent]).cumsum()
                if lost.max() > 0:
                    losses.append(Loss(int((lost > 0).argmax()), world, agent, raised))
                    at_end, most = at_end + int(lost[-1] > 0), max(most, int(lost.max()))
    hit = len({loss.world for loss in losses})
    earliest = min(losses, key=lambda loss: loss.round, default=None)
    counts = hit, raises, differed, len(losses), at_end, most
    return Frequency(rule, parameters, worlds, rounds, *counts, earliest)


def main() -> None:
    record = {}
    for id, plan in PLAN.items():
        found = measure(*plan)
        if not found.replays():
            raise SystemExit(f"The reference rule does not show {found.earliest} of {id}.")
        print(f"{id}: {found}", flush=True)
        record[id] = asdict(found)
    write_atomically(RECORD, dumps(record))


if __name__ == "__main__":
    main()
