"""The start of a run's process: it confines itself, and only then learns what to run."""

from __future__ import annotations

import json
import os
import resource
import stat
import sys
import time
from collections.abc import Callable
from typing import NamedTuple, NoReturn

from . import handover
from .execution import Interpreter, Payload
from .landlock import RULESET_DESCRIPTOR
from .policy import HANDOVER_DESCRIPTOR
from .settings import MEGABYTE

_CONTROL, _REPORT = 3, 4
# Address space that is reserved and not written costs nothing but page tables.
_SPARE_ADDRESS_SPACE = 4096 * MEGABYTE
_SPARE_FOR_STACKS = 1024 * MEGABYTE
# The code may have closed the line to the supervisor, and opened a file in its place.
_FILE_TYPE = 0o170000
_KILLED_WITHIN_SECONDS = 0.05
_SAMPLE_PAYLOAD = '{"mode": "run", "files": {}, "names": [], "memory_mb": 512}'
# Without the layers of `json.loads`, each of which costs a fork more pages.
_scan_json = json.JSONDecoder().scan_once  # type: ignore[attr-defined]


class Confinement(NamedTuple):
    ruleset: int
    die_with_parent: Callable[[], int]
    restrict_files: Callable[[], int]
    # Returns the descriptor on which the supervisor is asked about calls.
    restrict_calls: Callable[[], int]


class Baseline(NamedTuple):
    """The worker's own memory in bytes, which a run inherits and is not charged for."""

    address_space: int
    data: int
    resident: int


def _confine(confinement: Confinement | None, control: int) -> None:
    os.dup2(control, HANDOVER_DESCRIPTOR)
    line = handover.adopt(HANDOVER_DESCRIPTOR)
    listeners = []
    if confinement:
        confinement.die_with_parent()
        confinement.restrict_files()
        listeners.append(confinement.restrict_calls())
    handover.send(line, listeners)
    line.close()


def _read_payload(file: int) -> Payload:
    text = os.pread(file, os.lseek(file, 0, os.SEEK_END), 0).decode()
    os.close(file)
    payload: Payload = _scan_json(text, 0)[0]
    return payload


def _limit(kind: int, value: int, spare: int = 0) -> None:
    hard = resource.getrlimit(kind)[1]
    hard = value + spare if hard == resource.RLIM_INFINITY else min(value + spare, hard)
    resource.setrlimit(kind, (min(value, hard), hard))


def _fit_to(payload: Payload, baseline: Baseline) -> None:
    if payload["mode"] != "tests":
        os.close(RULESET_DESCRIPTOR)
    if sys.platform == "linux":
        memory = payload["memory_mb"] * MEGABYTE
        _limit(resource.RLIMIT_DATA, baseline.data + memory, spare=_SPARE_FOR_STACKS)
        _limit(resource.RLIMIT_AS, baseline.address_space + memory + _SPARE_ADDRESS_SPACE)


def _finish(exit_code: int) -> NoReturn:
    """Tells the supervisor and waits to be killed, so that the caller need not wait while its memory is freed."""
    try:
        if os.fstat(_CONTROL).st_mode & _FILE_TYPE == stat.S_IFSOCK:
            os.write(_CONTROL, bytes((exit_code,)))
            time.sleep(_KILLED_WITHIN_SECONDS)
    finally:
        os._exit(exit_code)


def main(confinement: Confinement | None, baseline: Baseline, max_file_bytes: int, descriptors: list[int]) -> NoReturn:
    """`descriptors` become 1 to 4: standard output and error, the supervisor's socket, and the pipe for reports."""
    os.setpgid(0, 0)
    _confine(confinement, descriptors[2])
    # These were opened after the worker's lasting descriptors, so none is overwritten before it is copied.
    for target, source in enumerate(descriptors, 1):
        os.dup2(source, target, inheritable=target < _CONTROL)
    os.dup2(confinement.ruleset if confinement else 0, RULESET_DESCRIPTOR, inheritable=False)
    os.closerange(RULESET_DESCRIPTOR + 1, HANDOVER_DESCRIPTOR)
    _limit(resource.RLIMIT_NOFILE, HANDOVER_DESCRIPTOR)
    _limit(resource.RLIMIT_FSIZE, max_file_bytes)

    control = handover.adopt(_CONTROL)
    interpreter = Interpreter(_REPORT)
    _scan_json(_SAMPLE_PAYLOAD, 0)
    interpreter.rehearse()
    is_first = True
    while True:
        received = handover.receive(control)
        if not received:
            os._exit(1)
        payload = _read_payload(received[0])
        os.dup2(received[1], 0)
        os.close(received[1])
        if is_first:
            _fit_to(payload, baseline)
            is_first = False
        exit_code = interpreter.serve(payload)
        if exit_code is not None:
            _finish(exit_code)
