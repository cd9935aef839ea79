"""What a call means: code that is read, a model, or a library's call that is left unknown."""

import functools
import inspect
import logging
import operator
import statistics
import sys
from collections import Counter, OrderedDict, deque
from enum import Enum
from types import FunctionType, ModuleType, NoneType, SimpleNamespace
from typing import Any

import numpy as np

from properties.prover.logic import scalars
from properties.prover.logic.scalars import NotUnderstood
from properties.prover.models import (
    coins,
    composed,
    containers,
    conversions,
    growing,
    libraries,
    masked,
    numpy_calls,
    objects,
    operators,
    python_calls,
    subscripts,
    summaries,
    ufuncs,
)
from properties.prover.models.sources import COINS, imported, is_read, package_of
from properties.prover.reading.statements import Statements
from properties.prover.state import opaque
from properties.prover.state.regions import LIBRARY, PLAIN, SCALAR, Opaque
from properties.prover.state.values import (
    MISSING,
    Array,
    Bound,
    Builtin,
    Choice,
    Container,
    Function,
    Method,
    Object,
    is_known,
    is_tuple,
    leaves,
)

_AS_LIBRARIES = {
    "hashlib",
    "_hashlib",
    "_blake2",
    "zlib",
    "binascii",
    "struct",
    "_struct",
}  # of the standard library
_SPECIAL = "init post_init call bool len contains getitem setitem class name"  # between underscores
_MISFITS = TypeError, ValueError, AttributeError, LookupError, ArithmeticError, AssertionError


class Interpreter(Statements):
    def call(self, function: Any, /, *arguments: Any, **keywords: Any) -> Any:
        return self.attempt(lambda: self._call(self.pick(function), arguments, keywords))

    def _call(self, function: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        if isinstance(function, Bound):
            return self.call(function.function, *function.arguments, *arguments, **keywords)
        if isinstance(function, Function) or (
            isinstance(function, FunctionType) and is_read(self, function)
        ):
            return self.enter(function, arguments, keywords)
        try:
            return self._model(function)(self, *arguments, **keywords)
        except _MISFITS as error:  # the model was not written for these arguments
            raise NotUnderstood(f"this use of {_name(function)}") from error

    def _model(self, function: Any) -> Any:
        if isinstance(function, Builtin):
            return function.model
        if isinstance(function, Method):
            return functools.partial(_method, function.name)
        if isinstance(function, Object):
            return lambda m, *a, **k: m.call(m.call(getattr, function, "__call__"), *a, **k)
        if isinstance(function, Opaque) and is_tuple(function.origin):
            own, name = function.origin
            return lambda m, *a, **k: _method(name, m, own, *a, **k)
        if isinstance(function, Opaque) and function.form == LIBRARY:
            return lambda m, *a, **k: libraries.call(m, "__call__", function, *a, **k)
        if isinstance(function, functools.partial):
            given = [imported(self, own) for own in (function.func, *function.args)]
            named = {key: imported(self, own) for key, own in function.keywords.items()}
            return lambda m, *a, **k: m.call(*given, *a, **named | k)
        if isinstance(function, functools._lru_cache_wrapper):
            return functools.partial(_cached, function)
        if function is None:
            self.crash()
        if isinstance(function, Opaque | Array | Container | scalars.Number):
            raise NotUnderstood("a call to something whose type is not known")
        if function in MODELS:
            return MODELS[function]
        if isinstance(function, type) and issubclass(function, Enum):
            return functools.partial(objects.member, function)
        if isinstance(function, type) and is_read(self, function):
            return lambda m, *a, **k: objects.instantiate(m, function, *a, **k)
        if isinstance(function, np.ufunc) and function.__name__ in ("expit", "erf"):  # SciPy's
            return functools.partial(ufuncs.ufunc, function)
        origin = package_of(function).partition(".")[0], _name(function)
        if origin == ("scipy", "softmax"):
            return ufuncs.softmax
        if origin == ("scipy", "rankdata"):
            return functools.partial(composed.ranks, function)
        if function is statistics.quantiles:
            return lambda m, *a, **k: m.call(list, libraries.call(m, function, *a, **k))
        if _is_a_librarys(function):
            return lambda m, *a, **k: libraries.call(m, function, *a, **k)
        raise NotUnderstood(_name(function))


def _is_a_librarys(function: Any) -> bool:
    """NumPy and the standard library are known one function at a time, or not at all."""
    package = package_of(function).partition(".")[0]
    if isinstance(function, np.ufunc):
        return getattr(np, function.__name__, None) is not function
    if package in _AS_LIBRARIES or function is statistics.NormalDist:
        return True
    is_method = not isinstance(getattr(function, "__self__", None), ModuleType | NoneType)
    return package not in (*sys.stdlib_module_names, "numpy") and not is_method


@functools.cache
def _was_empty(function: Any) -> bool:
    """When it was first read, which is before the prover's own plays."""
    return not function.cache_info().currsize


def _cached(function: Any, m: Interpreter, /, *arguments: Any) -> Any:
    """A cache changes nothing, if equal arguments are alike and no answer can be changed."""
    value = m.call(function.__wrapped__, *arguments)
    types = [scalars.number(x).type if scalars.is_number(x) else type(x) for x in arguments]
    is_sure = all(own is str or (isinstance(own, scalars.Type) and own.sure) for own in types)
    if not (is_sure and _was_empty(function)) or m.cached.setdefault(function, types) != types:
        raise NotUnderstood("a cache, which all instances share")
    for own in leaves(value):
        if isinstance(own, Opaque) and own.numeric:
            own.region.root.shared = True
        elif not (scalars.is_number(own) or is_known(own)):
            raise NotUnderstood("a cache, which all instances share")
    return value


def _name(function: Any) -> str:
    if isinstance(function, Builtin):
        return "an operation"
    return str(
        getattr(function, "__qualname__", None)
        or getattr(function, "name", None)
        or type(function).__name__
    )


def _method(name: str, m: Interpreter, own: Any, /, *arguments: Any, **keywords: Any) -> Any:
    own = m.pick(own)
    table: dict[str, Any] = {}
    if name == "__getitem__":
        return m.call(operator.getitem, own, *arguments)
    if type(own) in (str, bytes) or (isinstance(own, Opaque) and own.form == PLAIN):
        if name not in (
            "__mod__",
            "join",
            "format",
            "encode",
            "lower",
            "upper",
            "strip",
        ) and not is_known((own, *arguments)):
            raise NotUnderstood(f"the method {name} of a string")
        return conversions.text(name, m, own, *arguments, **keywords)
    if scalars.is_number(own) and name == "to_bytes":
        return conversions.text(name, m, own, *arguments, **keywords)
    if scalars.is_number(own) and name in ("is_integer", "bit_length", "bit_count"):
        facts = growing.BOOLEAN if name == "is_integer" else growing.COUNT
        return getattr(own, name)() if is_known(own) else summaries.python_call(name, facts, m, own)
    if isinstance(own, Container) or is_tuple(own):
        table = containers.METHODS[own.kind] if isinstance(own, Container) else containers.TUPLE
    elif isinstance(own, masked.Masked):
        table = masked.METHODS
    elif isinstance(own, Opaque) and own.form in COINS:
        table = coins.DRAWS
    elif (
        isinstance(own, Opaque)
        and LIBRARY in own.forms
        and not (own.origin and name in numpy_calls.METHODS)
    ):
        return libraries.call(m, name, own, *arguments, **keywords)
    elif isinstance(own, Opaque) and not own.numeric:
        return growing.method(m, name, own, *arguments, **keywords)
    elif isinstance(own, Array | Opaque) or scalars.is_number(own):
        table = numpy_calls.METHODS
    if name not in table:
        raise NotUnderstood(f"the method {name}")
    return table[name](m, own, *arguments, **keywords)


def _find(m: Interpreter, own: Any, name: str) -> Any:
    """An attribute, or MISSING."""
    own = m.pick(own)
    cls = own if isinstance(own, type) else objects.class_of(own)
    if isinstance(own, Enum) and name in ("value", "name"):
        return imported(m, getattr(own, name))
    is_own = isinstance(cls, type) and (
        is_read(m, cls) or cls is SimpleNamespace or name in getattr(cls, "_fields", ())
    )
    of_tuples = is_tuple(own) and name in containers.TUPLE
    if isinstance(own, objects.Super) or (is_own and not of_tuples):
        return objects.find_attribute(m, own, name)
    if own is None or isinstance(
        own, ModuleType | type | np.ufunc | np.finfo | type(sys.float_info)
    ):
        found = getattr(own, name, MISSING)
        return found if found is MISSING else imported(m, found)
    if isinstance(own, logging.Logger) and name in ("debug", "info", "warning", "error"):
        return print
    if isinstance(own, Opaque) and LIBRARY in own.forms:
        if name not in numpy_calls.METHODS:  # an attribute need not lie in the range of the whole
            own.region.add((), scalars.Facts())
        return opaque.look(
            m,
            getattr,
            own,
            (name,),
            lambda which: Opaque(which, own.region, own.forms, origin=(own, name)),
        )
    is_array = isinstance(own, Array) or (isinstance(own, Opaque) and own.numeric)
    if is_array and name in numpy_calls.ATTRIBUTES:
        return numpy_calls.ATTRIBUTES[name](m, own)
    if name == "maxlen" and objects.class_of(own) is deque:
        region = opaque.new_region(m, {SCALAR, NoneType}, growing.COUNT)
        return opaque.look(m, getattr, own, (name,), functools.partial(opaque.found_in, m, region))
    classes = *COINS, np.ndarray, list, dict, set, str, int, float, deque, Counter, OrderedDict
    if not any(inspect.isroutine(getattr(cls, name, None)) for cls in classes):
        raise NotUnderstood(f"the attribute {name}")
    return Bound(Method(name), (own,))


def _has(m: Interpreter, own: Any, name: Any) -> Any:
    own, name = m.pick(own), m.pick(name)
    if isinstance(own, Opaque) and LIBRARY in own.forms:
        return opaque.look(m, hasattr, own, (name,), lambda n: growing.BOOLEAN.some("number", n))
    if not (isinstance(own, Object) and isinstance(name, str)):
        raise NotUnderstood("a test for an attribute of something that is no object of the rule's")
    if objects.is_computed(own.kind, name):
        raise NotUnderstood("a test for a property, which may raise")
    return m.pick(_find(m, own, name)) is not MISSING


def _get(m: Interpreter, own: Any, name: Any, *default: Any) -> Any:
    if not isinstance(name := m.pick(name), str):
        raise NotUnderstood("an attribute whose name is not known")
    if default and not m.decide(scalars.number(_has(m, own, name)).term):
        return default[0]
    if name.startswith("__") and name.strip("_") not in _SPECIAL.split():
        raise NotUnderstood(f"the attribute {name}")
    found = _find(m, own, name)
    if isinstance(found, Choice) and any(leaf is MISSING for leaf in leaves(found)):
        found = m.pick(found)
    if found is MISSING:
        unset = m.pick(own) is None or isinstance(m.pick(own), Object | Opaque)
        if not (unset and name.isidentifier()) or name.startswith("__"):
            raise NotUnderstood(f"the attribute {name}")
        m.crash()
    return found


def _set(m: Interpreter, own: Any, name: Any, value: Any) -> None:
    if not isinstance(name := m.pick(name), str):
        raise NotUnderstood("an attribute whose name is not known")
    objects.set_attribute(m, own, name, value)


MODELS: dict[Any, Any] = {
    **operators.MODELS,
    **subscripts.MODELS,
    **numpy_calls.MODELS,
    **python_calls.MODELS,
    **coins.MODELS,
    **masked.MODELS,
    getattr: _get,
    hasattr: _has,
    setattr: _set,
}
