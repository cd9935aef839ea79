"""Spreading calls over supervised workers, here or behind any `concurrent.futures.Executor`."""

import os
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ThreadPoolExecutor
from math import inf
from queue import SimpleQueue
from typing import Any, Self, TypeVar

from mechanisms.errors import ExpostError
from properties.workers.launcher import Launcher
from properties.workers.worker import Limits, Step, Worker

T = TypeVar("T")


def cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Pool:
    """`submit(function, *arguments)` runs `function(payload, *arguments)` in some Worker.

    Without an executor there are `size` workers on this machine. With one, each task starts a
    worker of its own wherever it lands, so a rule that misbehaves cannot harm the cluster. Keep at
    most `size` calls pending: `stop_after` and `kill_after` count from the start of a call.
    """

    def __init__(
        self, launcher: Launcher, payload: Any, size: int, executor: Executor | None = None
    ) -> None:
        self.size, self.remote, self._launcher = size, executor is not None, launcher
        self._steps = launcher.steps_elsewhere(payload) if self.remote else []
        self._workers: list[Worker] = []
        self._idle: SimpleQueue[Worker] = SimpleQueue()
        self._pending: set[Future[Any]] = set()
        self._executor = executor or ThreadPoolExecutor(size)
        try:
            for _ in range(0 if self.remote else size):  # forked before any thread starts
                self._workers.append(launcher.worker(payload))
                self._idle.put(self._workers[-1])
        except BaseException:
            self.close()
            raise

    def submit(
        self,
        function: Callable[..., T],
        *arguments: Any,
        stop_after: float = inf,
        kill_after: float = inf,
    ) -> Future[T]:
        task: Any = function, arguments, {"stop_after": stop_after, "kill_after": kill_after}
        if self.remote:
            start = self._launcher.name, self._launcher.limits, self._steps
            future = self._executor.submit(_call_there, *start, task)
        else:
            future = self._executor.submit(self._call_here, task)
        self._pending.add(future)
        future.add_done_callback(self._pending.discard)
        return future

    def _call_here(self, task: Any) -> Any:
        worker = self._idle.get()
        try:
            return _call(worker, task)
        finally:
            self._idle.put(worker)

    def close(self) -> None:
        for future in list(self._pending):
            future.cancel()
        for worker in self._workers:
            worker.close()
        if not self.remote:  # the user's executor is theirs to shut down
            self._executor.shutdown()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        self.close()
        if isinstance(error, BrokenExecutor | CancelledError):
            why = str(error) or repr(error)
            raise ExpostError(f"The executor gave up. {why}. Mend it and run again.") from None


def _call(worker: Worker, task: Any) -> Any:
    function, arguments, times = task
    return worker.call(function, *arguments, **times)


def _call_there(name: str, limits: Limits, steps: list[Step], task: Any) -> Any:
    with Worker(name, limits, steps=steps) as worker:
        return _call(worker, task)
