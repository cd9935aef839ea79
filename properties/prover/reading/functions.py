"""Calling a function whose code is read, which may be a generator."""

import ast
import inspect
from functools import cache, partial
from types import FunctionType
from typing import Any

from properties.prover.logic import terms
from properties.prover.logic.scalars import NotUnderstood
from properties.prover.logic.terms import TRUE
from properties.prover.models.sources import definition, imported
from properties.prover.reading.expressions import Expressions, Scope
from properties.prover.state import loops, opaque
from properties.prover.state.invariant import taken_apart
from properties.prover.state.regions import Opaque
from properties.prover.state.values import (
    Array,
    Cells,
    Container,
    Entry,
    Frame,
    Function,
    Lazy,
    Object,
    is_tuple,
    leaves,
)

_DEEPEST = 30  # calls within calls
YIELDED = "what it yields"  # among a generator's variables


class Functions(Expressions):
    calls = 0  # so far
    generating = False

    def block(self, statements: list[ast.stmt], scope: Scope) -> None:
        raise NotImplementedError

    def enter(self, function: Function | FunctionType, arguments: Any, keywords: Any) -> Any:
        if isinstance(function, FunctionType):
            parameters = inspect.signature(function, follow_wrapped=False).parameters.values()
            defaults = {
                p.name: imported(self, p.default) for p in parameters if p.default is not p.empty
            }
            function = Function(definition(function), function, None, defaults)
        if self.depth > _DEEPEST:
            raise NotUnderstood("recursion")
        node = function.node
        given = self._bound(function, list(arguments), dict(keywords))
        if any(isinstance(own, ast.Yield | ast.YieldFrom) for own in _nodes(node)):
            return self.new(Lazy, partial(self._generate, function, given), terms.FALSE)
        return self._run(function, given)

    def _generate(self, function: Function, given: dict[str, Any]) -> Any:
        """All that it yields. As for any iterator, whoever may stop early asks for no changes."""
        self.site, outer = function.node, self.doubtful
        made: Any = loops.plain_list(self, ())
        made = opaque.adopted(self, made) if function.node in self.hidden else made
        was, self.generating, self.doubtful = self.generating, True, outer or self.ahead
        try:
            self._run(function, given | {YIELDED: made})
        finally:
            self.generating, self.doubtful = was, outer
        return made

    def _run(self, function: Function, given: dict[str, Any]) -> Any:
        node, site, place = function.node, self.site, self.place
        frame = self.new(Frame, function, given)
        frame.outer = frozenset(
            n for own in _nodes(node) if isinstance(own, ast.Nonlocal) for n in own.names
        )
        names = (own for own in _nodes(node) if isinstance(own, ast.Name))
        frame.sets = frozenset(own.id for own in names if isinstance(own.ctx, ast.Store))
        captures = (own for own in _nodes(node) if isinstance(own, ast.MatchAs))
        frame.sets |= {own.name for own in captures if own.name}
        self.depth, self.calls = self.depth + 1, self.calls + 1
        try:
            if isinstance(node, ast.Lambda):
                value = self.evaluate(node.body, Scope(frame, frame))
            else:
                value = self.gather(lambda end: self.block(node.body, Scope(frame, frame, end)))
        finally:
            self.depth -= 1
        self.drop(frame)
        self.site, self.place = site, place
        return value

    def _bound(self, function: Function, arguments: list[Any], keywords: dict[str, Any]) -> Any:
        given = function.node.args
        names = [own.arg for own in (*given.posonlyargs, *given.args)]
        found = dict(zip(names, arguments, strict=False))
        for name in [own.arg for own in (*given.args, *given.kwonlyargs)]:
            if name in keywords and name not in found:
                found[name] = keywords.pop(name)
        rest, found = tuple(arguments[len(names) :]), function.defaults | found
        missing = len(found) < len(names) + len(given.kwonlyargs)
        if missing and not (rest or keywords):
            self.crash()
        if missing or (rest and not given.vararg) or (keywords and not given.kwarg):
            raise NotUnderstood("a call whose arguments do not fit")
        if given.vararg:
            found[given.vararg.arg] = rest
        if given.kwarg:
            entries = tuple(Entry(TRUE, value, name) for name, value in keywords.items())
            found[given.kwarg.arg] = self.new(Container, dict, entries)
        return found

    def freeze(self, value: Any, since: float) -> None:
        """A generator is run to its end at once, so what it makes and yields must not change."""
        for own in leaves(value):
            thing = own.cells if isinstance(own, Array) else own
            if isinstance(own, Opaque) and own.region.root.serial > since:
                own.region.root.shared = True
            elif is_tuple(own) or (
                isinstance(thing, Cells | Container | Object)
                and thing.serial > since
                and not thing.frozen
            ):
                if not is_tuple(own):
                    thing.frozen = True
                for part in taken_apart(self, own)[1]:
                    self.freeze(part, since)


@cache
def _nodes(node: ast.FunctionDef | ast.Lambda) -> list[ast.AST]:
    """Those of the function itself, and not of the functions in it."""
    found = list(ast.iter_child_nodes(node))
    for own in found:
        if not isinstance(own, ast.FunctionDef | ast.Lambda):
            found += ast.iter_child_nodes(own)
    return found
