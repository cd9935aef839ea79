"""SupLinUCB-S's extra rounds and its regret bound, on a fixed sequence and on random contexts."""

import math
from collections import Counter

import numpy as np

from expost.claims.regret import EXPERIMENT
from expost.claims.results import ClaimResult, gone
from expost.claims.sources import Sources
from expost.experiments.design import AGENTS, DIM
from mechanisms.bundled import bind
from mechanisms.instance import Instance, World
from mechanisms.play import Play, play
from mechanisms.worlds import paper_world, realise
from properties.verdicts import Verdict

_GOOD, _BAD, _KAPPA = 0.9, 0.1, 0.05
_ROUNDS, _FAR = 10_000, 10**12
_WORLDS, _WORLD_ROUNDS = 8, 5_000
_PERIODIC = (
    "The theorem's α, on a fixed sequence: two agents bid 1, and the two axis contexts alternate, "
    f"so that each agent's turn falls where its click rate is {_GOOD} and the other's {_BAD}."
)


def periodic(rounds: int, horizon: int) -> Instance:
    theta = np.array([[_GOOD, _BAD], [_BAD, _GOOD]])
    contexts = np.eye(2)[(np.arange(rounds) + 1) % 2]
    clicks = np.random.default_rng(0).random((rounds, 2)) < contexts @ theta.T
    return Instance([1, 1], contexts, clicks, horizon, World(theta))


def proofs_bound(agents: int, dim: int, horizon: int) -> float:
    """The last line of the proof, with S = ln T."""
    logarithm = 1 + math.log(2 * horizon * agents / _KAPPA)
    root = math.sqrt(math.log(horizon) * horizon * dim)
    return 2 * math.sqrt(horizon) + 40 * agents**2 * logarithm * root


def decisions(instance: Instance) -> list[tuple[int, str]]:
    """For each round, the stage and the branch that decided it."""
    game = Play(bind("suplinucb-s"), instance.bids, instance)
    return [(game.rule.stage, game.rule.branch) for _ in game]


def _excesses(instance: Instance) -> list[int]:
    """After each round, the greatest |ψ_est| − (n − 1)|ψ| of any stage."""
    excess, found = Counter[int](), []
    for stage, branch in decisions(instance):
        excess[stage] += {"extra": 1, "explore": 1 - instance.agents}.get(branch, 0)
        found.append(max(excess.values()))
    return found


def extra_fixed(sources: Sources) -> ClaimResult:
    counts = Counter(decisions(periodic(_ROUNDS, _ROUNDS)))
    extra, explored = counts[1, "extra"], counts[1, "explore"]
    if extra <= explored:
        return gone(_PERIODIC, f"Stage 1 now has {extra:,} extra rounds, and {explored:,} in ψ.")
    evidence = (
        f"At T = {_ROUNDS:,}, stage 1 has {extra:,} extra rounds, where the claim allows "
        f"{explored:,}. The proof takes an agent that is uncertain in one round to be uncertain in "
        "its own turn, but the context may differ."
    )
    return ClaimResult(Verdict.VIOLATED, _PERIODIC, evidence)


def extra_random(sources: Sources) -> ClaimResult:
    scope = f"The theorem's α, in {_WORLDS} of the paper's random worlds."

    def excesses(seed: int, horizon: int) -> list[int]:
        rng = np.random.default_rng(seed)
        bids, world = paper_world(rng)
        return _excesses(realise(world, bids, horizon, rng))

    runs = [excesses(seed, _WORLD_ROUNDS) for seed in range(_WORLDS)]
    # The claim counts at the horizon, and α depends on that. So end a run where the excess was.
    for seed, run in enumerate(runs):
        for _ in range(6):
            if run[-1] > 0:
                evidence = (
                    f"It fails only narrowly. At T = {len(run):,}, a stage of world {seed} is over "
                    f"the bound by {run[-1]}. In runs of {_WORLD_ROUNDS:,} rounds, no stage "
                    f"was ever over by more than {max(map(max, runs))}, and the bound held at the "
                    f"end in {sum(long[-1] <= 0 for long in runs)} of {_WORLDS}."
                )
                return ClaimResult(Verdict.VIOLATED, scope, evidence)
            if max(run) > 0:
                run = excesses(seed, 1 + next(t for t, over in enumerate(run) if over > 0))
    return ClaimResult(Verdict.NOT_FOUND, scope, "The bound held at every horizon that was tried.")


def regret_fixed(sources: Sources) -> ClaimResult:
    mechanism, opening = bind("suplinucb-s"), periodic(1_000, _FAR)
    full, start = play(mechanism, periodic(_ROUNDS, _ROUNDS)), play(mechanism, opening)
    branches = [branch for _, branch in decisions(opening)]
    settled = len(branches) - branches[::-1].index("explore") if "explore" in branches else 0
    # Only exploring changes the rule's state. After one period without it, every period is alike.
    wrong = start.shown[settled:] != opening.contexts[settled:].argmax(axis=1)
    if len(wrong) < opening.rounds / 2 or not wrong.all():
        return gone(_PERIODIC, "The rule no longer settles on the worse agent.")
    bound = proofs_bound(2, 2, _FAR)
    far = start.regret() + (_GOOD - _BAD) * (_FAR - opening.rounds)
    evidence = (
        f"Regret at T = {_ROUNDS:,} is {full.regret():,.0f}. Told T = {_FAR:.0e}, the rule stops "
        f"learning after {settled} rounds and then repeats itself with the worse agent, which adds "
        f"up to {far:.1e} against the proof's bound of {bound:.1e}. One horizon cannot refute an "
        "O(·), but this argument, not machine-checked, covers all: on any clicks, each agent "
        "explores under 4α² rounds, and then its upper bound, below 1.5, loses to the other's "
        f"untouched α. So regret is {_GOOD - _BAD:.1f}·T − O(ln T). The theorem names no "
        "distribution of contexts, though the introduction calls them random."
    )
    return ClaimResult(Verdict.VIOLATED, _PERIODIC, evidence)


def regret_random(sources: Sources) -> ClaimResult:
    size = sources.experiment.settings
    scope = f"The theorem's α, in {size.iterations} of the paper's random worlds."
    if sources.stale:
        return gone(scope, sources.stale, EXPERIMENT)
    evidence = (
        f"Mean regret at T = {size.rounds:,} is {sources.experiment['suplinucb-s'].regret}. The "
        f"proof's bound there, {proofs_bound(AGENTS, DIM, size.rounds):.1e}, is above T, so no "
        "rule could break it. Nothing here speaks against the rate on independent contexts."
    )
    return ClaimResult(Verdict.INCONCLUSIVE, scope, evidence, EXPERIMENT, computed=False)
