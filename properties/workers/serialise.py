"""Packing rules, their code included, for a process that did not inherit them."""

import _thread
import functools
import importlib
import io
import marshal
import pickle
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from mechanisms.errors import InputError
from mechanisms.protocol import Mechanism
from properties.workers.reach import is_users
from properties.workers.worker import Step

_REGISTRY = threading.Lock()  # cloudpickle's list of modules to copy is global
_LOCKS = _thread.LockType, type(threading.RLock())


@dataclass(frozen=True)
class _Rules:
    """Pickles of the same rules, to be tried in turn, and what to import beside them."""

    pickles: tuple[bytes, ...]
    path: tuple[str, ...]
    modules: tuple[str, ...] = ()

    def __call__(self, nothing: None) -> list[Mechanism]:
        sys.path.extend(entry for entry in self.path if entry not in sys.path)
        for module in self.modules:
            importlib.import_module(module)
        for data in self.pickles:
            try:
                rules = pickle.loads(data)
                return [rule if isinstance(rule, Mechanism) else rule.load() for rule in rules]
            except Exception as error:
                failure = error
        raise InputError(
            f"A worker could not load the rule ({failure!r}). Install the same Python and packages "
            "on every worker, and create locks and connections in a file that each can import."
        )


def _for_a_host(data: bytes) -> _Rules:
    """A host imports the engines once, so that its workers need not."""
    engines = tuple(name for name in sys.modules if name.startswith("properties.fuzz"))
    return _Rules((data,), tuple(sys.path), engines)


def _sources(rules: Sequence[Mechanism]) -> bytes:
    return _copy([rule.source or rule for rule in rules])


def from_source(rules: Sequence[Mechanism]) -> Step:
    """The worker runs the rules' files again, with all that they do besides defining a rule."""
    return _for_a_host(_sources(rules))


def copied(rules: Sequence[Mechanism]) -> Step:
    return _for_a_host(_copy(rules))


def for_a_cluster(rules: Sequence[Mechanism], source_first: bool) -> Step:
    """Both ways, since another machine may lack the files, and a rule may resist copying."""
    if not any(rule.source for rule in rules):
        return _Rules((_copy(rules),), tuple(sys.path))
    pickles = [_sources(rules)]
    with suppress(InputError):
        pickles.insert(len(pickles) if source_first else 0, _copy(rules))
    return _Rules(tuple(pickles), tuple(sys.path))


def _copy(value: Any, pickler: Any = None) -> bytes:
    """Modules that are not installed travel by value; installed ones are imported on arrival."""
    with _REGISTRY:
        registered = cloudpickle.list_registry_pickle_by_value()
        modules = [m for m in _uninstalled_modules() if m.__name__ not in registered]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            return _dumps(value, pickler)
        except Exception:
            pass  # a module holds a connection, say; the worker may still be able to import it
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)
    try:
        return _dumps(value, pickler)
    except Exception as error:
        raise InputError(
            f"The rule cannot be sent to a worker ({error}). "
            "Create such objects in its __init__, or move the rule into an importable module."
        ) from None


def _uninstalled_modules() -> list[ModuleType]:
    return [
        module
        for name, module in list(sys.modules.items())
        if type(module) is ModuleType
        and vars(module).get("__name__") == name != "__main__"
        and str(vars(module).get("__file__")).endswith(".py")
        and is_users(name)
    ]


def _cached(function: Any, settings: dict[str, Any]) -> Any:
    return functools.lru_cache(**settings)(function)


def _new_lock(reentrant: bool) -> Any:
    return threading.RLock() if reentrant else threading.Lock()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, CodeType):  # cloudpickle would drop the file name from tracebacks
            return marshal.loads, (marshal.dumps(obj),)
        if type(obj) in _LOCKS:
            return _new_lock, (type(obj) is not _thread.LockType,)
        # A cached function would be pickled by name, even when its module travels by value.
        if isinstance(obj, functools._lru_cache_wrapper):
            home = getattr(obj.__wrapped__, "__globals__", {}).get("__name__")
            if home in (*cloudpickle.list_registry_pickle_by_value(), "__main__"):
                return _cached, (obj.__wrapped__, obj.cache_parameters())
        return super().reducer_override(obj)


def _dumps(value: Any, pickler: Any) -> bytes:
    buffer = io.BytesIO()
    (pickler or _Pickler)(buffer).dump(value)
    return buffer.getvalue()


def _parts(rules: Sequence[Mechanism]) -> list[Any]:
    """All of the user's that a Mechanism holds."""
    return [part for r in rules for part in (r.factory, r.keywords, r.parameters, r.source)]


def around(rules: Sequence[Mechanism], payload: Any) -> Step:
    """Pack a payload without the rules in it. The worker puts in those that it has loaded."""
    places = {id(part): place for place, part in enumerate(_parts(rules)) if part is not None}

    class Packer(_Pickler):
        def persistent_id(self, value: Any) -> int | None:
            return places.get(id(value))

    return functools.partial(_unpack, _copy(payload, Packer))


def _unpack(data: bytes, rules: Sequence[Mechanism]) -> Any:
    class Unpacker(pickle.Unpickler):
        def persistent_load(self, place: int) -> Any:
            return _parts(rules)[place]

    return Unpacker(io.BytesIO(data)).load()
