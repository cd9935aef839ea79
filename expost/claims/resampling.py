"""The resampling theorem: around a monotone rule, no lie pays and the truth never loses.

The audit takes the paper's prices as given. This uses the draws and prices of the code itself.
"""

import numpy as np

from expost.claims.results import ClaimResult
from expost.claims.sources import Sources
from mechanisms import resampling
from mechanisms.bundled import bind
from mechanisms.instance import Floats
from mechanisms.worlds import paper_world, realise
from properties.curve import Allocation
from properties.verdicts import Verdict

_CURVES, _STEPS, _DRAWS = 6, 40, 40_000
_DELTAS = 0.05, 0.5
_BIDS = np.linspace(0.1, 1, 10)
_DOUBT = 5  # standard errors


def best_lie(curve: Floats, delta: float, rng: np.random.Generator) -> float:
    """By how many standard errors the best lie gains. `curve` has the clicks at even steps of bid.

    It is infinite if a truthful agent ever pays more than its value.
    """
    factors = resampling.draw_factors(_DRAWS, delta, rng)
    bids = _BIDS[:, None]
    clicks = curve[np.ceil(bids * factors * len(curve)).astype(int).clip(1) - 1]
    kept, rebate = (resampling.click_price(bids, delta, cut) for cut in (False, True))
    paid = clicks * np.where(factors < 1, rebate, kept)
    if (paid > clicks * bids).any():
        return np.inf
    scores = []
    for truth, value in enumerate(_BIDS):
        utility = value * clicks - paid
        gains = np.delete(utility, truth, axis=0) - utility[truth]
        scores.append(gains.mean(axis=1) / (gains.std(axis=1) / np.sqrt(_DRAWS) + 1e-9))
    return float(np.max(scores))


def theorem(sources: Sources) -> ClaimResult:
    mechanism = bind("monotone-elinucb-sb", {"alpha": 0.5, "batch_size": 5})
    scope = (
        f"{_CURVES} allocation curves of the repaired rule, δ = {_DELTAS[0]} and {_DELTAS[1]}, "
        f"{len(_BIDS)} values against {len(_BIDS)} bids, and {_DRAWS:,} draws each."
    )
    for seed in range(_CURVES):
        rng = np.random.default_rng(seed)
        bids, world = paper_world(rng, 3, 2)
        allocation = Allocation(mechanism, realise(world, bids, 90, rng), 0)
        curve = np.array([allocation.clicks((step + 1) / _STEPS) for step in range(_STEPS)])
        for delta in _DELTAS:
            if (score := best_lie(curve, delta, rng)) > _DOUBT:
                fault = f"a lie gains by {score:.0f} standard errors"
                fault = "a truthful agent loses" if np.isinf(score) else fault
                return ClaimResult(
                    Verdict.VIOLATED, scope, f"On curve {seed} at δ = {delta}, {fault}."
                )
    evidence = (
        f"No lie gained by {_DOUBT} standard errors, and no truthful agent lost on any draw. The "
        "theorem is Babaioff, Kleinberg and Slivkins's. The paper's rules miss its premise."
    )
    return ClaimResult(Verdict.NOT_FOUND, scope, evidence)
