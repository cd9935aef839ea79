"""One supervised process. It guards against accidents, and is no sandbox."""

import mmap
import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, Self, TypeVar

import psutil

from mechanisms import journal
from mechanisms.errors import InputError, RuleError, positive
from properties.workers import child
from properties.workers.parcel import Parcel, pack

T = TypeVar("T")

_POLL_SECONDS = 0.03
_START_SECONDS = 120  # a fresh interpreter may import something heavy before its first round
_BOOT = "import sys; sys.path.append(sys.argv[4]); import properties.workers.child as c; c.main()"


@dataclass(frozen=True)
class Limits:
    """How long one call into a rule may take (None: do not watch), and how far memory may grow."""

    hang_seconds: float | None = 10
    memory_mb: float = 2048

    def __post_init__(self) -> None:
        positive("memory_mb", self.memory_mb)
        if self.hang_seconds is not None:
            positive("hang_seconds", self.hang_seconds)


class Lost(RuleError):
    """The process died, or was killed for breaking a limit."""


class Worker:
    """Runs `function(payload, *arguments)` in a child process, one call at a time.

    The child is forked where that is `multiprocessing`'s start method. Otherwise, or when the
    payload is a Parcel, it is a fresh interpreter. `name` is what messages call the work.
    """

    def __init__(self, name: str, payload: Any, limits: Limits) -> None:
        if os.name != "posix":
            raise InputError("expost's workers need a POSIX system. On Windows, use WSL.")
        self._name, self._limits = name, limits
        method = multiprocessing.get_start_method(allow_none=True)
        if (method or multiprocessing.get_all_start_methods()[0]) != "fork":
            payload = payload if isinstance(payload, Parcel) else pack(payload)
        self._pipe, theirs = multiprocessing.Pipe()
        self._spawned: subprocess.Popen[bytes] | None = None
        self._closing, self._closed = threading.Lock(), False
        self._exit_code: int | None = None
        with theirs, _shared_file() as file:
            file.truncate(journal.SIZE)
            shared = mmap.mmap(file.fileno(), journal.SIZE)
            self._journal = journal.Journal(shared)
            if isinstance(payload, Parcel):
                self.pid = self._spawn(theirs, file.fileno())
            else:
                self.pid = self._fork(theirs, shared, payload)
        self._process = psutil.Process(self.pid)
        self._inherited = 0
        self._inherited = self._memory() or 0  # what a fork shares with this process is not growth
        if self._spawned:
            with suppress(ConnectionError):  # the first call reports a child that has died
                self._pipe.send(payload)

    def _fork(self, theirs: Connection, shared: mmap.mmap, payload: Any) -> int:
        parent = os.getpid()
        sys.stderr.flush()
        with warnings.catch_warnings():  # about BLAS's idle threads
            warnings.simplefilter("ignore", DeprecationWarning)
            pid = os.fork()
        if pid == 0:
            child.serve(theirs, shared, parent, lambda: payload)
        return pid

    def _spawn(self, theirs: Connection, shared_fd: int) -> int:
        # -P keeps the working directory, which may hold a mechanisms.py, off the front of the path.
        handles = theirs.fileno(), shared_fd
        home = Path(__file__).parents[2]
        self._spawned = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOT, *map(str, (*handles, os.getpid(), home))],
            pass_fds=handles,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
        )
        return self._spawned.pid

    def call(
        self,
        function: Callable[..., T],
        *arguments: Any,
        stop_after: float = float("inf"),
        kill_after: float = float("inf"),
    ) -> T:
        """After `stop_after` seconds any play raises Stopped; after `kill_after` it is Lost."""
        self._journal.status[journal.STOP] = stop_after <= 0
        try:
            try:
                self._pipe.send((function, arguments))
                self._watch(stop_after, kill_after)
                succeeded, answer = self._pipe.recv()
            except (EOFError, OSError):
                raise self._died() from None
            if not succeeded:
                raise answer
        except RuleError as error:
            if error.instance is None:
                error.instance, error.seed = self._journal.last() or (None, None)
            raise
        result: T = answer
        return result

    def _watch(self, stop_after: float, kill_after: float) -> None:
        status, limits = self._journal.status, self._limits
        started = moved = time.monotonic()
        position = None
        while not self._pipe.poll(_POLL_SECONDS):
            now = time.monotonic()
            if now - started > stop_after:
                self.stop()
            if position != (position := (status[journal.PLAYS], status[journal.MARK])):
                moved = now
            where = f" in round {position[1] // 2}" if position[0] else ""
            if (used := self._memory()) is None:
                raise self._died()
            if used > limits.memory_mb * 2**20:
                raise self._lost(
                    f"took more than {limits.memory_mb:g} MB{where} and was stopped. "
                    "Look for a leak, or raise --memory-mb."
                )
            if now - started > kill_after:
                raise self._lost(f"gave no answer in {kill_after:.3g} s and was stopped.")
            if limits.hang_seconds is not None:
                patience = limits.hang_seconds + (0 if position[0] else _START_SECONDS)
                if now - moved > patience:
                    raise self._lost(
                        f"did not return within {patience:g} s{where} and was stopped. "
                        "Look for an endless loop, or raise --hang-seconds."
                    )

    def _memory(self) -> int | None:
        """Bytes gained since the start, or None if the process has gone."""
        with suppress(psutil.Error):
            if self._process.status() != psutil.STATUS_ZOMBIE:
                return int(self._process.memory_info().rss - self._inherited)
        return None

    def _died(self) -> Lost:
        self.close()
        code = self._exit_code or 0
        how = f"signal {-code}, {signal.strsignal(-code)}" if code < 0 else f"exit status {code}"
        return self._lost(
            f"killed its process ({how}). Look for os._exit, or a crash in compiled code."
        )

    def _lost(self, what: str) -> Lost:
        self.close()
        return Lost(f"{self._name} {what}")

    def stop(self) -> None:
        """Ask the call in progress to end at its next round."""
        self._journal.status[journal.STOP] = 1

    def close(self) -> None:
        """Kill the process and all that it started. Any thread may call this, more than once."""
        with self._closing:
            if self._closed:
                return
            self._closed = True
            for kill in os.killpg, os.kill:  # it may not lead its own group yet
                with suppress(ProcessLookupError, PermissionError):
                    kill(self.pid, signal.SIGKILL)
            if self._spawned:
                self._exit_code = self._spawned.wait()
            else:
                with suppress(ChildProcessError):
                    self._exit_code = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _shared_file() -> Any:
    if hasattr(os, "memfd_create"):  # needs no disk, which may be full
        return open(os.memfd_create("journal"), "r+b")
    return tempfile.TemporaryFile()
