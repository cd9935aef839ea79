"""Spreading calls over supervised workers, here or behind any `concurrent.futures.Executor`."""

import os
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ThreadPoolExecutor
from queue import SimpleQueue
from typing import Any, Self, TypeVar

from mechanisms.errors import ExpostError
from properties.workers.parcel import Parcel, pack
from properties.workers.worker import Limits, Worker

T = TypeVar("T")


def cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Pool:
    """`submit(function, *arguments)` runs `function(payload, *arguments)` in some Worker.

    Without an executor there are `size` workers on this machine. With one, each task starts a
    worker of its own wherever it lands, so a rule that misbehaves cannot harm the cluster. Keep at
    most `size` calls pending: `stop_after` counts from the start of a call.
    """

    def __init__(
        self, name: str, payload: Any, limits: Limits, size: int, executor: Executor | None = None
    ) -> None:
        self.size, self.remote = size, executor is not None
        self._name, self._limits = name, limits
        self._parcel = pack(payload) if self.remote else None
        self._workers: list[Worker] = []
        self._idle: SimpleQueue[Worker] = SimpleQueue()
        self._pending: set[Future[Any]] = set()
        self._executor = executor or ThreadPoolExecutor(size)
        try:
            for _ in range(0 if self.remote else size):  # forked before any thread starts
                self._workers.append(Worker(name, payload, limits))
                self._idle.put(self._workers[-1])
        except BaseException:
            self.close()
            raise

    def submit(
        self, function: Callable[..., T], *arguments: Any, stop_after: float = float("inf")
    ) -> Future[T]:
        if self._parcel is None:
            future = self._executor.submit(self._call_here, function, arguments, stop_after)
        else:
            task: Any = self._name, self._parcel, self._limits, function, arguments, stop_after
            future = self._executor.submit(_call_there, *task)
        self._pending.add(future)
        future.add_done_callback(self._pending.discard)
        return future

    def _call_here(self, function: Callable[..., T], arguments: Any, stop_after: float) -> T:
        worker = self._idle.get()
        try:
            return worker.call(function, *arguments, stop_after=stop_after)
        finally:
            self._idle.put(worker)

    def stop(self) -> None:
        """Ask the calls on this machine to end at their next round."""
        for worker in self._workers:
            worker.stop()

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
            raise ExpostError(f"The executor gave up ({error!r}). Mend it and run again.") from None


def _call_there(
    name: str,
    parcel: Parcel,
    limits: Limits,
    function: Callable[..., T],
    arguments: Any,
    stop_after: float,
) -> T:
    with Worker(name, parcel, limits) as worker:
        return worker.call(function, *arguments, stop_after=stop_after)
