"""Has every rank make the same calls in the same order. Only the first hears from the trainer."""

from __future__ import annotations

import gc
import traceback
from typing import Any

import torch
from accelerate import Accelerator
from accelerate.utils import broadcast_object_list, gather_object

from .errors import LearnerError
from .trained_model import TrainedModel

Order = tuple[str, str, tuple[Any, ...]]


class Ranks:
    def __init__(self, accelerator: Accelerator, checkpointing: bool) -> None:
        self.accelerator, self.checkpointing = accelerator, checkpointing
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
            self._obey(None)

    def _obey(self, order: Order | None) -> list[Any]:
        name, method, arguments = broadcast_object_list([order])[0]
        try:
            result = self._perform(name, method, arguments)
        except LearnerError as error:
            result = error
        except Exception as error:
            traceback.print_exc()
            result = LearnerError("learner_failed", f"the learner failed in {method}: {error!r}"[:1000], 500)
        return list(gather_object([result]))

    def _perform(self, name: str, method: str, arguments: tuple[Any, ...]) -> object:
        if method == "idle":
            return None
        if method not in ("create", "delete"):
            return getattr(self.models[name], method)(*arguments)
        self.models.pop(name, None)
        gc.collect()
        torch.cuda.empty_cache()
        if method == "create":
            self.models[name] = TrainedModel(arguments[0], self.accelerator, self.checkpointing)
        return None
