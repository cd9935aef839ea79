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
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import inf
from multiprocessing.reduction import send_handle
from pathlib import Path
from typing import Any, Self, TypeVar

import psutil

from mechanisms import journal
from mechanisms.errors import InputError, RuleError, positive
from properties.workers.child import CALL, FORK, LOAD
from properties.workers.guardian import Handles, guard

T = TypeVar("T")
Step = Callable[[Any], Any]  # from a worker's payload so far to its next

_POLL_SECONDS = 0.03
_START_SECONDS = 120  # a fresh interpreter may import something heavy before its first round
_BOOT = (
    "import sys; sys.path.append(sys.argv[1]); import properties.workers.guardian as g; g.main()"
)
# Every fresh interpreter orders a set of strings alike, and keeps to its own core.
_ENVIRONMENT = {"PYTHONHASHSEED": "0"} | {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")
}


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


class Overdue(Lost):
    """The process was killed because its caller's time ran out, which is no fault of the rule."""


class Worker:
    """Runs `function(payload, *arguments)` in a child process, one call at a time.

    Given a `payload`, the process is forked from this one. Otherwise it is forked from `host`, or
    is a fresh interpreter, and `steps` load its payload. `name` is what messages call the work.
    """

    def __init__(
        self,
        name: str,
        limits: Limits,
        *,
        payload: Any = None,
        host: "Worker | None" = None,
        steps: Sequence[Step] = (),
    ) -> None:
        if os.name != "posix":
            raise InputError("expost's workers need a POSIX system. On Windows, use WSL.")
        self._name, self._limits, self._steps = name, limits, list(steps)
        self._pipe, their_pipe = multiprocessing.Pipe()
        self._lifeline, their_lifeline = multiprocessing.Pipe()
        self._closing, self._exit_code = threading.Lock(), 0
        self._reap: Callable[[], object] = lambda: None
        with their_pipe, their_lifeline, _shared_file() as file:
            file.truncate(journal.SIZE)
            self.journal = journal.Journal(mmap.mmap(file.fileno(), journal.SIZE))
            handles = Handles(their_pipe.fileno(), file.fileno(), their_lifeline.fileno())
            if payload is not None:
                self._fork(handles, payload)
            elif host:
                host._ask(FORK, None, (), handles=handles)
            else:
                self._spawn(handles)
        try:
            self._process = psutil.Process(self._lifeline.recv())
        except (EOFError, OSError):
            raise self._lost("could not be given a process. See the message above.") from None
        self._baseline = inf  # what the rule holds before it plays is no growth

    def _fork(self, handles: Handles, payload: Any) -> None:
        parent = os.getpid()
        sys.stderr.flush()
        with warnings.catch_warnings():  # about BLAS's idle threads
            warnings.simplefilter("ignore", DeprecationWarning)
            pid = os.fork()
            if pid == 0:
                self._pipe.close()
                self._lifeline.close()
                guard(handles, parent, payload)
        self._reap = lambda: os.waitpid(pid, 0)

    def _spawn(self, handles: Handles) -> None:
        # -P keeps the working directory, which may hold a mechanisms.py, off the front of the path.
        words = Path(__file__).parents[2], *handles, os.getpid()
        self._reap = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOT, *map(str, words)],
            pass_fds=handles,
            env=os.environ | _ENVIRONMENT,
        ).wait

    def call(
        self,
        function: Callable[..., T],
        *arguments: Any,
        stop_after: float = inf,
        kill_after: float = inf,
    ) -> T:
        """After `stop_after` seconds any play raises Stopped; after `kill_after` it is Overdue."""
        stop_at, kill_at = time.monotonic() + stop_after, time.monotonic() + kill_after
        while self._steps:
            self._ask(LOAD, self._steps.pop(0), (), kill_at=kill_at)
        if self._baseline == inf:
            self._baseline = self._memory() or 0
        try:
            result: T = self._ask(CALL, function, arguments, stop_at, kill_at)
        except RuleError as error:
            if error.instance is None:
                error.instance, error.seed = self.journal.last() or (None, None)
            raise
        return result

    def _ask(
        self,
        kind: str,
        function: Any,
        arguments: Any,
        stop_at: float = inf,
        kill_at: float = inf,
        handles: Sequence[int] = (),
    ) -> Any:
        self.journal.status[journal.STOP] = time.monotonic() >= stop_at
        try:
            self._pipe.send((kind, function, arguments))
            for handle in handles:
                send_handle(self._pipe, handle, self._process.pid)
            self._watch(stop_at, kill_at)
            succeeded, answer = self._pipe.recv()
        except (EOFError, OSError):
            raise self._died() from None
        if not succeeded:
            raise answer
        return answer

    def _watch(self, stop_at: float, kill_at: float) -> None:
        status, limits = self.journal.status, self._limits
        moved, position = time.monotonic(), None
        while not self._pipe.poll(_POLL_SECONDS):
            now = time.monotonic()
            if now > stop_at:
                status[journal.STOP] = 1
            if position != (position := (status[journal.PLAYS], status[journal.MARK])):
                moved = now
            where = f" in round {position[1] // 2}" if position[0] else ""
            if (used := self._memory()) is None:
                raise self._died()
            if used - self._baseline > limits.memory_mb * 2**20:
                raise self._lost(
                    f"took more than {limits.memory_mb:g} MB{where} and was stopped. "
                    "Look for a leak, or raise --memory-mb."
                )
            if limits.hang_seconds is not None:
                allowed = limits.hang_seconds + (0 if position[0] else _START_SECONDS)
                if now - moved > allowed:
                    raise self._lost(
                        f"did not return within {allowed:g} s{where} and was stopped. "
                        "Look for an endless loop, or raise --hang-seconds."
                    )
            if now > kill_at:
                self.close()
                raise Overdue(f"{self._name} had been busy for {now - moved:.1f} s{where}")

    def _memory(self) -> int | None:
        """Bytes in use but for files mapped into memory, or None if the process has gone."""
        with suppress(psutil.Error):
            if self._process.status() != psutil.STATUS_ZOMBIE:
                memory = self._process.memory_info()
                return int(memory.rss - getattr(memory, "shared", 0))
        return None

    def _died(self) -> Lost:
        self.close()
        code = self._exit_code
        how = f"signal {-code}, {signal.strsignal(-code)}" if code < 0 else f"exit status {code}"
        return self._lost(
            f"killed its process ({how}). Look for os._exit, or a crash in compiled code."
        )

    def _lost(self, what: str) -> Lost:
        self.close()
        return Lost(f"{self._name} {what}")

    def close(self) -> None:
        """Kill the process and all that it started. Any thread may call this, more than once."""
        with self._closing:
            if self._lifeline.closed:
                return
            with self._lifeline, suppress(EOFError, OSError):
                self._lifeline.send(None)
                self._exit_code = self._lifeline.recv()
            with suppress(ChildProcessError):
                self._reap()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _shared_file() -> Any:
    if hasattr(os, "memfd_create"):  # needs no disk, which may be full
        return open(os.memfd_create("journal"), "r+b")
    return tempfile.TemporaryFile()
