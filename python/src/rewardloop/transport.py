"""Posts JSON to a service, with one deadline over all retries."""

from __future__ import annotations

import http.client
import json
import random
import re
import time
import urllib.parse
import uuid
from dataclasses import dataclass, field

_BUSY_STATUSES = (429, 502, 503, 504)
_FIRST_WAIT_SECONDS, _LONGEST_WAIT_SECONDS = 0.25, 5.0


class ServiceError(Exception):
    """`status` is None if the service gave no reply."""

    def __init__(self, message: str, code: str = "unreachable", status: int | None = None) -> None:
        super().__init__(message)
        self.code, self.status = code, status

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
class Transport:
    """It holds no connection, so threads can share it and it can be pickled."""

    url: str
    api_key: str | None = field(repr=False)
    timeout_seconds: float
    retries: int

    def __post_init__(self) -> None:
        # Errors show the address, and would quote a key that cannot be a header.
        if "@" in urllib.parse.urlsplit(self.url).netloc:
            raise ValueError("expected a URL with no password; give the key as api_key")
        if self.api_key and not re.fullmatch("[!-~]+", self.api_key):
            raise ValueError("expected an API key of printable ASCII with no spaces")
        if not self.url.startswith(("http://", "https://")):
            raise ValueError(f"expected a URL such as http://127.0.0.1:8103, not {self.url!r}")

    def _exchange(self, path: str, body: bytes, headers: dict[str, str], seconds: float) -> tuple[int, bytes, str]:
        target = urllib.parse.urlsplit(self.url)
        kind = http.client.HTTPSConnection if target.scheme == "https" else http.client.HTTPConnection
        connection = kind(target.netloc, timeout=seconds)
        try:
            query = f"?{target.query}" if target.query else ""
            connection.request("POST", target.path.rstrip("/") + path + query, body, headers)
            response = connection.getresponse()
            return response.status, response.read(), response.getheader("retry-after", "")
        except (OSError, http.client.HTTPException) as error:
            advice = 'start it with "rewardloop serve verifier", or set REWARDLOOP_VERIFIER_URL'
            raise ServiceError(f"the verifier at {target.netloc} did not answer ({error}); {advice}") from None
        finally:
            connection.close()

    def post(self, path: str, body: bytes) -> bytes:
        headers = {"content-type": "application/json", "x-request-id": str(uuid.uuid4())}
        if self.api_key:
            headers["authorization"] = f"Bearer {self.api_key}"
        deadline = time.monotonic() + self.timeout_seconds
        attempt = 0
        while True:
            retry_after = ""
            try:
                status, reply, retry_after = self._exchange(path, body, headers, max(0.01, deadline - time.monotonic()))
                if status == 200:
                    return reply
                raise _refusal(status, reply)
            except ServiceError as error:
                backoff = min(_LONGEST_WAIT_SECONDS, _FIRST_WAIT_SECONDS * 2**attempt)
                # Not the random module's own stream, which a training run may have seeded.
                wait = int(retry_after) if retry_after.isdigit() else backoff * random.SystemRandom().uniform(0.5, 1)
                if not error.is_outage or attempt >= self.retries or time.monotonic() + wait >= deadline:
                    raise
            time.sleep(wait)
            attempt += 1
