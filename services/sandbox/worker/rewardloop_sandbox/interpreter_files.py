"""The files that the interpreter needs, which are all of the host that a run may read."""

from __future__ import annotations

import glob
import os
import sys
from typing import NamedTuple

DEVICES = ["/dev/null", "/dev/urandom"]


class InterpreterFiles(NamedTuple):
    readable: list[str]
    programs: list[str]


def find() -> InterpreterFiles:
    with open("/proc/self/maps") as maps:
        mapped = {line.split(None, 5)[-1].strip() for line in maps}
    # Extension modules load more libraries from beside those that are loaded already.
    libraries = {os.path.dirname(path) for path in mapped if ".so" in os.path.basename(path)}
    data = ["/etc/ld.so.cache", "/usr/share/zoneinfo", os.path.join(sys.prefix, "pyvenv.cfg")]
    readable = sorted(path for path in {*sys.path, *libraries, *data} if os.path.exists(path))
    return InterpreterFiles(readable, [sys.executable, *glob.glob("/lib*/ld-*.so*")])
