"""HTTP, one request at a time, so a retry waits for the attempt before it."""

from __future__ import annotations

import hmac
import json
import re
import shutil
import tempfile
from collections.abc import Iterator
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

from .errors import LearnerError
from .sessions import Sessions

_ROUTE = re.compile(r"/v1/learners/([\w-]+)/([\w-]+)/(\w+)")
_PIECE_BYTES = 2**20


class LearnerServer(HTTPServer):
    timeout = 60
    request_queue_size = 128

    def __init__(self, address: tuple[str, int], sessions: Sessions, api_key: str | None) -> None:
        super().__init__(address, _Handler)
        self.sessions, self.api_key = sessions, api_key


class _Handler(BaseHTTPRequestHandler):
    server: LearnerServer
    timeout = 60

    def _answer(self) -> None:
        try:
            if self.path in ("/healthz", "/readyz"):
                return self._send(200, {"status": "ok", "service": "learner"})
            self._check_access()
            route = _ROUTE.fullmatch(self.path)
            if not route:
                raise LearnerError("not_found", "this is a learner; give its URL to a trainer as --learner-url", 404)
            with tempfile.TemporaryDirectory(prefix="rewardloop-learner-") as folder:
                path = Path(folder, "model.safetensors")
                with path.open("wb") as file:
                    file.writelines(self._body())
                reply = self.server.sessions.answer(self.command, route[1], route[2], route[3], path)
                return self._send(200, path if reply is None else reply)
        except LearnerError as error:
            self._send(error.status, {"error": {"code": error.code, "message": error.message}})
        except (KeyError, TypeError, ValueError) as error:
            self._send(400, {"error": {"code": "invalid_request", "message": f"the request is malformed: {error!r}"}})

    do_GET = do_POST = do_PUT = do_DELETE = _answer

    def _check_access(self) -> None:
        key, given = self.server.api_key, self.headers.get("Authorization", "")
        if key and not hmac.compare_digest(given.encode(), f"Bearer {key}".encode()):
            raise LearnerError("unauthorized", "the learner's API key is missing or wrong; set REWARDLOOP_API_KEY", 401)
        if "Origin" in self.headers:
            raise LearnerError("forbidden_origin", "a web page may not call the learner", 403)

    def _exactly(self, count: int) -> Iterator[bytes]:
        while count > 0:
            piece = self.rfile.read(min(count, _PIECE_BYTES))
            if not piece:
                raise ValueError("the body is cut short")
            count -= len(piece)
            yield piece

    def _body(self) -> Iterator[bytes]:
        if self.headers.get("Transfer-Encoding") != "chunked":
            yield from self._exactly(int(self.headers.get("Content-Length", 0)))
            return
        while size := int(self.rfile.readline(100), 16):
            yield from self._exactly(size)
            self.rfile.readline(2)
        self.rfile.readline(2)

    def _send(self, status: int, content: object) -> None:
        self.send_response(status)
        if isinstance(content, Path):
            self.send_header("Content-Length", str(content.stat().st_size))
            self.end_headers()
            with content.open("rb") as file:
                shutil.copyfileobj(file, self.wfile, _PIECE_BYTES)
            return
        # JSON has no NaN, and the step that follows one reports it.
        text = json.dumps(json.loads(json.dumps(content), parse_constant=lambda _: None)).encode()
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(text)))
        self.end_headers()
        self.wfile.write(text)

    def log_message(self, *_: object) -> None:
        """The trainer logs each step."""
