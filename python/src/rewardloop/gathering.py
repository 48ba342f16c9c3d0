"""Joins the one-row calls that threads make at the same time into batches."""

from __future__ import annotations

import dataclasses
import os
import threading
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

Outcome = TypeVar("Outcome")

# A batch leaves once no row has joined it for this long, or after so many such waits.
QUIET_SECONDS = 0.002
MAX_WAITS = 25


@dataclasses.dataclass
class _Batch(Generic[Outcome]):
    entries: list[str] = dataclasses.field(default_factory=list)
    outcomes: list[Outcome] | None = None
    full: threading.Event = dataclasses.field(default_factory=threading.Event)
    done: threading.Event = dataclasses.field(default_factory=threading.Event)


class Gatherer(Generic[Outcome]):
    """The thread that opens a batch sends it, so there is no thread to stop. A call that is alone never waits."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._reset()

    def _reset(self) -> None:
        self._process = os.getpid()
        self._lock = threading.Lock()
        self._open: dict[Hashable, _Batch[Outcome]] = {}
        self._callers = 0

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self._size,)

    def submit(self, key: Hashable, entry: str, send: Callable[[list[str]], list[Outcome]]) -> Outcome:
        """Entries with the same `key` may share a call of `send`."""
        # A forked process has none of the threads that would send its parent's batches.
        if self._process != os.getpid():
            self._reset()
        with self._lock:
            self._callers += 1
            batch = self._open[key] = self._open.get(key) or _Batch()
            place = len(batch.entries)
            batch.entries.append(entry)
            if len(batch.entries) >= self._size:
                del self._open[key]
                batch.full.set()
        try:
            if place == 0:
                self._lead(key, batch, send)
            batch.done.wait()
            # Its sender was interrupted.
            return send([entry])[0] if batch.outcomes is None else batch.outcomes[place]
        finally:
            with self._lock:
                self._callers -= 1

    def _lead(self, key: Hashable, batch: _Batch[Outcome], send: Callable[[list[str]], list[Outcome]]) -> None:
        try:
            try:
                self._await_others(batch)
            finally:
                with self._lock:
                    if self._open.get(key) is batch:
                        del self._open[key]
            batch.outcomes = send(batch.entries)
        finally:
            batch.done.set()

    def _await_others(self, batch: _Batch[Outcome]) -> None:
        for _ in range(MAX_WAITS if self._callers > 1 else 0):
            count = len(batch.entries)
            if batch.full.wait(QUIET_SECONDS) or len(batch.entries) == count:
                return
