"""How many faults each tool finds, how soon, and how small: `python -m benchmarks.finding`.

Every attempt is appended to a file of rows, so an interrupted run resumes. Delete it to start over.
"""

import argparse
import json
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import expost
from benchmarks import plain
from benchmarks.finding_report import draw, tables
from benchmarks.rules import BROKEN, SOUND, Entry
from mechanisms.bundled import bind
from properties.catalogue import PROPERTIES
from properties.fuzz.engine import CHUNK, search_chunks
from properties.fuzz.onset import find_onset, reaching
from properties.fuzz.scope import Job, Scope

Row = dict[str, Any]
CORES = 2


def on_one_core(entry: Entry, seed: int, budget: float) -> Row:
    """The audit's search in this process, on the CPU clock, as the baselines are measured."""
    job = Job(bind(entry.factory), PROPERTIES[entry.property], Scope(), seed, 1e-6 / 8)
    search_chunks(replace(job, mechanism=bind("m-reg")), [(0, 8)])  # lazy imports are start-up
    started = time.process_time()
    job = replace(job, scope=reaching(job.scope, find_onset(job, None)))
    index = 0
    while time.process_time() - started < budget:
        if search_chunks(job, [(index, CHUNK)]).found:
            seconds = time.process_time() - started
            return {"found": seconds <= budget, "seconds": min(seconds, budget)}
        index += 1
    return {"found": False, "seconds": budget}


def whole_audit(entry: Entry, seed: int, budget: float) -> Row:
    """What a user runs: two workers on the wall clock, with shrinking and the final replay."""
    options: Row = {"budget": budget, "seed": seed, "workers": CORES, "fresh": True, "save": None}
    result = expost.audit(entry.factory, properties=entry.property, **options).results[0]
    case = result.counterexample
    return {"found": bool(case), "verdict": result.verdict, "rounds": case and case.instance.rounds}


def attempt(tool: str, entry: Entry, seed: int, budget: float) -> Row:
    if tool == "audit":
        row = whole_audit(entry, seed, budget)
    elif tool == "expost":
        row = on_one_core(entry, seed, budget)
    else:
        row = asdict(plain.attempt(entry, seed, budget, tool))  # type: ignore[arg-type]
    return {"tool": tool, "rule": entry.name, "seed": seed, "budget": budget, **row}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--budget", type=float, default=20)
    parser.add_argument("--tools", default="expost,hypothesis,crosshair,audit")
    parser.add_argument("--rows", type=Path, default=Path("finding-rows.jsonl"))
    parser.add_argument("--plot", type=Path, default=Path("finding.png"))
    options = parser.parse_args()
    options.rows.touch()
    rows = [json.loads(line) for line in options.rows.read_text().splitlines()]
    rows = [row for row in rows if row["budget"] == options.budget and row["seed"] < options.seeds]
    done = {(row["tool"], row["rule"], row["seed"]) for row in rows}
    tools = options.tools.split(",")
    todo = [
        (tool, entry, seed, options.budget)
        for seed in range(options.seeds)
        for entry in BROKEN + SOUND
        for tool in tools
        if (tool, entry.name, seed) not in done and (tool == "audit" or entry in BROKEN)
    ]
    # Attempts on one core run side by side. An audit has the machine to itself.
    for size, wanted in (CORES, False), (1, True):
        with ProcessPoolExecutor(size) as pool:
            futures = [
                pool.submit(attempt, *task) for task in todo if (task[0] == "audit") == wanted
            ]
            for future in futures:
                rows.append(future.result())
                with options.rows.open("a") as file:
                    print(json.dumps(rows[-1]), file=file)
    print(tables(rows))
    draw(rows, options.plot)


if __name__ == "__main__":
    main()
