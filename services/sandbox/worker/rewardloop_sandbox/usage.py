"""What a run's processes use together. The kernel's own limits bind only one process or one file."""

from __future__ import annotations

import contextlib
import os
import stat
from typing import NamedTuple

PAGE = os.sysconf("SC_PAGE_SIZE")
_TICKS = os.sysconf("SC_CLK_TCK")
# What the kernel holds for a socket or a pipe cannot be read, so each counts as full.
_BUFFER_BYTES = {stat.S_IFSOCK: 256 * 1024, stat.S_IFIFO: 16 * PAGE}
_AWAKE = frozenset({b"R", b"D"})


class Process(NamedTuple):
    # Its folder under /proc.
    path: str
    threads: int
    own_cpu_seconds: float
    # With that of the children which it has waited for.
    cpu_seconds: float
    # Whether none of its threads is running, waiting for a core, or waiting for the disk.
    is_asleep: bool


class Meter:
    """Reads /proc. Without one, as on other systems, everything reads as zero."""

    def __init__(self, proc: int | None) -> None:
        self._proc = proc

    def _read(self, path: str) -> bytes:
        """Empty if the process has gone."""
        if self._proc is None:
            return b""
        try:
            with open(os.open(path, os.O_RDONLY, dir_fd=self._proc), "rb", buffering=0) as file:
                return file.readall()
        except OSError:
            return b""

    def _list(self, path: str) -> list[str]:
        if self._proc is None:
            return []
        try:
            folder = os.open(path, os.O_DIRECTORY, dir_fd=self._proc)
        except OSError:
            return []
        try:
            return os.listdir(folder)
        except OSError:
            return []
        finally:
            os.close(folder)

    def processes(self, group: int, has_forked: bool) -> list[Process]:
        """A run cannot leave its process group."""
        pids = [name for name in self._list(".") if name.isdigit()] if has_forked else [str(group)]
        found = []
        for pid in pids:
            fields = self._read(f"{pid}/stat").rpartition(b")")[2].split() if is_member(int(pid), group) else []
            if not fields:
                continue
            # Once its first thread has ended, a process shows its memory and files only through the others.
            living = [tid for tid in self._list(f"{pid}/task") if tid != pid] if fields[0] == b"Z" else []
            path = f"{pid}/task/{living[0]}" if living else pid
            times = [int(ticks) / _TICKS for ticks in fields[11:15]]
            threads = int(fields[17])
            states = [fields[0]] if threads == 1 else self._thread_states(pid)
            found.append(Process(path, threads, sum(times[:2]), sum(times), _AWAKE.isdisjoint(states)))
        return found

    def _thread_states(self, pid: str) -> list[bytes]:
        records = (self._read(f"{pid}/task/{tid}/stat") for tid in self._list(f"{pid}/task"))
        return [record.rpartition(b") ")[2][:1] for record in records]

    def sizes(self, path: str) -> tuple[int, int, int]:
        """A process's address space, writable data and resident anonymous memory, in bytes."""
        fields = [int(field) * PAGE for field in self._read(f"{path}/statm").split()] or [0] * 6
        return fields[0], fields[5], fields[1] - fields[2]

    def open_files(self, processes: list[Process]) -> list[os.stat_result]:
        files = {}
        for process in processes:
            for name in self._list(f"{process.path}/fd"):
                with contextlib.suppress(OSError):
                    file = os.stat(f"{process.path}/fd/{name}", dir_fd=self._proc)
                    files[file.st_dev, file.st_ino] = file
        return list(files.values())

    def exceeds_memory(self, processes: list[Process], files: list[os.stat_result], limit: int) -> bool:
        limit -= sum(_BUFFER_BYTES.get(stat.S_IFMT(file.st_mode), 0) for file in files)
        if sum(self.sizes(process.path)[2] for process in processes) <= limit:
            return False
        # That counted the pages which forks share once for each. The exact shares are slower to read.
        rollups = (self._read(f"{process.path}/smaps_rollup") for process in processes)
        return sum(int(text.partition(b"Pss_Anon:")[2].split(None, 1)[0]) * 1024 for text in rollups if text) > limit

    def deleted_bytes(self, processes: list[Process], files: list[os.stat_result], max_file_bytes: int) -> int:
        """Files that have been deleted take up the disk for as long as they are open or mapped."""
        device = os.stat(".").st_dev
        sizes = {
            file.st_ino: file.st_blocks * 512
            for file in files
            if stat.S_ISREG(file.st_mode) and file.st_nlink == 0 and file.st_dev == device
        }
        folder = os.getcwdb()
        for process in processes:
            for line in self._read(f"{process.path}/maps").split(b"\n"):
                if line.endswith(b"(deleted)") and folder in line:
                    # The size of a file that is only mapped cannot be read, so it counts as the largest.
                    sizes.setdefault(int(line.split()[4]), max_file_bytes)
        return sum(sizes.values())


def is_member(pid: int, group: int) -> bool:
    try:
        return os.getpgid(pid) == group
    except OSError:
        return False
