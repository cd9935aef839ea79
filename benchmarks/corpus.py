"""Rebuild the corpus of monotonicity and EPIC counterexamples from the audit's own findings.

python -m benchmarks.corpus [NAME...]

Seeds are tried in turn until a finding lies inside the paper's model. A later engine may find
other cases, so read the diff, and bring docs/claims.md in step with `python -m benchmarks.claims`.
"""

import json
import subprocess
import sys
import tempfile
from dataclasses import replace

import numpy as np

from counterexamples.format import dumps, from_json, to_json
from counterexamples.replay import replay
from counterexamples.store import CORPUS, write_atomically
from mechanisms.bundled import bind
from properties.catalogue import PROPERTIES
from properties.fuzz.confirmation import confirm
from properties.fuzz.scope import Job
from properties.verdicts import Counterexample
from tests.transcription import Transcription

CLEAR = 1e-6  # the least gap of a comparison that is no tie
FAINT = 0.01  # stands in for a zero context, on which every score ties
SEEDS, CASES = 20, 50_000
_ON = "--instance counterexamples/corpus/monotonicity-"
AUDITS = {
    "monotonicity-linucb": "linucb",
    "monotonicity-elinucb-s": "elinucb-s",
    "monotonicity-elinucb-sb-small": "elinucb-sb --param batch_size=2",
    "monotonicity-elinucb-sb-running": (
        "elinucb-sb --param batch_size=2 --param average=running --dim 1"
    ),
    "monotonicity-elinucb-sb": "elinucb-sb",
    "monotonicity-suplinucb-s-small": "suplinucb-s --param alpha=1",
    "monotonicity-suplinucb-s": "suplinucb-s",
    "epic-m-elinucb-sb": f"m-elinucb-sb {_ON}elinucb-sb.json",
    "epic-m-suplinucb-s": f"m-suplinucb-s {_ON}suplinucb-s.json",
}


def audited(command: str) -> Counterexample | None:
    with tempfile.TemporaryDirectory() as folder:
        words = [sys.executable, "-m", *command.split(), "--save", folder, "--json"]
        done = subprocess.run(words, stdout=subprocess.PIPE, cwd=CORPUS.parents[1])
    document = json.loads(done.stdout)["results"][0]["counterexample"]
    found = document and from_json(document)
    return found if isinstance(found, Counterexample) else None


def into_the_model(case: Counterexample) -> tuple[Counterexample, list[str]]:
    """Whole batches and no zero context. Also returns what was changed, in words."""
    instance, size, changes = case.instance, case.parameters.get("batch_size", 1), []
    contexts, clicks = instance.contexts.copy(), instance.clicks
    if (zero := ~contexts.any(axis=1)).any():
        contexts[zero] = FAINT
        changes.append(f"each 0 of a zero context became {FAINT}")
    if more := -instance.rounds % size:
        contexts, clicks = (
            np.pad(rows, ((0, more), (0, 0)), "edge") for rows in (contexts, clicks)
        )
        changes.append(f"its last round was repeated up to {len(clicks)} rounds, whole batches")
    horizon = instance.horizon + -instance.horizon % size
    if horizon not in (instance.horizon, len(clicks)):
        changes.append(f"its horizon went from {instance.horizon} to {horizon}, whole batches")
    if case.property == "epic" and (more := horizon - len(clicks)):  # EPIC is about the total
        contexts = np.pad(contexts, ((0, more), (0, 0)), "edge")
        clicks = np.pad(clicks, ((0, more), (0, 0)))
        changes.append(f"rounds without clicks fill it up to its horizon of {horizon}")
    padded = replace(instance, contexts=contexts, clicks=clicks, horizon=horizon)
    return replace(case, instance=padded), changes


def measured(case: Counterexample) -> Counterexample | None:
    """Padding changes a gain, so a test in expectation starts over, on seeds not yet used."""
    mechanism, mean = bind(case.rule, case.parameters), case.expectation
    if mean is None:
        return replay(mechanism, case)
    return confirm(
        Job(mechanism, PROPERTIES[case.property]), case, mean.first + mean.count, mean.false_alarm
    )


def has_tie(case: Counterexample) -> bool:
    paper = Transcription(to_json(case))
    for bid in case.instance.bids[case.agent], case.other_bid():
        paper.winners(case.instance.with_bid(case.agent, bid).bids.tolist())
    return paper.closest < CLEAR


def rebuild(name: str) -> bool:
    property = name.partition("-")[0]
    for seed in range(SEEDS):
        command = f"expost audit {AUDITS[name]} --property {property} --fresh"
        command += f" --cases {CASES} --seed {seed}"
        found = audited(command)
        if found:
            case, changes = into_the_model(found)
            found = None if has_tie(case) else measured(case)
        print(f"{command}: {f'{found.instance.rounds} rounds' if found else 'no use'}", flush=True)
        if found:
            extra = {"command": command} | ({"then": changes} if changes else {})
            write_atomically(CORPUS / f"{name}.json", dumps(to_json(replace(found, extra=extra))))
            return True
    return False


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(AUDITS):
        sys.exit(f"There is no entry {min(unknown)}. Use one of: {', '.join(AUDITS)}.")
    missing = [name for name in sys.argv[1:] or AUDITS if not rebuild(name)]
    sys.exit(f"Nothing was found for {', '.join(missing)}." if missing else 0)
