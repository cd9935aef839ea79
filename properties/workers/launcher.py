"""Starting workers that have never run a rule, in whichever way suits the rule and the system."""

import multiprocessing
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Self, TypeVar

from mechanisms.errors import ExpostError
from mechanisms.protocol import Mechanism
from properties.workers import serialise
from properties.workers.child import can_fork
from properties.workers.reach import survives_fork
from properties.workers.worker import Limits, Step, Worker

T = TypeVar("T")


def _may_fork() -> bool:
    method = multiprocessing.get_start_method(allow_none=True)
    return (method or multiprocessing.get_all_start_methods()[0]) == "fork"


def _is_simple(rule: Mechanism) -> bool:
    return survives_fork(rule) and (rule.source is None or rule.source.simple)


class Launcher:
    """There are three ways, and the first that is safe is taken.

    1. Fork this process: for simple rules, where that is `multiprocessing`'s start method.
    2. Load the rules once in a fresh interpreter, the host, and fork that.
    3. Load them in a fresh interpreter each time: if loading leaves threads or streams open.
    """

    def __init__(self, name: str, rules: Sequence[Mechanism], limits: Limits) -> None:
        self.name, self.limits, self._rules = name, limits, list(rules)
        self._host: Worker | None = None
        self._load: Step | None = None
        if _may_fork() and all(map(_is_simple, rules)):
            return
        ways = [serialise.from_source] if any(rule.source for rule in rules) else []
        failures = []
        for way in *ways, serialise.copied:
            try:
                self._start_host(way(self._rules))
                return
            except ExpostError as error:
                failures.append(error)
        if not _may_fork():  # otherwise a fork is left, which mostly works
            raise failures[0]

    def _start_host(self, load: Step) -> None:
        host = Worker(self.name, self.limits, steps=[load])
        try:
            if host.call(can_fork):
                self._host = host
            self._load = load
        finally:
            if self._host is None:
                host.close()

    def worker(self, payload: Any) -> Worker:
        """The payload may hold the rules."""
        if self._load is None:
            return Worker(self.name, self.limits, payload=payload)
        contents = serialise.around(self._rules, payload)
        steps = [contents] if self._host else [self._load, contents]
        return Worker(self.name, self.limits, host=self._host, steps=steps)

    def steps_elsewhere(self, payload: Any) -> list[Step]:
        """How a worker on another machine gets the payload."""
        return [self._load_elsewhere, serialise.around(self._rules, payload)]

    @cached_property
    def _load_elsewhere(self) -> Step:
        return serialise.for_a_cluster(self._rules, source_first=self._load is not None)

    def close(self) -> None:
        if self._host:
            self._host.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def call_once(
    mechanism: Mechanism,
    limits: Limits,
    function: Callable[..., T],
    *arguments: Any,
    **times: float,
) -> T:
    """Run `function(mechanism, *arguments)` in a worker of its own."""
    with (
        Launcher(mechanism.name, [mechanism], limits) as launcher,
        launcher.worker(mechanism) as worker,
    ):
        return worker.call(function, *arguments, **times)
