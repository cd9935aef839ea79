"""The inside of a worker: answer calls until the supervisor goes away."""

import ctypes
import mmap
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, NoReturn

from mechanisms import journal
from mechanisms.errors import ExpostError, RuleError

_PR_SET_PDEATHSIG = 1


def serve(pipe: Connection, shared: mmap.mmap, parent: int, load: Callable[[], Any]) -> NoReturn:
    """Answer each `(function, arguments)` with `function(payload, *arguments)`."""
    try:
        _detach(parent)
        journal.current = journal.Journal(shared)
        payload = None
        while True:
            function, arguments = pipe.recv()
            try:
                payload = load() if payload is None else payload
                answer = True, function(payload, *arguments)
            except BaseException as error:
                answer = False, _portable(error)
            with suppress(Exception):
                sys.stderr.flush()
            pipe.send(answer)
    except (EOFError, ConnectionError):
        pass
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(0)  # a forked child must not run its parent's exit handlers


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


def _detach(parent: int) -> None:
    # A session of its own: Ctrl-C reaches the supervisor alone, which kills the whole group.
    os.setsid()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # standard output belongs to the report
    sys.stdout = sys.stderr
    if sys.platform == "linux":  # works even while compiled code holds the interpreter
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)

    def die_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.25)
        os.killpg(0, signal.SIGKILL)

    threading.Thread(target=die_with_parent, daemon=True).start()


def main() -> NoReturn:
    """The entry of a fresh interpreter, which gets its payload through the pipe."""
    pipe_fd, shared_fd, parent = map(int, sys.argv[1:4])
    pipe = Connection(pipe_fd)
    parcel = pipe.recv()
    serve(pipe, mmap.mmap(shared_fd, journal.SIZE), parent, parcel.open)
