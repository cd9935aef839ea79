"""Each way in which the audit of a property can end, in words and as data."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from counterexamples.replay import Replayed
from expost.auditing.records import Records
from expost.auditing.request import Request
from expost.auditing.substance import Effort, has_substance, is_thin, remedy
from expost.report import Result
from mechanisms.errors import RuleError
from mechanisms.journal import Stray
from mechanisms.protocol import Mechanism
from properties.definition import Property
from properties.fuzz.driver import Silent
from properties.fuzz.scope import Job, Scope, Tally
from properties.verdicts import FLOAT_ERROR, Counterexample, Verdict
from properties.wording import counted, exact, who
from properties.workers.worker import Overdue


def no_prices(property: Property) -> Result:
    reason = "The rule has no price method. Add one, or wrap the rule with --resample."
    return Result(property.name, Verdict.NOT_APPLICABLE, reason, details={"reason": reason})


def violated(
    property: Property, replayed: Replayed, tally: Tally | None, records: Records
) -> Result:
    case = replayed.counterexample
    path, how = records.keep(case)
    details = _counts(property, tally or Tally()) | {
        "robust": replayed.robust,
        "source": "record" if tally is None else "search",
        "mended": [str(mended) for mended in records.mended.get(case.property, [])],
    }
    text = f"{replayed.explanation}\n{how}".rstrip()
    return Result(case.property, Verdict.VIOLATED, text, case, path, details)


def sharing(names: list[str]) -> str:
    return (
        f"The rule's instances share this, which changed as they played: {', '.join(names[:5])}.\n"
        "No answer was seen to depend on it, so it is taken for a cache."
    )


def narrowed(crash: RuleError, scope: Scope) -> str:
    own = crash.instance
    sizes = f"{counted(own.agents, 'agent')} and {counted(own.dim, 'dimension')}"
    agents, dim, rounds = map(scope.widest, ("agents", "dim", "rounds"))
    return (
        f"The scope was narrowed to {agents} agents, {dim} dimensions and {rounds:,} rounds, since "
        f"the rule crashed beyond\nthe usual sizes, with {sizes}, "
        f"told of {own.horizon:,} rounds:\n{crash}"
    )


def nothing(
    property: Property, request: Request, job: Job, tally: Tally, records: Records, effort: Effort
) -> Result:
    mended = [str(path) for path in records.mended.get(property.name, [])]
    details = _counts(property, tally) | {"scope": _scope(job, tally), "mended": mended}
    if tally.unfinished:
        reason = "The budget ended while a likely violation was being tested. Raise --budget."
        return _inconclusive(property, reason, details)
    if request.budget and not has_substance(job, tally):
        done = f"only {_searched(job, tally)}" if tally.cases else "no whole case"
        idle = ", and no bid had mattered yet" if tally.cases and not tally.differed else ""
        reason = "The budget ended before the search had tested anything of substance.\n"
        reason += f"It played {done}{idle}.\n{remedy(job, request.budget, effort)}"
        return _inconclusive(property, reason, details)
    lines = [f"No counterexample in {_searched(job, tally)}. This is not a proof."]
    details["thin"] = is_thin(job, tally)
    if details["thin"]:
        more = remedy(job, request.budget, effort) if request.budget else "Raise --cases."
        lines += ["The search was thin, and could have missed even a plain fault.", more]
    if job.mechanism.delta != request.mechanism.delta:
        lines += ["The cases tested the monotonicity of the rule inside the self-resampling."]
    if property.other_bid and tally.differed:
        lines += [f"A change of bid changed a winner in {counted(tally.differed, 'case')}."]
    elif property.other_bid:
        lines += [
            "Bids never changed a winner. The rule may ignore them, need more --rounds,",
            "or show no ad at all: does its choose return the winner?",
        ]
    if job.property.priced:
        details |= {"tolerance": job.scope.tolerance, "rounding": tally.rounding}
        if tally.rounding > FLOAT_ERROR:
            lines += [
                f"Losses of up to {tally.rounding:.2g} for a click were put down to rounding: "
                f"--tolerance is {job.scope.tolerance:g}."
            ]
    if job.statistical and tally.candidates:
        where = "on a few draws" if job.scope.drawn else "on one seed's coins"
        lines += [
            f"It failed {counted(tally.candidates, 'time')} {where}, but never beyond "
            "doubt in expectation. A small or rare loss can go unconfirmed."
        ]
    return Result(property.name, Verdict.NOT_FOUND, "\n".join(lines), details=details)


def beside_ex_post(
    property: Property, result: Result, earlier: Mapping[str, Result], tally: Tally
) -> Result:
    """Where nothing was found in expectation, say so if the rule is known to fail ex post."""
    if property.ex_post is None or result.verdict is not Verdict.NOT_FOUND:
        return result
    name = property.ex_post.name
    shown = name in earlier and earlier[name].verdict is Verdict.VIOLATED
    fails, text = shown or tally.fails_ex_post, result.explanation
    if fails:
        how = f"see {name} above" if shown else f"--property {name} looks for a small case"
        text += (
            f"\nThe rule fails ex post, on particular clicks ({how}),"
            "\nbut nothing was found in expectation over clicks."
        )
    return replace(result, explanation=text, details={**result.details, "fails_ex_post": fails})


def _inconclusive(property: Property, reason: str, details: dict[str, Any]) -> Result:
    return Result(property.name, Verdict.INCONCLUSIVE, reason, details=details | {"reason": reason})


def out_of_time(property: Property, job: Job, tally: Tally, stop: BaseException) -> Result:
    if isinstance(stop, Silent):
        reason = (
            "The cluster had stopped answering when the budget ended, and may have lost its "
            "workers.\nCheck them, or raise --budget."
        )
    elif isinstance(stop, Overdue):
        reason = (
            f"{stop} when the time ran out.\nIt may be slow, or may hang. "
            "Raise --budget well above --hang-seconds to tell which."
        )
    else:
        reason = "The budget ended before the rule had played one round. Raise --budget."
    return _inconclusive(property, reason, _counts(property, tally) | {"scope": _scope(job, tally)})


def not_recalled(property: Property) -> Result:
    reason = (
        "Time ran out while an earlier counterexample was being replayed.\n"
        "Raise --budget, or skip the records with --fresh."
    )
    return _inconclusive(property, reason, _counts(property, Tally()))


def not_replayed(
    property: Property, found: Counterexample, mechanism: Mechanism, tally: Tally, records: Records
) -> Result:
    path, how = records.keep(found.against(mechanism))
    reason = (
        f"A likely violation was found, but time ran out before its replay. Raise --budget.\n{how}"
    )
    return replace(_inconclusive(property, reason.rstrip(), _counts(property, tally)), path=path)


def unbounded_prices(property: Property, stray: Stray, tally: Tally) -> Result:
    why = (
        "The clicks are random, and the rule" if property.ex_post else "The rule is randomised, and"
    )
    reason = (
        f"{why} charged {stray.price:.6g} for a click to a bid of "
        f"{stray.bid:.6g}.\nThat is outside the paper's model of prices, from 0 to the bid, so "
        "nothing bounds the chance\nof a false alarm. Say what its prices can be with "
        "--price-range LOW:HIGH."
    )
    return _inconclusive(property, reason, _counts(property, tally))


def interrupted(property: Property, job: Job, tally: Tally) -> Result:
    searched = f"No counterexample in {_searched(job, tally)}" if tally.cases else "No case ended"
    reason = f"{searched}, when the search was interrupted."
    return _inconclusive(property, reason, _counts(property, tally) | {"scope": _scope(job, tally)})


def not_carried_over(
    property: Property, mechanism: Mechanism, violation: Counterexample, tally: Tally
) -> Result:
    low, high = exact(violation.instance.bids[violation.agent]), exact(violation.raised_bid or 0)
    reason = (
        f"The rule inside the self-resampling is not monotone: "
        f"{who(violation.instance, violation.agent)} loses clicks between the bids {low} and "
        f"{high}.\nThat was not shown to carry over to the expectation under δ = "
        f"{mechanism.delta}. Audit the rule alone, or raise --budget."
    )
    return _inconclusive(property, reason, _counts(property, tally))


def _counts(property: Property, tally: Tally) -> dict[str, Any]:
    compared = {"differed": tally.differed, "unconfirmed_leads": tally.candidates}
    return {"cases": tally.cases, **(compared if property.other_bid else {})}


def _scope(job: Job, tally: Tally) -> dict[str, Any]:
    """The sizes that were really played, which in a short search are fewer than were allowed."""
    scope, given = job.scope, job.scope.given
    market, source = scope.market, "searched" if scope.instances is None else "strategy"
    return {
        **tally.spans,
        "contexts": scope.contexts if source == "searched" and given is None else None,
        "ad_contexts": scope.ad_contexts,
        "slot_weights": market.slot_weights,
        "reverse": market.reverse,
        "pay_per_impression": market.pay_per_impression,
        "bids": scope.bids,
        "fixed_bids": scope.fixed_bids,
        "realisation": source if given is None else "log" if given.bids is None else "instance",
        **({"drawn": True} if scope.drawn else {}),
    }


def _searched(job: Job, tally: Tally) -> str:
    def sizes(name: str, noun: str) -> str:
        least, most = tally.spans[name]
        return counted(most, noun) if least == most else f"{least:,} to {most:,} {noun}s"

    scope = _scope(job, tally)
    low, high = map(exact, job.scope.bids)
    market, noun = job.scope.market, "asks" if job.scope.market.reverse else "bids"
    bids = noun if scope["fixed_bids"] is None else f"deviations from the fixed {noun}"
    if job.scope.instances is not None:
        bids = f"deviations from its {noun}"
    where = "" if scope["realisation"] == "searched" else f" on the {scope['realisation']}"
    if job.scope.drawn:
        where = (
            f" in the {scope['realisation']}'s world" if where else ", each in a world of its own"
        )
    wider = {
        f", {counted(market.slots, 'slot')}": market.slot_weights,
        f", contexts from {' to '.join(map(exact, job.scope.contexts))}": job.scope.contexts
        != (0, 1),
        ", a context for each ad": job.scope.ad_contexts,
        ", paid per impression": market.pay_per_impression,
    }
    return (
        f"{counted(tally.cases, 'case')}{where}:\n{sizes('agents', 'agent')}, "
        f"{sizes('dim', 'dimension')}, {sizes('rounds', 'round')},\n{bids} from {low} to {high}"
    ) + "".join(words for words, holds in wider.items() if holds)
