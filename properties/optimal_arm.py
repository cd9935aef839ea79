"""A dropped optimal arm, and the certificate that regret then grows linearly. No solver is used.

The rule drops an agent that is strictly best on some context. From then on every round loses at
least `regret_per_round` in expectation, and the rounds up to the drop have a positive chance.
"""

import math
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

import numpy as np

from mechanisms.instance import Floats, Instance
from mechanisms.market import PAPER
from mechanisms.play import MAX_SEED
from mechanisms.protocol import Mechanism
from mechanisms.run import NO_AD, regret_by_round
from properties.solver.drop_simulation import Watched, draw, simulate, tables
from properties.verdicts import Counterexample

PROPERTY = "optimal-arm"
KEYS = "theta", "support", "probabilities", "regret_per_round"
_ROUNDING = 1e-9
_SEQUEL = 1_000  # rounds played after the drop, to see that the agent stays out
_LONG_HORIZON = 100_000


@dataclass(frozen=True)
class Certificate:
    """The agent beats every other by `gap` on `support[best_on]`, yet only `remaining` are left.

    The contexts and the shown clicks up to the drop have chance 10^`log10_probability`.
    """

    remaining: tuple[int, ...]
    best_on: int
    gap: float
    regret_per_round: float
    log10_probability: float


def derive(mechanism: Mechanism, instance: Instance, agent: int, round: int) -> Certificate | None:
    """The certificate that the rule drops this optimal agent in this round, if it does."""
    if instance.market != PAPER or instance.ad_contexts:
        return None
    prefix = instance.prefix(round + 1)
    replayed = _replay(mechanism, prefix, agent)
    if replayed is None or instance.world is None or instance.world.support is None:
        return None
    support, chances, rates = tables(instance)
    arrivals = _arrival_chances(instance.contexts, support, chances)
    would_click = instance.contexts @ instance.world.theta.T
    outcomes = np.where(instance.clicks, would_click, 1 - would_click)
    if rates.min() < 0 or rates.max() > 1 or arrivals.min() <= 0 or outcomes.min() <= 0:
        return None
    shown, remaining = replayed
    values = rates * instance.bids
    leads = values[:, agent] - np.delete(values, agent, axis=1).max(axis=1)
    best_on = int(np.where(chances > 0, leads, -np.inf).argmax())
    if leads[best_on] < _ROUNDING or not _stays_out(mechanism, prefix, remaining):
        return None
    best_left = np.array(remaining)[values[:, remaining].argmax(axis=1)]
    regret = chances @ regret_by_round(values, np.arange(len(values)), best_left)
    seen = [outcomes[t, winner] for t, winner in enumerate(shown) if winner != NO_AD]
    chance = np.log10(arrivals[: round + 1]).sum() + np.log10(seen).sum()
    return Certificate(remaining, best_on, float(leads[best_on]), float(regret), float(chance))


def _arrival_chances(contexts: Floats, support: Floats, chances: Floats) -> Floats:
    arrivals = np.zeros(len(contexts))
    for context, chance in zip(support, chances, strict=True):
        arrivals += chance * (contexts == context).all(axis=1)
    return arrivals


def _replay(
    mechanism: Mechanism, prefix: Instance, agent: int
) -> tuple[list[int], tuple[int, ...]] | None:
    """The winners and the agents left, if the agent leaves in the last round and not before."""
    shown: list[int]
    game, shown = (
        Watched(mechanism, prefix.bids, prefix.contexts, prefix.clicks, prefix.horizon),
        [],
    )
    winners = iter(game)
    while len(shown) < prefix.rounds:
        if agent not in game.active:
            return None
        shown.append(next(winners))
    return None if agent in game.active or not game.active else (shown, tuple(sorted(game.active)))


def _stays_out(mechanism: Mechanism, prefix: Instance, remaining: tuple[int, ...]) -> bool:
    """Under a long horizon the same agents are left, and a sequel shows none but them."""
    rounds = _SEQUEL + prefix.rounds
    _, contexts, clicks = draw(prefix, rounds, np.random.default_rng(0))
    contexts, clicks = np.vstack([prefix.contexts, contexts]), np.vstack([prefix.clicks, clicks])
    game = Watched(mechanism, prefix.bids, contexts, clicks, len(contexts) + _LONG_HORIZON)
    winners = iter(game)
    for _ in range(prefix.rounds):
        next(winners)
    allowed = {*remaining, NO_AD}
    return set(game.active) == set(remaining) and all(
        winner in allowed and allowed.issuperset(game.active) for winner in winners
    )


def certify(
    mechanism: Mechanism, instance: Instance, agent: int, round: int
) -> Counterexample | None:
    """The drop as a counterexample, with its certificate."""
    certificate = derive(mechanism, instance, agent, round)
    if certificate is None:
        return None
    extra: dict[str, Any] = asdict(certificate) | {"remaining": list(certificate.remaining)}
    regret = extra.pop("regret_per_round")
    found = Counterexample(PROPERTY, instance, agent, round, regret_per_round=regret, extra=extra)
    return found.against(mechanism)


def stated(found: Counterexample) -> Certificate | None:
    """The certificate that `certify` or `check` left in the counterexample. This checks nothing."""
    known = {**found.extra, "regret_per_round": found.regret_per_round}
    names = [field.name for field in fields(Certificate)]
    return Certificate(*(known[name] for name in names)) if known.keys() >= set(names) else None


def with_simulation(mechanism: Mechanism, found: Counterexample, seed: int) -> Counterexample:
    return replace(found, extra={**found.extra, "simulation": simulate(mechanism, found, seed)})


def check(mechanism: Mechanism, counterexample: Counterexample) -> Counterexample | None:
    """Derive the certificate afresh. None if there is none, or if the file states another.

    A simulation in the file is run again from its seed, and its figures are replaced.
    """
    claimed = counterexample
    found = certify(mechanism, claimed.instance, claimed.agent, claimed.round)
    if found is None or not _same(claimed.regret_per_round, found.regret_per_round):
        return None
    if not all(_same(claimed.extra.get(key, value), value) for key, value in found.extra.items()):
        return None
    found = replace(found, extra={**claimed.extra, **found.extra})
    if "simulation" not in claimed.extra:
        return found
    recorded = claimed.extra["simulation"]
    seed = recorded.get("seed") if isinstance(recorded, dict) else None
    usable = isinstance(seed, int) and 0 <= seed <= MAX_SEED
    return with_simulation(mechanism, found, int(seed or 0) if usable else 0)


def _same(stated: Any, derived: Any) -> bool:
    if isinstance(derived, float) and isinstance(stated, int | float) and abs(stated) < 1e300:
        return math.isclose(stated, derived, rel_tol=1e-6)
    return bool(stated == derived)
