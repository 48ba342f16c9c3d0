"""A reward function for TRL's GRPOTrainer and RLOOTrainer."""

from __future__ import annotations

import logging
from collections.abc import Callable, Mapping, Sequence

from .client import Client, Reward

_log = logging.getLogger("rewardloop")
_NOT_COLUMNS = ("completion_ids", "environments")


class RewardFunction:
    """The data set's columns are the task. An unscored completion gets None, which TRL leaves out."""

    def __init__(
        self,
        reward: Reward,
        *,
        name: str | None = None,
        columns: Mapping[str, str] | None = None,
        client: Client | None = None,
    ) -> None:
        # TRL logs it as rewards/NAME/mean.
        self.__name__ = name or (reward if isinstance(reward, str) else str(reward["name"]))
        self._reward, self._columns, self._client = reward, columns, client or Client()

    def __call__(
        self,
        prompts: Sequence[object],
        completions: Sequence[object],
        log_metric: Callable[[str, float], object] | None = None,
        **keywords: object,
    ) -> list[float | None]:
        columns = {
            name: values
            for name, values in keywords.items()
            if isinstance(values, list) and len(values) == len(completions) and name not in _NOT_COLUMNS
        }
        rows = (
            {**{name: values[index] for name, values in columns.items()}, "prompt": prompt, "completion": completion}
            for index, (prompt, completion) in enumerate(zip(prompts, completions, strict=True))
        )
        results = self._client.score_rows(self._reward, rows, self._columns)
        errors = [result.error["message"] for result in results if result.error]
        if errors:
            _log.warning("%s left %d of %d unscored: %s", self.__name__, len(errors), len(results), errors[0])
        if log_metric and results:
            log_metric(f"rewards/{self.__name__}/correct", sum(result.correct for result in results) / len(results))
            log_metric(f"rewards/{self.__name__}/unscored", len(errors) / len(results))
        return [result.reward for result in results]
