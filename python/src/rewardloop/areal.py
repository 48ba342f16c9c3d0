"""A reward function for AReaL's workflows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Literal

from .client import Client, Reward
from .jobs import named
from .row import RowReward

# After 15 s AReaL gives 0 by itself, so an outage must be an error before then.
_TIMEOUT_SECONDS = 12


class RewardFunction:
    """It can be pickled, since AReaL calls it in other processes."""

    def __init__(
        self,
        reward: Reward,
        *,
        columns: Mapping[str, str] | None = None,
        unscored_reward: float | Literal["error"] = 0.0,
        max_unscored_share: float = 0.5,
        client: Client | None = None,
        job: str | None = None,
    ) -> None:
        self._reward = RowReward(
            reward,
            columns=columns,
            unscored_reward=unscored_reward,
            max_unscored_share=max_unscored_share,
            client=named(client or Client(timeout_seconds=_TIMEOUT_SECONDS), job, default="areal"),
        )

    # Positional only, since a row may have columns of these names.
    def __call__(
        self,
        prompt: str,
        completions: str,
        prompt_ids: Sequence[int],
        completion_ids: Sequence[int],
        /,
        **row: object,
    ) -> float:
        return self._reward.score(completions, {**row, "prompt": prompt, "completion_tokens": len(completion_ids)})
