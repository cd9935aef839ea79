"""`search`: Z3 looks for an instance on which ELinUCB drops an optimal agent."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from counterexamples.format import to_json
from counterexamples.store import DEFAULT_FOLDER, record_counterexample
from expost.loading import resolve
from expost.proving.solving import saver
from expost.report import Report, Result
from expost.searching.results import command_for, in_batches, with_drop, without_drop
from mechanisms.errors import InputError, positive, whole
from mechanisms.instance import MAX_AGENTS, MAX_DIM, checked_bids, require_paper_ranges
from mechanisms.play import MAX_SEED
from mechanisms.protocol import Factory, Mechanism
from properties.optimal_arm import PROPERTY, with_simulation
from properties.solver.family import GAP, Family
from properties.solver.step import variant_of
from properties.verdicts import Counterexample, Verdict
from properties.workers.worker import Limits

_MOST_TURNS = 100


@dataclass(frozen=True, repr=False)
class SearchReport(Report):
    """One result for each instance, or one that says why there is none.

    `violated`: a drop was found. `not-found`: Z3 showed that the stated family holds none.
    """

    @property
    def counterexample(self) -> Counterexample | None:
        return self.results[0].counterexample

    @property
    def exit_status(self) -> int:
        """0 if an instance was found, 1 if the family holds none, and 3 if the solver gave up."""
        return {Verdict.VIOLATED: 0, Verdict.NOT_FOUND: 1}.get(self.results[0].verdict, 3)

    def to_json(self) -> dict[str, Any]:
        first = self.counterexample and to_json(self.counterexample)
        return {"counterexample": first, "verdict": self.results[0].verdict, **super().to_json()}


def search(
    rule: str | Factory = "elinucb-sb",
    *,
    parameters: Mapping[str, Any] | None = None,
    agents: int | None = None,
    dim: int = 2,
    clicks: str = "any",
    unit_contexts: bool = False,
    gap: float = GAP,
    fixed_bids: Sequence[float] | None = None,
    count: int = 1,
    max_batches: int | None = None,
    budget: float = 30,
    seed: int = 0,
    memory_mb: float = Limits.memory_mb,
    save: str | Path | None = DEFAULT_FOLDER,
    smtlib: str | Path | None = None,
) -> SearchReport:
    """Find `count` certified instances of linear regret, in as few batches as possible.

    `clicks` is "any" or "typical". The dropped agent leads by at least `gap` on some context.
    `budget` bounds the solver in seconds, and the simulations, from `seed`, may take as long again.
    `save` and `smtlib` are folders for the instances and for the solver's queries.
    """
    mechanism = resolve(rule, parameters)
    bids = None if fixed_bids is None else tuple(checked_bids(fixed_bids, "fixed_bids").tolist())
    if bids:
        require_paper_ranges(np.array(bids), None, name="fixed_bids")
    if agents is None:
        agents = len(bids) if bids else 2
    agents = whole("agents", agents, 1, MAX_AGENTS)
    if bids and len(bids) != agents:
        raise InputError(
            f"fixed_bids has {len(bids)} entries. Give one for each of {agents} agents."
        )
    if clicks not in ("any", "typical"):
        raise InputError(f"clicks is {clicks!r}. Use 'any' or 'typical'.")
    dim, gap = whole("dim", dim, 1, MAX_DIM), positive("gap", gap, below=1, or_zero=True)
    count, seed = whole("count", count, 1), whole("seed", seed, 0, MAX_SEED)
    most = None if max_batches is None else whole("max_batches", max_batches, 1)
    budget, memory_mb = positive("budget", budget), positive("memory_mb", memory_mb)
    variant = variant_of(mechanism)
    if variant is None or mechanism.randomised:
        reason = (
            "The search has no encoding of this rule. It has one of elinucb-s, elinucb-sb and "
            "their repairs, without resampling."
        )
        return _report(mechanism, [Result(PROPERTY, Verdict.INCONCLUSIVE, reason)])

    from properties.solver.drops import Drops  # these import Z3
    from properties.solver.hunt import Hunt
    from properties.solver.session import GaveUp, Session

    alpha, size = float(mechanism.keywords["alpha"]), int(mechanism.keywords.get("batch_size", 1))
    typical = clicks == "typical"
    family = Family(variant, agents, dim, alpha, size, typical, bool(unit_contexts), gap, bids)
    # A lower bound leaves zero only after about α² rounds of the agent's own.
    turns = 8 + math.ceil(min(4 * alpha * alpha / min(size, 10**9), _MOST_TURNS))
    most, drops, reason = most or agents * turns, Drops(family), ""
    with Session(drops, budget, memory_mb, saver(smtlib)) as session:
        hunt = Hunt(session, drops, mechanism)
        try:
            hunt.run(most, count)
        except GaveUp as error:
            reason = str(error)
    details = {
        "family": family.describe(),
        "no_drop_within": hunt.ruled_out,
        "max_batches": most,
        "queries": hunt.queries,
    }
    if not hunt.found:
        return _report(mechanism, [replace(without_drop(hunt, most, reason), details=details)])

    notes, found = [], list(hunt.found)
    if len(found) < count:
        why = reason or f"Z3 found no more within {in_batches(most)}."
        notes.append(f"There are {len(found)} of the {count} instances that you asked for. {why}")
    with Session(mechanism, budget, memory_mb, None) as session:
        try:
            for number, drop in enumerate(found):
                found[number] = session.run(with_simulation, drop, seed)
        except GaveUp as error:
            notes.append(f"The simulations were cut short, but the certificates stand. {error}")
    command = command_for(mechanism, family, count, max_batches, seed)
    results = [with_drop(hunt, drop, command, details) for drop in found]
    return _saved(_report(mechanism, results, notes), mechanism, save)


def _report(mechanism: Mechanism, results: list[Result], notes: Sequence[str] = ()) -> SearchReport:
    return SearchReport(mechanism.name, mechanism.parameters, None, tuple(results), tuple(notes))


def _saved(report: SearchReport, mechanism: Mechanism, folder: str | Path | None) -> SearchReport:
    if folder is None:
        return report
    results = []
    for result in report.results:
        assert result.counterexample
        try:
            path = record_counterexample(Path(folder), mechanism, result.counterexample)
        except InputError as error:
            error.report = report  # type: ignore[attr-defined]
            raise
        explanation = f"{result.explanation}\n\nReplay it: expost replay {path}"
        results.append(replace(result, path=path, explanation=explanation))
    return replace(report, results=tuple(results))
