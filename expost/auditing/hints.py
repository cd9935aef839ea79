"""What broke other rules, or this rule in another way, is worth a try before the search."""

from dataclasses import replace

from counterexamples.store import corpus
from properties.catalogue import PREMISE
from properties.fuzz.scope import Job
from properties.verdicts import Counterexample


def hints_for(job: Job, failure: Counterexample | None, fresh: bool) -> list[Counterexample]:
    """`failure` is this rule's own failure of monotonicity, if one was found."""
    suggest = job.property.suggested_by
    if suggest is None:
        return []
    failures = [failure] if failure else []
    if not fresh:
        shipped = [
            _scaled(c, job.scope.unit) for c in corpus().values() if c.property == PREMISE.name
        ]
        failures += sorted(shipped, key=lambda case: case.instance.rounds)
    cases = (job.adopt(case) for own in failures for case in suggest(own.cut(own.round)))
    return [case for case in cases if job.scope.holds(case)]


def _scaled(case: Counterexample, unit: float) -> Counterexample:
    assert case.raised_bid
    instance = replace(case.instance, bids=case.instance.bids * unit)
    return replace(case, instance=instance, raised_bid=case.raised_bid * unit)
