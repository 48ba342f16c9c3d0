"""One forked process and all that it starts, as its supervisor sees it."""

from __future__ import annotations

import contextlib
import os
import signal
import sys
import traceback
from _socket import socketpair
from collections.abc import Callable
from typing import NoReturn

from . import handover
from .wire import REPORT, STDERR, STDOUT


class Run:
    """It is forked ahead of need, and waits, confined, for its first request."""

    def __init__(self, become_child: Callable[[list[int]], NoReturn]) -> None:
        self._control, theirs = socketpair()
        pipes = {kind: os.pipe() for kind in (STDOUT, STDERR, REPORT)}
        child_ends = [pipes[STDOUT][1], pipes[STDERR][1], theirs.detach(), pipes[REPORT][1]]
        self.pid = os.fork()
        if self.pid == 0:
            try:
                become_child(child_ends)
            except BaseException:
                traceback.print_exc(file=sys.stderr)
            finally:
                os._exit(70)
        for descriptor in child_ends:
            os.close(descriptor)
        # The kind of frame for each pipe.
        self.pipes = {reading: kind for kind, (reading, _) in pipes.items()}
        for descriptor in self.pipes:
            os.set_blocking(descriptor, False)
        self.control = self._control.fileno()
        self.exit_code: int | None = None
        self.announced_code: int | None = None
        # Of the processes that were left to the supervisor to collect.
        self.collected_cpu_seconds = 0.0
        self.exit_watch: int | None = None
        with contextlib.suppress(AttributeError, OSError):
            self.exit_watch = os.pidfd_open(self.pid)
        self.listener: int | None = None

    def wait_until_confined(self) -> None:
        listeners = handover.receive(self._control)
        if listeners is None:
            raise OSError("a run could not confine itself")
        self.listener = listeners[0] if listeners else None

    def send(self, files: list[int]) -> None:
        # A kernel that has died or closed its end shows as such once it is watched.
        with contextlib.suppress(OSError):
            self._control.setblocking(False)
            handover.send(self._control, files)

    def hear_ending(self) -> bool:
        """Takes its word for its exit code, which it could as well have exited with."""
        try:
            message = self._control.recv(1)
        except OSError:
            return False
        self.announced_code = message[0] if message else None
        return bool(message)

    def signal(self, number: int) -> None:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self.pid, number)

    def collect(self, wait: bool = False) -> None:
        """Orphans pass to the supervisor, so with `wait` this returns only when the whole run is gone."""
        with contextlib.suppress(ChildProcessError):
            while True:
                pid, status, usage = os.wait4(-1, 0 if wait else os.WNOHANG)
                if pid == 0:
                    return
                self.collected_cpu_seconds += usage.ru_utime + usage.ru_stime
                if pid == self.pid:
                    self.exit_code = os.waitstatus_to_exitcode(status)

    def kill(self) -> None:
        self.signal(signal.SIGKILL)
        # It may not have made its process group yet.
        if self.exit_code is None:
            os.kill(self.pid, signal.SIGKILL)
        self.collect(wait=True)

    def close(self) -> None:
        self._control.close()
        for descriptor in (*self.pipes, self.exit_watch, self.listener):
            if descriptor is not None:
                os.close(descriptor)
