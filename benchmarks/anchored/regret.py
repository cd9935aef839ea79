"""Regret against the horizon, in worlds that are hard: `python -m benchmarks.anchored.regret`.

A rule's regret at a horizon is its mean over the worlds, at the gap that is worst for it. The
anchored rule has its defaults. Explore-first has the length that is best with hindsight. The exit
status is 1 if a target is missed.
"""

import math
import sys
from functools import cache
from pathlib import Path

import click
import numpy as np

from benchmarks.anchored import counts
from benchmarks.experiment import target
from expost.experiments.intervals import Estimate, mean, ratio
from expost.plots import drawing
from mechanisms.instance import Floats

POWERS = range(4, 13)
FIGURE = Path(__file__).parents[2] / "docs" / "figures" / "anchored-regret.png"
ANCHORED, EXPLORE_FIRST = "anchored-linucb", "Explore-first, at its best length"
_STEPS = range(-24, 9, 4)  # explore-first tries 2^(step/8)·T^(2/3) rounds, then steps near the best


def worst_cases(power: int, count: int) -> dict[str, Floats]:
    """Each rule's regret in each world, at 10^power rounds."""
    horizon, rng = 10**power, np.random.default_rng([0, power])
    families = [counts.hard_worlds(count, gap, rng) for gap in counts.gaps_down_to(horizon)]
    anchored = [
        counts.anchored(worlds, horizon, worlds.counts(rng), counts.draw_shifts(worlds, rng))
        for worlds in families
    ]

    @cache
    def explore_first(step: int) -> Floats:
        length = round(2 ** (step / 8) * horizon ** (2 / 3))
        plays = (counts.explore_first(w, horizon, w.counts(rng), length) for w in families)
        return max(plays, key=np.mean)

    rough = min(_STEPS, key=lambda step: explore_first(step).mean())
    if rough in (_STEPS[0], _STEPS[-1]):
        raise click.ClickException("Explore-first's best length is at an end. Widen _STEPS.")
    best = min(map(explore_first, range(rough - 3, rough + 4)), key=np.mean)
    return {ANCHORED: max(anchored, key=np.mean), EXPLORE_FIRST: best}


def slope(regrets: dict[int, Floats]) -> Estimate:
    """Of log regret against log T, from 10^6 to 10^12."""
    growth = ratio(regrets[12], regrets[6])
    return Estimate(*(math.log10(value) / 6 for value in (growth.value, growth.low, growth.high)))


def plot(regrets: dict[str, dict[int, Floats]], count: int, path: Path) -> None:
    with drawing.canvas(10, 4.2) as figure:
        whole, scaled = figure.subplots(1, 2)
        for (rule, own), marker in zip(regrets.items(), "ox", strict=True):
            points = np.array([[e.value, e.low, e.high] for e in map(mean, own.values())]).T
            for axes, (value, low, high) in (
                (whole, points),
                (scaled, points / np.sqrt(10.0 ** np.array(POWERS))),
            ):
                axes.plot(POWERS, value, marker=marker, label=rule)
                axes.fill_between(POWERS, low, high, alpha=0.2, linewidth=0)
        whole.set(yscale="log", ylabel="Regret")
        whole.yaxis.set_major_formatter(lambda value, _: f"{value:,.0f}")
        scaled.set(ylim=0, ylabel="Regret ÷ √T")
        digits = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
        for axes in whole, scaled:
            axes.set_xticks(POWERS, [f"10{str(power).translate(digits)}" for power in POWERS])
            axes.set_xlabel("Horizon T (rounds)")
            axes.grid()
        whole.legend()
        scope = f"Mean of {count:,} hard worlds at the worst gap, with 95% bands"
        figure.suptitle(f"Regret against the horizon\n{scope}", fontsize=11)
    drawing.save(figure, path)


@click.command()
@click.option("--worlds", default=10_000, type=click.IntRange(10), help="For each gap and horizon.")
@click.option("--plot", "path", default=FIGURE, type=Path, help="Where the figure goes.")
def main(worlds: int, path: Path) -> None:
    regrets: dict[str, dict[int, Floats]] = {ANCHORED: {}, EXPLORE_FIRST: {}}
    print(f"| T | {ANCHORED}, ÷ √T | {EXPLORE_FIRST}, ÷ √T | Ratio |\n|---|---|---|---|")
    for power in POWERS:
        found = worst_cases(power, worlds)
        for rule, own in found.items():
            regrets[rule][power] = own
        cells = [*(mean(own / 10 ** (power / 2)) for own in found.values()), ratio(*found.values())]
        print(f"| 10^{power} | {' | '.join(map(format, cells))} |", flush=True)
    print(f"| Slope | {' | '.join(format(slope(own)) for own in regrets.values())} | |\n")
    plot(regrets, worlds, path)
    share = regrets[ANCHORED][12].mean() / regrets[EXPLORE_FIRST][12].mean()
    flat = target("Slope from 10^6 to 10^12", slope(regrets[ANCHORED]).value, most=0.58)
    sys.exit(not (target("Share of explore-first's regret at 10^12", share, most=0.5) and flat))


if __name__ == "__main__":
    main()
