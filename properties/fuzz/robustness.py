"""Whether a counterexample survives tiny changes, or hangs on a tie or on rounding."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mechanisms.protocol import Mechanism
from properties.catalogue import COMPARISONS, PROPERTIES
from properties.monotonicity import runs
from properties.verdicts import Counterexample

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
    for _ in range(pairs):
        in_pool, in_bids = rng.uniform(-1, 1, pool.shape), rng.uniform(-1, 1, len(both))
        for size in SIZE, -SIZE:
            contexts = (pool + size * in_pool * np.where(pool, pool, 1)).clip(0, 1)[order.ravel()]
            bids = np.minimum(both * (1 + inwards + size * in_bids), 1)
            moved = replace(case, instance=replace(instance, bids=bids[:-1], contexts=contexts))
            yield moved.with_bids(bids[case.agent], other and float(bids[-1]))


def is_slight(case: Counterexample) -> bool:
    """Whether the loss is in money, and so small that a rule's own rounding could be its cause."""
    loss = case.loss_per_click()
    return loss is not None and loss <= _SLIGHT


def is_robust(mechanism: Mechanism, case: Counterexample, pairs: int = 6) -> bool:
    """For a violation on one play. One in expectation is judged by `survives_in_expectation`."""
    check = PROPERTIES[case.property].check
    return all(check(mechanism, moved) for moved in perturbed(case, pairs))


def survives_in_expectation(mechanism: Mechanism, case: Counterexample, seeds: int = 256) -> bool:
    """Whether at least half of the loss on the first seeds is left after each change."""
    assert case.expectation
    if (
        not mechanism.has_coins
    ):  # only resampling is random, and the violation lies in the rule inside

        def clicks(variant: Counterexample) -> list[int]:
            return [run.clicks()[case.agent] for run in runs(mechanism.inner, variant)]

        return all(clicks(moved) == clicks(case) for moved in perturbed(case, 3))
    sampler, first = COMPARISONS[case.property].sampler, case.expectation.first

    def loss(variant: Counterexample) -> float:
        return sum(s.value for s in map(sampler(mechanism, variant), range(first, first + seeds)))

    before = loss(case)
    return all(loss(moved) >= before - abs(before) / 2 for moved in perturbed(case, 2))
