"""The parent of a worker. It runs none of the rule's code, so it is always free to clean up."""

import ctypes
import gc
import os
import signal
import sys
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, NamedTuple, NoReturn

_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36
_POLL_SECONDS = 0.25


class Handles(NamedTuple):
    """File descriptors: the worker's calls, its journal, and the guardian's own line."""

    pipe: int
    journal: int
    lifeline: int


def guard(handles: Handles, parent: int, payload: Any = None) -> NoReturn:
    """Start a worker and send its pid. At a word, or when `parent` dies, end all that it started.

    The worker's exit code is the last thing sent.
    """
    try:
        os.setsid()  # Ctrl-C reaches the supervisor alone
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        _prctl(_PR_SET_CHILD_SUBREAPER, 1)  # orphans come here, even from a session of their own
        worker = os.fork()
        if worker == 0:
            _work(handles, payload)
        os.close(handles.pipe)
        lifeline = Connection(handles.lifeline)
        try:
            lifeline.send(worker)
            while os.getppid() == parent and not lifeline.poll(_POLL_SECONDS):
                pass
        finally:
            lifeline.send(_end(worker))
    except ConnectionError:
        pass
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(0)  # a forked child must not run its parent's exit handlers


def _work(handles: Handles, payload: Any) -> None:
    gc.freeze()  # a full collection would copy every inherited page that holds an object
    os.close(handles.lifeline)
    os.setpgid(0, 0)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)

    from properties.workers.child import serve  # only now, since NumPy may start threads

    serve(handles, payload)


def _prctl(option: int, value: int) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(option, value, 0, 0, 0)


def _end(worker: int) -> int:
    if sys.platform != "linux":  # there, orphans cannot be found once the worker has gone
        _kill_descendants()
    for kill in os.killpg, os.kill:  # it may not lead its own group yet
        with suppress(ProcessLookupError, PermissionError):
            kill(worker, signal.SIGKILL)
    code = os.waitstatus_to_exitcode(os.waitpid(worker, 0)[1])
    with suppress(ChildProcessError):  # raised when no child is left
        while True:
            if os.waitpid(-1, os.WNOHANG)[0] == 0:
                if not _kill_descendants():
                    break
                os.wait()
    return code


def _kill_descendants() -> bool:
    """Whether any could be killed."""
    import psutil  # seldom needed, and slow to import

    killed = False
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            process.kill()
            killed = True
    return killed


def main() -> NoReturn:
    """The entry of a fresh interpreter."""
    *handles, parent = map(int, sys.argv[2:])
    guard(Handles(*handles), parent)
