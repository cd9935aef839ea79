"""A digest of the code behind a result, so that results from before an edit are not reused.

It follows the live objects rather than a file, since a rule may come from a notebook, or from a
module that was edited after it was imported. Where it errs, it mostly errs towards "changed".
"""

import dis
import hashlib
import importlib.util
import secrets
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

import mechanisms.protocol

_MECHANISMS, _HERE = Path(mechanisms.__file__).parent, Path(__file__).parent
_OURS = ("design.py", "kernels.py", "simulators.py", "trials.py")
_HOMES = sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()
_LIBRARIES = tuple(f"{home}/" for home in (*_HOMES, _MECHANISMS, _HERE.parent))
_BOOKKEEPING = {"__module__", "__doc__", "__dict__", "__weakref__", "__slotnames__", "_abc_impl"}
_BOOKKEEPING |= {"__firstlineno__", "__annotations__", "__dataclass_fields__"}
_BOOKKEEPING |= {"__annotate_func__", "__annotations_cache__"}


def fingerprint(value: Any) -> str:
    """Covers `value`, the code and data that it refers to, our own rules and NumPy's version."""
    ours = [*sorted(_MECHANISMS.glob("*.py")), *(_HERE / name for name in _OURS)]
    try:
        return _digest([np.__version__, list(_contents(ours)), value], {}).hex()[:16]
    except RecursionError:  # too deep to compare, so it matches nothing
        return secrets.token_hex(8)


def _digest(value: Any, seen: dict[int, tuple[Any, bytes]]) -> bytes:
    if isinstance(value, bytes):
        return hashlib.sha256(value).digest()
    if value is None or isinstance(value, str | int | float):
        return _digest((hex(value) if type(value) is int else ascii(value)).encode(), seen)
    if id(value) not in seen:
        seen[id(value)] = value, b"cycle"  # holding the value keeps its id from being reused
        parts = [_digest(part, seen) for part in _parts(value)]
        if isinstance(value, set | frozenset):
            parts.sort()
        seen[id(value)] = value, hashlib.sha256(b"".join(parts)).digest()
    return seen[id(value)][1]


def _parts(value: Any) -> Iterator[Any]:
    yield type(value).__qualname__
    if isinstance(value, Mapping):
        yield from value.items()
    elif isinstance(value, list | tuple | set | frozenset):
        yield from value
    elif isinstance(value, CodeType):
        yield from (value.co_code, value.co_consts, value.co_names, value.co_varnames)
        imports = (step for step in dis.get_instructions(value) if step.opname == "IMPORT_NAME")
        yield [list(_contents(_files(step.argval))) for step in imports]
    elif isinstance(value, ModuleType | FunctionType | type):
        yield from _definition(value)
    elif isinstance(value, mechanisms.protocol.Mechanism):  # where its file lies does not matter
        yield {**vars(value), "source": None}
    elif isinstance(value, property):
        yield from (value.fget, value.fset)
    else:
        with suppress(Exception):  # a decorator's function
            yield getattr(value, "__wrapped__", None)
        with suppress(Exception):  # what cannot be pickled, a lock say, counts by its type alone
            state = value.__reduce_ex__(4)
            yield from (list(part) if isinstance(part, Iterator) else part for part in state)


def _definition(value: Any) -> Iterator[Any]:
    """A library's module, class or function counts by its file, and the user's by its contents."""
    home = _home(value)
    file, package = str(home.get("__file__") or ""), str(home.get("__name__")).partition(".")[0]
    installed = file.startswith(_LIBRARIES) if file else package in sys.stdlib_module_names
    if library := installed and package != "__main__":
        yield package, getattr(value, "__qualname__", "")
        yield str(getattr(sys.modules.get(package), "__version__", ""))
        yield from _contents([Path(file)] if file.endswith(".py") else [])
    if isinstance(value, FunctionType):
        for cell in value.__closure__ or ():  # a library's decorator may hold the user's function
            with suppress(ValueError):
                yield cell.cell_contents
        if not library:
            yield from (value.__code__, value.__defaults__, value.__kwdefaults__)
            yield [value.__globals__.get(name) for name in _names(value.__code__)]
    elif not library and isinstance(value, type):
        yield value.__bases__, {k: v for k, v in vars(value).items() if k not in _BOOKKEEPING}
    elif not library:
        yield {key: inner for key, inner in vars(value).items() if not key.startswith("__")}


def _home(value: Any) -> Mapping[str, Any]:
    """The globals of the module that defines it. A user's module may be named like one of ours."""
    if isinstance(value, FunctionType):
        return value.__globals__
    if isinstance(value, ModuleType):
        return vars(value)
    home = getattr(sys.modules.get(value.__module__), "__dict__", {})
    return home if home.get(value.__name__) is value else {}


def _names(code: CodeType) -> Iterator[str]:
    yield from (name for name in code.co_names if not name.startswith("__"))
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _files(module: str) -> list[Path]:
    """The user's own source files behind an import that a function makes as it runs."""
    with suppress(ImportError, ValueError):
        if spec := importlib.util.find_spec(module.partition(".")[0]):
            places = spec.submodule_search_locations or [spec.origin or ""]
            own = [Path(place) for place in places if not f"{place}/".startswith(_LIBRARIES)]
            return [f for p in own for f in ([p] if p.suffix else sorted(p.glob("**/*.py")))]
    return []


def _contents(files: Iterable[Path]) -> Iterator[str]:
    for file in files:
        with suppress(OSError):
            yield hashlib.sha256(file.read_bytes()).hexdigest()
