"""Asking Z3, in a process that is killed when it breaks its limit on time or memory."""

import re
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Self, TypeVar

import z3

from mechanisms.protocol import Mechanism
from properties.workers.launcher import Launcher
from properties.workers.worker import Limits, Lost

T = TypeVar("T")
Parts = Sequence[Mapping[str, int]]
Save = Callable[[str, str], None]  # takes a query's name and its SMT-LIB text

_FIRST_EFFORT = 1_000_000
_MOST = 2**31 - 1  # that a limit of Z3's can be


class GaveUp(Exception):
    """The solver's process ran out of time or memory, or died. The message says which."""


@dataclass(frozen=True)
class Answer:
    """`values` holds the model's integers."""

    status: Literal["sat", "unsat", "unknown"]
    values: Mapping[str, int] = field(default_factory=dict)


def smtlib(formulas: Iterable[Any]) -> str:
    solver = z3.Solver()
    solver.add(*formulas)
    return str(solver.to_smt2())


def solve(text: str, seconds: float, parts: Parts = ({},)) -> Answer:
    """Decide the very text that is saved, in a context that no earlier query has swayed.

    `parts` fix some integers, and must cover every model between them. They take turns, with
    effort that doubles and is counted in Z3's own units, so the answer does not hang on the clock.
    """
    deadline, context = time.monotonic() + seconds, z3.Context()
    formulas = z3.parse_smt2_string(text, ctx=context)
    effort, waiting = _FIRST_EFFORT, list(parts)
    while waiting:
        for part in list(waiting):
            solver = z3.Solver(ctx=context)
            left = max(1, int(min((deadline - time.monotonic()) * 1000, _MOST)))
            solver.set(timeout=left, rlimit=effort if len(waiting) > 1 else 0)
            solver.add(formulas, *(z3.Int(name, context) == value for name, value in part.items()))
            status = solver.check()
            if status == z3.sat:
                return Answer("sat", _integers(solver.model()))
            if status == z3.unsat:
                waiting.remove(part)
            elif len(waiting) == 1 or effort == _MOST or time.monotonic() >= deadline:
                return Answer("unknown")
        effort = min(2 * effort, _MOST)
    return Answer("unsat")


def _integers(model: Any) -> dict[str, int]:
    constants = {symbol.name(): model[symbol] for symbol in model if symbol.arity() == 0}
    return {name: value.as_long() for name, value in constants.items() if z3.is_int_value(value)}


def _apply(subject: Any, function: Callable[..., T], *arguments: Any) -> T:
    try:
        return function(subject, *arguments)
    except (z3.Z3Exception, MemoryError) as error:
        raise GaveUp(f"Z3 failed: {error!r}.") from None


def _solve(subject: Any, text: str, seconds: float, parts: Parts) -> Answer:
    return solve(text, seconds, parts)


class Session:
    """One worker and one deadline. Functions run there, with `subject` as their first argument."""

    def __init__(self, subject: Any, budget: float, memory_mb: float, save: Save | None) -> None:
        self._budget, self._deadline, self._save = budget, time.monotonic() + budget, save
        rules = [subject] if isinstance(subject, Mechanism) else []
        self._launcher = Launcher("The solver", rules, Limits(None, memory_mb))
        self._worker = self._launcher.worker(subject)

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def run(self, function: Callable[..., T], *arguments: Any) -> T:
        spent = GaveUp(f"The budget of {self._budget:g} s ran out. Raise --budget.")
        if (seconds := self.seconds_left) <= 0:
            raise spent
        try:
            answer: T = self._worker.call(_apply, function, *arguments, kill_after=seconds)
            return answer
        except Lost as error:
            if self.seconds_left <= 0:
                raise spent from None
            what = re.sub(r" in round \d+|\. .*", "", str(error))  # those are meant for a rule
            remedy = " Raise --memory-mb." if " MB" in what else ""
            raise GaveUp(f"{what}.{remedy}") from None

    def ask(
        self,
        name: str,
        write: Callable[..., str],
        *arguments: Any,
        share: float,
        parts: Parts = ({},),
    ) -> Answer:
        """Decide the query that `write` returns, in at most this share of the time left."""
        text = self.run(write, *arguments)
        if self._save:  # first, so that a query that never ends is kept too
            self._save(name, text)
        return self.run(_solve, text, self.seconds_left * share, parts)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._worker.close()
        self._launcher.close()
