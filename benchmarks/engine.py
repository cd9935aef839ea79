"""What the audit itself costs, and how the paper's rules fall: `python -m benchmarks.engine`.

Name parts to run only those: share, scaling, memory, paper.
"""

import sys
import time
from copy import deepcopy
from dataclasses import replace
from functools import partial, wraps
from itertools import count
from statistics import median
from types import SimpleNamespace
from typing import Any

import psutil

import expost
from benchmarks.rules import BROKEN, SOUND, Entry
from mechanisms import journal
from mechanisms.bundled import bind
from properties.catalogue import PROPERTIES
from properties.fuzz.engine import CHUNK, search_chunks
from properties.fuzz.onset import find_onset, reaching
from properties.fuzz.scope import Job

Tape = tuple[Any, Any, list[tuple[str, Any]]]
FRESH: dict[str, Any] = {"fresh": True, "save": None, "properties": "monotonicity"}


def _recording(factory: Any, tapes: list[Tape]) -> Any:
    """The same rule, noting every call that is made to it."""

    @wraps(factory, updated=())
    def build(*arguments: Any, **keywords: Any) -> Any:
        calls: list[tuple[str, Any]] = []
        tapes.append((*deepcopy((arguments, keywords)), calls))
        rule = factory(*arguments, **keywords)

        def noted(name: str, *given: Any) -> Any:
            calls.append((name, (given[0].copy(), *given[1:])))
            return getattr(rule, name)(*given)

        names = [name for name in ("choose", "price", "observe") if hasattr(rule, name)]
        return SimpleNamespace(**{name: partial(noted, name) for name in names})

    return build


def _tapes(job: Job, entry: Entry, index: int) -> list[Tape]:
    """A chunk's calls. They serve once, since playing them uses up the coins."""
    tapes: list[Tape] = []
    search_chunks(replace(job, mechanism=bind(_recording(entry.factory, tapes))), [(index, CHUNK)])
    return tapes


def _bare_seconds(factory: Any, tapes: list[Tape]) -> float:
    started = time.process_time()
    for arguments, keywords, calls in tapes:
        rule = factory(*arguments, **keywords)
        for name, given in calls:
            getattr(rule, name)(*given)
    return time.process_time() - started


def _split(entry: Entry, seconds: float) -> tuple[float, float]:
    """CPU seconds of the rule's own calls, made again with no engine, and of the whole search."""
    job = Job(bind(entry.factory), PROPERTIES[entry.property])
    job = replace(job, scope=reaching(job.scope, find_onset(job, None)))
    inside = sampled = whole = 0.0

    def search(index: int) -> tuple[float, bool]:
        started = time.process_time()
        found = search_chunks(job, [(index, CHUNK)]).found
        return time.process_time() - started, found is not None

    for index in count():
        spent, found = search(index)
        whole += spent
        if index % 5 == 0:  # recording is slow, so a sample of the chunks stands for all
            # A machine's speed drifts, so both are timed twice, in turn, and the quicker counts.
            bare = _bare_seconds(entry.factory, _tapes(job, entry, index))
            sampled += min(spent, search(index)[0])
            inside += min(bare, _bare_seconds(entry.factory, _tapes(job, entry, index)))
        if found or whole > seconds:
            break
    return whole * inside / sampled, whole


def share(seconds: float = 20) -> None:
    journal.current = journal.Journal(bytearray(journal.SIZE))  # as in a worker
    splits = {entry.name: _split(entry, seconds) for entry in BROKEN + SOUND}
    inside, whole = map(sum, zip(*splits.values(), strict=True))
    print(f"Time inside the rules: {inside / whole:.1%} of {whole:.0f} CPU seconds.")
    print(", ".join(f"{n} {own / all:.0%}" for n, (own, all) in splits.items() if all > 0.3))


def scaling(seconds: float = 10) -> None:
    def cases(workers: int) -> int:
        report = expost.audit("monotone-elinucb-s", budget=seconds, workers=workers, **FRESH)
        return int(report.results[0].details["cases"])

    # A machine's speed drifts, so the two take turns.
    pairs = [(cases(2), cases(1)) for _ in range(8)]
    two, one = map(sum, zip(*pairs, strict=True))
    each = ", ".join(f"{both / alone:.2f}" for both, alone in pairs)
    print(f"Cases by two workers over one: {two / one:.2f} in all, and by turns {each}.")


def memory() -> None:
    for seconds in 6, 60:
        peaks = [0]

        def watch(what: str, done: float, peaks: list[int] = peaks) -> None:
            family = psutil.Process(), *psutil.Process().children(recursive=True)
            peaks.extend(process.memory_info().rss for process in family)

        expost.audit("monotone-elinucb-sb", budget=seconds, progress=watch, **FRESH)
        print(f"The largest process in {seconds} s: {max(peaks) / 2**20:.0f} MB.")


class _Found(Exception):
    pass


def _seconds_to_fall(rule: str, seed: int) -> float | None:
    """Wall time until shrinking starts, under the default budget."""
    started = time.monotonic()

    def watch(what: str, done: float) -> None:
        if "shrinking" in what:
            raise _Found

    try:
        expost.audit(rule, seed=seed, workers=2, progress=watch, fresh=True, save=None)
    except _Found:
        return time.monotonic() - started
    return None


def paper_rules() -> None:
    print("| Rule | Seeds of ten | Median seconds | Slowest |\n|---|--:|--:|--:|")
    for rule in "elinucb-s", "elinucb-sb", "suplinucb-s":
        times = [own for seed in range(10) if (own := _seconds_to_fall(rule, seed))]
        print(f"| `{rule}` | {len(times)} | {median(times):.1f} | {max(times):.1f} |", flush=True)


if __name__ == "__main__":
    parts = {"memory": memory, "scaling": scaling, "share": share, "paper": paper_rules}
    # Memory goes first: the other parts leave this process large, and workers are forked from it.
    for part in sorted(sys.argv[1:] or parts, key=lambda name: name != "memory"):
        parts[part]()
