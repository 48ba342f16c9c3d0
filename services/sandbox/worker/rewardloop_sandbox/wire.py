"""The worker's line to the service. services/sandbox/frames.ts is its other end."""

from __future__ import annotations

import contextlib
import fcntl
import json
import mmap
import os
import struct
import sys
from typing import NamedTuple

RUN, CELL, RESET, STOP = range(4)
STDOUT, STDERR, REPORT, NOTICE = range(4)

_REQUEST = struct.Struct("<BIIIIdd")
_FRAME = struct.Struct("<BI")
_CHUNK = 2**16
_WIPE_ON_FORK = 18
_ALL_SEALS = 15


class Request(NamedTuple):
    operation: int
    payload_bytes: int
    stdin_bytes: int
    memory_mb: int
    # What is kept of stdout, if that is more than usual.
    output_bytes: int
    # The run's own time, and the wall time after which the machine is at fault.
    timeout_seconds: float
    patience_seconds: float


class ServiceGone(Exception):
    pass


class Wire:
    """
    Code and output pass only through a buffer that every fork finds wiped, and never through
    Python's heap. So a run cannot read what an earlier one left in the worker's memory.
    """

    def __init__(self) -> None:
        self.incoming, self._outgoing = os.dup(0), os.dup(1)
        memory = mmap.mmap(-1, 4 * _CHUNK, mmap.MAP_PRIVATE)
        if sys.platform == "linux":
            memory.madvise(_WIPE_ON_FORK)
        self._buffer = memoryview(memory)
        self._used = 0

    def _read_into(self, view: memoryview) -> None:
        while view:
            try:
                count = os.readv(self.incoming, [view])
            except ConnectionError:
                count = 0
            if count == 0:
                raise ServiceGone
            view = view[count:]

    def request(self) -> Request:
        header = bytearray(_REQUEST.size)
        self._read_into(memoryview(header))
        return Request(*_REQUEST.unpack(header))

    def receive_file(self, size: int) -> int:
        """The next `size` bytes, as a file that cannot be changed."""
        can_seal = hasattr(os, "memfd_create")
        if can_seal:
            file = os.memfd_create("input", os.MFD_ALLOW_SEALING)
        else:
            # Imported only here, because it would bring in the random module, which every fork reseeds.
            import tempfile

            file, path = tempfile.mkstemp()
            os.unlink(path)
        for offset in range(0, size, _CHUNK):
            chunk = self._buffer[-min(_CHUNK, size - offset) :]
            self._read_into(chunk)
            os.pwrite(file, chunk, offset)
        if can_seal:
            fcntl.fcntl(file, fcntl.F_ADD_SEALS, _ALL_SEALS)
        return file

    def relay(self, kind: int, source: int, allowance: int) -> tuple[int, int]:
        """Reads from a pipe and passes on at most `allowance` bytes. Returns how many were read, and the last one."""
        if self._used > _CHUNK:
            self.flush()
        start = self._used + _FRAME.size
        count = os.readv(source, [self._buffer[start : start + _CHUNK]])
        if kept := min(count, max(0, allowance)):
            _FRAME.pack_into(self._buffer, self._used, kind, kept)
            self._used = start + kept
        return count, self._buffer[start + count - 1]

    def notify(self, **notice: object) -> None:
        content = json.dumps(notice).encode()
        frame = _FRAME.pack(NOTICE, len(content)) + content
        self._buffer[self._used : self._used + len(frame)] = frame
        self._used += len(frame)
        self.flush()

    def flush(self) -> None:
        pending, self._used = self._buffer[: self._used], 0
        # If the service has gone, the next read will say so.
        with contextlib.suppress(ConnectionError):
            while pending:
                pending = pending[os.write(self._outgoing, pending) :]
