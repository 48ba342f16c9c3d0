"""Has every rank make the same calls in the same order. Only the first hears from the trainer."""

from __future__ import annotations

import gc
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import torch

from .cluster import Cluster
from .errors import LearnerError, RankLost
from .trained_model import TrainedModel, Training

Order = tuple[str, str, tuple[Any, ...]]

# What a follower gives in place of the order that it waits for.
_NO_ORDER: Order = ("", "", ())
# Their argument is a file that the trainer sent.
_READ_A_FILE = ("create", "put_weights", "put_optimizer")
# The ranks wait for each other inside these, so none can go on after another has failed.
_IN_STEP = ("step",)
_IN_STEP_WHEN_SHARDED = (*_IN_STEP, "forward_backward", "get_weights", "get_optimizer")


class Ranks:
    def __init__(self, cluster: Cluster, training: Training) -> None:
        self.cluster, self.training = cluster, training
        self.models: dict[str, TrainedModel] = {}

    def call(self, name: str, method: str, *arguments: object) -> list[Any]:
        """Each rank's result. If any rank failed, that is raised, and all are ready for the next call."""
        results = self._obey((name, method, arguments))
        for result in results:
            if isinstance(result, LearnerError):
                raise result
        return results

    def follow(self) -> None:
        while True:
            self._obey(_NO_ORDER)

    def _obey(self, order: Order) -> list[Any]:
        name, method, arguments = self.cluster.broadcast(order)
        if method not in _READ_A_FILE:
            return self._attempt(method, lambda: self._perform(name, method, arguments))
        with self.cluster.local_copy(arguments[0]) as path:
            if method == "create":
                return self._create(name, path)
            return self._attempt(method, lambda: self._perform(name, method, (path,)))

    def _attempt(self, method: str, work: Callable[[], object]) -> list[Any]:
        try:
            result = work()
        except LearnerError as error:
            result = error
        except Exception as error:
            traceback.print_exc()
            if self.cluster.size > 1 and method in (_IN_STEP_WHEN_SHARDED if self.training.shards else _IN_STEP):
                raise RankLost(f"rank {self.cluster.rank} failed in {method} with {error!r}") from error
            result = LearnerError("learner_failed", f"the learner failed in {method}: {error!r}"[:1000], 500)
        return self.cluster.gather(result)

    def _create(self, name: str, path: Path) -> list[Any]:
        """A model is read whole before it is cut up, so under FSDP a node's ranks take turns."""
        self._perform(name, "delete", ())
        turns = self.cluster.ranks_per_node if self.training.shards else 1

        def load() -> None:
            self.models[name] = TrainedModel(path, self.training)

        results = []
        for turn in range(turns):
            results += self._attempt("create", load if self.cluster.local_rank % turns == turn else lambda: None)
        return results

    def _perform(self, name: str, method: str, arguments: tuple[Any, ...]) -> object:
        if method == "idle":
            return None
        if method != "delete":
            return getattr(self.models[name], method)(*arguments)
        self.models.pop(name, None)
        gc.collect()
        torch.cuda.empty_cache()
        return None
