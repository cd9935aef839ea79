"""What lying earns in the paper's worlds: `python -m benchmarks.lying`.

The worlds are those of the first seeds, with 7 agents and 1,000 rounds. A gain is *shown* if its
interval lies wholly above zero. The sum of all gains is over every agent's best lie, shown or not.
Its interval adds the agents' own within a world, where they share draws, and their squares across.
"""

import argparse
import math
from pathlib import Path

import expost

LEARNERS = Path(__file__).parents[1] / "examples" / "learners.py"
RULES = {
    "LinUCB, second prices": f"{LEARNERS}:LinUCB",
    "Thompson sampling, second prices": f"{LEARNERS}:Thompson",
    "`m-elinucb-sb`": "m-elinucb-sb",
    "`m-suplinucb-s`": "m-suplinucb-s",
}


def row(rule: str, worlds: int, draws: int) -> list[str]:
    found = [expost.measure(rule, seed=seed, draws=draws) for seed in range(worlds)]
    shown = [(agent, own) for own in found for agent in own.agents if agent.shown]
    agents = [agent for own in found for agent in own.agents]
    utility, gain = sum(own.utility for own in agents), sum(own.gain for own in agents)
    half = math.hypot(*(sum(own.interval[1] - own.gain for own in one.agents) for one in found))
    counts = [
        f"{gain / utility:z.1%} ± {half / utility:.1%}",
        f"{len(shown)} of {len(agents)}",
    ]
    if not shown:
        return [*counts, "-", "-", "-", "-"]
    best, own = max(shown, key=lambda pair: pair[0].gain)
    return [
        *counts,
        f"{best.gain:.1f} ({best.interval[0]:.1f} to {best.interval[1]:.1f})",
        f"{best.utility:.1f}",
        f"{best.best_bid / best.value:.2f}",
        f"{best.lying.revenue / own.truthful.revenue - 1:+.1%}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--worlds", type=int, default=5)
    parser.add_argument("--draws", type=int, default=48)
    options = parser.parse_args()
    print(
        "| Rule | All gains ÷ all utility | Agents with a gain shown | Largest such gain "
        "| That agent's truthful utility | Its best bid ÷ its value | Revenue when it lies |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|")
    for name, rule in RULES.items():
        print(f"| {' | '.join([name, *row(rule, options.worlds, options.draws)])} |", flush=True)


if __name__ == "__main__":
    main()
