"""For trainers that pass a batch as columns, in which the rollouts of a prompt are neighbours."""

from __future__ import annotations

import itertools
import logging
import statistics
from collections.abc import Iterable, Iterator, Mapping, Sequence

from .client import Client, Result, Reward

_log = logging.getLogger("rewardloop")

Rewards = list[float | None]


def rows_of(
    prompts: Sequence[object],
    completions: Sequence[object],
    token_counts: Sequence[int | None],
    groups: Sequence[object],
    keywords: Mapping[str, object],
) -> Iterator[dict[str, object]]:
    """A keyword is a column if it lists a value for each completion. Neighbours with equal `groups` are one."""
    columns = {
        name: values
        for name, values in keywords.items()
        if isinstance(values, list) and len(values) == len(completions)
    }
    numbers = [number for number, (_, members) in enumerate(itertools.groupby(groups)) for _ in members]
    for index, (prompt, completion) in enumerate(zip(prompts, completions, strict=True)):
        cells = {name: values[index] for name, values in columns.items()}
        own = {"prompt": prompt, "completion": completion, "completion_tokens": token_counts[index]}
        yield {"group": numbers[index], **cells, **own}


def score_batch(
    client: Client, name: str, reward: Reward, rows: Iterable[Mapping[str, object]], columns: Mapping[str, str]
) -> list[Result]:
    results = client.score_rows(reward, rows, columns)
    errors = [result.error["message"] for result in results if result.error]
    if errors:
        _log.warning("%s left %d of %d unscored: %s", name, len(errors), len(results), errors[0])
    return results


def with_group_means(rewards: Rewards, groups: Sequence[object]) -> Rewards:
    """Each None becomes the mean of its group's other rewards, if there are any."""
    filled: Rewards = []
    for _, members in itertools.groupby(zip(groups, rewards, strict=True), key=lambda member: member[0]):
        own = [reward for _, reward in members]
        scored = [reward for reward in own if reward is not None]
        mean = statistics.fmean(scored) if scored else None
        filled += [mean if reward is None else reward for reward in own]
    return filled
