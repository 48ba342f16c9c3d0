"""Gives a worker a world of its own. It is made once, since a namespace for each run would triple a run's cost."""

from __future__ import annotations

import os
import signal

from .interpreter_files import DEVICES, InterpreterFiles
from .linux import PR_SET_PDEATHSIG, prctl, syscall
from .scratch import MAX_ENTRIES
from .settings import Settings

SCRATCH = "/tmp"
# POSIX semaphores live here, and multiprocessing needs them.
SHARED_MEMORY = "/dev/shm"

# Mounts, host name, IPC, users, processes and network.
_NEW_NAMESPACES = 0x20000 | 0x4000000 | 0x8000000 | 0x10000000 | 0x20000000 | 0x40000000
_READ_ONLY, _NO_SUID, _NO_DEV, _NO_EXEC, _REMOUNT = 1, 2, 4, 8, 32
_BIND, _RECURSIVE, _PRIVATE = 0x1000, 0x4000, 0x40000
_DETACH = 2


def _mount(source: str, target: str, kind: str = "", flags: int = 0, options: str = "") -> None:
    syscall("mount", os.fsencode(source), os.fsencode(target), kind.encode(), flags, options.encode())


def _unshare() -> None:
    """Returns in a new process 1, whose death ends every process of its runs."""
    user, group = os.geteuid(), os.getegid()
    syscall("unshare", _NEW_NAMESPACES)
    for name, content in (("setgroups", "deny"), ("uid_map", f"{user} {user} 1"), ("gid_map", f"{group} {group} 1")):
        with open(f"/proc/self/{name}", "w") as file:
            file.write(content)
    inner = os.fork()
    if inner:
        os._exit(0 if os.waitpid(inner, 0)[1] == 0 else 1)
    prctl(PR_SET_PDEATHSIG, signal.SIGKILL)


def _copy_links(path: str, root: str) -> None:
    """Recreates each symbolic link on the way to `path`, so that the same name leads there under `root`."""
    parent, name = os.path.split(path)
    if parent == path:
        return
    _copy_links(parent, root)
    here = os.path.join(os.path.realpath(parent), name)
    if os.path.islink(here):
        if not os.path.lexists(root + here):
            os.makedirs(os.path.dirname(root + here), exist_ok=True)
            os.symlink(os.readlink(here), root + here)
        _copy_links(os.path.join(os.path.dirname(here), os.readlink(here)), root)


def _expose(paths: list[str], root: str) -> None:
    for source in sorted({os.path.realpath(path) for path in paths}):
        target = root + source
        if os.path.lexists(target):
            continue
        os.makedirs(target if os.path.isdir(source) else os.path.dirname(target), exist_ok=True)
        if not os.path.isdir(source):
            os.close(os.open(target, os.O_CREAT))
        _mount(source, target, flags=_BIND | _RECURSIVE)
        # A remount may not drop the restrictions that the mount came with.
        inherited = os.statvfs(target).f_flag & (_NO_SUID | _NO_DEV | _NO_EXEC)
        _mount("", target, flags=_REMOUNT | _BIND | _READ_ONLY | inherited)
    for path in [*paths, "/lib", "/lib64"]:
        _copy_links(path, root)


def enter(settings: Settings, files: InterpreterFiles) -> int:
    """Returns a descriptor of the new /proc. Runs can read nothing there, but /dev/stdin leads through it."""
    _unshare()
    syscall("sethostname", b"sandbox", 7)
    root = settings.folder
    _mount("", "/", flags=_RECURSIVE | _PRIVATE)
    _mount("tmpfs", root, "tmpfs", options="size=1m")
    paths = [*files.readable, *files.programs, *DEVICES]
    if any(os.path.realpath(path).startswith((f"{SCRATCH}/", f"{SHARED_MEMORY}/")) for path in paths):
        raise OSError(f"the interpreter has files under {SCRATCH}, where a run's own go")
    _expose(paths, root)

    for folder in ("/proc", SCRATCH, SHARED_MEMORY):
        os.makedirs(root + folder)
    _mount("proc", f"{root}/proc", "proc", _NO_SUID | _NO_DEV | _NO_EXEC)
    proc = os.open(f"{root}/proc", os.O_DIRECTORY)
    for descriptor, name in enumerate(("stdin", "stdout", "stderr")):
        os.symlink(f"/proc/self/fd/{descriptor}", f"{root}/dev/{name}")
    quota = f"size={settings.max_disk_mb}m,nr_inodes={MAX_ENTRIES}"
    _mount("tmpfs", root + SCRATCH, "tmpfs", _NO_SUID | _NO_DEV, quota)
    _mount(root + SCRATCH, root + SHARED_MEMORY, flags=_BIND)

    os.chdir(root)
    syscall("pivot_root", b".", b".")
    syscall("umount2", b".", _DETACH)
    _mount("", "/", flags=_REMOUNT | _BIND | _READ_ONLY)
    return proc
