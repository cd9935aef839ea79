"""Choose the defaults, on worlds that no result uses: `python -m benchmarks.anchored.tuning`.

Explore-first takes the length with the least regret in 400 other worlds of the paper's kind. The
anchored rule takes the setting with the least regret in hard worlds at 10^12 rounds, among those
with at most 6,500 in the paper's kind and a margin that its regret argument covers.
"""

import math
from itertools import product
from typing import Any

import numpy as np

from benchmarks.anchored import counts
from expost.experiments.design import AGENTS, DIM, Settings
from expost.experiments.intervals import mean

OTHER = Settings(iterations=400, seed=1)
HARD_WORLDS, LONG = 2_000, 10**12
MOST_REGRET, LEAST_MARGIN = 6_500, 1.5


def setting(scale: float, divisor: int, margin: float, size: float, horizon: int) -> dict[str, Any]:
    """`size` is d/n."""
    turns = math.ceil(scale * math.sqrt(size * horizon))
    return {"turns": turns, "side": math.log(1 + horizon) / divisor, "margin": margin}


def regret(worlds: counts.Worlds, horizon: int, parameters: dict[str, Any]) -> float:
    rng = np.random.default_rng(1)
    shifts = counts.draw_shifts(worlds, rng)
    return counts.anchored(worlds, horizon, worlds.counts(rng), shifts, **parameters).mean()


def main() -> None:
    paper, rng = counts.paper_worlds(OTHER), np.random.default_rng(1)
    lengths = {}
    for length in range(1_400, 8_401, 700):
        plays = [
            counts.explore_first(paper, OTHER.rounds, paper.counts(rng), length) for _ in range(10)
        ]
        lengths[length] = mean(np.mean(plays, axis=0))
        print(f"explore-first for {length:,} rounds: {lengths[length]}", flush=True)
    print(f"Best: {min(lengths, key=lambda length: lengths[length].value):,}\n")

    gaps = counts.gaps_down_to(LONG, 0.24)
    hard = [counts.hard_worlds(HARD_WORLDS, gap, rng, close=0.4, poor=0.15) for gap in gaps]
    allowed = {}
    for choice in product((0.5, 1, 1.5), (14, 24, 32, 48, 64, 96), (0.5, 2)):
        usual = regret(paper, OTHER.rounds, setting(*choice, DIM / AGENTS, OTHER.rounds))
        words = "turns {} √(dT/n), side ln T / {}, margin {}:".format(*choice)
        if usual > MOST_REGRET:
            print(f"{words} {usual:,.0f}", flush=True)
            continue
        worst = max(regret(worlds, LONG, setting(*choice, 1, LONG)) for worlds in hard)
        print(f"{words} {usual:,.0f}, and {worst / math.sqrt(LONG):.1f} √T", flush=True)
        if choice[2] > LEAST_MARGIN:
            allowed[words] = worst
    print(f"Best: {min(allowed, key=allowed.__getitem__).rstrip(':')}")


if __name__ == "__main__":
    main()
