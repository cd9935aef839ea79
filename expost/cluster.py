"""A Dask cluster, as a `concurrent.futures.Executor`."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from mechanisms.errors import InputError, whole
from properties.workers.pool import cores

_CONNECT_SECONDS = 10


@contextmanager
def capacity(
    workers: int | None, executor: Executor | None, scheduler: str | None
) -> Iterator[tuple[int, Executor | None]]:
    """How many tasks to keep going, and the executor to give them to (None: this machine)."""
    size = None if workers is None else whole("workers", workers, 1, 4096)
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError(f"executor is {executor!r}. Pass a concurrent.futures.Executor.")
    if scheduler is None:
        if hasattr(executor, "get_executor"):  # a Dask client's own futures are of another kind
            executor = executor.get_executor(pure=False)  # type: ignore[union-attr]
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
        yield size or sum(client.nthreads().values()), client.get_executor(pure=False)
