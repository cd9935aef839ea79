"""`replay`: replaying one counterexample."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from counterexamples.replay import Replayed, examine
from expost.loading import locate
from expost.running import opened
from mechanisms.bundled import BUNDLED, bind, require_model
from mechanisms.errors import InputError
from mechanisms.protocol import Factory, Mechanism, accepts
from properties.catalogue import PROPERTIES
from properties.verdicts import Counterexample
from properties.workers.launcher import call_once
from properties.workers.worker import Limits


def replay(
    counterexample: Counterexample | Mapping[str, Any] | str | Path,
    rule: str | Factory | None = None,
    *,
    parameters: Mapping[str, Any] | None = None,
) -> Counterexample | None:
    """Replay from scratch. Returns the violation as measured now, or None if it is gone.

    Without `rule`, the counterexample must name a bundled one: a file never runs code.
    """
    case = opened(counterexample)
    if not isinstance(case, Counterexample):
        raise InputError("That is no counterexample. Pass one, its file, or the file's JSON.")
    replayed = replay_on(mechanism_for(case, rule, parameters or {}), case, Limits())
    return replayed.counterexample if replayed else None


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
    located = locate(rule)
    known = BUNDLED.get(located.rule) if isinstance(located.rule, str) else located.rule
    kept = {key: value for key, value in case.parameters.items() if known and accepts(known, key)}
    seed = case.seed_parameter
    if seed is not None and (seed in parameters or not known or not accepts(known, seed)):
        seed = None
    mechanism = located.bind({**kept, **parameters}, case.resample, seed)
    return replace(mechanism, price_range=case.price_range)


def replay_on(mechanism: Mechanism, case: Counterexample, limits: Limits) -> Replayed | None:
    require_model(mechanism, case.instance)
    return call_once(mechanism, limits, examine, PROPERTIES.get(case.property), case)
