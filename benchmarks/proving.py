"""How many rules the prover proves: `python -m benchmarks.proving PART`.

held_out, tuning: the sound rules of that half. Those of the held-out half are never named.
crosshair: the baseline, on the held-out half. It needs `pip install crosshair-tool`.
broken: each broken rule of the other benchmarks, at the size of its witness.
"""

import json
import pkgutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks import unseen
from benchmarks.rules import BROKEN
from benchmarks.rules.witnesses import WITNESSES
from expost.proving.attempts import Question, attempt
from mechanisms.bundled import bind
from mechanisms.market import checked_market
from properties.catalogue import PROPERTIES
from properties.fuzz.scope import Scope

CROSSHAIR_SECONDS = 15
# Far less than the prover shows: two agents, one dimension and three rounds.
CONTRACT = '''
import inspect
import numpy as np
from rule import REVERSE, SLOTS, Rule

def won(bids, contexts, clicks):
    wanted = inspect.signature(Rule).parameters
    given = {"rng": np.random.default_rng(0), "slot_weights": 1 / np.arange(1, SLOTS + 1)}
    rule, total = Rule(np.array(bids), 1, 3, **{k: given[k] for k in given if k in wanted}), 0
    for x, row in zip(contexts, clicks):
        answer = rule.choose(np.array([x]))
        for agent in answer if SLOTS > 1 else [] if answer is None else [answer]:
            rule.observe(np.array([x]), int(agent), int(row[agent]))
            total += int(row[agent]) * (agent == 0)
    return total

def loss(low: float, high: float, rival: float, x: float, y: float, z: float,
         a: bool, b: bool, c: bool, d: bool, e: bool, f: bool) -> int:
    """
    pre: 0 < low < high <= 1 and 0 < rival <= 1
    pre: 0 <= x <= 1 and 0 <= y <= 1 and 0 <= z <= 1
    post: __return__ <= 0
    """
    runs = [won([bid, rival], (x, y, z), ((a, b), (c, d), (e, f))) for bid in (low, high)]
    return int(runs[1] - runs[0] if REVERSE else runs[0] - runs[1])
'''


def sound_rules(half: str) -> list[Any]:
    package = import_module(f"benchmarks.sound.{half}")
    names = sorted(module.name for module in pkgutil.iter_modules(package.__path__))
    return [import_module(f"{package.__name__}.{name}") for name in names]


def _proved(module: Any) -> tuple[dict[str, str], float]:
    """How each property ended, and the seconds of the whole command."""
    words = ["prove", f"{module.__file__}:Rule", "--json", *["--reverse"] * module.REVERSE]
    words += ["--slots", str(module.SLOTS)] if module.SLOTS > 1 else []
    with tempfile.TemporaryDirectory() as empty:
        started, command = time.monotonic(), [sys.executable, "-m", "expost", *words]
        done = subprocess.run(command, cwd=empty, capture_output=True, text=True, check=False)
    results = json.loads(done.stdout or "{}").get("results", [])
    endings = {
        own["property"]: own.get("failure", {}).get("kind", "other")
        if own["verdict"] == "inconclusive"
        else own["verdict"]
        for own in results
    }
    return endings, time.monotonic() - started


def sound(half: str) -> None:
    rows = []
    for module in sound_rules(half):
        rows.append((module, *_proved(module)))
        if half == "tuning":
            print(f"{module.__name__.rpartition('.')[2]}: {rows[-1][1]}, {rows[-1][2]:.1f} s")
    monotone = [row for row in rows if row[1].get("monotonicity") == "proved"]
    times = [seconds for *_, seconds in monotone]
    print("Monotonicity:", dict(Counter(row[1].get("monotonicity", "error") for row in rows)))
    print(f"The whole command on those: median {median(times):.1f} s, at most {max(times):.1f} s")
    print(f"It ended within 60 s on {sum(seconds <= 60 for seconds in times)} of them")
    for label, some in ("proved monotone", monotone), ("of all", rows):
        for truthful in True, False:
            endings = Counter(row[1].get("epic") for row in some if row[0].TRUTHFUL is truthful)
            print(f"EPIC, {label}, truthful={truthful}: {dict(endings)}")


def _crosshair(module: Any) -> str:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "rule.py").write_text(Path(module.__file__).read_text())
        Path(folder, "contract.py").write_text(CONTRACT)
        words = ["crosshair", "check", "--report_all", "--analysis_kind=PEP316", "contract.py"]
        words += [f"--per_condition_timeout={CROSSHAIR_SECONDS}"]
        said = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=False).stdout
    endings = "Confirmed over all paths", "Not confirmed", "Unable to meet precondition", "error"
    return next((own for own in endings if own in said), "no answer")


def crosshair() -> None:
    with ThreadPoolExecutor(2) as pool:
        print(dict(Counter(pool.map(_crosshair, sound_rules("held_out")))))


def broken() -> None:
    cases = []
    for entry in BROKEN:
        witness = WITNESSES[entry.name]
        cases.append((entry.factory, entry.property, 1, witness.bids, witness.rounds[0][0]))
    for module in *unseen.rules("tuning"), *unseen.rules("held_out"):
        if module.BROKEN:
            own = module.witness()
            cases.append(
                (module.Rule, module.PROPERTY, module.SLOTS, own["bids"], own["contexts"][0])
            )
    endings: Counter[str] = Counter()
    for rule, property, slots, bids, context in cases:
        market = checked_market(slots if slots > 1 else None)
        scope = Scope(agents=(len(bids),) * 2, dim=(len(context),) * 2, market=market)
        question = Question(bind(rule), scope, any_low_bid=True, budget=10, memory_mb=2048)
        (result,) = attempt(question, [PROPERTIES[property]])
        endings[result.details.get("failure", {}).get("kind", str(result.verdict))] += 1
    print(f"{len(cases)} broken rules: {dict(endings)}")


if __name__ == "__main__":
    (part,) = sys.argv[1:]
    {"crosshair": crosshair, "broken": broken}.get(part, lambda: sound(part))()
