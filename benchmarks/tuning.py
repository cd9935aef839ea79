"""CPU seconds to each fault that the search may be tuned on: `python -m benchmarks.tuning`.

`--without NAME` leaves a source of cases out, to show whether it helps.
"""

import argparse
import time
from itertools import count
from typing import Any

from benchmarks.rules import BROKEN
from benchmarks.unseen import rules
from mechanisms.bundled import bind
from mechanisms.market import checked_market
from properties.catalogue import PROPERTIES
from properties.fuzz.constants import numbers_in
from properties.fuzz.engine import CHUNK, search_chunks
from properties.fuzz.onset import find_onset, reaching
from properties.fuzz.scope import REACH, Job, Scope
from properties.fuzz.sources import SOURCES


def jobs() -> dict[str, tuple[Any, str, int]]:
    """Each rule's factory, property and slots."""
    half = {m.__name__.rpartition(".")[2]: m for m in rules("tuning") if m.BROKEN}
    found = {name: (m.Rule, m.PROPERTY, m.SLOTS) for name, m in half.items()}
    return found | {entry.name: (entry.factory, entry.property, 1) for entry in BROKEN}


def job_for(factory: Any, property: str, slots: int, seed: int) -> Job:
    mechanism, market = bind(factory), checked_market(slots if slots > 1 else None)
    scope = Scope(market=market, reach=REACH).fitted(numbers_in(mechanism))
    onset = find_onset(Job(mechanism, PROPERTIES[property], scope), None)
    return Job(mechanism, PROPERTIES[property], reaching(scope, onset), seed)


def seconds_to_find(job: Job, most: float) -> float | None:
    started = time.process_time()
    for index in count():
        if search_chunks(job, [(index, CHUNK)]).found:
            return time.process_time() - started
        if time.process_time() - started > most:
            break
    return None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="the rules to try, by default all")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--without", action="append", default=[])
    options = parser.parse_args()
    for source in [s for s in SOURCES if s.__module__.rpartition(".")[2] in options.without]:
        del SOURCES[source]
    for name, rule in jobs().items():
        if name in options.names or not options.names:
            times = [
                seconds_to_find(job_for(*rule, seed), options.seconds)
                for seed in range(options.seeds)
            ]
            print(
                f"{name:32}", *("  miss" if t is None else f"{t:6.2f}" for t in times), flush=True
            )


if __name__ == "__main__":
    main()
