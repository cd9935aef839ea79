"""Playing one instance, and replaying one counterexample."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from counterexamples.format import from_json, load, plain
from counterexamples.replay import Replayed, examine
from expost.loading import locate, resolve
from mechanisms.bundled import BUNDLED, bind
from mechanisms.errors import InputError, whole
from mechanisms.instance import Instance
from mechanisms.play import MAX_SEED, play
from mechanisms.protocol import Factory, Mechanism, accepts
from mechanisms.run import Run
from properties.search.leads import is_statistical
from properties.verdicts import Counterexample
from properties.workers.worker import Limits, Worker


def run(
    rule: str | Factory,
    instance: Instance | Mapping[str, Any] | str | Path,
    *,
    parameters: Mapping[str, Any] | None = None,
    resample: float | None = None,
    seed: int = 0,
) -> Run:
    """Play an instance, in this process. `seed` sets the coins of a randomised rule."""
    given = _opened(instance)
    own = given if isinstance(given, Instance) else given.instance
    return play(resolve(rule, parameters, resample), own, whole("seed", seed, 0, MAX_SEED))


def replay(
    counterexample: Counterexample | Mapping[str, Any] | str | Path,
    rule: str | Factory | None = None,
    *,
    parameters: Mapping[str, Any] | None = None,
) -> Counterexample | None:
    """Replay from scratch. Returns the violation as measured now, or None if it is gone.

    Without `rule`, the counterexample must name a bundled one: a file never runs code.
    """
    case = _opened(counterexample)
    if not isinstance(case, Counterexample):
        raise InputError("That is no counterexample. Pass one, its file, or the file's JSON.")
    replayed = replay_on(mechanism_for(case, rule, parameters or {}), case, Limits())
    return replayed.counterexample if replayed else None


def _opened(item: Any) -> Instance | Counterexample:
    if isinstance(item, Instance | Counterexample):
        return item
    return load(item) if isinstance(item, str | Path) else from_json(plain(item))


def mechanism_for(
    case: Counterexample, rule: str | Factory | None, parameters: Mapping[str, Any]
) -> Mechanism:
    """The rule to replay on. It gets those of the file's parameters that it takes."""
    if rule is None:
        if case.rule not in BUNDLED:
            raise InputError(
                f"The counterexample is about {case.rule!r}, which is not bundled, and a file "
                "never runs code. Name the rule yourself: --rule path/to/file.py:Name."
            )
        return bind(case.rule, {**case.parameters, **parameters}, case.resample)
    factory, name = locate(rule)
    known = BUNDLED.get(factory, None) if isinstance(factory, str) else factory
    kept = {key: value for key, value in case.parameters.items() if known and accepts(known, key)}
    return bind(factory, {**kept, **parameters}, case.resample, name)


def replay_on(mechanism: Mechanism, case: Counterexample, limits: Limits) -> Replayed | None:
    if is_statistical(mechanism, case.property) and case.expectation is None:
        raise InputError(
            f"{mechanism.name} is randomised, and one play says nothing of its expectation. "
            "Give the file to `expost audit --instance` instead."
        )
    with Worker(mechanism.name, mechanism, limits) as worker:
        return worker.call(examine, case)
