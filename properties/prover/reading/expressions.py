"""Running a function's syntax tree on the machine."""

import ast
import builtins
import operator
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from properties.prover.logic import terms
from properties.prover.logic.scalars import NotUnderstood, number
from properties.prover.logic.terms import FALSE, TRUE, Term
from properties.prover.models import growing, iteration, objects, python_calls
from properties.prover.models.sources import imported
from properties.prover.state import loops, opaque, ordering
from properties.prover.state.machine import Machine, Place, Target
from properties.prover.state.regions import Opaque
from properties.prover.state.values import (
    Bound,
    Builtin,
    Container,
    Frame,
    Function,
    Lazy,
    Method,
    is_known,
    is_tuple,
)

OPERATORS: dict[type, Any] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.MatMult: operator.matmul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
    ast.LShift: operator.lshift,
    ast.RShift: operator.rshift,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Invert: operator.invert,
    ast.Not: operator.not_,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Is: operator.is_,
}


@dataclass(frozen=True)
class Scope:
    """`home` is the function's own frame, which a comprehension's is not."""

    frame: Frame
    home: Frame
    returns: Target | None = None
    breaks: Target | None = None
    continues: Target | None = None


class Expressions(Machine):
    """A method `_on_X` gives the value of a node of type X."""

    def evaluate(self, node: ast.expr, scope: Scope) -> Any:
        method = getattr(self, f"_on_{type(node).__name__}", None)
        if method is None:
            raise NotUnderstood(f"`{ast.unparse(node)[:40]}`")
        value = method(node, scope)
        if isinstance(value, Lazy) and value.site is node and ("kept", node) in self.hidden:
            return iteration.kept(self, value)
        return (
            opaque.hidden(self, value, node)
            if node in self.hidden and not isinstance(value, Lazy)
            else value
        )

    def at(self, node: Any, scope: Scope) -> None:
        self.site, self.place = node, Place(scope.frame.kind.real.__code__.co_filename, node.lineno)

    def do(self, node: Any, scope: Scope, function: Any, /, *values: Any, **keywords: Any) -> Any:
        self.at(node, scope)
        return self.call(function, *values, **keywords)

    def test(self, node: ast.expr, scope: Scope) -> Term:
        return number(self.do(node, scope, bool, self.evaluate(node, scope))).term

    def frame_with(self, name: str, frame: Frame | None) -> Frame | None:
        while frame is not None and name not in self.read(frame):
            frame = frame.kind.frame
        return frame

    def assign_name(self, name: str, value: Any, frame: Frame) -> None:
        owner: Frame | None = frame
        if name in frame.outer:
            owner = frame.kind.frame
            while owner and (name in owner.outer or name not in {*self.read(owner), *owner.sets}):
                owner = owner.kind.frame
        if owner is None:
            raise NotUnderstood("a change to state that is not on the instance")
        self.write(owner, {**self.read(owner), name: value}, name)

    def assign(self, target: ast.expr, value: Any, scope: Scope) -> None:
        if isinstance(target, ast.Name):
            self.assign_name(target.id, value, scope.frame)
        elif isinstance(target, ast.Attribute):
            self.do(
                target,
                scope,
                setattr,
                self.evaluate(target.value, scope),
                attribute(target, scope),
                value,
            )
        elif isinstance(target, ast.Subscript):
            own, key = self.evaluate(target.value, scope), self.evaluate(target.slice, scope)
            self.do(target, scope, operator.setitem, own, key, value)
        elif isinstance(target, ast.Tuple | ast.List):
            stars = [at for at, own in enumerate(target.elts) if isinstance(own, ast.Starred)]
            unpack = Builtin(_unpacked)
            parts = self.do(target, scope, unpack, value, len(target.elts), *stars)
            for own, part in zip(target.elts, parts, strict=True):
                self.assign(own.value if isinstance(own, ast.Starred) else own, part, scope)
        else:
            raise NotUnderstood("this assignment")

    def function(self, node: ast.FunctionDef | ast.Lambda, scope: Scope) -> Function:
        given = node.args
        positional = [*given.posonlyargs, *given.args]
        pairs = [
            *zip(positional[len(positional) - len(given.defaults) :], given.defaults, strict=True),
            *zip(given.kwonlyargs, given.kw_defaults, strict=True),
        ]
        defaults = {name.arg: self.evaluate(own, scope) for name, own in pairs if own}
        _capture(scope.frame)
        return Function(node, scope.frame.kind.real, scope.frame, defaults)

    def _on_Constant(self, node: ast.Constant, scope: Scope) -> Any:
        if not is_known(node.value):
            raise NotUnderstood("a complex number")
        return node.value

    def _on_Name(self, node: ast.Name, scope: Scope) -> Any:
        if frame := self.frame_with(node.id, scope.frame):
            return self.settle(self.read(frame)[node.id])
        real = scope.frame.kind.real
        cells = dict(zip(real.__code__.co_freevars, real.__closure__ or (), strict=True))
        with suppress(KeyError, ValueError):
            if node.id in cells:
                return imported(self, cells[node.id].cell_contents)
            space = real.__globals__ if node.id in real.__globals__ else vars(builtins)
            return imported(self, space[node.id])
        raise NotUnderstood(f"the name {node.id}, which may not be set")

    def _on_NamedExpr(self, node: ast.NamedExpr, scope: Scope) -> Any:
        self.assign_name(node.target.id, value := self.evaluate(node.value, scope), scope.home)
        return value

    def _on_Attribute(self, node: ast.Attribute, scope: Scope) -> Any:
        return self.do(
            node, scope, getattr, self.evaluate(node.value, scope), attribute(node, scope)
        )

    def _on_Subscript(self, node: ast.Subscript, scope: Scope) -> Any:
        own, key = self.evaluate(node.value, scope), self.evaluate(node.slice, scope)
        return self.settle(self.do(node, scope, operator.getitem, own, key))

    def _on_Slice(self, node: ast.Slice, scope: Scope) -> Any:
        return slice(*(n and self.evaluate(n, scope) for n in (node.lower, node.upper, node.step)))

    def _on_BinOp(self, node: ast.BinOp, scope: Scope) -> Any:
        values = self.evaluate(node.left, scope), self.evaluate(node.right, scope)
        return self.do(node, scope, OPERATORS[type(node.op)], *values)

    def _on_UnaryOp(self, node: ast.UnaryOp, scope: Scope) -> Any:
        return self.do(node, scope, OPERATORS[type(node.op)], self.evaluate(node.operand, scope))

    def _on_BoolOp(self, node: ast.BoolOp, scope: Scope) -> Any:
        steps = [partial(self.evaluate, own, scope) for own in node.values]
        return self._short_circuit(isinstance(node.op, ast.And), steps)

    def _short_circuit(self, needs_all: bool, steps: Sequence[Callable[[], Any]]) -> Any:
        value = steps[0]()
        if len(steps) == 1:
            return value
        test = number(self.call(bool, value)).term
        go_on = partial(self._short_circuit, needs_all, steps[1:])
        return self.branch(
            test if needs_all else terms.negate(test), go_on, lambda: self.settle(value)
        )

    def _on_Compare(self, node: ast.Compare, scope: Scope) -> Any:
        values = [self.evaluate(node.left, scope)]

        def compare(at: int) -> Any:
            values[at + 1 :] = [self.evaluate(node.comparators[at], scope)]
            (a, b), op = values[at:], type(node.ops[at])
            if op in OPERATORS:
                return self.do(node, scope, OPERATORS[op], a, b)
            call = (operator.is_, a, b) if op is ast.IsNot else (operator.contains, b, a)
            result = self.do(node, scope, *call)
            return self.call(bool if op is ast.In else operator.not_, result)

        return self._short_circuit(True, [partial(compare, at) for at in range(len(node.ops))])

    def _on_IfExp(self, node: ast.IfExp, scope: Scope) -> Any:
        sides = (partial(self.evaluate, side, scope) for side in (node.body, node.orelse))
        return self.branch(self.test(node.test, scope), *sides)

    def _on_Lambda(self, node: ast.Lambda, scope: Scope) -> Any:
        return self.function(node, scope)

    def _on_JoinedStr(self, node: ast.JoinedStr, scope: Scope) -> Any:
        parts = (self.evaluate(own, scope) for own in node.values)
        return self.do(node, scope, Bound(Method("join"), ("",)), tuple(parts))

    def _on_FormattedValue(self, node: ast.FormattedValue, scope: Scope) -> Any:
        value = self.evaluate(node.value, scope)
        if node.conversion != -1:
            value = self.do(node, scope, str if node.conversion == ord("s") else repr, value)
        return self.do(
            node,
            scope,
            format,
            value,
            self.evaluate(node.format_spec, scope) if node.format_spec else "",
        )

    def _on_List(self, node: ast.List | ast.Tuple | ast.Set | ast.Call, scope: Scope) -> Any:
        nodes = node.args if isinstance(node, ast.Call) else node.elts
        if not any(isinstance(own, ast.Starred) for own in nodes):
            values = [self.evaluate(own, scope) for own in nodes]
            self.at(node, scope)
            return loops.plain_list(self, values)
        made = self.do(node, scope, list)
        for own in nodes:
            starred = isinstance(own, ast.Starred)
            value = self.evaluate(own.value if isinstance(own, ast.Starred) else own, scope)
            more = self.do(node, scope, list, value if starred else (value,))
            made = self.do(node, scope, operator.add, made, more)
        return made

    def _on_Tuple(self, node: ast.Tuple, scope: Scope) -> Any:
        if any(isinstance(own, ast.Starred) for own in node.elts):
            return self.do(node, scope, tuple, self._on_List(node, scope))
        return tuple(self.evaluate(own, scope) for own in node.elts)

    def _on_Set(self, node: ast.Set, scope: Scope) -> Any:
        return self.do(node, scope, set, self._on_List(node, scope))

    def _on_Dict(self, node: ast.Dict, scope: Scope) -> Any:
        pairs = zip(node.keys, node.values, strict=True)
        if None in node.keys:
            made = self.do(node, scope, dict)
            for key, value in pairs:
                more = [self.evaluate(own, scope) for own in (key, value) if own]
                self.do(node, scope, operator.setitem if key else Method("update"), made, *more)
            return made
        items = tuple((self.evaluate(k, scope), self.evaluate(v, scope)) for k, v in pairs if k)
        return self.do(node, scope, dict, items)

    def _comprehension(
        self, node: Any, scope: Scope, first: Any, element: Callable[[Scope], Any]
    ) -> Any:
        self.at(node, scope)
        frame = self.new(Frame, replace(scope.frame.kind, frame=scope.frame), {})
        inner = replace(scope, frame=frame)
        made: Any = loops.plain_list(self, ())
        made = opaque.adopted(self, made) if node in self.hidden else made

        def level(depth: int, source: Any) -> None:
            loops.each(self, source, partial(step, depth))

        def step(depth: int, item: Any, stop: Target) -> None:
            self.assign(node.generators[depth].target, item, inner)
            passing(depth, node.generators[depth].ifs)

        def passing(depth: int, tests: list[ast.expr]) -> None:
            if tests:
                self.branch(
                    self.test(tests[0], inner), partial(passing, depth, tests[1:]), lambda: None
                )
            elif depth + 1 < len(node.generators):
                level(depth + 1, self.evaluate(node.generators[depth + 1].iter, inner))
            else:
                self.do(node, scope, Method("append"), made, element(inner))

        level(0, first)
        self.drop(frame)
        return made

    def drop(self, frame: Frame) -> None:
        if not frame.captured and frame in self.store:
            self.store = {thing: own for thing, own in self.store.items() if thing is not frame}

    def _on_ListComp(self, node: ast.ListComp | ast.SetComp, scope: Scope) -> Any:
        first = self.evaluate(node.generators[0].iter, scope)
        return self._comprehension(node, scope, first, partial(self.evaluate, node.elt))

    def _on_SetComp(self, node: ast.SetComp, scope: Scope) -> Any:
        return self.do(node, scope, set, self._on_ListComp(node, scope))

    def _on_DictComp(self, node: ast.DictComp, scope: Scope) -> Any:
        def pair(inner: Scope) -> Any:
            return self.evaluate(node.key, inner), self.evaluate(node.value, inner)

        first = self.evaluate(node.generators[0].iter, scope)
        return self.do(node, scope, dict, self._comprehension(node, scope, first, pair))

    def _on_GeneratorExp(self, node: ast.GeneratorExp, scope: Scope) -> Any:
        first = self.evaluate(node.generators[0].iter, scope)
        _capture(scope.frame)
        items = partial(self._comprehension, node, scope, first, partial(self.evaluate, node.elt))
        self.at(node, scope)
        return self.new(Lazy, items, FALSE)

    def _on_Call(self, node: ast.Call, scope: Scope) -> Any:
        function = self.evaluate(node.func, scope)
        if function is super and not node.args:
            return self._super(node, scope)
        starred = any(isinstance(own, ast.Starred) for own in node.args)
        arguments = (
            self._on_List(node, scope) if starred else [self.evaluate(a, scope) for a in node.args]
        )
        keywords: dict[str, Any] = {}
        for keyword in node.keywords:
            value = self.evaluate(keyword.value, scope)
            keywords |= {keyword.arg: value} if keyword.arg else self._keywords(value)
        if starred:
            return self.do(node, scope, Builtin(_spread), function, arguments, keywords)
        return self.do(node, scope, function, *arguments, **keywords)

    def _keywords(self, value: Any) -> dict[str, Any]:
        entries = self.read(value) if isinstance(value, Container) and value.kind is dict else None
        if entries is None or any(entry.present is not TRUE for entry in entries):
            raise NotUnderstood("** on a dict whose keys are not known")
        return {entry.key: entry.value for entry in entries}

    def _super(self, node: ast.Call, scope: Scope) -> objects.Super:
        own = scope.home.kind
        cls = self._on_Name(ast.Name("__class__"), scope)
        return objects.Super(
            cls, self.read(scope.home)[[*own.node.args.posonlyargs, *own.node.args.args][0].arg]
        )


def attribute(node: ast.Attribute, scope: Scope) -> str:
    """Python renames one that is private to a class."""
    if not node.attr.startswith("__") or node.attr.endswith("__"):
        return node.attr
    *outer, _ = scope.frame.kind.real.__code__.co_qualname.split(".")
    if not outer or outer[-1] == "<locals>":
        raise NotUnderstood("a name that starts with two underscores")
    return f"_{outer[-1].lstrip('_')}{node.attr}"


def _capture(frame: Frame | None) -> None:
    while frame:
        frame.captured, frame = True, frame.kind.frame


def _spread(m: Machine, function: Any, arguments: Any, keywords: dict[str, Any]) -> Any:
    items = loops.items_of(m, arguments)
    if isinstance(items, Opaque):
        if function not in python_calls.STARRED:
            raise NotUnderstood("* on a collection of unknown length")
        return python_calls.STARRED[function](m, items, **keywords)
    return m.call(function, *ordering.compacted(m, items), **keywords)


def _unpacked(m: Machine, value: Any, count: int, star: int | None = None) -> tuple[Any, ...]:
    own = m.pick(value)
    if is_tuple(own) and star is None:
        m.require(TRUE if len(own) == count else FALSE)
        return tuple(own)
    own = growing.listed(m, own)
    if isinstance(own, Opaque) and not (own.numeric or own.forms <= growing.SEQUENCES):
        own = m.call(list, own)
    if star is None and isinstance(own, Container):
        m.require(number(m.call(operator.eq, m.call(len, own), count)).term)
    keys: list[Any] = list(range(count))
    if star is not None:
        keys[star:] = [slice(star, star + 1 - count or None), *range(star + 1 - count, 0)]
    parts = [m.call(operator.getitem, own, key) for key in keys]
    return tuple(m.call(list, p) if at == star else p for at, p in enumerate(parts))
