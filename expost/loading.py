"""From what the user names as RULE to a Mechanism. The only place that imports users' code."""

import hashlib
import importlib
import os
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path
from types import ModuleType
from typing import Any

from expost.shadowing import HOME, PRIVATE_PACKAGES
from mechanisms.bundled import bind
from mechanisms.errors import InputError, RuleError, suggest
from mechanisms.protocol import Factory, Mechanism
from properties.workers.reach import is_simple_code


@dataclass(frozen=True)
class _Source:
    """A rule that came from running the user's file, with the `digest` that the file then had."""

    rule: str
    digest: str
    simple: bool
    settings: tuple[Any, ...] = ()

    def load(self) -> Mechanism:
        located = locate(self.rule)
        if located.source is None or located.source.digest != self.digest:
            raise InputError(f"{self.rule} is not as it was when expost first loaded it.")
        return located.bind(*self.settings)


@dataclass(frozen=True)
class Located:
    """A factory or a bundled name, and the name to report if it was imported."""

    rule: str | Factory
    name: str | None = None
    source: _Source | None = None

    def bind(
        self,
        parameters: Mapping[str, Any] | None,
        resample: float | None,
        seed_parameter: str | None,
    ) -> Mechanism:
        mechanism = bind(self.rule, parameters, resample, self.name, seed_parameter)
        settings = parameters, resample, seed_parameter
        return replace(mechanism, source=self.source and replace(self.source, settings=settings))


def resolve(
    rule: str | Factory,
    parameters: Mapping[str, Any] | None = None,
    resample: float | None = None,
    seed_parameter: str | None = None,
) -> Mechanism:
    """`rule` is a factory, a bundled name, `path/to/file.py:Name` or `package.module:Name`."""
    return locate(rule).bind(parameters, resample, seed_parameter)


def locate(rule: str | Factory) -> Located:
    """Import the rule if it names code."""
    if not isinstance(rule, str):
        return Located(rule)
    source, colon, attribute = rule.rpartition(":")
    if rule.endswith(".py"):
        raise InputError(f"{rule} names a file but no rule in it. Write {rule}:Name.")
    if not colon:
        return Located(rule)
    if not source or not attribute or (source.startswith(".") and not source.endswith(".py")):
        raise InputError(f"{rule!r} names no rule. Write path/to/file.py:Name or module:Name.")
    if source.endswith(".py"):
        source = os.path.normpath(source)
    # A module that was imported before may have been changed since, so its file is no guide.
    is_new = source not in sys.modules
    module = _load(source)
    try:
        factory: Any = reduce(getattr, attribute.split("."), module)
    except AttributeError:
        names = [name for name, value in vars(module).items() if callable(value)]
        raise InputError(
            f"{source} defines no {attribute!r}.{suggest(attribute, names)} "
            "Put the rule's class or function after the colon."
        ) from None
    if isinstance(factory, str):
        raise InputError(f"{rule} is a string. Name the rule's class or function.")
    place = Path(source).resolve() if source.endswith(".py") else source
    origin = _source(f"{place}:{attribute}", module) if is_new else None
    return Located(factory, f"{source}:{attribute}", origin)


def _source(rule: str, module: ModuleType) -> _Source | None:
    try:
        text = Path(str(module.__file__)).read_bytes()
        simple = is_simple_code(compile(text, rule, "exec"))
    except (AttributeError, OSError, SyntaxError, ValueError):  # it has no file of Python
        return None
    return _Source(rule, hashlib.sha256(text).hexdigest(), simple)


def _load(source: str) -> ModuleType:
    is_file = source.endswith(".py")
    if is_file and not Path(source).is_file():
        raise InputError(f"There is no file {source}. Check the path.")
    folder = Path(source).resolve().parent if is_file else Path.cwd()
    try:
        with _importing_from(folder), _output_to_stderr():
            return _run_file(Path(source).resolve()) if is_file else importlib.import_module(source)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{source}.".startswith(f"{error.name}."):
            raise InputError(
                f"There is no module {source}. Install it, or write path/to/file.py:Name."
            ) from None
        failure = RuleError(f"Importing {source} raised {error!r}.")
        trace = traceback.TracebackException.from_exception(error)
        trace.stack[:] = [
            frame
            for frame in trace.stack
            if frame.filename != __file__ and "importlib" not in frame.filename
        ]
        failure.trace = "".join(trace.format())
        raise failure from None


def _private_name(path: object) -> str:
    return f"_expost_user_{hashlib.sha256(repr(path).encode()).hexdigest()[:8]}"


def _run_file(path: Path) -> ModuleType:
    # Compiled from source each time: a cached .pyc can miss an edit made within the second.
    module = ModuleType(_private_name(path))
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    return module


@contextmanager
def _importing_from(folder: Path) -> Iterator[None]:
    """Let the user's siblings win while their code loads, even one named like a package of ours."""
    clashes = [
        name
        for name in PRIVATE_PACKAGES
        if ((folder / f"{name}.py").exists() or any((folder / name).glob("*.py")))
        and folder != HOME
    ]

    def take() -> dict[str, ModuleType]:
        names = [name for name in sys.modules if name.partition(".")[0] in clashes]
        return {name: sys.modules.pop(name) for name in names}

    ours = take()
    sys.path.insert(0, str(folder))
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.path.remove(str(folder))
        if str(folder) not in sys.path:
            sys.path.append(str(folder))  # for imports inside the rule's methods
        for module in take().values():
            module.__name__ = _private_name(module)
            sys.modules[module.__name__] = module
        sys.modules.update(ours)


@contextmanager
def _output_to_stderr() -> Iterator[None]:
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)
