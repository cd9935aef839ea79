"""The values that a rule computes with, as the prover sees them.

Anything immutable and known, such as 3, "a" or a class, stands for itself, and so does a tuple of
values. What can change is a Thing, whose contents are kept by the machine.
"""

import ast
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from itertools import count
from types import EllipsisType, FunctionType, ModuleType, NoneType
from typing import Any, NamedTuple

import numpy as np

from properties.prover.logic import scalars
from properties.prover.logic.scalars import Number
from properties.prover.logic.terms import FALSE, TRUE, Term, ite

serials = count()
DTYPES = {np.dtype(kind): scalars.Type(kind, True) for kind in (bool, int, float)}
_ATOMS = NoneType, str, bytes, EllipsisType, range, Enum, type, FunctionType, ModuleType, np.dtype


class Thing:
    """It has its `initial` contents until it is written. A `frozen` one is shared by instances.

    `born` is the guard under which it was made, and `site` the expression that made it.
    """

    def __init__(self, kind: Any, initial: Any, born: tuple[Term, ...], site: Any) -> None:
        self.kind, self.initial, self.born, self.site = kind, initial, born, site
        self.serial: float = next(serials)
        self.frozen = self.gone = False

    @property
    def sites(self) -> frozenset[Any]:
        """What an invariant has rebuilt stands for things that were made at several."""
        return self.site if isinstance(self.site, frozenset) else frozenset([self.site])


class Container(Thing):
    """A list, dict or set: a tuple of entries."""

    shuffled = False  # of unknown order: a heap, or a set that has shrunk and then grown
    shrunk = False
    mingled = False  # a list of agents, any of whom may be in any entry


class Entry(NamedTuple):
    """It is there only if `present` holds. A key is known or a whole number; in a list, None."""

    present: Term
    value: Any
    key: Any = None


class Object(Thing):
    """An instance of a class whose code is read: a dict of fields."""


class Frame(Thing):
    """The variables of one call: a dict. `kind` is the Function that was called."""

    captured = False
    outer: frozenset[str] = frozenset()  # its nonlocal names
    sets: frozenset[str] = frozenset()  # the names that it assigns, sooner or later


class Cells(Thing):
    """The memory of an array: a tuple of numbers. `kind` is their Type."""


@dataclass(frozen=True, eq=False)
class Array:
    """`index` has the place of each element in `cells`, so that a view is the same as NumPy's.

    With `present`, it has one axis, and only some of those elements: what a mask has picked.
    """

    cells: Cells
    index: np.ndarray[Any, Any]
    present: tuple[Term, ...] | None = None


@dataclass(frozen=True, eq=False)
class Choice:
    test: Term
    yes: Any
    no: Any


@dataclass(frozen=True, eq=False)
class Function:
    """`real` gives the globals and the outermost closure. `frame` is where it was defined."""

    node: ast.FunctionDef | ast.Lambda
    real: FunctionType
    frame: Frame | None
    defaults: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Bound:
    """A function with its first arguments."""

    function: Any
    arguments: tuple[Any, ...]


@dataclass(frozen=True)
class Builtin:
    """A model, as a value that the rule may call. It takes the machine first."""

    model: Any


@dataclass(frozen=True)
class Method:
    """Of a built-in or a library's type. It takes its receiver first."""

    name: str


class Lazy(Thing):
    """An iterator: whether it has been used. `kind` is a function that gives its items."""


@dataclass(frozen=True)
class Unusable:
    """It may be kept or overwritten, but nothing may be done with it.

    If it is needed after all, what its `sites` make can be opaque instead.
    """

    why: str
    sites: frozenset[Any] = frozenset()


class _Missing:
    """A field that has not been set."""


MISSING = _Missing()


def is_atom(value: Any) -> bool:
    return isinstance(value, _ATOMS) or type(value) in scalars.CONCRETE


def is_known(value: Any) -> bool:
    """Whether it is immutable, and stands for itself."""
    if isinstance(value, slice):
        return is_known((value.start, value.stop, value.step))
    return is_atom(value) or (is_tuple(value) and all(map(is_known, value)))


def is_tuple(value: Any) -> bool:
    return isinstance(value, tuple)


def like(old: tuple[Any, ...], parts: Any) -> tuple[Any, ...]:
    """A tuple of the same class, which may be a named one."""
    return tuple.__new__(type(old), parts)


def same(a: Any, b: Any) -> bool:
    if a is b or type(a) is not type(b):
        return a is b
    if isinstance(a, Number):
        return bool(a.parts == b.parts and a.type == b.type)
    if isinstance(a, tuple):
        return len(a) == len(b) and all(map(same, a, b))
    if isinstance(a, Array):
        alike = a.cells is b.cells and a.present == b.present
        return alike and bool(np.array_equal(a.index, b.index))
    if isinstance(a, Bound):
        return a.function is b.function and same(a.arguments, b.arguments)
    if isinstance(a, Choice):
        return a.test is b.test and same(a.yes, b.yes) and same(a.no, b.no)
    if isinstance(a, float):
        return bool(a.hex() == b.hex())  # which tells −0.0 from 0.0
    if isinstance(a, range):
        return repr(a) == repr(b)  # equal ones may differ in their steps
    return (is_atom(a) or isinstance(a, Unusable)) and bool(a == b)


def merge(test: Term, a: Any, b: Any) -> Any:
    """`a` if the test holds, and otherwise `b`."""
    if test is TRUE or test is FALSE or same(a, b):
        return b if test is FALSE else a
    if scalars.is_number(a) and scalars.is_number(b):
        return scalars.pick(test, a, b)
    if is_tuple(a) and type(a) is type(b) and len(a) == len(b):
        return like(a, (merge(test, x, y) for x, y in zip(a, b, strict=True)))
    if isinstance(a, Choice) and a.test is test:
        return merge(test, a.yes, b)
    if isinstance(b, Choice) and b.test is test:
        return merge(test, a, b.no)
    return Choice(test, a, b)


def side(value: Any, test: Term, holds: bool) -> Any:
    """The value where the test holds, or where it fails."""
    if isinstance(value, Choice) and value.test is test:
        return value.yes if holds else value.no
    if is_tuple(value):
        return like(value, (side(part, test, holds) for part in value))
    return scalars.side(value, test, holds) if isinstance(value, Number) else value


def first(options: list[tuple[Term, Any]]) -> Any:
    """The value of the first option whose test holds. The last test is taken to."""
    value = options[-1][1]
    for test, own in reversed(options[:-1]):
        value = merge(test, own, value)
    return value


def folded(value: Any, of: Callable[[Any], Term]) -> Term:
    """A term that is, on each side of a choice, what `of` gives for the value there."""
    if isinstance(value, Choice):
        return ite(value.test, folded(value.yes, of), folded(value.no, of))
    return of(value)


def leaves(value: Any) -> list[Any]:
    found, waiting = {}, [value]
    while waiting:
        own = waiting.pop()
        if id(own) not in found:
            found[id(own)] = own
            waiting += [own.no, own.yes] if isinstance(own, Choice) else []
    return [own for own in found.values() if not isinstance(own, Choice)]
