"""Putting obligations to the solver, with guards against proving the wrong thing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from mechanisms.protocol import Mechanism
from properties.solver.agreement import check_rule
from properties.solver.anchored_agreement import check_anchored
from properties.solver.anchored_obligations import ANCHORED
from properties.solver.identity import ANCHORED_RULE, RULES, WRAPPER, alteration
from properties.solver.obligations import MONOTONICITY, PRICES, RESAMPLING, Obligation, query
from properties.solver.session import GaveUp, Session
from properties.solver.step import Variant
from properties.solver.wrapper import check_wrapper

Guard = Callable[[Mechanism], str | None]

_MOST_SPELLED_OUT = 10  # agents; beyond that, only the query for any number is worth asking
_FAULTS = {
    "fails": "The obligation `{}` fails.",
    "vacuous": "The premises of the obligation `{}` cannot be met, so it shows nothing.",
    "unknown": "Z3 could not decide the obligation `{}`. Raise --budget.",
}


@dataclass(frozen=True)
class Decision:
    """`status` is "holds" or one of the faults. `agents` is None for any number of agents."""

    name: str
    statement: str
    status: str
    agents: int | None


@dataclass(frozen=True)
class Proof:
    """It is complete if and only if there is no `reason` against it."""

    outcomes: tuple[Decision, ...]
    reason: str

    @property
    def agents(self) -> int | None:
        return next((outcome.agents for outcome in self.outcomes if outcome.agents), None)


def prove_monotone(
    session: Session, variant: Variant, agents: int | None, resampled: bool
) -> Proof:
    """The session's subject is the mechanism."""
    guard = partial(check_rule, variant=variant, agents=agents)
    return _prove(session, *_parts(RULES, guard, MONOTONICITY, resampled), variant, agents)


def prove_anchored(session: Session, agents: int | None, resampled: bool) -> Proof:
    """It is always for any number of agents. `agents` only adds seeded runs of that size."""
    guard = partial(check_anchored, agents=agents)
    return _prove(session, *_parts(ANCHORED_RULE, guard, ANCHORED, resampled), None, None)


def _parts(
    modules: tuple[str, ...], guard: Guard, obligations: Sequence[Obligation], resampled: bool
) -> tuple[tuple[str, ...], Sequence[Guard], Sequence[Obligation]]:
    """Those of a rule's proof, with the wrapper's if it is resampled."""
    if resampled:
        return modules + WRAPPER, [guard, check_wrapper], [*obligations, RESAMPLING]
    return modules, [guard], obligations


def prove_prices(session: Session) -> Proof:
    return _prove(session, WRAPPER, [check_wrapper], [PRICES], None, None)


def _prove(
    session: Session,
    modules: tuple[str, ...],
    guards: Sequence[Guard],
    obligations: Sequence[Obligation],
    variant: Variant | None,
    agents: int | None,
) -> Proof:
    outcomes, reasons = [], []
    try:
        if difference := _difference(session, modules, guards):
            reasons.append(
                f"The code is not the rule that was encoded: {difference}.\n"
                "`expost audit` can search it for a counterexample."
            )
        for obligation in () if difference else obligations:
            # What fails in general may still hold for the number of agents that was asked for.
            retry = obligation.on_runs and agents and agents <= _MOST_SPELLED_OUT
            outcome = _decide(session, obligation, variant, None, 0.5 if retry else 1)
            if retry and outcome.status != "holds":
                outcome = _decide(session, obligation, variant, agents, 1)
            outcomes.append(outcome)
            if outcome.status != "holds":
                reasons.append(_FAULTS[outcome.status].format(outcome.name))
    except GaveUp as error:
        reasons.append(str(error))
    return Proof(tuple(outcomes), " ".join(reasons))


def _difference(session: Session, modules: tuple[str, ...], guards: Sequence[Guard]) -> str | None:
    if altered := alteration(modules):
        return altered
    for guard in guards:
        if where := session.run(guard):
            return f"on a seeded run they differ in {where}"
    return session.run(_altered_there, modules)


def _altered_there(mechanism: Mechanism, modules: tuple[str, ...]) -> str | None:
    """A rule may patch something only once it plays."""
    return alteration(modules)


def _decide(
    session: Session,
    obligation: Obligation,
    variant: Variant | None,
    agents: int | None,
    share: float,
) -> Decision:
    name = obligation.name + ("" if agents is None else f"-{agents}-agents")

    def ask(name: str, refute: bool) -> str:
        return session.ask(name, _write, obligation, variant, agents, refute, share=share).status

    status = {"unsat": "holds", "sat": "fails"}.get(ask(name, refute=True), "unknown")
    if status == "holds":
        premises = ask(f"{name}-premises", refute=False)
        status = {"sat": "holds", "unsat": "vacuous"}.get(premises, "unknown")
    return Decision(obligation.name, obligation.statement, status, agents)


def _write(mechanism: Mechanism, *arguments: Any) -> str:
    return query(*arguments)
