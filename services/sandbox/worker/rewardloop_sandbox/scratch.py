"""The folder in which a run works. It is the worker's current directory."""

from __future__ import annotations

import contextlib
import errno
import itertools
import os

MAX_ENTRIES = 4096


def _entries(folder: str) -> list[os.DirEntry[str]]:
    # A run can make a folder that it may write but nobody may list.
    if not os.access(folder, os.R_OK | os.W_OK | os.X_OK):
        os.chmod(folder, 0o700)
    with os.scandir(folder) as entries:
        return list(itertools.islice(entries, MAX_ENTRIES + 1))


def used_bytes() -> float:
    """Infinite for a tree with too many entries, or too deep to walk."""
    total, count, folders = 0, 0, ["."]
    while folders and count <= MAX_ENTRIES:
        try:
            for entry in _entries(folders.pop()):
                count += 1
                with contextlib.suppress(FileNotFoundError):
                    total += entry.stat(follow_symlinks=False).st_blocks * 512
                if entry.is_dir(follow_symlinks=False):
                    folders.append(entry.path)
        except OSError as error:
            if error.errno == errno.ENAMETOOLONG:
                return float("inf")
    return total if count <= MAX_ENTRIES else float("inf")


def clear() -> None:
    """Moves each folder's content up before removing it, so that no depth is too great."""
    while entries := _entries("."):
        for entry in entries:
            if not entry.is_dir(follow_symlinks=False):
                os.unlink(entry.path)
                continue
            while inside := _entries(entry.path):
                for inner in inside:
                    if inner.is_dir(follow_symlinks=False):
                        os.chmod(inner.path, 0o700)
                    os.rename(inner.path, os.urandom(16).hex())
            os.rmdir(entry.path)
