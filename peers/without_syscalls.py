"""Starts a program on what looks like a poorer machine: `without_syscalls.py NAME,NAME PROGRAM ARGUMENT...`.

Without `unshare` it is like an unprivileged container, and without `landlock_create_ruleset` like an old kernel.
"""

import errno
import os
import sys

sys.dont_write_bytecode = True
sys.path.insert(0, os.path.join(os.path.dirname(__file__), "..", "services", "sandbox", "worker"))

from rewardloop_sandbox import linux, seccomp  # noqa: E402

names, *command = sys.argv[1:]
linux.prctl(linux.PR_SET_NO_NEW_PRIVS, 1)
refusal = seccomp.Rule([], seccomp.fail(errno.EPERM))
seccomp.Program(dict.fromkeys(names.split(","), refusal), otherwise=seccomp.ALLOW).installer()()
os.execv(command[0], command)
