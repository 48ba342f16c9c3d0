"""The system calls that Python has no function for."""

from __future__ import annotations

import ctypes
import os

from .syscall_numbers import NUMBERS

PR_SET_PDEATHSIG = 1
PR_SET_CHILD_SUBREAPER = 36
PR_SET_NO_NEW_PRIVS = 38

_libc = ctypes.CDLL(None, use_errno=True)


def syscall(name: str, *arguments: int | bytes | None) -> int:
    words = [ctypes.c_long(each) if isinstance(each, int) else each for each in arguments]
    result = int(_libc.syscall(ctypes.c_long(NUMBERS[name]), *words))
    if result < 0:
        number = ctypes.get_errno()
        raise OSError(number, f"{name}: {os.strerror(number)}")
    return result


def prctl(option: int, value: int) -> None:
    syscall("prctl", option, value, 0, 0, 0)


def drop_capabilities() -> None:
    """For good: with no new privileges, not even root gets them back by starting a program."""
    prctl(PR_SET_NO_NEW_PRIVS, 1)
    version_3 = (0x20080522).to_bytes(8, "little")
    syscall("capset", version_3, bytes(24))
