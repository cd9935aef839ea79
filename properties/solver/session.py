"""Asking Z3, in a process that is killed when it breaks its limit on time or memory."""

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Self, TypeVar

import z3

from properties.workers.worker import Limits, Lost, Worker

T = TypeVar("T")
Save = Callable[[str, str], None]  # takes a query's name and its SMT-LIB text

_LONGEST_MS = 2**31 - 1


class GaveUp(Exception):
    """The solver's process ran out of time or memory, or died. The message says which."""


@dataclass(frozen=True)
class Answer:
    """`values` holds the model's integers, and `reason` says why the status is unknown."""

    status: Literal["sat", "unsat", "unknown"]
    values: Mapping[str, int] = field(default_factory=dict)
    reason: str = ""


def smtlib(formulas: Iterable[Any]) -> str:
    solver = z3.Solver()
    solver.add(*formulas)
    return str(solver.to_smt2())


def solve(text: str, seconds: float) -> Answer:
    """Decide the very text that is saved. In a context of its own, no earlier query sways it."""
    solver = z3.Solver(ctx=z3.Context())
    solver.set(timeout=max(1, int(min(seconds * 1000, _LONGEST_MS))))
    solver.from_string(text)
    status = solver.check()
    if status == z3.unsat:
        return Answer("unsat")
    if status != z3.sat:
        return Answer("unknown", reason=solver.reason_unknown())
    model = solver.model()
    constants = {symbol.name(): model[symbol] for symbol in model if symbol.arity() == 0}
    return Answer("sat", {k: v.as_long() for k, v in constants.items() if z3.is_int_value(v)})


def _apply(subject: Any, function: Callable[..., T], *arguments: Any) -> T:
    try:
        return function(subject, *arguments)
    except (z3.Z3Exception, MemoryError) as error:
        raise GaveUp(f"Z3 failed: {error!r}.") from None


def _solve(subject: Any, text: str, seconds: float) -> Answer:
    return solve(text, seconds)


class Session:
    """One worker and one deadline. Functions run there, with `subject` as their first argument."""

    def __init__(self, subject: Any, budget: float, memory_mb: float, save: Save | None) -> None:
        self._budget, self._deadline, self._save = budget, time.monotonic() + budget, save
        self._worker = Worker("The solver", subject, Limits(None, memory_mb))

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def run(self, function: Callable[..., T], *arguments: Any, overtime: float = 0) -> T:
        spent = GaveUp(f"The budget of {self._budget:g} s ran out. Raise --budget.")
        if (seconds := self.seconds_left + overtime) <= 0:
            raise spent
        try:
            return self._worker.call(_apply, function, *arguments, kill_after=seconds)
        except Lost as error:
            if self.seconds_left + overtime <= 0:
                raise spent from None
            what = str(error).partition(". ")[0]  # the remedy after it is meant for a rule
            remedy = " Raise --memory-mb." if " MB" in what else ""
            raise GaveUp(f"{what}.{remedy}") from None

    def ask(
        self, name: str, write: Callable[..., str], *arguments: Any, share: float = 1
    ) -> Answer:
        """Decide the query that `write` returns, in at most this share of the time left."""
        text = self.run(write, *arguments)
        if self._save:  # first, so that a query that never ends is kept too
            self._save(name, text)
        return self.run(_solve, text, self.seconds_left * share)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._worker.close()
