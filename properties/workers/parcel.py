"""Packing a payload, the rule's code included, for a process that did not inherit it."""

import functools
import io
import marshal
import pickle
import site
import sys
import sysconfig
import threading
from dataclasses import dataclass
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from mechanisms.errors import InputError

OUR_PACKAGES = ("mechanisms", "properties", "counterexamples", "expost")
_REGISTRY = threading.Lock()  # cloudpickle's list of modules to copy is global


@dataclass(frozen=True)
class Parcel:
    data: bytes
    path: tuple[str, ...]

    def open(self) -> Any:
        sys.path.extend(entry for entry in self.path if entry not in sys.path)
        try:
            return pickle.loads(self.data)
        except Exception as error:
            raise InputError(
                f"A worker could not load the rule ({error!r}). "
                "Install the same Python and packages on every worker."
            ) from None


def pack(payload: Any) -> Parcel:
    """Modules that are not installed travel by value; installed ones are imported on arrival."""
    with _REGISTRY:
        registered = cloudpickle.list_registry_pickle_by_value()
        modules = [m for m in _uninstalled_modules() if m.__name__ not in registered]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            return Parcel(_dumps(payload), tuple(sys.path))
        except Exception:
            pass  # a module holds a lock, say; the worker may still be able to import it
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)
    try:
        return Parcel(_dumps(payload), tuple(sys.path))
    except Exception as error:
        raise InputError(
            f"The rule cannot be sent to a worker ({error}). "
            "Create such objects in its __init__, or move the rule into an importable module."
        ) from None


def _uninstalled_modules() -> list[ModuleType]:
    homes = (
        sysconfig.get_path("stdlib"),
        *site.getsitepackages(),
        site.getusersitepackages(),
    )
    return [
        module
        for name, module in list(sys.modules.items())
        if type(module) is ModuleType
        and vars(module).get("__name__") == name
        and name.partition(".")[0] not in (*OUR_PACKAGES, "__main__")
        and (file := str(vars(module).get("__file__"))).endswith(".py")
        and not file.startswith(homes)
    ]


def _cached(function: Any, settings: dict[str, Any]) -> Any:
    return functools.lru_cache(**settings)(function)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, CodeType):  # cloudpickle would drop the file name from tracebacks
            return marshal.loads, (marshal.dumps(obj),)
        # A cached function would be pickled by name, even when its module travels by value.
        if isinstance(obj, functools._lru_cache_wrapper):
            home = getattr(obj.__wrapped__, "__globals__", {}).get("__name__")
            if home in (*cloudpickle.list_registry_pickle_by_value(), "__main__"):
                return _cached, (obj.__wrapped__, obj.cache_parameters())
        return super().reducer_override(obj)


def _dumps(payload: Any) -> bytes:
    buffer = io.BytesIO()
    _Pickler(buffer).dump(payload)
    return buffer.getvalue()
