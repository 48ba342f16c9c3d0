"""Messages and files between ranks, which may be on machines that share no disk."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import timedelta
from pathlib import Path
from typing import TypeVar

import torch
import torch.distributed as dist

from .errors import RankLost

_PIECE_BYTES = 2**24

Value = TypeVar("Value")


@contextmanager
def _or_rank_lost() -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:
        raise RankLost(f"another ended, or stayed silent ({str(error).rpartition('] ')[2].split('. ')[0]})") from error


class Cluster:
    def __init__(self, timeout: timedelta) -> None:
        is_joined = dist.is_available() and dist.is_initialized()
        self.rank: int = dist.get_rank() if is_joined else 0
        self.size: int = dist.get_world_size() if is_joined else 1
        self.local_rank = int(os.environ.get("LOCAL_RANK", "0"))
        self._node = os.environ.get("GROUP_RANK", "0")
        # Gloo raises an error when a peer dies, where NCCL would end the process with no reply to the trainer.
        self._group = dist.new_group(backend="gloo", timeout=timeout) if self.size > 1 else None
        self.ranks_per_node = 1 + max(self.gather(self.local_rank))

    def broadcast(self, value: Value) -> Value:
        """The first rank's value."""
        box = [value]
        if self._group is not None:
            with _or_rank_lost():
                dist.broadcast_object_list(box, src=0, group=self._group)
        return box[0]

    def gather(self, value: Value) -> list[Value]:
        values = [value] * self.size
        if self._group is not None:
            with _or_rank_lost():
                dist.all_gather_object(values, value, group=self._group)
        return values

    @contextmanager
    def local_copy(self, path: Path) -> Iterator[Path]:
        """The first rank's file, on each node's own disk. No rank may leave while another still reads it."""
        nodes = self.gather(self._node)
        if len(set(nodes)) == 1:
            yield path
            return
        with ExitStack() as stack:
            receives = self.local_rank == 0 and self.rank != 0
            if receives:
                folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="rewardloop-learner-"))
                path = Path(folder, path.name)
            try:
                self._pass_on(path, receives)
            except OSError as error:
                raise RankLost(f"rank {self.rank} could not store a file ({error})") from error
            yield self.gather(path)[nodes.index(self._node)]

    def _pass_on(self, path: Path, receives: bool) -> None:
        size = self.broadcast(path.stat().st_size if self.rank == 0 else 0)
        buffer = bytearray(_PIECE_BYTES)
        with open(path if receives or self.rank == 0 else os.devnull, "rb" if self.rank == 0 else "wb") as file:
            for start in range(0, size, _PIECE_BYTES):
                piece = memoryview(buffer)[: min(_PIECE_BYTES, size - start)]
                if self.rank == 0:
                    file.readinto(piece)  # type: ignore[attr-defined]
                with _or_rank_lost():
                    dist.broadcast(torch.frombuffer(piece, dtype=torch.uint8), src=0, group=self._group)
                if receives:
                    file.write(piece)
