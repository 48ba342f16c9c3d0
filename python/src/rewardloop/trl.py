"""A reward function for TRL's GRPOTrainer and RLOOTrainer."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from .batch import Rewards, rows_of, score_batch, with_group_means
from .client import Client, Reward
from .jobs import named

_NOT_COLUMNS = ("completion_ids", "environments")
# TRL says which these are, so no column of the data set competes with them.
_OWN_COLUMNS = {"prompt": "prompt", "completion": "completion"}


def _group_size(trainer: object) -> int | None:
    is_training = getattr(getattr(trainer, "model", None), "training", True)
    size = None if is_training else getattr(trainer, "num_generations_eval", None)
    return size or getattr(trainer, "num_generations", None)


def _run_name(trainer: object) -> str:
    args = getattr(trainer, "args", None)
    return str(getattr(args, "run_name", None) or getattr(args, "output_dir", None) or "trl")


def _neutralized(rewards: Rewards, prompts: Sequence[object], trainer: object) -> Rewards:
    """TRL leaves a None out only if every function gave one, and otherwise counts it as 0."""
    if len(getattr(trainer, "reward_funcs", ())) == 1:
        return rewards
    size = _group_size(trainer)
    if size is None:
        return with_group_means(rewards, prompts)
    accelerator = getattr(trainer, "accelerator", None)
    everyones = rewards
    if getattr(accelerator, "num_processes", 1) > 1:
        # A group may be spread over processes, all of which are in this call together.
        from accelerate.utils import gather_object

        everyones = gather_object(rewards)
    filled = with_group_means(everyones, [index // size for index in range(len(everyones))])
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
        job: str | None = None,
    ) -> None:
        # TRL logs it as rewards/NAME/mean.
        self.__name__ = name or (reward if isinstance(reward, str) else str(reward["name"]))
        self._reward = reward
        self._columns = {**_OWN_COLUMNS, **(columns or {})}
        self._client = named(client or Client(), job)

    def __call__(
        self,
        prompts: Sequence[object],
        completions: Sequence[object],
        log_metric: Callable[[str, float], object] | None = None,
        **keywords: object,
    ) -> Rewards:
        ids = keywords.get("completion_ids")
        lengths: Sequence[int | None] = [None] * len(completions)
        if isinstance(ids, Sequence) and len(ids) == len(completions):
            lengths = [len(each) for each in ids]
        given = {name: values for name, values in keywords.items() if name not in _NOT_COLUMNS}
        rows = rows_of(prompts, completions, lengths, prompts, given)
        # TRL passes no trainer, but `log_metric` is one of its methods.
        trainer = getattr(log_metric, "__self__", None)
        client = named(self._client, None, default=_run_name(trainer))
        results = score_batch(client, self.__name__, self._reward, rows, self._columns)
        if log_metric and results:
            counts = {
                "correct": sum(result.correct for result in results),
                "unscored": sum(result.reward is None for result in results),
                "unfinished_reasoning": sum(result.unfinished_reasoning for result in results),
                "undecided": sum(result.undecided for result in results),
            }
            for name, count in counts.items():
                log_metric(f"rewards/{self.__name__}/{name}", count / len(results))
        return _neutralized([result.reward for result in results], prompts, trainer)
