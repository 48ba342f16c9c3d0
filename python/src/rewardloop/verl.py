"""A custom reward function for verl."""

from __future__ import annotations

import difflib
import functools
import inspect
import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

# Not relative, because verl can load this file by its path.
from rewardloop import Client, Result, Reward, ServiceError
from rewardloop.unscored import UnscoredWatch

_log = logging.getLogger("rewardloop")
_watch = UnscoredWatch()
# What verl itself may pass beside the sample.
_VERLS_KEYWORDS = {
    "reward_router_address",
    "reward_model_tokenizer",
    "sandbox_fusion_url",
    "concurrent_semaphore",
    "memory_limit_mb",
}
# The data sources that are no reward's or preset's name.
_routed: set[str] = set()


@functools.lru_cache(maxsize=32)
def _client(url: str | tuple[str, ...] | None, api_key: str | None, timeout_seconds: float, retries: int) -> Client:
    """Kept, since it remembers which replicas are failing and which warnings it has given."""
    return Client(url, api_key=api_key, timeout_seconds=timeout_seconds, retries=retries)


def _refuse_unknown(keywords: Iterable[str]) -> None:
    for keyword in sorted(set(keywords) - _VERLS_KEYWORDS):
        parameters = inspect.signature(compute_score).parameters.values()
        known = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]
        meant = difflib.get_close_matches(keyword, known, n=1)
        remedy = f"did you mean {meant[0]!r}?" if meant else f"it takes {', '.join(known)}"
        raise TypeError(f"compute_score has no keyword {keyword!r} for reward_kwargs; {remedy}")


def _with_reasoning(reward: Reward, reasoning: str | None) -> Reward:
    if reasoning is None:
        return reward
    return {**({"name": reward} if isinstance(reward, str) else reward), "reasoning": reasoning}


def compute_score(
    data_source: str,
    solution_str: str,
    ground_truth: object,
    extra_info: Mapping[str, object] | None = None,
    *,
    reward: Reward | None = None,
    reasoning: Literal["hidden", "prefilled", "graded"] | None = None,
    columns: Mapping[str, str] | None = None,
    unscored_reward: float | Literal["error"] = 0.0,
    max_unscored_share: float = 0.5,
    url: str | Sequence[str] | None = None,
    api_key: str | None = None,
    timeout_seconds: float = 300,
    retries: int = 6,
    job: str | None = None,
    **keywords: object,
) -> dict[str, float]:
    """Without `reward`, `data_source` chooses it. verl cannot leave a sample out, hence `unscored_reward`."""
    _refuse_unknown(keywords)
    if unscored_reward != "error" and not isinstance(unscored_reward, (int, float)):
        unscored_reward = float(unscored_reward)
    if not 0 <= max_unscored_share <= 1:
        raise ValueError(f"max_unscored_share must be from 0 to 1, not {max_unscored_share}")
    url = url or os.environ.get("REWARDLOOP_VERIFIER_URL")
    api_key = api_key or os.environ.get("REWARDLOOP_API_KEY")
    client = _client(
        url if url is None or isinstance(url, str) else tuple(url),
        # Hydra reads a key of digits as a number.
        api_key and str(api_key),
        timeout_seconds,
        retries,
    ).for_job(job, default="verl")
    source = str(data_source)
    extra = {} if extra_info is None else extra_info
    row = {
        "data_source": source,
        "completion": solution_str,
        "prompt": extra.get("prompt"),
        "episode": extra.get("episode"),
        "ground_truth": ground_truth,
        "extra_info": extra,
    }

    def score(chosen: Reward) -> Result:
        return client.score_rows(_with_reasoning(chosen, reasoning), [row], columns)[0]

    try:
        # A source that is a reward's name is asked for as one, so that its metrics go by that name.
        result = score(reward or ("route" if source in _routed else source))
    except ServiceError as error:
        if reward or source in _routed or error.code != "unknown_reward":
            raise
        _routed.add(source)
        result = score("route")

    cause = result.error["message"] if result.error else None
    if result.error and (unscored_reward == "error" or result.error["code"] == "unknown_reward"):
        raise ServiceError(result.error["message"], result.error["code"], 200)
    _watch.record(source, cause, max_unscored_share)
    if cause:
        _log.warning("an unscored sample was given %s: %s", unscored_reward, cause)
    # verl takes the keys of a batch from its first sample, so they never vary.
    return {
        "score": float(unscored_reward if result.reward is None else result.reward),
        "acc": float(result.correct),
        "answered": float(result.answered),
        "unscored": float(result.reward is None),
    }
