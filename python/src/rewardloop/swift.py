"""A reward function for ms-swift's GRPO."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from .batch import Rewards, rows_of, score_batch, with_group_means
from .client import Client, Reward
from .jobs import named

_OWN_COLUMNS = {"prompt": "prompt", "completion": "completion"}
_NOT_COLUMNS = ("messages", "response_token_ids", "rollout_infos", "images", "audios", "videos")


def _token_count(ids: Sequence[Any] | None) -> int | None:
    """ms-swift keeps a list of ids for each turn, and none if the sampler gave none."""
    return sum(len(each) if isinstance(each, Sequence) else 1 for each in ids) if ids else None


def reward_class(
    reward: Reward, *, columns: Mapping[str, str] | None = None, client: Client | None = None, job: str | None = None
) -> type:
    """For `swift.rewards.orms`, which holds classes. ms-swift logs a reward under its class's name."""
    name = reward if isinstance(reward, str) else str(reward["name"])
    mapping = {**_OWN_COLUMNS, **(columns or {})}
    scorer = named(client or Client(), job, default="ms-swift")

    class RewardFunction:
        def __init__(self, args: object = None, **_: object) -> None:
            self.args = args

        def __call__(self, completions: Sequence[object], **keywords: Any) -> Rewards:  # noqa: ANN401
            # Each conversation ends in the completion.
            prompts = [messages[:-1] for messages in keywords.get("messages", [[]] * len(completions))]
            counts = [_token_count(ids) for ids in keywords.get("response_token_ids", [None] * len(completions))]
            groups = keywords.get("prompt_id", prompts)
            given = {key: values for key, values in keywords.items() if key not in _NOT_COLUMNS}
            results = score_batch(scorer, name, reward, rows_of(prompts, completions, counts, groups, given), mapping)
            # ms-swift would count a None as 0.
            return with_group_means([result.reward for result in results], groups)

    RewardFunction.__name__ = name
    return RewardFunction
