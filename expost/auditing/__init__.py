"""`expost.audit`: give it a rule, get a counterexample or a statement of what was searched."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import Any

from counterexamples.store import DEFAULT_FOLDER
from expost.auditing.auditor import Auditor
from expost.auditing.request import Request, chosen_properties
from expost.auditing.scoping import Columns, extremes, fixed_by, narrowed
from expost.loading import resolve
from expost.report import Report
from mechanisms.bundled import require_model
from mechanisms.errors import InputError, positive, whole
from mechanisms.instance import Instance
from mechanisms.market import checked_market
from mechanisms.play import MAX_SEED
from mechanisms.protocol import Factory
from properties.expectation import DEFAULT_FALSE_ALARM, MAX_FALSE_ALARM
from properties.fuzz.scope import Scope, price_span
from properties.workers.cluster import capacity
from properties.workers.launcher import Launcher
from properties.workers.worker import Limits

DEFAULT_BUDGET = 30
_PROOF_SECONDS = 60  # under a number of cases


def audit(
    rule: str | Factory,
    *,
    parameters: Mapping[str, Any] | None = None,
    resample: float | None = None,
    seed_parameter: str | None = None,
    properties: str | Sequence[str] | None = None,
    budget: float | None = None,
    cases: int | None = None,
    seed: int = 0,
    agents: int | tuple[int, int] | None = None,
    dim: int | tuple[int, int] | None = None,
    rounds: int | tuple[int, int] | None = None,
    bids: tuple[float, float] | None = None,
    contexts: tuple[float, float] | None = None,
    ad_contexts: bool = False,
    slots: int | None = None,
    slot_weights: Sequence[float] | None = None,
    reverse: bool = False,
    pay_per_impression: bool = False,
    instances: Any = None,
    fixed_bids: Sequence[float] | None = None,
    instance: Instance | str | Path | None = None,
    log: str | Path | None = None,
    shown_column: str | None = None,
    click_column: str | None = None,
    context_columns: Sequence[str] | None = None,
    position_column: str | None = None,
    page_column: str | None = None,
    save: str | Path | None = DEFAULT_FOLDER,
    fresh: bool = False,
    prove: bool = False,
    false_alarm: float = DEFAULT_FALSE_ALARM,
    tolerance: float | None = None,
    price_range: tuple[float, float] | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    hang_seconds: float | None = Limits.hang_seconds,
    memory_mb: float = Limits.memory_mb,
    progress: Callable[[str, float], None] | None = None,
) -> Report:
    """Search for violations of monotonicity, EPIR and EPIC. The options are the command's.

    `rule` is a class or function that builds the rule, a bundled name or `file.py:Name`. With
    `save=None` nothing is saved or recalled. `progress` is told the stage and the share done.
    `instances` is a Hypothesis strategy of the instances to try. The properties in expectation over
    clicks are checked only when `properties` names them.

    Raises InputError for a bad option, and RuleError if the rule misbehaves. That error, and a
    KeyboardInterrupt, carry the results so far as `report`.
    """
    if budget is not None and cases is not None:
        raise InputError("Both a budget and a number of cases were given. Pass one.")
    if cases is None:
        budget = positive("budget", DEFAULT_BUDGET if budget is None else budget)
    mechanism = resolve(rule, parameters, resample, seed_parameter)
    limits = Limits(hang_seconds, memory_mb)
    if price_range is not None:
        mechanism = replace(mechanism, price_range=price_span(price_range))
    market = checked_market(slots, slot_weights, reverse, pay_per_impression)
    columns = Columns(shown_column, click_column, context_columns, position_column, page_column)
    scope = Scope(market=market, ad_contexts=bool(ad_contexts))
    chosen = chosen_properties(properties)
    scope, notes = fixed_by(scope, instance, log, columns, instances, chosen)
    ranges = {"agents": agents, "dim": dim, "rounds": rounds, "bids": bids, "contexts": contexts}
    scope, recallable = narrowed(scope, {**ranges, "fixed_bids": fixed_bids}, tolerance)
    for extreme in extremes(scope):
        require_model(mechanism, extreme)
    request = Request(
        mechanism,
        chosen,
        scope,
        recallable,
        open_ended=rounds is None,
        budget=budget,
        cases=None if cases is None else whole("cases", cases, 1),
        seed=whole("seed", seed, 0, MAX_SEED),
        save=None if save is None else Path(save),
        fresh=fresh or instances is not None,  # a record may lie outside the strategy
        false_alarm=positive("false_alarm", false_alarm, below=MAX_FALSE_ALARM),
        named=rule if isinstance(rule, str) else None,
        notes=notes,
    )
    with (
        capacity(workers, executor, scheduler) as (size, pool),
        Launcher(mechanism.name, [mechanism], limits) as launcher,
    ):
        report = Auditor(
            request, launcher, size, pool, progress or (lambda what, share: None)
        ).run()
    if not prove:
        return report
    from expost.proving.attempts import Question, upgraded  # which imports Z3

    return upgraded(
        report,
        Question(
            mechanism, scope, bids is None, budget or _PROOF_SECONDS, memory_mb, None, workers
        ),
    )
