"""A custom reward function for verl."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from typing import Literal

# Not relative, because verl can load this file by its path.
from rewardloop import Client, Reward, ServiceError

_log = logging.getLogger("rewardloop")


def compute_score(
    data_source: str,
    solution_str: str,
    ground_truth: object,
    extra_info: Mapping[str, object] | None = None,
    *,
    reward: Reward | None = None,
    url: str | None = None,
    columns: Mapping[str, str] | None = None,
    unscored_reward: float | Literal["error"] = 0.0,
    **_: object,
) -> dict[str, float]:
    """`reward` defaults to the row's `data_source`. verl cannot leave a sample out, hence `unscored_reward`."""
    extra = extra_info or {}
    row = {
        "completion": solution_str,
        "prompt": extra.get("prompt"),
        "episode": extra.get("episode"),
        "ground_truth": ground_truth,
        "extra_info": extra,
    }
    [result] = Client(url).score_rows(reward or data_source, [row], columns)
    if result.error:
        if unscored_reward == "error":
            raise ServiceError(result.error["message"], result.error["code"], 200)
        _log.warning("an unscored sample was given %s: %s", unscored_reward, result.error["message"])
    # verl takes the keys of a batch from its first sample, so they never vary.
    return {
        "score": float(unscored_reward if result.reward is None else result.reward),
        "acc": float(result.correct),
        "answered": float(result.answered),
        "unscored": float(result.reward is None),
    }
