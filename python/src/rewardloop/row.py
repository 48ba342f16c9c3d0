"""One reward for one rollout, as SkyRL, Tinker, open-instruct, ART and verifiers ask for it."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from typing import Literal

from .async_client import AsyncClient
from .client import Client, Result, Reward
from .jobs import named
from .transport import ServiceError
from .unscored import UnscoredWatch

_log = logging.getLogger("rewardloop")
# One for the process, since some trainers make or unpickle a reward for each rollout.
_watch = UnscoredWatch()


class RowReward:
    """Calls at the same time share a request. These trainers need a number, hence `unscored_reward`."""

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
        if not 0 <= max_unscored_share <= 1:
            raise ValueError(f"max_unscored_share must be from 0 to 1, not {max_unscored_share}")
        self.name = reward if isinstance(reward, str) else str(reward["name"])
        self._reward = reward
        # The trainer supplies the completion, so no column of the data set competes with it.
        self._columns = {"completion": "completion", **(columns or {})}
        self._unscored_reward = None if unscored_reward == "error" else float(unscored_reward)
        self._max_unscored_share = max_unscored_share
        self._client = AsyncClient.over(named(client or Client(), job))

    def score(self, completion: object, row: Mapping[str, object]) -> float:
        """`completion` is text, or the model's messages. `row` is the data set's row."""
        result = self._client.client.score_row(self._reward, {**row, "completion": completion}, self._columns)
        return self._number(result)

    async def score_async(self, completion: object, row: Mapping[str, object]) -> float:
        result = await self._client.score_row(self._reward, {**row, "completion": completion}, self._columns)
        return self._number(result)

    def _number(self, result: Result) -> float:
        error = result.error or {"code": "reward_failed", "message": "the verifier gave no reward"}
        if result.reward is not None:
            _watch.record(self.name, None, self._max_unscored_share)
            return result.reward
        if self._unscored_reward is None or error["code"] == "unknown_reward":
            raise ServiceError(error["message"], error["code"], 200)
        _watch.record(self.name, error["message"], self._max_unscored_share)
        _log.warning("an unscored sample was given %s: %s", self._unscored_reward, error["message"])
        return self._unscored_reward
