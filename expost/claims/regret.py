"""What the paper says of ELinUCB-SB's regret, and its experiment's findings."""

import math

import numpy as np

from expost.claims.lemmas import states
from expost.claims.results import ClaimResult, gone
from expost.claims.sources import Sources, entry
from expost.experiments.findings import REPRODUCED
from mechanisms.bundled import bind
from mechanisms.instance import World
from mechanisms.worlds import paper_world, realise
from properties import optimal_arm
from properties.verdicts import Verdict

_ROUNDS = 7_000
EXPERIMENT = "expost experiment --out results"


def _worlds(share: float | None, sources: Sources) -> str:
    worlds = sources.experiment.settings.iterations
    return f"{round((share or 0) * worlds)} of {worlds} of the paper's random worlds"


def one_arm(sources: Sources) -> ClaimResult:
    rng = np.random.default_rng(0)
    bids, world = paper_world(rng)
    silent = World(0 * world.theta, world.support, world.probabilities)
    last = states(bind("elinucb-sb"), realise(silent, bids, _ROUNDS, rng))[-1]
    scope = "elinucb-sb at its defaults, on the paper's random contexts with every θ = 0."
    if len(last.active) < len(bids) or any(last.lower):
        return gone(scope, "Without any click, a lower bound now rises or an agent is dropped.")
    size, share = sources.experiment.settings, sources.experiment["elinucb-sb"].one_left
    evidence = (
        f"After {_ROUNDS:,} rounds all {len(bids)} agents are active. Without clicks every lower "
        "bound stays 0 and no upper bound is negative, so that holds at any horizon. It is an edge "
        f"case: on record, one arm was left in {_worlds(share, sources)}, "
        f"at {size.rounds:,} rounds."
    )
    return ClaimResult(Verdict.VIOLATED, scope, evidence)


def linear_regret(sources: Sources) -> ClaimResult:
    mechanism, case, path = entry("optimal-arm-paper")
    instance, command = case.instance, f"expost replay {path}"
    scope = (
        f"elinucb-sb at its defaults, on independent contexts: {instance.agents} agents, "
        f"{instance.dim} dimensions."
    )
    found = optimal_arm.derive(mechanism, instance, case.agent, case.round)
    if not (found and math.isclose(found.regret_per_round, case.regret_per_round or 0)):
        return gone(scope, "The recorded drop no longer has its certificate.", command)
    runs, share = case.extra["simulation"], sources.experiment["elinucb-sb"].dropped
    evidence = (
        f"The paper gives no instance, and Z3 found one. Agent {case.agent} is best on one context "
        f"and is dropped in round {case.round}, with positive probability. Every later round loses "
        f"at least {found.regret_per_round:.3g} in expectation. On record, {runs['dropped']} of "
        f"{runs['runs']} runs in that world drop it, and an arm that is best somewhere was dropped "
        f"in {_worlds(share, sources)}."
    )
    return ClaimResult(REPRODUCED, scope, evidence, command)


def finding(id: str, sources: Sources) -> ClaimResult:
    size = sources.experiment.settings
    found = next(finding for finding in sources.experiment.findings if finding.id == id)
    scope = (
        f"{found.statement}. Read as: each ratio of mean regrets is above {found.needed:g}, over "
        f"{size.iterations} of the paper's random worlds."
    )
    if sources.stale:
        return gone(scope, sources.stale, EXPERIMENT)
    return ClaimResult(found.verdict, scope, found.evidence, EXPERIMENT, computed=False)
