"""Whether the code that will run is the code that was encoded.

Seeded runs cannot rule out a change that shows only at a size or a bid that they never reach. So a
proof also needs each file to be as it was when it was encoded, and nothing in it to be patched.
"""

import hashlib
import io
import sys
import tokenize
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

# After an edit to one of these, check step.py and obligations.py against it, or their anchored_
# twins. Then put in the digest that the failing test in tests/test_solver_edits.py shows.
ENCODED = {
    "mechanisms.anchored": "00487239ab2d4c02",
    "mechanisms.elimination": "c1fe55cfc4694f45",
    "mechanisms.elinucb": "a068d20a09bf1030",
    "mechanisms.resampling": "e9bd112d607c6776",
    "mechanisms.ridge": "777097ae9b1c9134",
}
RULES = "mechanisms.elimination", "mechanisms.elinucb", "mechanisms.ridge"
ANCHORED_RULE = "mechanisms.anchored", "mechanisms.ridge"
WRAPPER = ("mechanisms.resampling",)
_HARNESS = "mechanisms.play"  # it builds the wrapper, and must not be patched either
_BOOKKEEPING = {"__dict__", "__weakref__", "__slotnames__", "__annotations__", "_abc_impl"}
_BOOKKEEPING |= {"__annotations_cache__", "__annotate_func__"}


def digest(source: str) -> str:
    """Of the code alone: comments and blank lines do not count."""
    lines = source.splitlines()
    for token in tokenize.generate_tokens(io.StringIO(source).readline):
        if token.type == tokenize.COMMENT:
            row, column = token.start
            lines[row - 1] = lines[row - 1][:column]
    code = "\n".join(line.rstrip() for line in lines if line.strip())
    return hashlib.sha256(code.encode()).hexdigest()[:16]


def source_of(name: str) -> str:
    return Path(str(sys.modules[name].__file__)).read_text(encoding="utf-8")


def alteration(modules: tuple[str, ...]) -> str | None:
    """What has been edited or patched, if anything. Ask in the process that loaded the rule."""
    for name in modules:
        if digest(source_of(name)) != ENCODED[name]:
            return f"{name} has been edited"
    for name in *modules, _HARNESS:
        live = sys.modules[name]
        fresh = _afresh(name, source_of(name))
        for key in sorted(vars(live).keys() | fresh.keys()):
            if not key.startswith("__") and not _same(vars(live), fresh, key, live):
                return f"{name}.{key} has been patched"
    return None


def _afresh(name: str, source: str) -> dict[str, Any]:
    names = {"__name__": name, "__file__": sys.modules[name].__file__}
    exec(_compiled(source, name), names)
    return names


@cache
def _compiled(source: str, name: str) -> Any:
    return compile(source, name, "exec", dont_inherit=True)


def _same(live: Any, fresh: Any, key: str, module: ModuleType) -> bool:
    """Whether a name means in the live namespace what it does in one made afresh from the file."""
    return key in live and key in fresh and _alike(live[key], fresh[key], module)


def _alike(live: Any, fresh: Any, module: ModuleType) -> bool:
    if live is fresh or type(live) is not type(fresh):
        return live is fresh
    if isinstance(live, FunctionType):
        parts = "__code__", "__defaults__", "__kwdefaults__"
        same = all(getattr(live, part) == getattr(fresh, part) for part in parts)
        return same and live.__globals__ is vars(module)
    if isinstance(live, property):
        return all(_alike(getattr(live, f), getattr(fresh, f), module) for f in ("fget", "fset"))
    if isinstance(live, type):
        bases = zip(live.__bases__, fresh.__bases__, strict=False)
        keys = (vars(live).keys() | vars(fresh).keys()) - _BOOKKEEPING
        return (
            len(live.__bases__) == len(fresh.__bases__)
            and all(_alike(*pair, module) for pair in bases)
            and all(_same(vars(live), vars(fresh), key, module) for key in keys)
        )
    return bool(live == fresh)
