"""The patterns of a `match` statement, but for classes and mappings."""

import ast
import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from properties.prover.logic.scalars import NotUnderstood, number, truth
from properties.prover.logic.terms import TRUE, Term, both, either
from properties.prover.state import loops
from properties.prover.state.machine import Machine
from properties.prover.state.values import Container, is_tuple, leaves


class Matcher:
    """`captured` gets each name with its value, which stands only if the whole pattern matches."""

    def __init__(self, m: Machine, evaluate: Callable[[ast.expr], Any]) -> None:
        self.m, self.evaluate = m, evaluate
        self.captured: dict[str, Any] = {}

    def _holds(self, relation: Any, a: Any, b: Any) -> Term:
        m = self.m  # in doubt, since Python may not get as far as this test
        return number(loops.in_doubt(m, lambda: m.call(bool, m.call(relation, a, b)))).term

    def matches(self, pattern: ast.pattern, value: Any) -> Term:
        if isinstance(pattern, ast.MatchValue):
            wanted = loops.in_doubt(self.m, partial(self.evaluate, pattern.value))
            return self._holds(operator.eq, value, wanted)
        if isinstance(pattern, ast.MatchSingleton):
            return self._holds(operator.is_, value, pattern.value)
        if isinstance(pattern, ast.MatchAs):
            self.captured |= {pattern.name: value} if pattern.name else {}
            return self.matches(pattern.pattern, value) if pattern.pattern else TRUE
        if isinstance(pattern, ast.MatchOr) and not _captures(pattern):
            return either(*(self.matches(own, value) for own in pattern.patterns))
        if isinstance(pattern, ast.MatchSequence) and all(map(_is_a_sequence, leaves(value))):
            return self._sequence(pattern.patterns, value)
        raise NotUnderstood("this pattern")

    def _sequence(self, patterns: list[ast.pattern], value: Any) -> Term:
        m, count = self.m, len(patterns)
        stars = [at for at, own in enumerate(patterns) if isinstance(own, ast.MatchStar)]
        if any(_captures(patterns[at]) for at in stars):
            raise NotUnderstood("a starred name in a pattern")
        relation = operator.ge if stars else operator.eq
        tests = [self._holds(relation, m.call(len, value), count - len(stars))]

        def item(pattern: ast.pattern, at: int) -> Any:
            own = m.call(operator.getitem, value, at - count if stars and at > stars[0] else at)
            return truth(self.matches(pattern, own))

        for at, pattern in enumerate(patterns):
            if at not in stars:
                found = m.branch(both(*tests), partial(item, pattern, at), lambda: False)
                tests.append(number(found).term)
        return both(*tests)


def _captures(pattern: ast.pattern) -> bool:
    return any(getattr(own, "name", None) for own in ast.walk(pattern))


def _is_a_sequence(value: Any) -> bool:
    return is_tuple(value) or (isinstance(value, Container) and value.kind is list)
