"""`prove`: monotonicity of the repaired rules by induction, and EPIR of the resampling prices."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from counterexamples.store import DEFAULT_FOLDER
from expost.auditing import audit
from expost.loading import resolve
from expost.proving import anchored
from expost.proving.solving import bullets, saver
from expost.report import Report, Result
from mechanisms.anchored import AnchoredLinUCB
from mechanisms.bundled import bundled_name
from mechanisms.errors import positive, whole
from mechanisms.instance import MAX_AGENTS
from mechanisms.protocol import Factory, Mechanism
from properties import epir, monotonicity
from properties.solver.step import variant_of
from properties.verdicts import Verdict
from properties.wording import counted, table
from properties.workers.worker import Limits

if TYPE_CHECKING:
    from properties.solver.proof import Proof

_AUDIT_SECONDS = 5
_REALS = "arithmetic is that of the reals, whereas the rule runs on floats"
_ASSUMPTIONS = {
    monotonicity.NAME: (
        _REALS,
        "bids are positive, and ties go to the lowest index",
        "the encoded step is the rule's: its code is unaltered, and was tested, not proved",
        "Z3 is sound",
    ),
    epir.NAME: (
        _REALS,
        "the agent bids its value, which is positive, and pays only for a click",
        "the wrapper is as encoded: its code is unaltered, and was tested, not proved",
        "Z3 is sound",
    ),
}
_AUDIT = "`expost audit` can search it for a counterexample."


def prove(
    rule: str | Factory,
    *,
    parameters: Mapping[str, Any] | None = None,
    resample: float | None = None,
    agents: int | None = None,
    budget: float = 30,
    memory_mb: float = Limits.memory_mb,
    save: str | Path | None = DEFAULT_FOLDER,
    smtlib: str | Path | None = None,
) -> Report:
    """Prove monotonicity and EPIR, for this many agents or, by default, for any number.

    Where an obligation fails, a short audit looks for a counterexample, and keeps it in `save`.
    `budget` is in seconds, and `smtlib` is a folder for the solver's queries.
    """
    mechanism = resolve(rule, parameters, resample)
    agents = None if agents is None else whole("agents", agents, 1, MAX_AGENTS)
    budget, memory_mb = positive("budget", budget), positive("memory_mb", memory_mb)

    from properties.solver.proof import prove_anchored, prove_monotone, prove_prices  # import Z3
    from properties.solver.session import Session

    variant = variant_of(mechanism)
    with Session(mechanism, budget, memory_mb, saver(smtlib)) as session:
        prices = prove_prices(session) if mechanism.delta else None
        proof = variant and prove_monotone(session, variant, agents, bool(mechanism.delta))
        if mechanism.factory is AnchoredLinUCB:
            proof = prove_anchored(session, agents, bool(mechanism.delta))
    if not proof:
        first = _unencoded(monotonicity.NAME)
    elif mechanism.factory is AnchoredLinUCB:
        first = _result(monotonicity.NAME, proof, anchored.reach(mechanism), anchored.ASSUMPTIONS)
    else:
        first = _result(monotonicity.NAME, proof, _reach(proof, mechanism))
        if any(outcome.status == "fails" for outcome in proof.outcomes):
            audited = audit(
                rule,
                parameters=parameters,
                resample=resample,
                properties=monotonicity.NAME,
                agents=agents,
                budget=min(max(session.seconds_left / 2, 0.01), _AUDIT_SECONDS),
                memory_mb=memory_mb,
                save=save,
            )
            first = _with_audit(first, audited[monotonicity.NAME])
    scope = "On every draw, an agent that bids its value never loses, for every δ in (0, 1)."
    second = _result(epir.NAME, prices, scope) if prices else _without_resampling(mechanism)
    return Report(mechanism.name, mechanism.parameters, mechanism.resample, (first, second))


def _unencoded(property: str) -> Result:
    return Result(property, Verdict.INCONCLUSIVE, f"There is no encoding of this rule. {_AUDIT}")


def _without_resampling(mechanism: Mechanism) -> Result:
    factory = mechanism.factory
    if hasattr(factory, "price") or not bundled_name(factory):  # a user's may yet build prices
        return _unencoded(epir.NAME)
    reason = "The rule has no prices. With --resample DELTA it has the paper's."
    return Result(epir.NAME, Verdict.NOT_APPLICABLE, reason)


def _reach(proof: "Proof", mechanism: Mechanism) -> str:
    agents = "any number of agents" if proof.agents is None else counted(proof.agents, "agent")
    draws = "\nIt holds on every draw of the resampling, for every δ." * bool(mechanism.delta)
    return (
        f"A higher bid wins every round that a lower one wins. That holds for {agents},\n"
        f"and for every horizon, dimension, batch size, α, context, click and bid.{draws}"
    )


def _result(property: str, proof: "Proof", scope: str, assumptions: tuple[str, ...] = ()) -> Result:
    rows = [[outcome.name, outcome.status, outcome.statement] for outcome in proof.outcomes]
    blocks = [table(rows)] if rows else []
    details: dict[str, Any] = {"obligations": [asdict(outcome) for outcome in proof.outcomes]}
    if proof.reason:
        explanation = "\n\n".join([proof.reason, *blocks])
        return Result(property, Verdict.INCONCLUSIVE, explanation, details=details)
    assumptions = assumptions or _ASSUMPTIONS[property]
    closing = f"The premises of each can be met. The proof assumes that:\n{bullets(assumptions)}"
    details |= {"agents": proof.agents or "any", "assumptions": assumptions}
    return Result(property, Verdict.PROVED, "\n\n".join([scope, *blocks, closing]), details=details)


def _with_audit(failed: Result, audited: Result) -> Result:
    """A failed obligation is no violation: no run need reach the state that breaks it."""
    if audited.verdict is Verdict.VIOLATED:
        explanation = f"{failed.explanation}\n\n{audited.explanation}"
        details = {**audited.details, **failed.details}
        return replace(audited, explanation=explanation, details=details)
    remark = (
        "That is no violation until a run shows it, and a short search found none.\n"
        "`expost audit` can search for longer."
    )
    return replace(failed, explanation=f"{failed.explanation}\n\n{remark}")
