"""Proofs that were encoded by hand: of the bundled rules, and of self-resampling's prices."""

from dataclasses import asdict
from typing import Any

from expost.proving import anchored
from expost.proving.solving import bullets
from expost.report import Result
from mechanisms.anchored import AnchoredLinUCB
from mechanisms.protocol import Mechanism
from properties import epir, monotonicity
from properties.solver.proof import Proof, prove_anchored, prove_monotone, prove_prices
from properties.solver.session import Session
from properties.solver.step import variant_of
from properties.verdicts import Verdict
from properties.wording import counted, table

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


def is_encoded(mechanism: Mechanism) -> bool:
    return mechanism.factory is AnchoredLinUCB or variant_of(mechanism) is not None


def monotone(session: Session, mechanism: Mechanism, agents: int | None) -> Result:
    resampled = bool(mechanism.delta)
    if variant := variant_of(mechanism):
        proof = prove_monotone(session, variant, agents, resampled)
        return _result(monotonicity.NAME, proof, _reach(proof, mechanism))
    proof = prove_anchored(session, agents, resampled)
    return _result(monotonicity.NAME, proof, anchored.reach(mechanism), anchored.ASSUMPTIONS)


def resampling_prices(session: Session) -> Result:
    scope = "On every draw, an agent that bids its value never loses, for every δ in (0, 1)."
    return _result(epir.NAME, prove_prices(session), scope)


def _reach(proof: Proof, mechanism: Mechanism) -> str:
    agents = "any number of agents" if proof.agents is None else counted(proof.agents, "agent")
    draws = "\nIt holds on every draw of the resampling, for every δ." * bool(mechanism.delta)
    return (
        f"A higher bid wins every round that a lower one wins. That holds for {agents},\n"
        f"and for every horizon, dimension, batch size, α, context, click and bid.{draws}"
    )


def _result(property: str, proof: Proof, scope: str, assumptions: tuple[str, ...] = ()) -> Result:
    rows = [[outcome.name, outcome.status, outcome.statement] for outcome in proof.outcomes]
    blocks = [table(rows)] if rows else []
    details: dict[str, Any] = {"obligations": [asdict(outcome) for outcome in proof.outcomes]}
    if proof.reason:
        explanation = "\n\n".join([proof.reason, *blocks])
        return Result(property, Verdict.INCONCLUSIVE, explanation, details=details)
    assumptions = assumptions or _ASSUMPTIONS[property]
    closing = f"The premises of each can be met. The proof assumes that:\n{bullets(assumptions)}"
    details |= {"agents": proof.agents or "any", "dim": "any", "assumptions": assumptions}
    return Result(property, Verdict.PROVED, "\n\n".join([scope, *blocks, closing]), details=details)
