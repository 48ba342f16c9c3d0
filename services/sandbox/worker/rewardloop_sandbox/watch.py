"""Watches one request: relays its output, answers its questions, and enforces its limits."""

from __future__ import annotations

import contextlib
import math
import select
import signal
import time
from collections.abc import Callable

from .clock import Clock
from .gate import Gate
from .likeness import LAST_CALL
from .run import Run
from .settings import MEGABYTE
from .wire import CELL, REPORT, STDERR, STDOUT, Request, Wire

_CHECK_SECONDS = 0.02
# How long an interrupted cell has to stop before its kernel is killed.
_GRACE_SECONDS = 1.0
_FLUSH_SECONDS = 0.2
_MAX_REPORT_BYTES = 32 * MEGABYTE
_NEWLINE = 10


class Watch:
    def __init__(
        self, wire: Wire, run: Run, gate: Gate | None, request: Request, clock: Clock, max_output_bytes: int
    ) -> None:
        self._wire, self._run, self._gate = wire, run, gate
        self._is_cell = request.operation == CELL
        self._allowances = {
            STDOUT: max(max_output_bytes, request.output_bytes),
            STDERR: max_output_bytes,
            REPORT: max(_MAX_REPORT_BYTES, request.output_bytes),
        }
        self._clock = clock
        # When a run that has been interrupted is killed.
        self._deadline = math.inf
        self._poll = select.poll()
        for descriptor in (*run.pipes, run.exit_watch, run.listener, wire.incoming):
            if descriptor is not None:
                self._poll.register(descriptor, select.POLLIN)
        if not self._is_cell:
            self._poll.register(run.control, select.POLLIN)
        # Which limit stopped the request, if any did.
        self.limit: str | None = None
        self.has_reported = False

    @property
    def truncated(self) -> bool:
        return min(self._allowances.values()) < 0

    def _relay(self, descriptor: int) -> int:
        kind = self._run.pipes[descriptor]
        count, last_byte = self._wire.relay(kind, descriptor, self._allowances[kind])
        self._allowances[kind] -= count
        self.has_reported |= kind == REPORT and count > 0 and last_byte == _NEWLINE
        return count

    def drain(self) -> None:
        """Relays what is left in the pipes, once nothing can write to them."""
        for descriptor in self._run.pipes:
            with contextlib.suppress(BlockingIOError):
                while self._relay(descriptor) > 0:
                    pass

    def drain_once(self) -> None:
        """Relays what is in the pipes now, which one read of each can hold."""
        for descriptor, _ in self._poll.poll(0):
            if descriptor in self._run.pipes:
                self._relay(descriptor)

    def _interrupt(self, limit: str) -> bool:
        """Returns whether to go on watching: a cell gets one chance to keep its state, and a run its output."""
        is_first = self.limit is None
        self.limit = self.limit or limit
        if not is_first:
            return False
        self._run.signal(signal.SIGINT if self._is_cell else LAST_CALL)
        self._deadline = time.monotonic() + (_GRACE_SECONDS if self._is_cell else _FLUSH_SECONDS)
        return True

    def _handle(self, descriptor: int, events: int) -> bool:
        if descriptor == self._wire.incoming:
            # The only request that can arrive now is one to stop.
            self._wire.request()
            return self._interrupt("cancelled")
        if descriptor == self._run.exit_watch:
            self._run.collect()
        elif descriptor == self._run.control:
            self._poll.unregister(descriptor)
            return not self._run.hear_ending()
        elif self._gate and descriptor == self._gate.listener and events & select.POLLIN:
            self._gate.answer()
        elif descriptor not in self._run.pipes or self._relay(descriptor) == 0:
            self._poll.unregister(descriptor)
        return True

    def until_done(self, exceeded: Callable[[], str | None]) -> None:
        next_check = self._clock.started_at + _CHECK_SECONDS
        while self._run.exit_code is None and not (self._is_cell and self.has_reported):
            now = time.monotonic()
            if now >= self._deadline:
                return
            if now >= next_check:
                self._wire.flush()
                self._run.collect()
                limit = exceeded()
                if limit in ("memory", "disk"):
                    self.limit = limit
                    return
                if limit and not self.limit and not self._interrupt(limit):
                    return
                next_check = time.monotonic() + _CHECK_SECONDS
            for descriptor, events in self._wait(min(next_check, self._deadline)):
                if not self._handle(descriptor, events):
                    return

    def _wait(self, until: float) -> list[tuple[int, int]]:
        began = time.monotonic()
        longest = max(0.0, until - began)
        ready = self._poll.poll(longest * 1000)
        self._clock.note_wait(min(longest, time.monotonic() - began), bool(ready))
        return ready
