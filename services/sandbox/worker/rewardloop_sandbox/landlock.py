"""Confines a run's files with Landlock, which also keeps it from inspecting any process outside it."""

from __future__ import annotations

import os
import stat
import struct

from .interpreter_files import DEVICES, InterpreterFiles
from .linux import syscall

_EXECUTE, _WRITE_FILE, _READ_FILE, _READ_DIR, _REMOVE_DIR, _REMOVE_FILE = (1 << bit for bit in range(6))
_MAKE_DIR, _MAKE_FILE, _REFER, _TRUNCATE = (1 << bit for bit in (7, 8, 13, 14))
_FILE_RIGHTS = _EXECUTE | _WRITE_FILE | _READ_FILE | _TRUNCATE
# No symbolic links, pipes or sockets: the supervisor must be able to walk the folder safely.
_SCRATCH_RIGHTS = (
    _WRITE_FILE | _READ_FILE | _READ_DIR | _REMOVE_DIR | _REMOVE_FILE | _MAKE_DIR | _MAKE_FILE | _REFER | _TRUNCATE
)
_PATH_BENEATH = 1
# Where a run with tests keeps the rules, to apply them again.
RULESET_DESCRIPTOR = 5


def abi_version() -> int:
    try:
        return syscall("landlock_create_ruleset", None, 0, 1)
    except OSError as error:
        raise OSError(f"Landlock is not available ({error.strerror}); it needs Linux 5.13 or newer") from None


def part_from_parent() -> None:
    """Under a second layer of the same rules, a process cannot open its parent's descriptors through /proc."""
    if stat.S_ISCHR(os.fstat(RULESET_DESCRIPTOR).st_mode):
        # This run has no isolation.
        return
    syscall("landlock_restrict_self", RULESET_DESCRIPTOR, 0)


def create_ruleset(files: InterpreterFiles, writable: list[str]) -> int:
    """A descriptor that each run passes to `landlock_restrict_self`."""
    handled = (1 << {1: 13, 2: 14}.get(abi_version(), 15)) - 1
    ruleset = syscall("landlock_create_ruleset", struct.pack("Q", handled), 8, 0)
    grants = [
        (files.readable, _READ_FILE | _READ_DIR),
        (files.programs, _READ_FILE | _EXECUTE),
        (DEVICES, _READ_FILE),
        (["/dev/null"], _WRITE_FILE),
        (writable, _SCRATCH_RIGHTS),
    ]
    for paths, rights in grants:
        for path in paths:
            descriptor = os.open(path, os.O_PATH)
            allowed = rights & handled & (handled if os.path.isdir(path) else _FILE_RIGHTS)
            syscall("landlock_add_rule", ruleset, _PATH_BENEATH, struct.pack("=Qi", allowed, descriptor), 0)
            os.close(descriptor)
    return ruleset
