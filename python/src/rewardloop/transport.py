"""Posts JSON to a service, with one deadline over all retries."""

from __future__ import annotations

import contextlib
import http.client
import json
import random
import re
import selectors
import socket
import time
import urllib.parse
import uuid
from dataclasses import dataclass, field

from .replicas import Replicas

_MAX_JOB_CHARACTERS = 200
_BUSY_STATUSES = (429, 502, 503, 504)
_FIRST_WAIT_SECONDS, _LONGEST_WAIT_SECONDS = 0.25, 5.0


class ServiceError(Exception):
    """`status` is None if the service gave no reply."""

    def __init__(self, message: str, code: str = "unreachable", status: int | None = None) -> None:
        super().__init__(message)
        self.code = code
        self.status = status
        self.retry_after: int | None = None

    @property
    def is_outage(self) -> bool:
        """Whether the same request could succeed later."""
        return self.status is None or self.status in _BUSY_STATUSES


def _refusal(status: int, body: bytes) -> ServiceError:
    try:
        error = json.loads(body)["error"]
        return ServiceError(error["message"], error["code"], status)
    except (ValueError, LookupError, TypeError):
        return ServiceError(
            f"the reply, with status {status}, is not rewardloop's: {body[:100]!r}", "invalid_reply", status
        )


@dataclass(frozen=True)
class _Request:
    path: str
    body: bytes
    headers: dict[str, str]
    deadline: float


def _as_header(text: str) -> str:
    """A header carries bytes, and no control characters."""
    printable = re.sub(r"[\x00-\x1f\x7f]", " ", text[:_MAX_JOB_CHARACTERS])
    return printable.encode(errors="replace").decode("latin-1")


def _left(deadline: float) -> float:
    return max(0.01, deadline - time.monotonic())


def _connect(target: urllib.parse.SplitResult, seconds: float) -> http.client.HTTPConnection:
    kind = http.client.HTTPSConnection if target.scheme == "https" else http.client.HTTPConnection
    return kind(target.netloc, timeout=seconds)


def _is_frozen(target: urllib.parse.SplitResult, seconds: float) -> bool:
    """A frozen replica keeps its connections open. A draining one refuses the check, and still finishes its work."""
    with contextlib.closing(_connect(target, seconds)) as connection:
        try:
            connection.request("GET", target.path.rstrip("/") + "/healthz")
            connection.getresponse()
        except (OSError, http.client.HTTPException) as error:
            return isinstance(error, TimeoutError)
    return False


@dataclass(frozen=True)
class Transport:
    """It holds no connection, so threads can share it and it can be pickled."""

    replicas: Replicas
    api_key: str | None = field(repr=False)
    timeout_seconds: float
    retries: int
    health_seconds: float
    job: str | None = None

    def __post_init__(self) -> None:
        # An error would quote a key that cannot be a header.
        if self.api_key and not re.fullmatch("[!-~]+", self.api_key):
            raise ValueError("expected an API key of printable ASCII with no spaces")

    def _await_reply(self, sock: socket.socket, target: urllib.parse.SplitResult, deadline: float) -> None:
        """Returns once there is something to read, unless the replica freezes first."""
        with selectors.DefaultSelector() as selector:
            selector.register(sock, selectors.EVENT_READ)
            while not selector.select(min(self.health_seconds, _left(deadline))):
                if time.monotonic() >= deadline:
                    raise TimeoutError("timed out")
                if _is_frozen(target, min(self.health_seconds, _left(deadline))):
                    raise TimeoutError(f"it left a health check unanswered for {self.health_seconds} s")

    def _exchange(self, url: str, request: _Request, may_leave: bool) -> bytes:
        target = urllib.parse.urlsplit(url)
        query = f"?{target.query}" if target.query else ""
        try:
            with contextlib.closing(_connect(target, _left(request.deadline))) as connection:
                connection.connect()
                # A server may refuse a large body and stop reading it. Its reply then has the cause.
                with contextlib.suppress(BrokenPipeError, ConnectionResetError):
                    connection.request(
                        "POST", target.path.rstrip("/") + request.path + query, request.body, request.headers
                    )
                if may_leave:
                    self._await_reply(connection.sock, target, request.deadline)
                response = connection.getresponse()
                reply = response.read()
        except (OSError, http.client.HTTPException) as error:
            advice = 'start it with "rewardloop serve verifier", or set REWARDLOOP_VERIFIER_URL'
            raise ServiceError(f"the verifier at {target.netloc} did not answer ({error}); {advice}") from None
        if response.status == 200:
            return reply
        refusal = _refusal(response.status, reply)
        retry_after = response.getheader("retry-after", "")
        refusal.retry_after = int(retry_after) if retry_after.isdigit() else None
        raise refusal

    def _try_each(self, request: _Request) -> bytes:
        """Another replica is tried at once, and that is no retry."""
        *others, last = self.replicas.in_turn()
        for url in others:
            try:
                return self._exchange(url, request, may_leave=True)
            except ServiceError as error:
                if not error.is_outage:
                    raise
                self.replicas.mark_failed(url)
        return self._exchange(last, request, may_leave=bool(others))

    def post(self, path: str, body: bytes) -> bytes:
        headers = {"content-type": "application/json", "x-request-id": str(uuid.uuid4())}
        if self.api_key:
            headers["authorization"] = f"Bearer {self.api_key}"
        if self.job:
            headers["x-job"] = _as_header(self.job)
        request = _Request(path, body, headers, deadline=time.monotonic() + self.timeout_seconds)
        attempt = 0
        while True:
            try:
                return self._try_each(request)
            except ServiceError as error:
                backoff = min(_LONGEST_WAIT_SECONDS, _FIRST_WAIT_SECONDS * 2**attempt)
                # Not the random module's own stream, which a training run may have seeded.
                wait = error.retry_after or backoff * random.SystemRandom().uniform(0.5, 1)
                if not error.is_outage or attempt >= self.retries or time.monotonic() + wait >= request.deadline:
                    raise
            time.sleep(wait)
            attempt += 1
