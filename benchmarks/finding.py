"""The share of faults that an audit catches: `python -m benchmarks.finding`.

Every attempt is appended to a file of rows, so an interrupted run resumes. Delete it to start over.
Rules of the held-out half are never named.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.unseen import rules

Row = dict[str, Any]
ROOT, CORES, BUDGET, PROMPT_SECONDS = Path(__file__).resolve().parents[1], 2, 20, 3
# What the command does, with the time of the find. Every release can run it.
AUDIT = """
import json, sys, time, expost
found = []
def progress(stage, share):
    if "shrinking" in stage: found.append(time.time())
(result,) = expost.audit(sys.argv[1], progress=progress, **json.loads(sys.argv[2])).results
case = result.counterexample
row = {"verdict": result.verdict, "rounds": case and case.instance.rounds}
print(json.dumps(row | {"found_at": found[0] if found else None}))
"""


def _python(checkout: Path, *words: object) -> str:
    environment = os.environ | {"PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as empty:
        command = [sys.executable, *map(str, words)]
        return subprocess.run(
            command, cwd=empty, env=environment, capture_output=True, text=True, check=False
        ).stdout


def audit(checkout: Path, module: Any, seed: int) -> Row:
    options = {"properties": module.PROPERTY, "budget": BUDGET, "seed": seed, "workers": CORES}
    options |= {"slots": module.SLOTS} if module.SLOTS > 1 else {}
    started = time.time()
    printed = _python(checkout, "-c", AUDIT, f"{module.__file__}:Rule", json.dumps(options))
    ended, row = time.time(), json.loads(printed or '{"verdict": "error", "found_at": null}')
    found_at = row.pop("found_at")
    return row | {"seconds": ended - started, "after": found_at and ended - found_at}


def plain(module: Any, seed: int) -> Row:
    """One process for each core, in turn, on the CPU clock."""
    seeds = range(CORES * seed, CORES * (seed + 1))
    found = any(_python(ROOT, "-m", "benchmarks.plain", module.__name__, s, BUDGET) for s in seeds)
    return {"verdict": "violated" if found else "not-found"}


def _caught(rows: list[Row]) -> str:
    return f"{sum(row['verdict'] == 'violated' for row in rows)} of {len(rows)}"


def report(rows: list[Row]) -> None:
    for tool in dict.fromkeys(row["tool"] for row in rows):
        own = [row for row in rows if row["tool"] == tool]
        broken, sound = ([row for row in own if row["broken"] == b] for b in (True, False))
        hard = [row for row in broken if row["hard"]]
        print(f"{tool}: caught {_caught(broken)}; hard {_caught(hard)}; accused {_caught(sound)}")
        print(f"  endings: {dict(Counter(row['verdict'] for row in own))}")
        if finds := [row for row in broken if row.get("after")]:
            prompt = sum(row["after"] <= PROMPT_SECONDS for row in finds)
            print(
                f"  {prompt} of {len(finds)} ended within {PROMPT_SECONDS} s of the find", end="; "
            )
            print(f"median command {median(row['seconds'] for row in finds):.1f} s")
    lengths = {
        tool: {
            (r["rule"], r["seed"]): r["rounds"]
            for r in rows
            if r["tool"] == tool and r.get("rounds")
        }
        for tool in ("audit", "earlier")
    }
    if both := lengths["audit"].keys() & lengths["earlier"].keys():
        medians = {tool: median(own[key] for key in both) for tool, own in lengths.items()}
        print(f"Median rounds, over the {len(both)} attempts that both caught: {medians}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--half", choices=["held_out", "tuning"], default="held_out")
    parser.add_argument("--quick", action="store_true", help="the audit alone, on one seed")
    parser.add_argument("--tools", default="audit,hypothesis", help="or earlier, with --earlier")
    parser.add_argument("--earlier", type=Path, help="a checkout of another commit to compare with")
    parser.add_argument("--rows", type=Path, default=Path("finding-rows.jsonl"))
    options = parser.parse_args()
    options.rows.touch()
    rows = [json.loads(line) for line in options.rows.read_text().splitlines()]
    rows = [row for row in rows if row["half"] == options.half]
    done = {(row["tool"], row["rule"], row["seed"]) for row in rows}
    for seed in range(1 if options.quick else 3):
        for number, module in enumerate(rules(options.half)):
            name = module.__name__.rpartition(".")[2] if options.half == "tuning" else number
            for tool in ["audit"] if options.quick else options.tools.split(","):
                applies = tool == "audit" or (
                    module.BROKEN and (tool != "earlier" or module.SLOTS == 1)
                )
                if applies and (tool, name, seed) not in done:
                    checkout = options.earlier if tool == "earlier" else ROOT
                    row = (
                        plain(module, seed)
                        if tool == "hypothesis"
                        else audit(checkout, module, seed)
                    )
                    about = {"half": options.half, "tool": tool, "rule": name, "seed": seed}
                    rows.append(about | {"broken": module.BROKEN, "hard": module.HARD} | row)
                    with options.rows.open("a") as file:
                        print(json.dumps(rows[-1]), file=file)
    report(rows)


if __name__ == "__main__":
    main()
