"""From a violation in an agent's clicks to a violation of the mechanism around it."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from properties.curve import Allocation
from properties.fuzz.confirmation import confirm, fresh_seed
from properties.fuzz.edits import edited
from properties.fuzz.scope import Job
from properties.verdicts import Counterexample

_ATTEMPTS = 10


def carry_over(job: Job, violation: Counterexample) -> Counterexample | None:
    """Carry a monotonicity failure of the wrapped rule over to the self-resampled mechanism."""
    random = job.random("lift")
    for case in islice(_candidates(job, _deepened(job, violation)), _ATTEMPTS):
        if found := confirm(job, case, fresh_seed(random), job.false_alarm / _ATTEMPTS):
            return found
    return None


def _deepened(job: Job, violation: Counterexample) -> Counterexample:
    """Repeat the last round while that loses more clicks, as it does for the rest of a batch.

    One click lost among many would take thousands of seeds to prove.
    """
    if job.mechanism.has_coins or violation.raised_bid is None:
        return violation
    instance, low = violation.instance, float(violation.instance.bids[violation.agent])
    best, deepest = violation, 1
    for more in 2 ** np.arange(1, 8) - 1:
        if violation.occasions() <= 4 * deepest:
            break
        rounds = np.minimum(np.arange(instance.rounds + more), instance.rounds - 1)
        horizon = max(instance.horizon, len(rounds))
        longer = edited(
            violation,
            contexts=instance.contexts[rounds],
            clicks=instance.clicks[rounds],
            horizon=horizon,
        )
        clicks = Allocation(job.mechanism, longer.instance, violation.agent).wrapped
        depth = instance.market.direction * (clicks(low) - clicks(violation.raised_bid))
        if depth <= deepest or not job.scope.holds(longer):
            break
        best, deepest = longer, depth
    return best


def _candidates(job: Job, violation: Counterexample) -> Iterator[Counterexample]:
    suggest, promise = job.property.suggested_by, job.property.promise
    assert suggest
    for bracket in _brackets(job, violation):
        cases = [job.adopt(case) for case in suggest(bracket) if job.scope.holds(case)]
        if job.mechanism.has_coins or promise is None:
            yield from cases
        elif cases:
            gains = [promise(job.mechanism, case) for case in cases]
            if max(gains) > 0:
                yield cases[gains.index(max(gains))]


def _brackets(job: Job, violation: Counterexample) -> Iterator[Counterexample]:
    """Ever closer bids around the fall, which resampling blurs and a wide gap can hide."""
    assert violation.raised_bid is not None
    low, high = float(violation.instance.bids[violation.agent]), violation.raised_bid
    yield violation.with_bids(low, high)
    if job.mechanism.has_coins:
        return
    clicks = Allocation(job.mechanism, violation.instance, violation.agent).wrapped
    places = round(math.log10(job.scope.unit))
    for _ in range(16):
        middle = (low + high) / 2
        shorter = (round(middle, digits) for digits in range(1 - places, 17 - places))
        middle = next((bid for bid in shorter if abs(bid - middle) < (high - low) / 5), middle)
        if not job.scope.distinct(low, middle):
            return
        first, second = clicks(low) - clicks(middle), clicks(middle) - clicks(high)
        if violation.instance.market.direction * (first - second) >= 0:
            high = middle
        else:
            low = middle
        yield violation.with_bids(low, high)
