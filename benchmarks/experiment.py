"""The experiment's speed and memory: `python -m benchmarks.experiment [--full]`.

Times are CPU seconds unless they say otherwise. The exit status is 1 if a target is missed.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from resource import RUSAGE_CHILDREN, getrusage

import click
import psutil
from mabwiser.mab import MAB, LearningPolicy

from expost.experiments import design
from expost.experiments.design import Settings
from expost.experiments.simulators import Draws, as_written, simulated

WORLDS = 5
_SIMULATED = (design.M_REG, design.EXPLORE_FIRST, *design.RESAMPLED, design.batched(1))


@dataclass(frozen=True)
class Cost:
    wall: float
    cpu: float
    megabytes: float  # the peak of all its processes together, counting shared pages in each


def seconds(work: Callable[[], object]) -> float:
    start = time.thread_time()  # BLAS's spinning threads would count against MABWiser
    work()
    return time.thread_time() - start


def mabwiser_online(drawn: Draws) -> None:
    """One prediction and one update a round, as an auction needs them."""
    agents, contexts = list(range(len(drawn.bids))), drawn.support[drawn.users]
    bandit = MAB(agents, LearningPolicy.LinUCB(alpha=1))
    bandit.fit(agents, drawn.clicks[0].astype(int), contexts[:1].repeat(len(agents), axis=0))
    for context, clicks in zip(contexts[:, None], drawn.clicks, strict=True):
        winner = bandit.predict(context)
        bandit.partial_fit([winner], [int(clicks[winner])], context)


def speeds() -> bool:
    settings, short = Settings(), 2_000
    rules = {name: design.lineup(settings)[name] for name in _SIMULATED}
    for mechanism in rules.values():
        simulated(mechanism, settings.realisation(0, 10)[1])  # compiling is not timed
    spent = dict.fromkeys(rules, 0.0)
    written, theirs = dict(spent), 0.0
    for world in range(WORLDS):  # interleaved, so that a busy moment slows every side
        whole, start = settings.realisation(world)[1], settings.realisation(world, short)[1]
        theirs += seconds(partial(mabwiser_online, start)) / short
        for name, mechanism in rules.items():
            spent[name] += seconds(partial(simulated, mechanism, whole)) / settings.rounds
            written[name] += seconds(partial(as_written, mechanism, start)) / short
    print(f"MABWiser's LinUCB, online: {WORLDS / theirs:,.0f} rounds a second")
    for name, each in spent.items():
        print(
            f"{name:30}{WORLDS / each:13,.0f} a second{theirs / each:8,.0f} x MABWiser"
            f"{written[name] / each:6,.0f} x the reference rule"
        )
    return target("Slowest simulator over MABWiser", theirs / max(spent.values()), least=300)


def command(*options: object) -> Cost:
    def cpu() -> float:
        usage = getrusage(RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    with tempfile.TemporaryDirectory() as out:
        words = [sys.executable, "-m", "expost", "experiment", "--out", out, *map(str, options)]
        began, before, peak = time.monotonic(), cpu(), 0
        with psutil.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            while process.poll() is None:
                with suppress(psutil.Error):
                    family = process, *process.children(recursive=True)
                    peak = max(peak, sum(member.memory_info().rss for member in family))
                time.sleep(0.05)
    if process.returncode:
        raise click.ClickException(f"{' '.join(words)} exited with {process.returncode}.")
    cost = Cost(time.monotonic() - began, cpu() - before, peak / 2**20)
    print(
        f"expost experiment {' '.join(words[6:]):50}"
        f"{cost.wall:6.1f} s wall{cost.cpu:7.1f} s CPU{cost.megabytes:6.0f} MB"
    )
    return cost


def scaling() -> bool:
    def one_world(rounds: int) -> float:
        return command("--iterations", 1, "--rounds", rounds).cpu

    # Starting up and drawing cost the same at any size, and would hide a worse than linear time.
    fixed = statistics.median(one_world(100) for _ in range(3))
    growth = (one_world(10**7) - fixed) / (
        statistics.median(one_world(10**6) for _ in range(3)) - fixed
    )
    few, many = (command("--iterations", n, "--rounds", 10**5, "--workers", 2) for n in (10, 100))
    linear = target("Time at ten times the rounds", growth, most=13)
    flat = target("Memory at ten times the iterations", many.megabytes / few.megabytes, most=1.1)
    return linear and flat


def full_size() -> bool:
    cost = command("--workers", 2)
    quick = target("Wall seconds of the full experiment", cost.wall, most=300)
    return target("Its megabytes", cost.megabytes, most=2048) and quick


def target(what: str, value: float, least: float = 0, most: float = float("inf")) -> bool:
    met, bound = least <= value <= most, f"at least {least}" if least else f"at most {most}"
    print(f"{what}: {value:,.2f} ({bound}: {'met' if met else 'MISSED'})\n", flush=True)
    return met


@click.command()
@click.option("--full", is_flag=True, help="Also time the experiment at the paper's size.")
def main(full: bool) -> None:
    sys.exit(not all([speeds(), scaling(), not full or full_size()]))


if __name__ == "__main__":
    main()
