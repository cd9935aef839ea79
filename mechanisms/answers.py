"""Holding what a rule answers to the protocol."""

import math
import operator
from collections.abc import Callable, Iterable, Mapping
from collections.abc import Set as AbstractSet
from typing import Any

import numpy as np

from mechanisms.run import NO_AD

Pick = Callable[[list[float]], int]  # from each agent's chance to an agent, or NO_AD
CHANCE_SLACK = 1e-6  # by which chances in float32 may sum past 1


class BadAnswer(Exception):
    """`method` returned `answer`. The play adds which rule it was, and in which round."""

    def __init__(self, method: str, answer: Any, complaint: str) -> None:
        self.method, self.complaint = method, complaint
        self.answer = answer.tolist() if isinstance(answer, np.ndarray | np.integer) else answer


def _agent(answer: Any, agents: int) -> int | str:
    """The index, or what is wrong with it."""
    try:
        index = operator.index(answer)
    except TypeError:
        return "which is not an integer"
    if 0 <= index < agents and not isinstance(answer, bool):
        return index
    return f"but there are {agents} agents"


def winner(answer: Any, agents: int) -> int:
    found = NO_AD if answer is None else _agent(answer, agents)
    if isinstance(found, int):
        return found
    choices = ", ".join(map(str, range(agents))) if agents < 5 else f"0 to {agents - 1}"
    several = (
        ", or pass --slots for a ranking" if isinstance(answer, list | tuple | np.ndarray) else ""
    )
    raise BadAnswer("choose", answer, f", {found}. Return {choices} or None{several}")


def ranking(answer: Any, agents: int, slots: int) -> tuple[int, ...]:
    """The agent in each slot, or NO_AD. A lone index is a ranking of one."""
    if isinstance(answer, AbstractSet | Mapping | str):
        raise BadAnswer("choose", answer, ", which is no ranking. Return a list, best slot first")
    if not isinstance(answer, Iterable) or getattr(answer, "ndim", 1) == 0:
        answer = [] if answer is None else [answer]
    listed = answer.tolist() if isinstance(answer, np.ndarray) else list(answer)
    if len(listed) > slots:
        fault = f"{len(listed)} ads for {slots} slot{'s' if slots > 1 else ''}"
        raise BadAnswer("choose", listed, f", which is {fault}. Return at most {slots}")
    for slot, entry in enumerate(listed):
        if type(entry) is not int or not 0 <= entry < agents:
            found = _agent(entry, agents)
            if isinstance(found, str):
                remedy = f"Return indices from 0 to {agents - 1}"
                raise BadAnswer("choose", listed, f", with {entry!r}, {found}. {remedy}")
            listed[slot] = found
    if len(set(listed)) < len(listed):
        raise BadAnswer("choose", listed, ", with an agent twice. Give each at most one slot")
    return *listed, *(NO_AD,) * (slots - len(listed))


def price(answer: Any) -> float:
    try:
        if math.isfinite(answer):
            return float(answer)
    except (TypeError, ValueError, OverflowError):
        pass
    raise BadAnswer("price", answer, ". Return a finite number")


def chances(answer: Any, agents: int) -> list[float]:
    try:
        array = np.asarray(answer, dtype=np.float64)
    except (TypeError, ValueError):
        array = np.empty(0)
    if array.shape != (agents,):
        raise BadAnswer("probabilities", answer, f". Return {agents} numbers, one for each agent")
    found: list[float] = array.tolist()
    total = sum(found)
    if not math.isfinite(total) or min(found) < 0:
        raise BadAnswer("probabilities", answer, ". Return finite chances of at least 0")
    if total > 1 + CHANCE_SLACK:
        complaint = f", which sum to {total:.7g}. Return chances that sum to at most 1"
        raise BadAnswer("probabilities", answer, complaint)
    return [chance / total for chance in found] if total > 1 else found


def draw(rng: np.random.Generator, chances: list[float]) -> int:
    """One number a round, so that two plays on one seed differ no more than their chances do."""
    left = rng.random()
    for agent, chance in enumerate(chances):
        left -= chance
        if left < 0:
            return agent
    return NO_AD


class Drawn:
    """A rule that gives `probabilities`, as one that chooses."""

    def __init__(self, rule: Any, agents: int, pick: Pick) -> None:
        self.rule, self._agents, self._pick = rule, agents, pick
        self._probabilities = rule.probabilities
        self.observe, self.price = getattr(rule, "observe", None), getattr(rule, "price", None)

    def choose(self, context: Any) -> int | None:
        picked = self._pick(chances(self._probabilities(context), self._agents))
        return None if picked == NO_AD else picked
