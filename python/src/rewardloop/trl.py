"""A reward function for TRL's GRPOTrainer and RLOOTrainer."""

from __future__ import annotations

import itertools
import logging
import statistics
from collections.abc import Callable, Mapping, Sequence

from .client import Client, Reward

_log = logging.getLogger("rewardloop")
_NOT_COLUMNS = ("completion_ids", "environments")
# TRL says which these are, so no column of the data set competes with them.
_OWN_COLUMNS = {"prompt": "prompt", "completion": "completion"}

Rewards = list[float | None]


def _with_group_means(rewards: Rewards, groups: Sequence[object]) -> Rewards:
    """Each None becomes the mean of its group's other rewards, if there are any. A group's members are neighbours."""
    filled: Rewards = []
    for _, members in itertools.groupby(zip(groups, rewards, strict=True), key=lambda member: member[0]):
        own = [reward for _, reward in members]
        scored = [reward for reward in own if reward is not None]
        mean = statistics.fmean(scored) if scored else None
        filled += [mean if reward is None else reward for reward in own]
    return filled


def _group_size(trainer: object) -> int | None:
    is_training = getattr(getattr(trainer, "model", None), "training", True)
    size = None if is_training else getattr(trainer, "num_generations_eval", None)
    return size or getattr(trainer, "num_generations", None)


def _neutralized(rewards: Rewards, prompts: Sequence[object], trainer: object) -> Rewards:
    """TRL leaves a None out only if every function gave one, and otherwise counts it as 0."""
    if len(getattr(trainer, "reward_funcs", ())) == 1:
        return rewards
    size = _group_size(trainer)
    if size is None:
        return _with_group_means(rewards, prompts)
    accelerator = getattr(trainer, "accelerator", None)
    everyones = rewards
    if getattr(accelerator, "num_processes", 1) > 1:
        # A group may be spread over processes, all of which are in this call together.
        from accelerate.utils import gather_object

        everyones = gather_object(rewards)
    filled = _with_group_means(everyones, [index // size for index in range(len(everyones))])
    first = getattr(accelerator, "process_index", 0) * len(rewards)
    return filled[first : first + len(rewards)]


class RewardFunction:
    """The data set's columns are the task. An unscored completion gains and loses nothing against its group."""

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
        self._reward = reward
        self._columns = {**_OWN_COLUMNS, **(columns or {})}
        self._client = client or Client()

    def __call__(
        self,
        prompts: Sequence[object],
        completions: Sequence[object],
        log_metric: Callable[[str, float], object] | None = None,
        **keywords: object,
    ) -> Rewards:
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
            counts = {
                "correct": sum(result.correct for result in results),
                "unscored": len(errors),
                "unfinished_reasoning": sum(result.unfinished_reasoning for result in results),
                "undecided": sum(result.undecided for result in results),
            }
            for name, count in counts.items():
                log_metric(f"rewards/{self.__name__}/{name}", count / len(results))
        # TRL passes no trainer, but `log_metric` is one of its methods.
        trainer = getattr(log_metric, "__self__", None)
        return _neutralized([result.reward for result in results], prompts, trainer)
