"""The start of a run's process: it confines itself, and only then learns what to run."""

from __future__ import annotations

import json
import os
import resource
import signal
import socket
import sys
from typing import NamedTuple, NoReturn

from .execution import Interpreter
from .landlock import RULESET_DESCRIPTOR
from .linux import PR_SET_PDEATHSIG, prctl, syscall
from .policy import HANDOVER_DESCRIPTOR
from .seccomp import Program
from .settings import MEGABYTE

_CONTROL, _REPORT = 3, 4
# Address space that is reserved and not written costs nothing but page tables.
_SPARE_ADDRESS_SPACE = 4096 * MEGABYTE
_SPARE_FOR_STACKS = 1024 * MEGABYTE


class Confinement(NamedTuple):
    ruleset: int
    calls: Program


class Baseline(NamedTuple):
    """The worker's own memory in bytes, which a run inherits and is not charged for."""

    address_space: int
    data: int
    resident: int


def _confine(confinement: Confinement | None, control: int) -> None:
    os.dup2(control, HANDOVER_DESCRIPTOR)
    handover = socket.socket(socket.AF_UNIX, socket.SOCK_STREAM, 0, HANDOVER_DESCRIPTOR)
    listeners = []
    if confinement:
        prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
        syscall("landlock_restrict_self", confinement.ruleset, 0)
        listeners.append(confinement.calls.install(listen=True))
    socket.send_fds(handover, [b"."], listeners)
    handover.close()


def _limit(kind: int, value: int, spare: int = 0) -> None:
    hard = resource.getrlimit(kind)[1]
    hard = value + spare if hard == resource.RLIM_INFINITY else min(value + spare, hard)
    resource.setrlimit(kind, (min(value, hard), hard))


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

    control = socket.socket(socket.AF_UNIX, socket.SOCK_STREAM, 0, _CONTROL)
    interpreter = None
    while True:
        _, received, _, _ = socket.recv_fds(control, 1, 2)
        if not received:
            os._exit(1)
        with open(received[0], "rb") as file:
            payload = json.loads(file.read())
        os.dup2(received[1], 0)
        os.close(received[1])
        if interpreter is None:
            interpreter = Interpreter(_REPORT)
            if payload["mode"] != "tests":
                os.close(RULESET_DESCRIPTOR)
            if sys.platform == "linux":
                memory = payload["memory_mb"] * MEGABYTE
                _limit(resource.RLIMIT_DATA, baseline.data + memory, spare=_SPARE_FOR_STACKS)
                _limit(resource.RLIMIT_AS, baseline.address_space + memory + _SPARE_ADDRESS_SPACE)
        interpreter.serve(payload)
