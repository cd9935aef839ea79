"""Monotonicity, EPIC, EPIR and payments: corpus entries that replay, and proofs."""

import numpy as np

from counterexamples.replay import replay
from expost.claims import frequency
from expost.claims.results import ClaimResult, gone
from expost.claims.sources import Sources, entry
from mechanisms.bundled import bind
from mechanisms.play import play
from mechanisms.protocol import title
from properties import monotonicity
from properties.verdicts import Counterexample, Verdict
from properties.wording import counted, exact

_SEEDS = 1_000
_GONE = "The recorded counterexample no longer reproduces."


def _setting(case: Counterexample) -> str:
    instance = case.instance
    return (
        f"{title(case.rule, case.parameters)} on a fixed realisation: {instance.agents} agents, "
        f"{counted(instance.dim, 'dimension')}, {instance.rounds} rounds."
    )


def not_monotone(id: str, cause: str, sources: Sources) -> ClaimResult:
    mechanism, case, path = entry(f"monotonicity-{id}")
    scope, command, seen = _setting(case), f"expost replay {path}", frequency.recorded()[id]
    if replay(mechanism, case) != case:
        return gone(scope, _GONE, command)
    if not seen.replays():
        why = "The loss on record in the paper's random worlds no longer reproduces."
        return gone(scope, why, "python -m benchmarks.frequency")
    before, after = (
        int(run.clicks_of(case.agent)[: case.round + 1].sum())
        for run in monotonicity.runs(mechanism, case)
    )
    evidence = (
        f"Agent {case.agent} raises its bid from {exact(case.instance.bids[case.agent])} to "
        f"{exact(case.raised_bid or 0)}, and after round {case.round} has "
        f"{counted(after, 'click')} instead of {before}. {cause} "
        f"On record, at the paper's settings, {seen}."
    )
    return ClaimResult(Verdict.VIOLATED, scope, evidence, command)


def not_epic(rule: str, sources: Sources) -> ClaimResult:
    mechanism, case, path = entry(f"epic-{rule}")
    scope, command = _setting(case), f"expost replay {path}"
    found, then = replay(mechanism, case), case.expectation
    assert then
    if not (found and found.expectation):
        return gone(scope, _GONE, command)
    mean = found.expectation
    if not then.interval[0] <= mean.estimate <= then.interval[1]:
        why = f"The lie now gains {mean.estimate:.3g}, but the record has {then.estimate:.3g}."
        return gone(scope, why, command)
    evidence = (
        f"Agent {case.agent} values a click at {exact(case.instance.bids[case.agent])}, bids "
        f"{exact(case.misreport or 0)} and gains {mean.estimate:.3g} in expectation over the "
        f"resampling ({mean.interval[0]:.3g} to {mean.interval[1]:.3g} on {mean.count:,} seeds; "
        f"that misses with chance at most {mean.false_alarm:g}). Its proof needs monotonicity."
    )
    return ClaimResult(Verdict.VIOLATED, scope, evidence, command)


def epir(rule: str, sources: Sources) -> ClaimResult:
    scope = "Every round, draw, bid and δ in (0, 1), over the reals."
    if reason := sources.proof(rule, of_prices=True).reason:
        return gone(scope, reason, f"expost prove {rule}")
    evidence = "Neither price exceeds the bid, whatever the rule inside does."
    return ClaimResult(Verdict.PROVED, scope, evidence, f"expost prove {rule}")


def positive_payments(sources: Sources) -> ClaimResult:
    _, case, path = entry("monotonicity-elinucb-sb")
    mechanism = bind("m-elinucb-sb")
    scope = f"{title(mechanism.name, mechanism.parameters)}, on one draw of the resampling."
    for seed in range(_SEEDS):
        run = play(mechanism, case.instance, seed)
        agent = int(run.payments().argmin())
        if (paid := run.payments()[agent]) < 0:
            evidence = (
                f"Agent {agent} bids {exact(run.bids[agent])} and is paid {-paid:.4g} for "
                f"{counted(int(run.clicks()[agent]), 'click')}. The price b(1 − 1/δ) is a rebate "
                "that truthfulness needs, so the slip is in the model's wording, not the mechanism."
            )
            command = f"expost run {mechanism.name} {path} --seed {seed}"
            return ClaimResult(Verdict.VIOLATED, scope, evidence, command)
        if np.any(run.clicked & (run.prices != run.bids[run.shown])):  # a resampled agent's click
            break
    return gone(scope, "A resampled agent is no longer paid a rebate.")


def repaired(rule: str, broken: str, sources: Sources) -> ClaimResult:
    """`broken` names the corpus entry that the repair must mend."""
    mechanism, command = bind(rule), f"expost prove {rule}"
    scope = "Any agents, horizon, dimension, α, batch size and realisation, over the reals."
    proofs = [sources.proof(rule)] + ([sources.proof(rule, True)] if mechanism.delta else [])
    if reason := " ".join(proof.reason for proof in proofs).strip():
        return gone(scope, reason, command)
    if monotonicity.check(mechanism.inner, entry(f"monotonicity-{broken}")[1]):
        return ClaimResult(
            Verdict.VIOLATED, scope, f"The counterexample to {broken} breaks it too."
        )
    what = (
        "It is monotone on every draw, so it is EPIC by the resampling theorem, which is not "
        "proved here."
        if mechanism.delta
        else "Exploitation ranks by bid × max(0, estimate)."
    )
    evidence = (
        f"{what} All {sum(len(proof.outcomes) for proof in proofs)} obligations hold, and the "
        f"counterexample to {broken} is mended. That the encoding is the rule is tested, "
        "not proved."
    )
    return ClaimResult(Verdict.PROVED, scope, evidence, command)
