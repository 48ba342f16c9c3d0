"""The system calls that Python has no function for."""

from __future__ import annotations

import ctypes
import functools
import os
from collections.abc import Callable

from .syscall_numbers import NUMBERS

PR_SET_PDEATHSIG = 1
PR_SET_CHILD_SUBREAPER = 36
PR_SET_NO_NEW_PRIVS = 38

_libc = ctypes.CDLL(None, use_errno=True)


def prepared(name: str, *arguments: int | bytes | None) -> Callable[[], int]:
    """A call with its arguments converted ahead, for one that every run makes."""
    words = [ctypes.c_long(each) if isinstance(each, int) else each for each in (NUMBERS[name], *arguments)]
    make = functools.partial(_libc.syscall, *words)

    def checked() -> int:
        result: int = make()
        if result < 0:
            number = ctypes.get_errno()
            raise OSError(number, f"{name}: {os.strerror(number)}")
        return result

    return checked


def syscall(name: str, *arguments: int | bytes | None) -> int:
    return prepared(name, *arguments)()


def prctl(option: int, value: int) -> None:
    syscall("prctl", option, value, 0, 0, 0)


def drop_capabilities() -> None:
    """For good: with no new privileges, not even root gets them back by starting a program."""
    prctl(PR_SET_NO_NEW_PRIVS, 1)
    version_3 = (0x20080522).to_bytes(8, "little")
    syscall("capset", version_3, bytes(24))
