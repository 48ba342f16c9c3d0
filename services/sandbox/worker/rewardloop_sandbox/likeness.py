"""Makes up for the ways in which a confined fork differs from a plain interpreter."""

from __future__ import annotations

import _thread
import contextlib
import functools
import gc
import io
import os
import resource
import signal
import sys
from collections.abc import Callable

from .settings import MEGABYTE

# Sent just before a run that is out of time is killed.
LAST_CALL = signal.SIGXCPU
_WORKER_FRAMES = 20
_USUAL_STACK = 8 * MEGABYTE
_BUFFERED = (io.TextIOWrapper, io.BufferedWriter, io.BufferedRandom)

_Function = Callable[..., object]


def flush(open_files: bool) -> None:
    """A run ends without the interpreter's own shutdown, which would do this."""
    streams = [sys.stdout, sys.stderr, sys.__stdout__]
    try:  # noqa: SIM105
        streams += [each for each in gc.get_objects() if type(each) in _BUFFERED] if open_files else []
    except MemoryError:
        pass
    for stream in streams:
        # Not `contextlib.suppress`, which costs each fork more pages.
        try:  # noqa: SIM105
            stream.flush()  # type: ignore[union-attr]
        except Exception:
            pass


def _flush_and_exit(*_: object) -> None:
    flush(open_files=False)
    os._exit(1)


def _retrying(function: _Function) -> _Function:
    """A call that waits for the supervisor can be interrupted, which the plain call cannot."""

    @functools.wraps(function)
    def retried(*arguments: object) -> object:
        while True:
            with contextlib.suppress(InterruptedError):
                return function(*arguments)

    return retried


def _with_room_for_stack(start: _Function) -> _Function:
    """The limit on data counts a whole stack, used or not. The supervisor's measure counts what is used."""

    def started(*arguments: object, **keywords: object) -> object:
        soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
        # Asking for the size also resets it.
        size = _thread.stack_size()
        _thread.stack_size(size)
        if hard != resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_DATA, (min(hard, soft + (size or _USUAL_STACK)), hard))
        return start(*arguments, **keywords)

    return started


def prepare() -> None:
    """Once, in the worker, for every run to inherit."""
    sys.argv = ["main.py"]
    sys.setrecursionlimit(sys.getrecursionlimit() + _WORKER_FRAMES)
    signal.signal(LAST_CALL, _flush_and_exit)
    for name in ("fork", "kill", "killpg"):
        setattr(os, name, _retrying(getattr(os, name)))
    for module, prefix in ((_thread, ""), (sys.modules.get("threading"), "_")):
        for name in (f"{prefix}start_new_thread", f"{prefix}start_joinable_thread"):
            if hasattr(module, name):
                setattr(module, name, _with_room_for_stack(getattr(module, name)))
