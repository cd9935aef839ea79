"""The inside of a worker: answer calls until the supervisor goes away."""

import fcntl
import mmap
import os
import pickle
import stat
import sys
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.reduction import recv_handle
from typing import Any

import psutil

from mechanisms import journal
from mechanisms.errors import ExpostError, RuleError
from properties.workers.guardian import Handles, guard

# What the supervisor may ask. LOAD is a call whose result becomes the payload.
CALL, LOAD, FORK = "call", "load", "fork"

_own: set[int] = set()  # the descriptors that were open before any payload was loaded


def serve(handles: Handles, payload: Any) -> None:
    """Answer each `(kind, function, arguments)` with `function(payload, *arguments)`."""
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # standard output belongs to the report
    sys.stdout = sys.stderr
    journal.current = journal.Journal(mmap.mmap(handles.journal, journal.SIZE))
    pipe = Connection(handles.pipe)
    if payload is None:
        _own.update(_descriptors())
    with suppress(EOFError):
        while True:
            kind, function, arguments = pipe.recv()
            try:
                if kind == FORK:
                    function, arguments = _fork, (pipe,)
                result = function(payload, *arguments)
                if kind == LOAD:
                    payload, result = result, None
                answer = True, result
            except BaseException as error:
                answer = False, _portable(error)
            with suppress(Exception):
                sys.stderr.flush()
            pipe.send(answer)


def _portable(error: BaseException) -> BaseException:
    if isinstance(error, ExpostError | journal.Stopped):
        return error
    trace = "".join(traceback.format_exception(error))
    if not isinstance(error, Exception):
        crash = RuleError(f"The rule raised {error!r}.")
        crash.trace = trace
        return crash
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        error = RuntimeError(repr(error))
    error.add_note(f"In a worker:\n{trace}")
    return error


def _descriptors() -> dict[int, int]:
    """The open file descriptors, and the mode of each."""
    modes = {}
    for name in os.listdir("/dev/fd"):
        with suppress(OSError):
            modes[int(name)] = os.fstat(int(name)).st_mode
    return modes


def _opened() -> dict[int, int]:
    return {fd: mode for fd, mode in _descriptors().items() if fd not in _own}


def can_fork(payload: Any) -> bool:
    """Whether a copy of this process would work: threads are lost, and streams would be shared."""
    process = psutil.Process()
    copies = sys.platform == "linux"
    shared = any(not (copies and stat.S_ISREG(mode)) for mode in _opened().values())
    return process.num_threads() == 1 and not shared and not process.children()


def _fork(payload: Any, pipe: Connection) -> None:
    """Start another worker that has this one's payload, on the handles that follow in the pipe."""
    files, parent = _opened(), os.getpid()
    handles = Handles(*(recv_handle(pipe) for _ in Handles._fields))
    with suppress(ChildProcessError):  # the guardians of earlier workers
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass
    if os.fork() == 0:
        pipe.close()
        for fd in files:
            with suppress(OSError):
                _reopen(fd)
        guard(handles, parent, payload)
    for fd in handles:
        os.close(fd)


def _reopen(fd: int) -> None:
    """Give this process a position of its own in a file that it inherited."""
    own = os.open(f"/proc/self/fd/{fd}", fcntl.fcntl(fd, fcntl.F_GETFL) & ~os.O_NOFOLLOW)
    os.lseek(own, os.lseek(fd, 0, os.SEEK_CUR), os.SEEK_SET)
    os.dup2(own, fd, inheritable=False)
    os.close(own)
