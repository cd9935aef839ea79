"""What a rule can reach besides its own instance: its class, globals, closures and defaults.

This is a look at live objects, and sees neither into libraries nor far into a large container. It
guides which checks are made and how workers start. No verdict rests on it.
"""

import dis
import functools
import site
import sys
import sysconfig
import zlib
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import islice
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from mechanisms.protocol import Mechanism

OUR_PACKAGES = ("mechanisms", "properties", "counterexamples", "expost")
_HOMES = sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()
_MOST_OBJECTS, _MOST_ITEMS, _MOST_NUMBERS = 20_000, 100, 100_000
_CONTAINERS = list, tuple, set, frozenset, deque
_ATOMS = str, bytes, int, float, complex, type(None)
# The standard packages whose objects hold threads, processes or streams.
_LIVE = {"_io", "_queue", "_thread", "asyncio", "concurrent", "dbm", "http", "multiprocessing"}
_LIVE |= {"queue", "shelve", "socket", "sqlite3", "ssl", "subprocess", "tempfile", "threading"}
_HASHING = "set", "frozenset", "hash"

Named = tuple[str, Any]


def is_users(module: str) -> bool:
    """Whether a module is the user's own, and neither installed nor one of ours."""
    file = getattr(sys.modules.get(module), "__file__", None)
    package = module.partition(".")[0]
    if package in OUR_PACKAGES:
        return False
    if file is None:
        return package == "__main__" or package not in sys.stdlib_module_names
    return not str(file).startswith(_HOMES)


def _module_of(value: Any) -> str:
    if isinstance(value, ModuleType):
        return value.__name__
    if isinstance(value, FunctionType):
        return str(value.__globals__.get("__name__"))
    return str((value if isinstance(value, type) else type(value)).__module__)


def codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes(constant)


def _inside(name: str, value: Any) -> Iterator[Named]:
    own = is_users(_module_of(value))
    if isinstance(value, FunctionType):
        yield from _inside_function(value, own)
    elif isinstance(value, type | ModuleType):
        if own:
            yield from ((name, base) for base in getattr(value, "__bases__", ()))
            fields = vars(value).items()
            yield from ((f"{value.__name__}.{key}", v) for key, v in fields if _is_field(key, v))
    elif isinstance(value, Mapping):
        yield from ((name, inner) for inner in islice(value.values(), _MOST_ITEMS))
    elif isinstance(value, _CONTAINERS):
        yield from ((name, inner) for inner in islice(value, _MOST_ITEMS))
    elif isinstance(value, functools.partial):
        yield name, (value.func, value.args, value.keywords)
    elif isinstance(value, MethodType):
        yield name, (value.__func__, value.__self__)
    elif isinstance(value, property):
        yield name, value.fget
    elif isinstance(value, staticmethod | classmethod | functools._lru_cache_wrapper):
        yield name, value.__wrapped__
    elif not isinstance(value, (*_ATOMS, CodeType)):
        yield name, type(value)
        fields = getattr(value, "__dict__", {}).items()
        yield from ((f"{name}.{key}" if own else name, inner) for key, inner in fields)


def _is_field(key: str, value: Any) -> bool:
    return isinstance(value, FunctionType) or not key.startswith(("__", "_abc", "@"))


def _inside_function(function: FunctionType, own: bool) -> Iterator[Named]:
    code, name = function.__code__, function.__qualname__
    yield from ((f"{name}.{key}", value) for key, value in vars(function).items())
    if own:
        yield name, code
        yield f"a default argument of {name}", function.__defaults__
        yield f"a default argument of {name}", function.__kwdefaults__
        for key, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # an empty cell
                yield key, cell.cell_contents
        used = {key for inner in codes(code) for key in inner.co_names}
        for key in sorted(used & function.__globals__.keys()):
            if _is_field(key, function.__globals__[key]):
                yield key, function.__globals__[key]


def reachable(mechanism: Mechanism) -> Iterator[Named]:
    """Each object, with the name by which the user knows it or its container."""
    waiting = deque([(mechanism.name, mechanism.factory), *mechanism.keywords.items()])
    seen: dict[int, Any] = {}  # holding an object keeps its id from being reused
    while waiting and len(seen) < _MOST_OBJECTS:
        name, value = waiting.popleft()
        if isinstance(value, _ATOMS) or id(value) not in seen:
            seen[id(value)] = value
            yield name, value
            with suppress(Exception):  # a user's object may do anything when it is looked at
                waiting.extend(_inside(name, value))


def shared_state(mechanism: Mechanism) -> dict[str, list[Any]]:
    """A summary of what the rule's instances share, to compare before and after they play."""
    state: dict[str, list[Any]] = {}
    for name, value in reachable(mechanism):
        with suppress(Exception):
            state.setdefault(name, []).append(_summary(value))
    return state


def _summary(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        stride = 1 + value.size // _MOST_NUMBERS
        return zlib.crc32(value.flat[:_MOST_NUMBERS].tobytes() + value.flat[::stride].tobytes())
    if isinstance(value, (Mapping, *_CONTAINERS)):
        return len(value)
    if isinstance(value, functools._lru_cache_wrapper):
        return value.cache_info().currsize
    if isinstance(value, (*_ATOMS, np.generic)):
        return repr(value)
    return type(value)


def survives_fork(mechanism: Mechanism) -> bool:
    """Whether the rule would play in a copy of this process as it does in any other.

    It may not if it uses a library but NumPy, which may own threads; holds a lock or a
    connection; or uses sets or `hash`, which differ from one interpreter to the next.
    """
    for _, value in reachable(mechanism):
        module = _module_of(value)
        if isinstance(value, set | frozenset) or not _is_simple(module):
            return False
        if isinstance(value, CodeType) and not is_simple_code(value):
            return False
        if module.partition(".")[0] in _LIVE and not isinstance(value, ModuleType | type):
            return False
    return True


def _is_simple(module: str) -> bool:
    package = module.partition(".")[0]
    known = package in ("numpy", *OUR_PACKAGES) or package in sys.stdlib_module_names
    return known or is_users(module)


def is_simple_code(code: CodeType) -> bool:
    """Whether it makes no set, takes no hash and imports no library but NumPy."""
    for step in (step for inner in codes(code) for step in dis.get_instructions(inner)):
        if step.opname == "BUILD_SET" or isinstance(step.argval, frozenset):
            return False
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in _HASHING:
            return False
        if step.opname == "IMPORT_NAME" and not _is_simple(step.argval):
            return False
    return True
