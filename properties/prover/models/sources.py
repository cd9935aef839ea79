"""From the live program to what the prover reads: syntax trees, and the values of globals."""

import ast
import functools
import inspect
import linecache
import logging
import random
import statistics
import sys
from collections.abc import Iterator
from fractions import Fraction
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType
from typing import Any

import numpy as np

from properties.prover.logic import ranges, scalars, terms
from properties.prover.logic.scalars import Facts, NotUnderstood
from properties.prover.logic.terms import TRUE
from properties.prover.state import opaque
from properties.prover.state.loops import is_in_place
from properties.prover.state.machine import Machine
from properties.prover.state.regions import LIBRARY, Opaque
from properties.prover.state.values import (
    DTYPES,
    Bound,
    Container,
    Entry,
    Object,
    Unusable,
    is_atom,
    is_known,
    is_tuple,
    leaves,
    like,
)
from properties.workers.reach import codes, is_users

COINS = np.random.Generator, np.random.RandomState, random.Random
Definition = ast.FunctionDef | ast.Lambda
_NARROW = Unusable("a number narrower than 64 bits, which rounds or wraps round")


@functools.cache
def _parsed(text: str, file: str) -> tuple[list[Definition], list[CodeType]]:
    tree = ast.parse(text)
    compiled = compile(tree, file, "exec", dont_inherit=True)
    return [n for n in ast.walk(tree) if isinstance(n, Definition)], list(codes(compiled))


def _is_source_of(node: Definition, code: CodeType) -> bool:
    if isinstance(node, ast.FunctionDef):
        first = min([node.lineno, *(own.lineno for own in node.decorator_list)])
        return (node.name, first) == (code.co_name, code.co_firstlineno)
    body = node.body
    span = body.lineno, body.end_lineno, body.col_offset, body.end_col_offset
    return code.co_name == "<lambda>" and span in code.co_positions()


@functools.cache
def _definition(code: CodeType, file: str, text: str) -> Definition:
    try:
        nodes, compiled = _parsed(text, file)
    except (SyntaxError, ValueError):
        nodes, compiled = [], []
    found = [node for node in nodes if _is_source_of(node, code)]
    # The file may have been edited since it was loaded.
    if len(found) != 1 or code not in compiled:
        raise NotUnderstood(
            f"{code.co_qualname}, whose source is missing or is not what was loaded"
        )
    return found[0]


@functools.cache
def definition(function: FunctionType) -> Definition:
    code = function.__code__
    linecache.checkcache(code.co_filename)
    return _definition(code, code.co_filename, "".join(linecache.getlines(code.co_filename)))


def package_of(value: Any) -> str:
    if isinstance(value, FunctionType):  # a wrapper may claim another's module
        return str(value.__globals__.get("__name__"))
    return str(getattr(value, "__module__", None) or type(value).__module__)


def is_read(m: Machine, value: Any) -> bool:
    """Whether the code of this function or class is the rule's own, and not a library's."""
    if not isinstance(value, FunctionType | type):
        return False
    module = package_of(value)
    if (
        module in sys.modules
        and module != "__main__"
        and not hasattr(sys.modules[module], "__file__")
    ):
        return isinstance(value, FunctionType) and is_users(module)  # a class may be compiled
    return module.partition(".")[0] in ("mechanisms", m.package) or is_users(module)


def require_plain_tuple(m: Machine, cls: type) -> None:
    for name, own in (pair for base in cls.__mro__ for pair in vars(base).items()):
        is_hook = name.startswith("__") and name not in ("__new__", "__annotate_func__")
        if is_hook and isinstance(own, FunctionType) and is_read(m, own):
            raise NotUnderstood(f"{cls.__name__}.{name}")


def require_no_object(m: Machine, values: Any) -> None:
    """To print, compare or hash an object is to run its code, or to use its address."""
    for own in leaves(values):
        regions = own.region.within() if isinstance(own, Opaque) else []
        if isinstance(own, Object) or any(is_read(m, f) for r in regions for f in r.root.forms):
            raise NotUnderstood("an object that is printed, compared or used as a key")
        if is_tuple(own) or isinstance(own, Container):
            for part in own if is_tuple(own) else [entry.value for entry in m.read(own)]:
                require_no_object(m, part)


def imported(m: Machine, real: Any) -> Any:
    """A value that all instances share. The rule may read it, and not change it."""
    if isinstance(real, type) and issubclass(real, np.number) and not inspect.isabstract(real):
        wide = real in (np.float64, np.int64, np.number, np.integer, np.floating)
        return real if wide else _NARROW
    if is_atom(real):
        return real
    if id(real) not in m.imports:
        m.imports[id(real)] = real, Unusable("something that holds itself")
        guard, m.guard = m.guard, ()
        try:
            m.imports[id(real)] = real, _imported(m, real)
        finally:
            m.guard = guard
    return m.imports[id(real)][1]


def _imported(m: Machine, real: Any) -> Any:
    cls = type(real)
    made: Container | Object | None = None
    if cls is tuple or (isinstance(real, tuple) and hasattr(cls, "_fields")):
        require_plain_tuple(m, cls)
        return like(real, (imported(m, part) for part in real))
    if isinstance(real, MethodType) and is_read(m, real.__func__):
        return Bound(real.__func__, (imported(m, real.__self__),))
    if isinstance(real, np.generic) or (cls is np.ndarray and real.dtype not in DTYPES):
        return _NARROW
    if isinstance(real, (*COINS, Iterator)):
        return Unusable("a generator or an iterator that is not on the instance")
    if cls is np.ndarray and real.ndim:
        return _array(m, real)
    if cls is list:
        made = m.new(Container, list, tuple(Entry(TRUE, imported(m, item)) for item in real))
    elif cls in (dict, set, frozenset) and all(map(is_known, real)):
        values = real.values() if cls is dict else [None] * len(real)
        entries = (Entry(TRUE, imported(m, v), k) for k, v in zip(real, values, strict=True))
        made = m.new(Container, dict if cls is dict else set, tuple(entries))
    elif is_read(m, cls):
        names = [
            *getattr(real, "__dict__", ()),
            *(n for c in cls.__mro__ for n, v in vars(c).items() if inspect.ismemberdescriptor(v)),
        ]
        made = m.new(
            Object,
            cls,
            {n: imported(m, object.__getattribute__(real, n)) for n in names if hasattr(real, n)},
        )
    if isinstance(made, Container) and made.kind is set:
        made.shuffled = not all(map(is_in_place, real)) or list(real) != sorted(real)
    if made:
        made.frozen, made.serial = True, -1
        return made
    is_code = isinstance(real, BuiltinFunctionType | np.ufunc | functools.partial | logging.Logger)
    if isinstance(real, statistics.NormalDist):
        return _shared(m, real, LIBRARY, None)
    if cls is Fraction:
        return scalars.fraction(*map(scalars.number, real.as_integer_ratio()))
    if (
        is_code
        or cls is functools._lru_cache_wrapper
        or package_of(real).partition(".")[0] in (*sys.stdlib_module_names, "numpy")
    ):
        return real  # what may be done with it is decided when it is used
    return _shared(m, real, LIBRARY, None)


def _array(m: Machine, real: Any) -> Any:
    own = DTYPES[real.dtype]
    if real.size <= opaque.MOST_CELLS:
        made = opaque.new_array(m, real.ravel(), real.shape, own)
        made.cells.frozen, made.cells.serial = True, -1
        return made
    if not np.isfinite(real).all():
        return _shared(m, real, real.shape, scalars.WILD)
    span = ranges.between(float(real.min()), float(real.max()))
    return _shared(m, real, real.shape, Facts(span, own))


def _shared(m: Machine, real: Any, form: Any, facts: Facts | None) -> Opaque:
    region = opaque.new_region(m, {form}, facts)
    region.shared, region.serial = True, -1
    made = Opaque(terms.unknown(("global", id(real))), region, frozenset({form}))
    m.globals[made] = real
    return made
