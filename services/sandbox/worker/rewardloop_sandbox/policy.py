"""Which system calls are allowed. The worker keeps a list of them, and each run loses some more."""

from __future__ import annotations

import errno
import os

from .seccomp import ALLOW, ASK_SUPERVISOR, WORD, Case, Program, Rule, fail

# A run holds fewer descriptors than this, so once it has closed this one it can never have it again.
HANDOVER_DESCRIPTOR = 128

_HARMLESS = """
read write readv writev pread64 pwrite64 lseek close close_range dup dup2 dup3 pipe pipe2 sendfile fsync fdatasync
ftruncate flock fadvise64
stat lstat fstat newfstatat statx fstatfs access faccessat faccessat2 readlink readlinkat getdents getdents64 getcwd
chdir fchdir umask
mkdir mkdirat rmdir unlink unlinkat rename renameat renameat2 link linkat
brk mmap munmap mremap mprotect madvise msync
poll ppoll select pselect6 epoll_create epoll_create1 epoll_ctl epoll_wait epoll_pwait eventfd2 sendto recvfrom
recvmsg shutdown getsockname getpeername getsockopt
rt_sigaction rt_sigprocmask rt_sigreturn rt_sigpending rt_sigsuspend rt_sigtimedwait sigaltstack restart_syscall
pause alarm getitimer setitimer
clock_gettime clock_getres clock_nanosleep nanosleep gettimeofday time times getrusage getrandom uname
getpid gettid getppid getpgrp getuid geteuid getgid getegid getgroups getrlimit setrlimit sched_yield getcpu
futex set_robust_list set_tid_address rseq arch_prctl execve exit exit_group wait4 waitid landlock_restrict_self
"""
_SUPERVISOR_ONLY = "getpgid setpgid prctl seccomp memfd_create pidfd_open"
FORKS = ("clone", "fork", "vfork")
SIGNALS = ("kill", "tkill", "tgkill")
_METADATA = ("chmod", "fchmod", "fchmodat", "utimensat")

# Duplicating, flags, locks and seals. F_SETOWN would aim a signal at any process.
_FCNTLS = (*range(8), 1030, 1033)
# Terminal queries, FIONREAD, FIONBIO, close-on-exec, and the supervisor's two seccomp requests.
_IOCTLS = (0x5401, 0x5413, 0x541B, 0x5421, 0x5450, 0x5451, 0xC0502100, 0xC0182101)
_NEW_NAMESPACES = 0x7E020000
_SHARED_ANONYMOUS = 0x21

_REFUSE = fail(errno.EPERM)


def _only(argument: int, values: tuple[int, ...], otherwise: int = _REFUSE, mask: int = WORD) -> Rule:
    return Rule([Case(argument, mask, value, ALLOW) for value in values], otherwise)


def _no_blind_truncation(flags: int) -> Rule:
    """Before Linux 6.2, Landlock lets a file that is not opened for writing be truncated."""
    return Rule([Case(flags, os.O_TRUNC | 3, os.O_TRUNC | mode, fail(errno.EACCES)) for mode in (0, 3)], ALLOW)


def worker_filter() -> Program:
    allowed = [*_HARMLESS.split(), *_SUPERVISOR_ONLY.split(), *FORKS, *SIGNALS, *_METADATA, "sendmsg"]
    rules = {name: Rule([], ALLOW) for name in allowed}
    rules.update(
        open=_no_blind_truncation(1),
        openat=_no_blind_truncation(2),
        fcntl=_only(1, _FCNTLS),
        ioctl=_only(1, _IOCTLS, fail(errno.ENOTTY)),
        socket=Rule([], _REFUSE),
        # Copying a file goes on only if it is told this.
        listxattr=Rule([], fail(errno.ENOTSUP)),
        llistxattr=Rule([], fail(errno.ENOTSUP)),
        # Streams and sequenced packets. A datagram socket could be sent to any address.
        socketpair=_only(1, (1, 5), mask=0xF),
        clone=_only(0, (0,), mask=_NEW_NAMESPACES),
        prlimit64=_only(0, (0,)),
        sched_getaffinity=_only(0, (0,)),
    )
    # Libraries fall back to older calls when told that a new one does not exist.
    return Program(rules, otherwise=fail(errno.ENOSYS))


def run_filter() -> Program:
    rules = {name: Rule([], _REFUSE) for name in _SUPERVISOR_ONLY.split()}
    rules.update({name: Rule([], ASK_SUPERVISOR) for name in (*FORKS, *SIGNALS)})
    # Landlock does not guard modes and times. They succeed and do nothing, so that copying a file works.
    rules.update({name: Rule([], fail(0)) for name in _METADATA})
    # Descriptors in flight and shared anonymous memory would hold resources where no process shows them.
    rules["sendmsg"] = _only(0, (HANDOVER_DESCRIPTOR,))
    rules["mmap"] = Rule([Case(3, _SHARED_ANONYMOUS, _SHARED_ANONYMOUS, _REFUSE)], ALLOW)
    return Program(rules, otherwise=ALLOW)
