from __future__ import annotations

from typing import NamedTuple

MEGABYTE = 2**20


class Settings(NamedTuple):
    # An empty folder of this worker's own.
    folder: str
    isolate: bool
    namespaces: bool
    preload: list[str]
    max_processes: int
    max_disk_mb: int
    max_output_bytes: int
