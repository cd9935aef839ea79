"""Running statements."""

import ast
import importlib
import operator
import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from properties.prover.logic import smt, terms
from properties.prover.logic.scalars import NotUnderstood, number, truth
from properties.prover.logic.terms import TRUE, Term
from properties.prover.models import operators
from properties.prover.models.sources import imported, is_read
from properties.prover.reading.expressions import OPERATORS, Scope, attribute
from properties.prover.reading.functions import YIELDED, Functions
from properties.prover.reading.patterns import Matcher
from properties.prover.state import bisection, loops, opaque
from properties.prover.state.machine import State, Target
from properties.prover.state.pictures import fingerprint
from properties.prover.state.values import (
    Builtin,
    Method,
    Unusable,
)

_UNROLLED, _UNROLLED_IF_SURE = 20, 300  # turns of a while loop
_REPEATS = 10  # of a loop that refines a few numbers, beyond which it is not unrolled
_PLAIN = ast.Name, ast.Attribute, ast.Subscript, ast.Constant, ast.BinOp, ast.UnaryOp, ast.Load
_PLAIN += ast.Add, ast.Sub, ast.Mult, ast.Div, ast.USub  # type: ignore[assignment]
_MIDPOINT = re.compile(r"= .*(0\.5 \* \(\w+ [-+] \w+\)|\(\w+ [-+] \w+\) (/ 2|\* 0\.5))")
_JUMPS = ast.Break, ast.Continue, ast.Return, ast.Yield, ast.YieldFrom
_QUIET = np.errstate, warnings.catch_warnings


class Statements(Functions):
    """A method `_do_X` runs a node of type X."""

    def block(self, statements: list[ast.stmt], scope: Scope) -> None:
        for node in statements:
            self.at(node, scope)
            method = getattr(self, f"_do_{type(node).__name__}", None)
            if method is None:
                raise NotUnderstood(f"a `{ast.unparse(node).split()[0].rstrip(':')}` statement")
            method(node, scope)

    def _do_Pass(self, node: ast.stmt, scope: Scope) -> None:
        pass

    _do_Nonlocal = _do_Pass

    def _do_Global(self, node: ast.Global, scope: Scope) -> None:
        raise NotUnderstood("a change to state that is not on the instance")

    def _do_Expr(self, node: ast.Expr, scope: Scope) -> None:
        if not isinstance(own := node.value, ast.Yield | ast.YieldFrom):
            self.evaluate(own, scope)
            return
        value = own.value and self.evaluate(own.value, scope)
        self.freeze(value, scope.home.serial)
        add = Method("append" if isinstance(own, ast.Yield) else "extend")
        self.do(node, scope, add, self.read(scope.home)[YIELDED], value)

    def _do_Assign(self, node: ast.Assign, scope: Scope) -> None:
        value = self.evaluate(node.value, scope)
        for target in node.targets:
            self.assign(target, value, scope)

    def _do_AnnAssign(self, node: ast.AnnAssign, scope: Scope) -> None:
        if node.value:
            self.assign(node.target, self.evaluate(node.value, scope), scope)

    def _do_AugAssign(self, node: ast.AugAssign, scope: Scope) -> None:
        target, model = node.target, partial(operators.in_place, OPERATORS[type(node.op)])

        def updated(old: Any) -> Any:
            return self.do(node, scope, Builtin(model), old, self.evaluate(node.value, scope))

        if isinstance(target, ast.Name):
            return self.assign(target, updated(self.evaluate(target, scope)), scope)
        own = self.evaluate(target.value, scope)
        if isinstance(target, ast.Attribute):
            get, put, key = getattr, setattr, attribute(target, scope)
        else:
            get, put, key = operator.getitem, operator.setitem, self.evaluate(target.slice, scope)  # type: ignore[assignment]

        def step() -> None:
            # On a path for each thing that it may be, so that each is changed by its own value.
            one = self.pick(own)
            self.do(node, scope, put, one, key, updated(self.do(target, scope, get, one, key)))

        return self.attempt(step)  # type: ignore[no-any-return]

    def _do_Delete(self, node: ast.Delete, scope: Scope) -> None:
        for target in node.targets:
            if isinstance(target, ast.Subscript):
                own, key = self.evaluate(target.value, scope), self.evaluate(target.slice, scope)
                self.do(target, scope, operator.delitem, own, key)
            elif not isinstance(target, ast.Name):
                raise NotUnderstood("del on an attribute")

    def _do_FunctionDef(self, node: ast.FunctionDef, scope: Scope) -> None:
        if node.decorator_list:
            raise NotUnderstood("a decorator on an inner function")
        self.assign_name(node.name, self.function(node, scope), scope.frame)

    def _do_Import(self, node: ast.Import | ast.ImportFrom, scope: Scope) -> None:
        for alias in node.names:
            if isinstance(node, ast.Import):
                importlib.import_module(alias.name)
                name = alias.name if alias.asname else alias.name.partition(".")[0]
                value = importlib.import_module(name)
            else:
                name, module = (
                    alias.name,
                    __import__(
                        node.module or "",
                        scope.frame.kind.real.__globals__,
                        None,
                        [alias.name],
                        node.level,
                    ),
                )
                value = getattr(module, name)
            self.assign_name(alias.asname or name, imported(self, value), scope.frame)

    _do_ImportFrom = _do_Import

    def _do_Return(self, node: ast.Return, scope: Scope) -> None:
        assert scope.returns
        self.leave(scope.returns, node.value and self.evaluate(node.value, scope))

    def _do_Break(self, node: ast.Break, scope: Scope) -> None:
        assert scope.breaks
        self.leave(scope.breaks, True)

    def _do_Continue(self, node: ast.Continue, scope: Scope) -> None:
        assert scope.continues
        self.leave(scope.continues)

    def _do_Raise(self, node: ast.Raise, scope: Scope) -> None:
        if self.trying:
            raise NotUnderstood("a `raise` inside a `try`")
        self.crash()

    def _do_Assert(self, node: ast.Assert, scope: Scope) -> None:
        test = self.test(node.test, scope)
        if __debug__:
            self.require(test)

    def _do_If(self, node: ast.If, scope: Scope) -> None:
        sides = (partial(self.block, side, scope) for side in (node.body, node.orelse))
        self.branch(self.test(node.test, scope), *sides)

    def _do_Match(self, node: ast.Match, scope: Scope) -> None:
        subject = self.evaluate(node.subject, scope)

        def cases(rest: list[ast.match_case]) -> None:
            if not rest:
                return
            case, matcher = rest[0], Matcher(self, lambda own: self.evaluate(own, scope))

            def is_taken() -> Any:
                for name, value in matcher.captured.items():
                    self.assign_name(name, value, scope.frame)
                return truth(self.test(case.guard, scope)) if case.guard else True

            taken = self.branch(matcher.matches(case.pattern, subject), is_taken, lambda: False)
            sides = partial(self.block, case.body, scope), partial(cases, rest[1:])
            self.branch(number(taken).term, *sides)

        cases(node.cases)

    def _lookup_or_quotient(self, node: ast.expr, scope: Scope) -> tuple[Term, Any]:
        """When it raises, and else its value. Every error of so plain a thing is modelled."""
        for own in ast.walk(node):
            called = isinstance(own, ast.Call) and self.evaluate(own.func, scope) in (len, sum)
            if not (called or isinstance(own, _PLAIN)):
                raise NotUnderstood("a `try` around more than lookups and arithmetic")
        start, (assumed, _, tape), calls = State(self.guard, self.store), self.marks(), self.calls
        outer, (self.trying, self.doubtful) = (self.trying, self.doubtful), (True, False)
        try:
            tried = self.run(start, partial(self.evaluate, node, scope))
        finally:
            self.trying, self.doubtful = outer
        opaque_steps = {getattr(own, "function", own) for _, own, *_ in self.tape[tape:]}
        if calls != self.calls or opaque_steps - {len, sum, operator.contains, dict.__getitem__}:
            raise NotUnderstood("a `try` around more than lookups and arithmetic")
        raised = terms.negate(terms.both(*self.assumed[assumed:])) if tried else TRUE
        del self.assumed[assumed:]
        self.guard, self.store = start.guard, (tried or start).store
        return raised, tried and tried.value

    def _library_call(self, node: ast.expr, scope: Scope) -> tuple[Term, Any]:
        """Whether a call raises is unknown, but is the same in both runs if it never sees a bid."""
        start, outer, self.trying = len(self.tape), self.trying, True
        try:
            value = loops.quietly(self, partial(self.evaluate, node, scope))
        finally:
            self.trying = outer
        calls = []
        for guard, function, arguments, _ in self.tape[start:]:
            if function == loops.LOOP:
                raise NotUnderstood("a `try` around a loop of unknown length")
            seen = (fingerprint(self, own) for own in arguments)
            calls.append(terms.unknown(function, *guard[len(self.guard) :], *seen))
        raised = terms.unknown(("raised", node), *calls, sort=terms.BOOL)
        if raised.bids:
            raise NotUnderstood("a `try` around something that the bids affect")
        return raised, value

    def _do_Try(self, node: ast.Try, scope: Scope) -> None:
        """Only around one expression that changes nothing."""
        only: Any = node.body[0]
        named = isinstance(only, ast.Assign) and all(isinstance(t, ast.Name) for t in only.targets)
        simple = len(node.body) == len(node.handlers) == 1 and not node.finalbody
        if not simple or node.handlers[0].name or not (named or isinstance(only, ast.Return)):
            raise NotUnderstood("a `try` that holds more than one assignment to a name")
        caught = node.handlers[0].type and self.evaluate(node.handlers[0].type, scope)
        if caught in (IndexError, KeyError, ZeroDivisionError):
            raised, value = self._lookup_or_quotient(only.value, scope)
        elif isinstance(caught, type) and not (
            caught.__module__ == "builtins" or is_read(self, caught)
        ):
            raised, value = self._library_call(only.value, scope)
        else:
            raise NotUnderstood("a `try` that catches this")

        def went_well() -> None:
            if isinstance(only, ast.Return):
                assert scope.returns
                self.leave(scope.returns, value)
            for target in only.targets:
                self.assign(target, value, scope)
            self.block(node.orelse, scope)

        self.branch(raised, partial(self.block, node.handlers[0].body, scope), went_well)

    def _do_With(self, node: ast.With, scope: Scope) -> None:
        for item in node.items:
            call = item.context_expr
            if not (
                isinstance(call, ast.Call)
                and any(self.evaluate(call.func, scope) is own for own in _QUIET)
                and all(isinstance(keyword.value, ast.Constant) for keyword in call.keywords)
                and not item.optional_vars
            ):
                raise NotUnderstood("a `with` statement")
        self.block(node.body, scope)

    def _turn(self, node: ast.For | ast.While, scope: Scope, stop: Target) -> None:
        self.gather(lambda end: self.block(node.body, replace(scope, breaks=stop, continues=end)))

    def _do_For(self, node: ast.For, scope: Scope) -> None:
        def body(item: Any, stop: Target) -> None:
            self.assign(node.target, item, scope)
            self._turn(node, scope, stop)

        source = self.evaluate(node.iter, scope)
        is_long = isinstance(source, range) and len(source) > _REPEATS
        if is_long and _bisects(node) and _ignores_its_counter(node):
            self.assign(node.target, Unusable("the counter of a bisection"), scope)
            turn = partial(self.block, node.body, scope)
            self.at(node, scope)
            loop = loops.repeat(self, terms.unknown(source), lambda now: turn())
            return bisection.narrow(self, *loop, turn, len(source))
        if is_long and _only_refines(node):
            source = opaque.of_unknown_length(
                self, [0, source[0], source[-1]], list, terms.unknown(source)
            )
        self.at(node, scope)
        broke = loops.each(self, source, body)
        if node.orelse:
            self.branch(
                number(self.call(bool, broke)).term,
                lambda: None,
                partial(self.block, node.orelse, scope),
            )
        return None

    def _do_While(self, node: ast.While, scope: Scope) -> None:
        if node.orelse:
            raise NotUnderstood("`else` on a while loop")

        def turn(stop: Target) -> tuple[Term, Callable[[], None]]:
            test = self.test(node.test, scope)
            return test, lambda: self.branch(
                test, partial(self._turn, node, scope, stop), partial(self.leave, stop, True)
            )

        def any_turn(stop: Target) -> Any:
            turn(stop)[1]()
            return False

        def repeated() -> tuple[Any, Term]:
            self.at(node, scope)
            return loops.repeat(self, terms.unknown("while"), lambda now: self.gather(any_turn))

        def unrolled(stop: Target) -> None:
            for count in range(_UNROLLED_IF_SURE):
                store, marks = self.store, self.marks()
                test, step = turn(stop)
                if smt.is_impossible([*self.guard, test], smt.Precision.RANGES):
                    return
                sure = test is TRUE and not (stop.exits or self.generating)
                if not sure and (
                    count >= _UNROLLED or not terms.both(test, *self.guard[depth:]).bids
                ):
                    self.store = store
                    self.forget(marks)
                    break
                step()
            repeated()

        depth = len(self.guard)
        if _bisects(node):
            bisection.narrow(self, *repeated(), partial(self.block, node.body, scope), 0)
            self.assume(terms.negate(loops.quietly(self, partial(self.test, node.test, scope))))
        else:
            self.gather(unrolled)


def _inside(node: ast.For | ast.While) -> list[ast.AST]:
    return [own for statement in node.body for own in ast.walk(statement)]


@cache
def _bisects(node: ast.For | ast.While) -> bool:
    """Whether it begins with a midpoint, and runs each turn to its end."""
    jumps = any(isinstance(own, _JUMPS) for own in _inside(node))
    return bool(_MIDPOINT.search(ast.unparse(node.body[0]))) and not (jumps or node.orelse)


def _ignores_its_counter(node: ast.For) -> bool:
    names = (own.id for own in _inside(node) if isinstance(own, ast.Name))
    return ast.unparse(node.target) == "_" and "_" not in names


@cache
def _only_refines(node: ast.For) -> bool:
    """Whether it only sets variables, as Newton's method does."""
    return _ignores_its_counter(node) and not any(
        isinstance(own, ast.Expr | ast.Return)
        or (isinstance(own, ast.Attribute | ast.Subscript) and isinstance(own.ctx, ast.Store))
        for own in _inside(node)
    )
