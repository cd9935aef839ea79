"""The families that are searched for against a rule. Each returns its finding, or why it has none.

Rounds are added after a finding to reach the length asked for. They cannot undo it, since a rule
never sees the future.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from expost.auditing import audit
from expost.searching import search
from mechanisms.instance import Instance
from mechanisms.protocol import Factory
from mechanisms.worlds import realise
from properties import monotonicity
from properties.verdicts import Counterexample, Verdict

_SOLVER_SECONDS = 300  # far more than it needs, so that the machine's speed does not pick the model


@dataclass(frozen=True)
class Target:
    """A size that is None is left to the search."""

    rule: str | Factory
    parameters: Mapping[str, Any] | None
    agents: int | None
    dim: int | None
    rounds: int | None
    cases: int


def _followed_by(found: Counterexample, more: Instance) -> Counterexample:
    start = found.instance
    contexts = np.vstack([start.contexts, more.contexts])
    clicks = np.vstack([start.clicks, more.clicks])
    horizon = max(start.horizon, len(clicks))
    return replace(
        found, instance=replace(start, contexts=contexts, clicks=clicks, horizon=horizon)
    )


def bid_pair(rng: Generator, target: Target) -> Counterexample | str:
    ask = partial(
        audit,
        target.rule,
        parameters=target.parameters,
        properties=monotonicity.NAME,
        seed=int(rng.integers(2**32)),
        agents=target.agents,
        dim=target.dim,
        rounds=target.rounds,  # also the horizon, so adding rounds tells the rule nothing new
        save=None,
    )
    (result,) = ask(cases=target.cases, fresh=True).results
    if (found := result.counterexample) is None:
        # The corpus comes second, since it gives every seed the same pair.
        (recalled,) = ask(cases=1).results
        if recalled.counterexample is None:
            return f"{result.explanation} Try more --cases."
        found = replace(recalled.counterexample, extra={"source": "corpus"})
    start = found.instance
    if (spare := (target.rounds or 0) - start.rounds) <= 0:
        return found
    contexts, clicks = rng.random((spare, start.dim)), rng.random((spare, start.agents)) < 0.5
    return _followed_by(found, Instance(start.bids, contexts, clicks))


def dropped_arm(rng: Generator, target: Target) -> Counterexample | str:
    """The solver has no seed, so the seed picks the bids, and the solver the rest."""
    bids = rng.integers(500, 1001, target.agents or 2) / 1000
    ask = partial(
        search,
        target.rule,
        parameters=target.parameters,
        dim=target.dim or 2,
        fixed_bids=bids.tolist(),
        budget=_SOLVER_SECONDS,
    )
    # Best is an early, costly drop on clicks that match their rates. Else any drop will do.
    (result,) = ask(clicks="typical", gap=0.1, max_batches=3 * len(bids)).results
    if result.verdict is Verdict.NOT_FOUND:
        (result,) = ask().results
    if (found := result.counterexample) is None:
        return f"{result.explanation}\n`expost search` has more options."
    start = found.instance
    assert start.world is not None
    if target.rounds is not None and target.rounds < start.rounds:
        return f"The solver's drop takes {start.rounds:,} rounds. Raise --rounds."
    if spare := (target.rounds or 10 * start.rounds) - start.rounds:
        found = _followed_by(found, realise(start.world, start.bids, spare, rng))
    # The command would not give this file, and a simulation can be cut short by the clock.
    kept = {k: v for k, v in found.extra.items() if k not in ("command", "simulation")}
    return replace(found, extra=kept)
