"""Where the time of `expost measure` goes: `python -m benchmarks.measure`.

The rule times its own methods. Their sum is set against the whole command, from its start to its
exit, times the workers. What the clock itself costs inside a method is taken off. The timers
also slow the command: the last column takes their share of its CPU time out of the whole.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

import numpy as np

from properties.workers.pool import cores

BUDGET, CALLS = 30, 300_000
ROOT = Path(__file__).parents[1]
RULES = "examples.learners:LinUCB", "examples.learners:Thompson", "tests.cases.rules.auctions:UCB"
TIMED = """
import functools, os, time
from {module} import {name} as Plain

spent = [0.0, 0]  # seconds, and calls

def timed(method, clock=time.perf_counter):
    @functools.wraps(method)
    def call(*arguments, **keywords):
        started = clock()
        answer = method(*arguments, **keywords)
        spent[0] += clock() - started
        spent[1] += 1
        return answer
    return call

class Rule(Plain):
    def __del__(self):
        with open(f"spent-{{os.getpid()}}", "a") as file:
            print(*spent, file=file)

for name in "__init__", "choose", "price", "observe":
    if hasattr(Plain, name):
        setattr(Rule, name, timed(getattr(Plain, name)))
"""


def cost_of_a_timer() -> tuple[float, float]:
    """Seconds a call: those that it takes for the rule's, and all of them."""
    namespace: dict = {}
    exec(TIMED.format(module="builtins", name="object"), namespace)
    bare = lambda self, context: None  # noqa: E731
    seconds = [
        timeit.timeit("call(0, 0)", timer=time.process_time, number=CALLS, globals={"call": call})
        for call in (bare, namespace["timed"](bare))
    ]
    return namespace["spent"][0] / CALLS, (seconds[1] - seconds[0]) / CALLS


def row(module: str, name: str, workers: int) -> str:
    counted, whole = cost_of_a_timer()
    words = ["timed.py:Rule", f"--budget={BUDGET}", f"--workers={workers}", "--json"]
    command = [sys.executable, "-m", "expost", "measure", *words]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "timed.py").write_text(TIMED.format(module=module, name=name))
        before, environment = os.times(), os.environ | {"PYTHONPATH": str(ROOT)}
        printed = subprocess.check_output(command, cwd=folder, env=environment)
        _, _, user, system, seconds = np.subtract(os.times(), before)
        totals = [path.read_text().split()[-2:] for path in Path(folder).glob("spent-*")]
    spent, calls = np.array(totals, float).sum(axis=0)
    inside = (spent - calls * counted) / (seconds * workers)
    timers = calls * whole / (user + system)
    agents = json.loads(printed)["agents"]
    bids = [len(agent["curve"]) for agent in agents]
    return (
        f"| {name} | {len(agents)} | {min(bids)} to {max(bids)} | {agents[0]['curve_draws']} "
        f"| {min(agent['draws'] for agent in agents)} | {seconds / BUDGET:.2f} "
        f"| {inside:.0%} | {inside / (1 - timers):.0%} |"
    )


def main() -> None:
    workers = int(sys.argv[1]) if sys.argv[1:] else cores()
    print(
        "| Rule | Curves | Bids on each | Draws | Fresh draws | Time ÷ budget | In the rule "
        "| Without the timers |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    for rule in RULES:
        print(row(*rule.split(":"), workers), flush=True)


if __name__ == "__main__":
    main()
