"""Whether a counterexample survives tiny changes, or hangs on a tie or on rounding."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mechanisms.protocol import Mechanism
from mechanisms.run import Run
from properties.definition import Property, runs
from properties.traffic import top_rate
from properties.verdicts import TOLERANCE, Counterexample

SIZE = 1e-6  # relative: ten times the rounding error of a float32
_SLIGHT = 1e-4  # a loss for each click that rounding a price to four decimals could explain


def perturbed(case: Counterexample, pairs: int) -> Iterator[Counterexample]:
    """Each change comes with its opposite, so that a tie is broken both ways.

    Equal contexts stay equal, since a rule may rightly keep one model for each.
    """
    instance, other, rng = case.instance, case.other_bid(), np.random.default_rng(0)
    pool, order = np.unique(instance.contexts, axis=0, return_inverse=True)
    both = np.append(instance.bids, other or instance.bids[case.agent])
    # Bids move towards the middle, so that none leaves the range that the rule was audited on.
    inwards = np.where(2 * both < both.min() + both.max(), SIZE, -SIZE)
    span = (0, 1) if 0 <= pool.min() <= pool.max() <= 1 else (pool.min(), pool.max())
    ceiling = instance.market.highest_ask if instance.market.reverse else np.inf
    for _ in range(pairs):
        in_pool, in_bids = rng.uniform(-1, 1, pool.shape), rng.uniform(-1, 1, len(both))
        for size in SIZE, -SIZE:
            contexts = (pool + size * in_pool * np.where(pool, pool, 1)).clip(*span)[order.ravel()]
            bids = np.minimum(both * (1 + inwards + size * in_bids), ceiling)
            moved = replace(case, instance=replace(instance, bids=bids[:-1], contexts=contexts))
            yield moved.with_bids(bids[case.agent], other and float(bids[-1]))


def loss_per_click(property: Property, case: Counterexample, played: Sequence[Run]) -> float | None:
    """If the loss is in money. `played` are the case's runs."""
    if not property.priced:
        return None
    if case.expectation:
        occasions = case.instance.rounds if property.ex_post else case.occasions()
        if property.ex_post and not case.instance.market.pay_per_impression:
            return (
                case.expectation.estimate / occasions / (top_rate(case.instance, case.agent) or 1)
            )
        return case.expectation.estimate / max(1, occasions)
    losses = property.losses(case, played)
    if property.over == "round":
        return float(losses[case.round])
    return float(losses.sum() / max(1, np.count_nonzero(losses)))


def is_slight(case: Counterexample, loss: float | None, share: float = _SLIGHT) -> bool:
    """Whether a loss for each click is so small that a rule's own rounding could be its cause."""
    in_scope = (case.tolerance or TOLERANCE) / TOLERANCE  # the highest bid, by default
    return loss is not None and loss <= share * max(case.highest_bid(), min(1, in_scope))


def is_robust(
    mechanism: Mechanism, property: Property, case: Counterexample, pairs: int = 6
) -> bool:
    """For a violation that needs no seeds. `survives_in_expectation` judges the others."""
    return all(property.check(mechanism, moved) for moved in perturbed(case, pairs))


def survives_in_expectation(
    mechanism: Mechanism, property: Property, case: Counterexample, seeds: int
) -> bool:
    """Whether at least half of the loss on the first seeds is left after each change."""
    assert case.expectation and property.in_expectation
    if not (mechanism.has_coins or property.ex_post):  # only resampling is random: look inside

        def clicks(variant: Counterexample) -> list[int]:
            return [run.clicks()[case.agent] for run in runs(mechanism.inner, variant)]

        return all(clicks(moved) == clicks(case) for moved in perturbed(case, 3))
    sampler, first = property.in_expectation.sampler, case.expectation.first

    def loss(variant: Counterexample) -> float:
        return sum(s.value for s in map(sampler(mechanism, variant), range(first, first + seeds)))

    before = loss(case)
    return all(loss(moved) >= before - abs(before) / 2 for moved in perturbed(case, 2))
