"""Claims 1 to 4, on the active set and the bounds of ELinUCB.

Each compares the states of two runs on one realisation, where `agent` bids more in the second.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from expost.claims.results import ClaimResult, gone
from expost.claims.sources import Sources, entry
from mechanisms.bundled import bind
from mechanisms.instance import Instance
from mechanisms.play import Play
from mechanisms.protocol import Mechanism
from mechanisms.worlds import paper_world, realise
from properties.verdicts import Verdict
from properties.wording import exact

RULES = "elinucb-s", "elinucb-sb"
_RUNNING = "monotonicity-elinucb-sb-running"
_PAIRS, _ROUNDS = 120, 120
_INDUCTION = {"scaling", "tightening", "base", "step"}


class Snapshot(NamedTuple):
    """S_act, and each agent's μ⁻ and μ⁺ over its bid."""

    active: frozenset[int]
    lower: tuple[float, ...]
    upper: tuple[float, ...]


Snapshots = list[Snapshot]
Lemma = Callable[[Snapshots, Snapshots, int], bool]


def states(mechanism: Mechanism, instance: Instance) -> Snapshots:
    """The state before each round, and after the last."""
    game = Play(mechanism, instance.bids, instance)
    rule: Any = game.rule

    def state() -> Snapshot:
        return Snapshot(frozenset(rule.active), tuple(rule.lower), tuple(rule.upper))

    return [state(), *(state() for _ in game)]


def bounds_ignore_bids(low: Snapshots, high: Snapshots, agent: int) -> bool:
    """Claim 1. It holds for any two bid vectors, so `agent` plays no part."""
    return all(
        math.isclose(a.lower[i], b.lower[i]) and math.isclose(a.upper[i], b.upper[i])
        for a, b in zip(low, high, strict=True)
        for i in a.active & b.active
    )


def bounds_only_tighten(low: Snapshots, high: Snapshots, agent: int) -> bool:
    """Claim 2, in each of the runs."""
    return all(
        old.lower[i] <= new.lower[i] <= new.upper[i] <= old.upper[i]
        for run in (low, high)
        for old, new in pairwise(run)
        for i in range(len(old.lower))
    )


def rivals_only_leave(low: Snapshots, high: Snapshots, agent: int) -> bool:
    """Claim 3."""
    both = zip(low, high, strict=True)
    return all(b.active <= a.active for a, b in both if agent in a.active & b.active)


def bidder_stays(low: Snapshots, high: Snapshots, agent: int) -> bool:
    """Claim 4."""
    return all(agent in b.active for a, b in zip(low, high, strict=True) if agent in a.active)


def actives_differ(low: Snapshots, high: Snapshots) -> bool:
    return any(a.active != b.active for a, b in zip(low, high, strict=True))


def _tested(lemma: Lemma, every_bid: bool = False) -> tuple[str, str]:
    """Seeded pairs of runs: what was tested, and on which pair the lemma failed, if any."""
    differed, fault = 0, ""
    for seed in range(_PAIRS):
        rng = np.random.default_rng(seed)
        bids, world = paper_world(rng, int(rng.integers(2, 6)), int(rng.integers(1, 5)))
        settings = {"alpha": (1, 0.5, 0.2)[seed % 3]}
        settings |= {"batch_size": int(rng.integers(2, 6))} if seed % 2 else {}
        mechanism, instance = bind(RULES[seed % 2], settings), realise(world, bids, _ROUNDS, rng)
        raised = instance.with_bid(0, rng.uniform(bids[0], 1))
        if every_bid:
            raised = Instance(1 - rng.random(len(bids)), instance.contexts, instance.clicks)
        low, high = states(mechanism, instance), states(mechanism, raised)
        differed += actives_differ(low, high)
        if not fault and not lemma(low, high, 0):
            fault = f"It fails for {mechanism.name} on the pair of runs with seed {seed}."
    tested = (
        f"{_PAIRS} seeded pairs of runs (2 to 5 agents, 1 to 4 dimensions, {_ROUNDS} rounds), "
        f"in {differed} of which the active sets differed"
    )
    return tested, fault


def claim_1(sources: Sources) -> ClaimResult:
    tested, fault = _tested(bounds_ignore_bids, every_bid=True)
    scope = "ELinUCB-S and ELinUCB-SB, under two unrelated bid vectors."
    if fault:
        return ClaimResult(Verdict.VIOLATED, scope, fault)
    evidence = f"It held on {tested}. It fails under the running average: see elinucb-sb-running."
    return ClaimResult(Verdict.NOT_FOUND, scope, evidence)


def _under_the_running_average(lemma: Lemma) -> str:
    """The invariant does not survive that reading, so try the lemma on its counterexample."""
    mechanism, case, _ = entry(_RUNNING)
    assert case.raised_bid
    raised = case.instance.with_bid(case.agent, case.raised_bid)
    low, high = states(mechanism, case.instance), states(mechanism, raised)
    for played in range(1, len(low)):
        if not lemma(low[: played + 1], high[: played + 1], case.agent):
            return (
                f"Under average=running it is false: in {_RUNNING}.json it fails after round "
                f"{played - 1}, when agent {case.agent} raises its bid from "
                f"{exact(case.instance.bids[case.agent])} to {exact(case.raised_bid)}."
            )
    return "Under average=running it is not proved."


def by_induction(lemma: Lemma, sources: Sources) -> ClaimResult:
    """Claims 2 to 4 are parts of the solver's invariant, which the printed rules keep too."""
    scope = (
        "ELinUCB-S, and ELinUCB-SB with bounds at the batch's own mean (average=batch): any agents "
        "and realisation, over the reals."
    )
    tested, fault = _tested(lemma)
    if fault:
        return ClaimResult(Verdict.VIOLATED, scope, fault)
    for rule in RULES:
        proof = sources.proof(rule)
        if not {step.name for step in proof.outcomes if step.status == "holds"} >= _INDUCTION:
            return gone(scope, f"{rule}: {proof.reason}", f"expost prove {rule}")
    evidence = (
        "It is part of an invariant whose obligations scaling, tightening, base and step hold. "
        f"It also held on {tested}. {_under_the_running_average(lemma)}"
    )
    return ClaimResult(Verdict.PROVED, scope, evidence, "expost prove elinucb-s")
