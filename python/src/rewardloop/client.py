"""Scores completions on a running verifier."""

from __future__ import annotations

import dataclasses
import json
import os
from collections.abc import Iterable, Mapping

from .encoding import batches, plain
from .transport import ServiceError, Transport

# A reward's or a preset's name, or a mapping of "name" and parameters.
Reward = str | Mapping[str, object]


@dataclasses.dataclass(frozen=True)
class Result:
    """`reward` is None for an item that could not be scored, which is not a wrong answer. `error` says why."""

    reward: float | None
    correct: bool = False
    answered: bool = False
    parts: dict[str, float] = dataclasses.field(default_factory=dict)
    reason: str | None = None
    steps: list[float] | None = None
    step_spans: list[list[int]] | None = None
    first_wrong_step: int | None = None
    coherent: bool | None = None
    error: dict[str, str] | None = None


_FIELDS = {field.name for field in dataclasses.fields(Result)}


def _results(reply: bytes, count: int) -> list[Result]:
    try:
        results = [Result(**{key: each[key] for key in _FIELDS & each.keys()}) for each in json.loads(reply)["results"]]
    except (ValueError, LookupError, TypeError, AttributeError):
        results = []
    if len(results) != count:
        raise ServiceError(f"the reply is not a verifier's: {reply[:100]!r}", "invalid_reply", 200)
    # JSON writes 1.0 as 1, and a tensor made of those would hold integers.
    return [each if each.reward is None else dataclasses.replace(each, reward=float(each.reward)) for each in results]


class Client:
    def __init__(
        self,
        url: str | None = None,
        *,
        api_key: str | None = None,
        timeout_seconds: float = 300,
        retries: int = 6,
        batch_size: int = 1024,
    ) -> None:
        """`url` and `api_key` default to REWARDLOOP_VERIFIER_URL and REWARDLOOP_API_KEY."""
        url = url or os.environ.get("REWARDLOOP_VERIFIER_URL") or "http://127.0.0.1:8103"
        self._transport = Transport(url, api_key or os.environ.get("REWARDLOOP_API_KEY"), timeout_seconds, retries)
        self._batch_size = batch_size

    def score(self, reward: Reward, items: Iterable[Mapping[str, object]]) -> list[Result]:
        """One result for each item of `completion` and `task`, in order."""
        return self._send("/v1/rewards", {"reward": reward}, "items", items)

    def score_rows(
        self, reward: Reward, rows: Iterable[Mapping[str, object]], columns: Mapping[str, str] | None = None
    ) -> list[Result]:
        """The same for a data set's rows. `columns` names the column of any field that has an unusual one."""
        return self._send("/v1/rewards/rows", {"reward": reward, "columns": columns or {}}, "rows", rows)

    def _send(
        self, path: str, fields: Mapping[str, object], key: str, entries: Iterable[Mapping[str, object]]
    ) -> list[Result]:
        opening = json.dumps(plain(fields)).removesuffix("}")
        results = []
        for batch in batches(entries, self._batch_size):
            body = f'{opening}, "{key}": [{",".join(batch)}]}}'
            results += _results(self._transport.post(path, body.encode()), len(batch))
        return results
