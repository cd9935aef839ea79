"""Which proof suits each property of a rule, and making it under limits on time and memory."""

import re
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle
from pathlib import Path

from expost.auditing.results import no_prices
from expost.auditing.scoping import extremes
from expost.proving import encoded, words
from expost.proving.solving import saver
from expost.report import Report, Result
from mechanisms.bundled import bind
from mechanisms.linucb import LinUCB
from mechanisms.market import PAPER
from mechanisms.protocol import Mechanism
from properties import epic, epir
from properties.catalogue import PREMISE, PROPERTIES
from properties.definition import Property
from properties.fuzz.scope import Scope
from properties.prover.proof import Failed, Proved, Prover, together
from properties.prover.rounds import Setting
from properties.solver.session import Session
from properties.verdicts import Verdict
from properties.workers.launcher import Launcher
from properties.workers.pool import cores
from properties.workers.worker import Limits, Lost, Overdue, Worker

_USUAL = PREMISE, epir.PROPERTY, epic.PROPERTY


@dataclass(frozen=True)
class Question:
    """With `any_low_bid`, a bid may be as low as it likes, whatever the scope's least."""

    mechanism: Mechanism
    scope: Scope
    any_low_bid: bool
    budget: float
    memory_mb: float
    smtlib: str | Path | None = None
    workers: int | None = None


def attempt(question: Question, properties: Sequence[Property] = _USUAL) -> list[Result]:
    mechanism, deadline = question.mechanism, time.monotonic() + question.budget
    if not (mechanism.delta or encoded.is_encoded(mechanism)):
        return _from_code(question, properties, deadline)
    least, most = question.scope.agents
    # The check of the wrapper plays the paper's auction, which a rule for another may refuse.
    usual = question.scope.market == PAPER and not question.scope.ad_contexts
    subject = mechanism if usual else bind(LinUCB, resample=mechanism.delta)
    with Session(subject, question.budget, question.memory_mb, saver(question.smtlib)) as session:
        prices = encoded.resampling_prices(session) if mechanism.delta else None
        monotone = encoded.is_encoded(mechanism) and encoded.monotone(
            session, mechanism, least if least == most else None
        )
    if not monotone:
        (monotone,) = _from_code(question, [PREMISE], deadline)
        monotone = words.resampled(monotone, prices)
    if prices is None:
        known = [monotone, *map(no_prices, _USUAL[1:])]
    else:
        known = [monotone, prices, words.by_the_theorem(monotone, prices)]
    return [own for own in known if PROPERTIES[own.property] in properties]


def _prover(question: Question) -> Prover:
    scope, mechanism = question.scope, question.mechanism
    given = extremes(scope)
    low, high = scope.bids
    if scope.fixed_bids is not None:
        low, high = min(low, scope.fixed_bids.min()), max(high, scope.fixed_bids.max())
    low = 0.0 if question.any_low_bid or mechanism.delta else low
    contexts = (
        min(float(own.contexts.min()) for own in given),
        max(float(own.contexts.max()) for own in given),
    )
    setting = Setting(
        0, None, scope.market, (float(low), float(high)), contexts, given[0].contexts.ndim == 3
    )
    sizes = [scope.agents, scope.dim]
    if scope.samples:
        columns = zip(*((own.agents, own.dim) for own in scope.samples), strict=True)
        sizes = [(min(column), max(column)) for column in columns]
    return Prover(mechanism.inner, setting, *(range(least, most + 1) for least, most in sizes))


def _shares(prover: Prover, workers: int) -> list[Prover]:
    """The sizes are dealt from the largest, back and forth, which evens out the work."""
    count = min(workers, len(prover.agents))
    turns = cycle([*range(count), *reversed(range(count))])
    dealt = list(zip(turns, reversed(prover.agents), strict=False))
    hands = (sorted(n for turn, n in dealt if turn == own) for own in range(count))
    return [Prover(prover.mechanism, prover.setting, hand, prover.dims) for hand in hands]


def _from_code(question: Question, properties: Sequence[Property], deadline: float) -> list[Result]:
    prover, save = _prover(question), saver(question.smtlib)
    results: list[Result] = []

    def prove(property: Property, worker: Worker) -> Proved | Failed:
        return worker.call(Prover.prove, property, kill_after=deadline - time.monotonic())

    limits, shares = Limits(None, question.memory_mb), _shares(prover, question.workers or cores())
    with ThreadPoolExecutor(len(shares)) as threads, ExitStack() as stack:
        launcher = stack.enter_context(Launcher("The prover", [prover.mechanism], limits))
        workers = [stack.enter_context(launcher.worker(share)) for share in shares]
        for property in properties:
            try:
                found = together(list(threads.map(partial(prove, property), workers)))
            except Lost as error:
                reason = _given_up(error, question.budget)
                return [
                    *results,
                    *(words.gave_up(own, reason) for own in properties[len(results) :]),
                ]
            if save:
                for name, text in found.queries.items():
                    save(name, f"{text}\n(check-sat)\n")
            if isinstance(found, Proved):
                results.append(words.proved(property, found, prover, results))
            else:
                unpriced = found.kind == "unpriced"
                results.append(no_prices(property) if unpriced else words.failed(property, found))
    return results


def _given_up(error: Lost, budget: float) -> str:
    if isinstance(error, Overdue):
        return f"The budget of {budget:g} s ran out. Raise --budget, or ask for fewer --agents."
    what = re.sub(r" in round \d+|\. .*", "", str(error))  # those are meant for a rule
    return f"{what}.{' Raise --memory-mb.' if ' MB' in what else ''}"


def upgraded(report: Report, question: Question) -> Report:
    """An audit's report, after an attempt to prove what it found no fault in."""
    wanted = [
        PROPERTIES[own.property] for own in report.results if own.verdict is Verdict.NOT_FOUND
    ]
    proofs = (
        {own.property: own for own in attempt(question, [p for p in wanted if p in _USUAL])}
        if wanted
        else {}
    )

    def joined(audited: Result) -> Result:
        proof = proofs.get(audited.property)
        if proof is None:
            return audited
        if proof.verdict is Verdict.PROVED:
            return replace(proof, details={**audited.details, **proof.details})
        explanation = f"{audited.explanation}\n\nIt was not proved. {proof.explanation}"
        return replace(
            audited, explanation=explanation, details={**audited.details, **proof.details}
        )

    return replace(report, results=tuple(map(joined, report.results)))
