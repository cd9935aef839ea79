"""Each way in which the audit of a property can end, in words and as data."""

from typing import Any

from counterexamples.replay import Replayed
from counterexamples.wording import counted, exact, who
from expost.auditing.records import Records
from expost.auditing.request import Request
from expost.report import Result
from mechanisms.protocol import Mechanism
from properties import epir
from properties.search.leads import is_statistical
from properties.search.scope import Job, Tally
from properties.verdicts import Counterexample, Verdict


def no_prices(name: str) -> Result:
    reason = "The rule has no price method. Add one, or wrap the rule with --resample."
    return Result(name, Verdict.NOT_APPLICABLE, reason, details={"reason": reason})


def violated(replayed: Replayed, tally: Tally | None, records: Records) -> Result:
    case = replayed.counterexample
    path, how = records.keep(case)
    details = _counts(case.property, tally or Tally()) | {
        "robust": replayed.robust,
        "source": "record" if tally is None else "search",
        "mended": [str(mended) for mended in records.mended.get(case.property, [])],
    }
    text = f"{replayed.explanation}\n{how}".rstrip()
    return Result(case.property, Verdict.VIOLATED, text, case, path, details)


def nothing(name: str, request: Request, job: Job, tally: Tally, records: Records) -> Result:
    mended = [str(path) for path in records.mended.get(name, [])]
    details = _counts(name, tally) | {"scope": _scope(job, tally), "mended": mended}
    if tally.cases == 0 or tally.unfinished:
        reason = "The budget ended before a case did. Raise --budget, or lower --rounds."
        if tally.unfinished:
            reason = "The budget ended while a likely violation was being tested. Raise --budget."
        return Result(name, Verdict.INCONCLUSIVE, reason, details=details | {"reason": reason})
    lines = [f"No counterexample in {_searched(job, tally)}. This is not a proof."]
    if job.mechanism is not request.mechanism:
        lines += ["The cases tested the monotonicity of the rule inside the self-resampling."]
    if name != epir.NAME and tally.differed:
        lines += [f"A change of bid changed a winner in {counted(tally.differed, 'case')}."]
    elif name != epir.NAME:
        lines += [
            "Bids never changed a winner. The rule may ignore them, need more --rounds,",
            "or show no ad at all: does its choose return the winner?",
        ]
    if is_statistical(job.mechanism, job.property) and tally.leads:
        lines += [
            f"It failed {counted(tally.leads, 'time')} on one seed's coins, but never beyond doubt "
            "in expectation. A small or rare loss can go unconfirmed."
        ]
    return Result(name, Verdict.NOT_FOUND, "\n".join(lines), details=details)


def interrupted(name: str, job: Job, tally: Tally) -> Result:
    searched = f"No counterexample in {_searched(job, tally)}" if tally.cases else "No case ended"
    reason = f"{searched}, when the search was interrupted."
    details = _counts(name, tally) | {"scope": _scope(job, tally), "reason": reason}
    return Result(name, Verdict.INCONCLUSIVE, reason, details=details)


def not_lifted(name: str, mechanism: Mechanism, dip: Counterexample, tally: Tally) -> Result:
    low, high = exact(dip.instance.bids[dip.agent]), exact(dip.raised_bid or 0)
    reason = (
        f"The rule inside the self-resampling is not monotone: {who(dip.instance, dip.agent)} "
        f"loses clicks by raising its bid from {low} to {high}.\nThat was not shown to carry over "
        f"to the expectation under δ = {mechanism.delta}. Audit the rule alone, or raise --budget."
    )
    return Result(
        name, Verdict.INCONCLUSIVE, reason, details=_counts(name, tally) | {"reason": reason}
    )


def _counts(name: str, tally: Tally) -> dict[str, Any]:
    compared = {"differed": tally.differed, "unconfirmed_leads": tally.leads}
    return {"cases": tally.cases, **({} if name == epir.NAME else compared)}


def _scope(job: Job, tally: Tally) -> dict[str, Any]:
    """The sizes that were really played, which in a short search are fewer than were allowed."""
    scope, given = job.scope, job.scope.given
    return {
        **tally.spans,
        "bids": scope.bids,
        "fixed_bids": scope.fixed_bids,
        "realisation": "searched" if given is None else "log" if given.bids is None else "instance",
    }


def _searched(job: Job, tally: Tally) -> str:
    def sizes(name: str, noun: str) -> str:
        least, most = tally.spans[name]
        return counted(most, noun) if least == most else f"{least:,} to {most:,} {noun}s"

    scope = _scope(job, tally)
    low, high = map(exact, job.scope.bids)
    bids = "bids" if scope["fixed_bids"] is None else "deviations from the fixed bids"
    where = "" if job.scope.given is None else f" on the {scope['realisation']}"
    return (
        f"{counted(tally.cases, 'case')}{where}:\n{sizes('agents', 'agent')}, "
        f"{sizes('dim', 'dimension')}, {sizes('rounds', 'round')},\n{bids} from {low} to {high}"
    )
