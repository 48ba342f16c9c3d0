"""A run's own time: what it computes and what it sleeps, and not what it waits for a core on a busy machine."""

from __future__ import annotations

import time


class Clock:
    def __init__(self) -> None:
        self.started_at = time.monotonic()
        self.cpu_seconds = 0.0
        self._idle_seconds = 0.0
        self._read_at = self.started_at
        self._was_asleep = False
        # Since the last reading: how long the supervisor had nothing to do, and whether the run asked anything of it.
        self._quiet_seconds = 0.0
        self._was_disturbed = False

    @property
    def own_seconds(self) -> float:
        return self.cpu_seconds + self._idle_seconds

    @property
    def wall_seconds(self) -> float:
        return time.monotonic() - self.started_at

    def note_wait(self, seconds: float, was_disturbed: bool) -> None:
        self._quiet_seconds += seconds
        self._was_disturbed |= was_disturbed

    def read(self, cpu_seconds: float, is_asleep: bool) -> None:
        """A span counts as sleep only if no thread was running, or ready to, at either end of it."""
        now = time.monotonic()
        if is_asleep and self._was_asleep:
            # A run that is waiting for a slow supervisor to take its output is asleep too.
            span = self._quiet_seconds if self._was_disturbed else now - self._read_at
            self._idle_seconds += max(0.0, span - (cpu_seconds - self.cpu_seconds))
        self.cpu_seconds = cpu_seconds
        self._read_at, self._was_asleep = now, is_asleep
        self._quiet_seconds, self._was_disturbed = 0.0, False
