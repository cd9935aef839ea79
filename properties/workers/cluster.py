"""A Dask cluster, as a `concurrent.futures.Executor`."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, InvalidStateError
from contextlib import contextmanager, suppress
from typing import Any

from mechanisms.errors import InputError, whole
from properties.workers.pool import cores

_CONNECT_SECONDS = 10
_RESTART_SECONDS = 5  # that a cluster may be without a worker


class _Watched(Executor):
    """A Dask client's executor, whose tasks fail if the cluster is lost. Dask's own would wait."""

    def __init__(self, client: Any, executor: Any = None) -> None:
        self._client, self._executor = client, executor or client.get_executor(pure=False)
        self._pending: set[Future[Any]] = set()
        self._closed = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **more: Any) -> Future[Any]:
        ours: Future[Any] = Future()
        try:
            theirs = self._executor.submit(function, *arguments, **more)
        except Exception as error:
            raise BrokenExecutor(f"The cluster cannot be reached: {error}") from None

        def relay(done: Future[Any]) -> None:
            with suppress(InvalidStateError):
                if done.cancelled():
                    ours.set_exception(BrokenExecutor("The cluster has dropped a task"))
                elif type(error := done.exception()).__name__ == "KilledWorker":
                    ours.set_exception(BrokenExecutor("The cluster has lost workers to a task"))
                elif error:
                    ours.set_exception(error)
                else:
                    ours.set_result(done.result())

        self._pending.add(ours)
        ours.add_done_callback(self._pending.discard)
        ours.add_done_callback(lambda done: theirs.cancel())
        theirs.add_done_callback(relay)
        return ours

    def _watch(self) -> None:
        # A cluster that scales on demand may start with no worker.
        seen = time.monotonic() if self._has_worker() else None
        while not self._closed.wait(0.25):
            if self._has_worker():
                seen = time.monotonic()
            elif seen is not None and time.monotonic() - seen > _RESTART_SECONDS:
                for future in list(self._pending):
                    with suppress(InvalidStateError):
                        future.set_exception(BrokenExecutor("The cluster has lost every worker"))

    def _has_worker(self) -> bool:
        try:
            return bool(
                self._client.sync(self._client.scheduler.ncores, callback_timeout=_RESTART_SECONDS)
            )
        except Exception:  # the scheduler itself has gone
            return False

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._closed.set()


@contextmanager
def capacity(
    workers: int | None, executor: Executor | None, scheduler: str | None
) -> Iterator[tuple[int, Executor | None]]:
    """How many tasks to keep going, and the executor to give them to (None: this machine)."""
    size = None if workers is None else whole("workers", workers, 1, 4096)
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError(f"executor is {executor!r}. Pass a concurrent.futures.Executor.")
    if scheduler is None:
        client: Any = getattr(executor, "_client", executor)  # Dask's client, or its executor
        if hasattr(client, "get_executor"):
            with _Watched(client, None if client is executor else executor) as watched:
                yield size or cores(), watched
        else:
            yield size or cores(), executor
        return
    if executor is not None:
        raise InputError("Both an executor and a scheduler were given. Pass one.")
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'dask[distributed]'.") from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {scheduler} ({error}). Start `dask scheduler` there."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(
                f"The cluster has no worker. Start `dask worker {scheduler}`."
            ) from None
        with _Watched(client) as watched:
            yield size or sum(client.nthreads().values()), watched
