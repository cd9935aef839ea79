"""A failed proof is no violation until a run shows it, so the fuzzer follows it up.

It also gets a brief turn at each proof from a rule's code, whose assumptions may not hold.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from expost.report import Report, Result
from mechanisms.errors import RuleError
from properties.fuzz.scope import Scope
from properties.verdicts import Verdict

Search = Callable[..., Report]
_SECONDS, _HINT_SECONDS, _CHECK_SECONDS = 5, 2, 0.7
_LATE = range(300, 300_000)  # a count in the solver's state that may be a round


def searched(results: list[Result], search: Search, scope: Scope, deadline: float) -> list[Result]:
    found = {result.property: result for result in results}

    def follow(some: list[Result], seconds: float, **options: Any) -> None:
        names = [
            own.property for own in some if found[own.property].verdict is not Verdict.VIOLATED
        ]
        budget = min(seconds, max((deadline - time.monotonic()) / 2, 0.01))
        try:
            audited = search(properties=names, budget=budget, **options).results if names else ()
        except RuleError as error:
            audited = tuple(
                Result(name, Verdict.INCONCLUSIVE, str(error), details={"error": True})
                for name in names
            )
        found.update({own.property: _with_audit(found[own.property], own) for own in audited})

    failed = [
        own for own in results if own.verdict is Verdict.INCONCLUSIVE and _is_worth_a_search(own)
    ]
    for result in failed:
        for hint in _hints(result, scope):
            follow([result], _HINT_SECONDS, **hint)
    follow(failed, _SECONDS)
    read = [own for own in results if own.verdict is Verdict.PROVED and "fields" in own.details]
    follow(read, _CHECK_SECONDS, agents=scope.agents, dim=scope.dim, workers=1)
    remark = (
        "\n\nThat is no violation until a run shows it, and a short search found none.\n"
        "`expost audit` can search for longer."
    )
    for result in failed:
        if found[result.property] is result:
            found[result.property] = replace(result, explanation=result.explanation + remark)
    return list(found.values())


def _is_worth_a_search(result: Result) -> bool:
    obligations = result.details.get("obligations")
    return obligations is None or any(own["status"] == "fails" for own in obligations)


def _hints(result: Result, scope: Scope) -> Iterator[dict[str, Any]]:
    """Options that point the fuzzer at the bids and the round of the solver's example."""
    failure = result.details.get("failure", {})
    hint: dict[str, Any] = {}
    counts = [own for own in failure.get("state", {}).values() if type(own) is int and own in _LATE]
    if counts:
        hint["rounds"] = max(counts) + 2, 2 * max(counts)
    if bids := failure.get("bids"):
        hint |= {"agents": len(bids), "fixed_bids": [max(bid, scope.bids[0]) for bid in bids]}
    elif failure.get("agents", 0) > scope.agents[0]:
        hint["agents"] = failure["agents"]
    if hint:
        yield hint


def _with_audit(proof: Result, audited: Result) -> Result:
    was_proved = proof.verdict is Verdict.PROVED
    if audited.verdict is Verdict.VIOLATED:
        lead = (
            "A proof went through, but its assumptions do not hold for this rule."
            if was_proved
            else proof.explanation
        )
        details = {**audited.details, **({} if was_proved else proof.details)}
        return replace(audited, explanation=f"{lead}\n\n{audited.explanation}", details=details)
    if audited.details.get("error") and audited.explanation not in proof.explanation:
        lead = "" if was_proved else f"{proof.explanation}\n\n"
        details = {} if was_proved else dict(proof.details)
        return Result(
            proof.property, Verdict.INCONCLUSIVE, lead + audited.explanation, details=details
        )
    return proof
