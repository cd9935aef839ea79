"""`expost.measure`: what a lie earns each agent in ordinary traffic."""

import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from counterexamples.store import DEFAULT_FOLDER
from expost.auditing import DEFAULT_BUDGET
from expost.auditing.records import Keeper
from expost.auditing.scoping import Columns
from expost.loading import resolve
from expost.measuring.measurer import Measurer
from expost.measuring.results import Measurement
from expost.measuring.sampling import Time
from expost.measuring.setting import Sizes, setting
from mechanisms.errors import ExpostError, InputError, RuleError, positive, whole
from mechanisms.instance import Instance, World
from mechanisms.market import checked_market
from mechanisms.play import MAX_SEED
from mechanisms.protocol import Factory
from properties.workers.cluster import capacity
from properties.workers.launcher import Launcher
from properties.workers.worker import Limits


def measure(
    rule: str | Factory,
    *,
    parameters: Mapping[str, Any] | None = None,
    resample: float | None = None,
    seed_parameter: str | None = None,
    world: Instance | World | Mapping[str, Any] | str | Path | None = None,
    log: str | Path | None = None,
    shown_column: str | None = None,
    click_column: str | None = None,
    context_columns: Sequence[str] | None = None,
    position_column: str | None = None,
    page_column: str | None = None,
    fixed_bids: Sequence[float] | None = None,
    rounds: int | None = None,
    agent: int | str | None = None,
    budget: float | None = None,
    draws: int | None = None,
    seed: int = 0,
    agents: int | None = None,
    dim: int | None = None,
    bids: tuple[float, float] | None = None,
    contexts: tuple[float, float] | None = None,
    ad_contexts: bool = False,
    slots: int | None = None,
    slot_weights: Sequence[float] | None = None,
    reverse: bool = False,
    pay_per_impression: bool = False,
    save: str | Path | None = DEFAULT_FOLDER,
    workers: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    hang_seconds: float | None = Limits.hang_seconds,
    memory_mb: float = Limits.memory_mb,
    progress: Callable[[str, float], None] | None = None,
) -> Measurement:
    """Estimate each agent's best bid and its gain, the others being truthful.

    The options are the command's. `rule` is as for `audit`. `save` is where an instance on which
    the rule misbehaves is kept.

    Raises InputError for a bad option, and RuleError if the rule misbehaves. That error, and a
    KeyboardInterrupt, carry the results so far as `report`, if there are any.
    """
    if budget is not None and draws is not None:
        raise InputError("Both a budget and a number of draws were given. Pass one.")
    if draws is None:
        budget = positive("budget", DEFAULT_BUDGET if budget is None else budget)
    else:
        draws = whole("draws", draws, 3)
    seed, limits = whole("seed", seed, 0, MAX_SEED), Limits(hang_seconds, memory_mb)
    mechanism = resolve(rule, parameters, resample, seed_parameter)
    own = setting(
        mechanism,
        checked_market(slots, slot_weights, reverse, pay_per_impression),
        world,
        log,
        Columns(shown_column, click_column, context_columns, position_column, page_column),
        Sizes(fixed_bids, bids, rounds, agents, dim, contexts, bool(ad_contexts)),
        agent,
        seed,
    )
    with (
        capacity(workers, executor, scheduler) as (size, elsewhere),
        Launcher(mechanism.name, [mechanism], limits) as launcher,
    ):
        clock = Time(budget, time.monotonic())
        measurer = Measurer(own, clock, draws, progress or (lambda what, share: None))
        try:
            measurer.run(launcher, size, elsewhere)
        except (ExpostError, KeyboardInterrupt) as error:
            if isinstance(error, RuleError):
                keeper = Keeper(mechanism, None if save is None else Path(save))
                keeper.keep_cause(error)
                for note in keeper.notes:
                    error.add_note(note)
            found = measurer.result("It was cut short.")
            error.report = found if found.agents else None  # type: ignore[union-attr]
            raise
    return measurer.result()
