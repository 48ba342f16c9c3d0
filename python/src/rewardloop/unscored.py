"""Stops a job that is training on stand-ins for rewards."""

from __future__ import annotations

import collections
import threading

from .transport import ServiceError

# The share is taken over this many of the latest samples, once there are enough that one bad task cannot decide it.
_WINDOW = 512
_MIN_SAMPLES = 64


class UnscoredWatch:
    """Watches the job as a whole, and each of its data sources, which a healthy majority would otherwise hide."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._recent: dict[str | None, collections.deque[bool]] = {}

    def record(self, source: str, cause: str | None, max_share: float) -> None:
        """`cause` is why the sample was not scored, if it was not."""
        with self._lock:
            windows = {key: self._recent.setdefault(key, collections.deque(maxlen=_WINDOW)) for key in (source, None)}
            for window in windows.values():
                window.append(cause is not None)
            if cause is None:
                return
            for key, window in windows.items():
                unscored = sum(window)
                if len(window) >= _MIN_SAMPLES and unscored > max_share * len(window):
                    samples = "samples" if key is None else f"samples of {key!r}"
                    raise ServiceError(
                        f"{unscored} of the last {len(window)} {samples} were unscored, which is over "
                        f"max_unscored_share; the latest because: {cause}",
                        "too_many_unscored",
                        200,
                    )
