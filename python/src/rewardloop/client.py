"""Scores completions on a running verifier."""

from __future__ import annotations

import copy
import dataclasses
import itertools
import json
import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from http import HTTPStatus
from typing import Any

from .encoding import Group, batches, encode
from .gathering import Gatherer
from .replicas import Replicas
from .transport import ServiceError, Transport

_log = logging.getLogger("rewardloop")
_MAX_ENTRIES = 16_384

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
    unfinished_reasoning: bool = False
    scored_by: str | None = None
    # For a row that lists its completions, the result of each.
    completions: list[Result] | None = None
    # A rule could neither match the answer nor tell it apart.
    undecided: bool = False
    instructions_followed: list[bool] | None = None
    # Under fallback, "rule" or "judge".
    decided_by: str | None = None
    criteria_met: list[bool] | None = None
    order_flips: float | None = None
    checks: dict[str, bool] | None = None


_FIELDS = {field.name for field in dataclasses.fields(Result)}


def _result(given: dict[str, Any]) -> Result:
    fields = {key: given[key] for key in _FIELDS & given.keys()}
    # JSON writes 1.0 as 1, and a tensor made of those would hold integers.
    if fields["reward"] is not None:
        fields["reward"] = float(fields["reward"])
    if "completions" in fields:
        fields["completions"] = [_result(each) for each in fields["completions"]]
    return Result(**fields)


def _read_reply(reply: bytes, count: int) -> tuple[list[Result], list[str]]:
    """The results, and the warnings."""
    try:
        parsed = json.loads(reply)
        results = [_result(each) for each in parsed["results"]]
    except (ValueError, LookupError, TypeError, AttributeError):
        results = []
    if len(results) != count:
        raise ServiceError(f"the reply is not a verifier's: {reply[:100]!r}", "invalid_reply", 200)
    return results, parsed.get("warnings", [])


@dataclasses.dataclass(frozen=True)
class Call:
    """A request without its entries."""

    path: str
    # Its JSON, up to the field that lists the entries.
    opening: str
    key: str


def _call(path: str, fields: Mapping[str, object], key: str) -> Call:
    return Call(path, encode(fields).removesuffix("}"), key)


def score_call(reward: Reward) -> Call:
    return _call("/v1/rewards", {"reward": reward}, "items")


def rows_call(reward: Reward, columns: Mapping[str, str] | None) -> Call:
    return _call("/v1/rewards/rows", {"reward": reward, "columns": columns or {}}, "rows")


def alone_and_ungrouped(entries: Sequence[Mapping[str, object]]) -> bool:
    """A reward may compare a group's items, so a row with a group is never joined to those of other calls."""
    return len(entries) == 1 and entries[0].get("group") is None


class Client:
    def __init__(
        self,
        url: str | Sequence[str] | None = None,
        *,
        api_key: str | None = None,
        timeout_seconds: float = 300,
        retries: int = 6,
        batch_size: int = 1024,
        health_seconds: float = 30,
        job: str | None = None,
    ) -> None:
        """`url` and `api_key` default to REWARDLOOP_VERIFIER_URL and REWARDLOOP_API_KEY.

        Replicas are listed with commas between them, or found from the addresses of one name, as dns+http://NAME:PORT.
        `job` is the name under which the verifier's journal keeps what is scored, and defaults to REWARDLOOP_JOB.
        """
        replicas = Replicas(url or os.environ.get("REWARDLOOP_VERIFIER_URL") or "http://127.0.0.1:8103")
        api_key = api_key or os.environ.get("REWARDLOOP_API_KEY")
        job = job or os.environ.get("REWARDLOOP_JOB")
        self._transport = Transport(replicas, api_key, timeout_seconds, retries, health_seconds, job)
        self.batch_size = max(1, batch_size)
        self._gatherer = Gatherer[Result | Exception](batch_size)
        self._warned: set[str] = set()
        self._by_job: dict[str, Client] = {}

    def for_job(self, job: str | None, default: str | None = None) -> Client:
        """This client under another job's name. `default` is used only if neither it nor the caller has one."""
        name = job or self._transport.job or default
        if name is None or name == self._transport.job:
            return self
        if name not in self._by_job:
            named = copy.copy(self)
            # A config file may give a name of digits as a number.
            named._transport = dataclasses.replace(self._transport, job=str(name))
            named._gatherer = Gatherer(self.batch_size)
            named._by_job = {}
            self._by_job[name] = named
        return self._by_job[name]

    def score(self, reward: Reward, items: Iterable[Mapping[str, object]]) -> list[Result]:
        """One result for each item of `completion` and `task`, in order."""
        return self._send_all(score_call(reward), items)

    def score_rows(
        self, reward: Reward, rows: Iterable[Mapping[str, object]], columns: Mapping[str, str] | None = None
    ) -> list[Result]:
        """The same for a data set's rows. `columns` names the column of any field that has an unusual one."""
        return self._send_all(rows_call(reward, columns), rows)

    def score_row(self, reward: Reward, row: Mapping[str, object], columns: Mapping[str, str] | None = None) -> Result:
        """Threads that call this at the same time share a request."""
        return self.score_rows(reward, [row], columns)[0]

    def _send_all(self, call: Call, entries: Iterable[Mapping[str, object]]) -> list[Result]:
        rest = iter(entries)
        first = list(itertools.islice(rest, 2))
        if not alone_and_ungrouped(first):
            return self.send_batches(call, itertools.chain(first, rest))
        outcome = self._gatherer.submit(call, encode(first[0]), lambda gathered: self.send_gathered(call, gathered))
        if isinstance(outcome, Exception):
            raise outcome
        return [outcome]

    def send_batches(self, call: Call, entries: Iterable[Mapping[str, object]]) -> list[Result]:
        return [result for batch in batches(entries, self.batch_size) for result in self._send_in_parts(call, batch)]

    def send_gathered(self, call: Call, entries: list[str]) -> list[Result | Exception]:
        """For the entries of different callers. One that is too large fails alone."""
        try:
            if len(entries) <= min(self.batch_size, _MAX_ENTRIES):
                return list(self._send(call, entries))
        except Exception as error:
            is_too_large = isinstance(error, ServiceError) and error.status == HTTPStatus.REQUEST_ENTITY_TOO_LARGE
            if len(entries) == 1 or not is_too_large:
                return [copy.copy(error) for _ in entries]
        middle = len(entries) // 2
        return self.send_gathered(call, entries[:middle]) + self.send_gathered(call, entries[middle:])

    def _send_in_parts(self, call: Call, groups: list[Group]) -> list[Result]:
        """What is too large for a request is halved: between groups, and then within one if the reward allows it."""
        entries = [entry for group in groups for entry in group]
        limit = f"a request holds at most {_MAX_ENTRIES} items"
        if len(entries) <= _MAX_ENTRIES:
            try:
                return self._send(call, entries)
            except ServiceError as error:
                if error.status != HTTPStatus.REQUEST_ENTITY_TOO_LARGE or len(entries) == 1:
                    raise
                limit = str(error)
        if len(groups) == 1:
            call = dataclasses.replace(call, opening=f'{call.opening}, "partial_groups": true')
            groups = [[entry] for entry in entries]
        middle = len(groups) // 2
        try:
            return self._send_in_parts(call, groups[:middle]) + self._send_in_parts(call, groups[middle:])
        except ServiceError as error:
            if error.code != "needs_group":
                raise
            message = f"{error}, and one of its groups is too large for a request: {limit}"
            raise ServiceError(message, "body_too_large", 413) from None

    def _send(self, call: Call, entries: list[str]) -> list[Result]:
        body = f'{call.opening}, "{call.key}": [{",".join(entries)}]}}'
        results, warnings = _read_reply(self._transport.post(call.path, body.encode()), len(entries))
        for warning in warnings:
            if warning not in self._warned:
                self._warned.add(warning)
                _log.warning("%s", warning)
        return results
