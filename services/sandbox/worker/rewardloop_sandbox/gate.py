"""Answers the system calls that a run must ask about: starting a process or thread, and sending a signal."""

from __future__ import annotations

import errno
import fcntl
import signal
import struct
import time
from collections.abc import Callable

from .policy import SIGNALS
from .syscall_numbers import NUMBERS
from .usage import Meter, is_member

_RECEIVE, _SEND = 0xC0502100, 0xC0182101
# The request's id, the thread, the call's number, and the low halves of its first three arguments.
_QUESTION = struct.Struct("=QI4xi12xi4xi4xi28x")
_ANSWER = struct.Struct("=QqiI")
_CONTINUE = 1
_CLONE_FILES, _CLONE_THREAD = 0x400, 0x10000
# How long a task that was allowed may take to show in /proc.
_SETTLING_SECONDS = 0.05


class Gate:
    def __init__(
        self, listener: int, group: int, max_tasks: int, meter: Meter, before_fork: Callable[[], None]
    ) -> None:
        self.listener = listener
        self.has_forked = False
        self._group = group
        self._max_tasks = max_tasks
        self._meter = meter
        self._before_fork = before_fork
        # Never below the real number, so /proc is read only when this reaches the limit.
        self._tasks = 1
        self._allowed_at: dict[int, float] = {}

    def answer(self) -> None:
        question = bytearray(_QUESTION.size)
        try:
            fcntl.ioctl(self.listener, _RECEIVE, question)
            identity, thread, number, *arguments = _QUESTION.unpack(question)
            is_signal = any(NUMBERS[name] == number for name in SIGNALS)
            error = (
                self._judge_signal(number, arguments) if is_signal else self._judge_fork(thread, number, arguments[0])
            )
            fcntl.ioctl(self.listener, _SEND, _ANSWER.pack(identity, 0, -error, 0 if error else _CONTINUE))
        except FileNotFoundError:
            # The caller was interrupted or has died.
            pass

    def _judge_signal(self, number: int, arguments: list[int]) -> int:
        target, sent = arguments[0], arguments[2 if number == NUMBERS["tgkill"] else 1]
        # It could wake a kernel that is paused between cells.
        if sent == signal.SIGCONT:
            return errno.EPERM
        # Any other process is said not to exist, so that none can be discovered.
        return 0 if target in (0, -self._group) or is_member(target, self._group) else errno.ESRCH

    def _judge_fork(self, thread: int, number: int, flags: int) -> int:
        # A thread with descriptors of its own would hide them from the meter.
        if number == NUMBERS["clone"] and flags & _CLONE_THREAD and not flags & _CLONE_FILES:
            return errno.EPERM
        if not self.has_forked:
            self.has_forked = True
            self._before_fork()
        now = time.monotonic()
        self._allowed_at = {
            tid: at for tid, at in self._allowed_at.items() if now - at < _SETTLING_SECONDS and tid != thread
        }
        if self._tasks >= self._max_tasks:
            self._tasks = sum(each.threads for each in self._meter.processes(self._group, True)) + len(self._allowed_at)
        if self._tasks >= self._max_tasks:
            return errno.EAGAIN
        self._tasks += 1
        self._allowed_at[thread] = now
        return 0
