"""`prove`: monotonicity, EPIR and EPIC for every horizon, from the rule's own code."""

import time
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from counterexamples.store import DEFAULT_FOLDER
from expost.auditing import audit
from expost.auditing.scoping import extremes, narrowed
from expost.loading import resolve
from expost.proving.refuting import searched
from expost.report import Report
from mechanisms.bundled import require_model
from mechanisms.errors import positive
from mechanisms.market import checked_market
from mechanisms.protocol import Factory
from properties.fuzz.scope import Scope
from properties.workers.worker import Limits

DEFAULT_BUDGET = 60


def prove(
    rule: str | Factory,
    *,
    parameters: Mapping[str, Any] | None = None,
    resample: float | None = None,
    seed_parameter: str | None = None,
    agents: int | tuple[int, int] | None = None,
    dim: int | tuple[int, int] | None = None,
    bids: tuple[float, float] | None = None,
    contexts: tuple[float, float] | None = None,
    ad_contexts: bool = False,
    slots: int | None = None,
    slot_weights: Sequence[float] | None = None,
    reverse: bool = False,
    pay_per_impression: bool = False,
    budget: float = DEFAULT_BUDGET,
    memory_mb: float = Limits.memory_mb,
    save: str | Path | None = DEFAULT_FOLDER,
    smtlib: str | Path | None = None,
) -> Report:
    """Prove monotonicity, EPIR and EPIC. A result names the sizes for which it is proved.

    Where a proof fails, a short audit looks for a counterexample, and keeps it in `save`.
    `budget` is in seconds, and `smtlib` is a folder for the solver's queries.
    """
    mechanism = resolve(rule, parameters, resample, seed_parameter)
    budget, memory_mb = positive("budget", budget), positive("memory_mb", memory_mb)
    deadline = time.monotonic() + budget
    market = checked_market(slots, slot_weights, reverse, pay_per_impression)
    ranges = {"agents": agents, "dim": dim, "bids": bids, "contexts": contexts}
    scope, _ = narrowed(
        Scope(market=market, ad_contexts=bool(ad_contexts)), {**ranges, "rounds": None}, None
    )
    for extreme in extremes(scope):
        require_model(mechanism, extreme)

    from expost.proving.attempts import Question, attempt  # which imports Z3

    question = Question(mechanism, scope, bids is None, budget, memory_mb, smtlib)
    results = attempt(question)
    terms: dict[str, Any] = {"slot_weights": market.slot_weights, "reverse": reverse, **ranges}
    search = partial(
        audit,
        rule,
        parameters=parameters,
        resample=resample,
        seed_parameter=seed_parameter,
        ad_contexts=ad_contexts,
        pay_per_impression=pay_per_impression,
        memory_mb=memory_mb,
        save=save,
        **terms,
    )
    found = searched(results, search, scope, deadline)
    return Report(mechanism.name, mechanism.parameters, mechanism.resample, tuple(found))
