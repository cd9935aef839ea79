"""How a proof from a rule's own code ended, in words and as data."""

import textwrap
from dataclasses import replace
from typing import Any

from expost.proving.solving import bullets
from expost.report import Result, sizes
from properties import epic
from properties.definition import Property
from properties.prover.proof import Failed, Proved, Prover
from properties.verdicts import Verdict
from properties.wording import counted, exact, table

_ALWAYS = (
    "arithmetic is that of the reals, with NaN and the infinities but no −0.0",
    "NumPy's integers do not overflow, which is checked for 60 million updates",
    "the rule does not raise, and nothing else changes its globals",
    "the prover reads Python rightly, which was tested on real plays, and Z3 is sound",
)
_ARGUMENTS = {
    "remembered": "A field keeps what it was given in a round that the bids did not pick.",
    "gates": "The bids reach the state only through fixed facts, such as who takes part.",
    "related": "Fields that the bids reach were shown to be equal or ordered in any two runs.",
    "bounded": "The price that the state holds for an agent was shown never to pass its bid.",
    "parting": "Two runs have the same state until they part, and no later round is a loss.",
    "paced": "A field counts the agent's clicks, and what limits them is ordered in the two runs.",
    "race": "Bounds only narrow, so a higher bid is dropped no sooner, and its rivals no later.",
    "totals": "A field counts the agent's clicks, and shows that their total never falls.",
}
_THEOREM = (
    "the resampling theorem (Babaioff, Kleinberg and Slivkins): self-resampling makes a monotone "
    "rule truthful, in expectation over its draws"
)
_MOST_SHOWN = 8  # numbers of a state


def _scope(prover: Prover, agents: Any, dim: Any) -> str:
    setting, market = prover.setting, prover.setting.market
    low, high = map(exact, setting.bids)
    bids = f"every {'ask' if market.reverse else 'bid'} " + (
        f"up to {high}" if not setting.bids[0] else f"from {low} to {high}"
    )
    slots = f", {counted(market.slots, 'slot')} of these weights" if market.slot_weights else ""
    coins = (
        ", on every draw of its coins"
        if prover.mechanism.takes_rng or prover.mechanism.seed_parameter
        else ""
    )
    return (
        f"It holds for {sizes(agents, 'agent')}, {sizes(dim, 'dimension')}{slots}, "
        "every horizon and click, "
        f"every context from {' to '.join(map(exact, setting.contexts))} and {bids}{coins}."
    )


def proved(property: Property, found: Proved, prover: Prover, earlier: list[Result]) -> Result:
    agents, dim = list(prover.agents), list(found.dims) if found.dims else "any"
    lead = " ".join([_scope(prover, agents, dim), *(_ARGUMENTS[name] for name in found.arguments)])
    rows = [[own.name, "no" if own.ignores_bids else "may", own.known] for own in found.fields]
    state = (
        table([["field", "depends on the bids", "known"], *rows])
        if rows
        else "Its state never changes."
    )
    assumptions = (*found.notes, *_ALWAYS)
    blocks = [textwrap.fill(lead, 96), state, f"The proof assumes that:\n{bullets(assumptions)}"]
    details = {
        "agents": agents,
        "dim": dim,
        "assumptions": assumptions,
        "fields": [own._asdict() for own in found.fields],
        "replayed_rounds": found.replayed,
    }
    for result in earlier:
        if all(result.details.get(key) == details[key] for key in ("dim", "assumptions", "fields")):
            blocks[1:] = [f"The state and the assumptions are as for {result.property}."]
            break
    return Result(property.name, Verdict.PROVED, "\n\n".join(blocks), details=details)


def failed(property: Property, found: Failed) -> Result:
    setting, evidence = found.setting, found.evidence
    words = found.words or _example(evidence)
    if found.kind != "leak":
        size = counted(setting.agents, "agent") + (
            f" and {counted(setting.dim, 'dimension')}" if setting.dim else ""
        )
        words = f"{words}\nThat is with {size}."
    failure = {
        "kind": found.kind,
        "agents": setting.agents,
        "dim": setting.dim or "any",
        **evidence,
    }
    return Result(property.name, Verdict.INCONCLUSIVE, words, details={"failure": failure})


def _example(evidence: dict[str, Any]) -> str:
    bids = ", ".join(f"{bid:.4g}" for bid in evidence["bids"])
    other = (
        "" if evidence["other_bid"] is None else f", against a bid of {evidence['other_bid']:.4g}"
    )
    state = [f"{name} = {value:.6g}" for name, value in evidence["state"].items()][:_MOST_SHOWN]
    where = f" from a state with {', '.join(state)}" if state else ""
    return textwrap.fill(
        f"The proof cannot rule out a round that fails for agent {evidence['agent']} at the bids "
        f"{bids}{other}{where}.",
        96,
    )


def gave_up(property: Property, reason: str) -> Result:
    return Result(
        property.name, Verdict.INCONCLUSIVE, reason, details={"failure": {"kind": "limit"}}
    )


def resampled(inner: Result, prices: Result | None) -> Result:
    """A proof about the rule inside counts only if the wrapper is the one that was encoded."""
    assert prices
    if inner.verdict is not Verdict.PROVED:
        return inner
    if prices.verdict is not Verdict.PROVED:
        return Result(
            inner.property, Verdict.INCONCLUSIVE, prices.explanation, details=prices.details
        )
    lead = "Self-resampling scales each bid by a factor that ignores it, which keeps this."
    return replace(inner, explanation=f"{lead}\n{inner.explanation}")


def by_the_theorem(monotone: Result, prices: Result) -> Result:
    for own in monotone, prices:
        if own.verdict is not Verdict.PROVED:
            reason = f"It would follow from {own.property}, which was not proved."
            details = {key: own.details[key] for key in own.details.keys() & {"obligations"}}
            return Result(epic.NAME, Verdict.INCONCLUSIVE, reason, details=details)
    assumptions = _THEOREM, "all that the proofs of monotonicity and of EPIR assume"
    details = {key: monotone.details[key] for key in ("agents", "dim")} | {
        "assumptions": assumptions
    }
    words = "The rule inside is monotone, and the prices are those of self-resampling."
    return Result(
        epic.NAME,
        Verdict.PROVED,
        f"{words} The proof assumes:\n{bullets(assumptions)}",
        details=details,
    )
