"""How a command ends when it is cut short, and what it must not leave behind."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

import psutil


class _Terminated(BaseException):
    pass


def _terminate(number: int, frame: object) -> NoReturn:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    raise _Terminated


@contextmanager
def leaving_no_process() -> Iterator[None]:
    """Workers clean up after themselves, but a rule's file may start processes as it is imported.

    SIGTERM still ends the command, once that is done.
    """
    earlier, terminated = set(psutil.Process().children()), False
    is_main = threading.current_thread() is threading.main_thread()
    handler = signal.signal(signal.SIGTERM, _terminate) if is_main else None
    try:
        yield
    except _Terminated:
        terminated = True
    finally:
        if handler is not None and not terminated:
            signal.signal(signal.SIGTERM, handler)
        _kill(set(psutil.Process().children()) - earlier, terminated)
    if terminated:
        os.kill(os.getpid(), signal.SIGTERM)


def _kill(children: set[psutil.Process], terminated: bool) -> None:
    # At an ordinary exit multiprocessing ends its own daemons, and hangs if they are gone already.
    spared = [] if terminated else [p.pid for p in multiprocessing.active_children() if p.daemon]
    for child in children:
        with suppress(psutil.Error):
            if child.pid not in spared and "resource_tracker" not in " ".join(child.cmdline()):
                for process in child, *child.children(recursive=True):
                    process.kill()


@contextmanager
def never_one_by_accident() -> Iterator[None]:
    """Python and Click exit with 1 when output fails, and that would read as "violated"."""
    try:
        yield
    except OSError as error:
        for stream in sys.stdout, sys.stderr:  # or flushing them at exit would fail again
            with suppress(Exception):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        sys.exit(128 + signal.SIGPIPE if isinstance(error, BrokenPipeError) else 2)
