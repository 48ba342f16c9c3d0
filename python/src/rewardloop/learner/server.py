"""HTTP. The main thread does the work, one call at a time, so a retry waits for the attempt before it."""

from __future__ import annotations

import hmac
import json
import queue
import re
import shutil
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from .check import mismatches
from .errors import LearnerError, RankLost
from .losses import Json
from .sessions import Sessions

_ROUTE = re.compile(r"/v1/learners/([\w-]+)/([\w-]+)/(\w+)")
_PIECE_BYTES = 2**20
_FAREWELL_SECONDS = 1

Work = Callable[[], "Json | None"]


class LearnerServer(ThreadingHTTPServer):
    request_queue_size = 128

    def __init__(self, address: tuple[str, int], sessions: Sessions, api_key: str | None) -> None:
        super().__init__(address, _Handler)
        self.sessions, self.api_key = sessions, api_key
        self._waiting: queue.Queue[tuple[Work, Future[Json | None]]] = queue.Queue()

    def in_turn(self, work: Work) -> Json | None:
        outcome: Future[Json | None] = Future()
        self._waiting.put((work, outcome))
        return outcome.result()

    def run(self, idle_seconds: float, when_idle: Callable[[], object]) -> None:
        """Ends only by an exception."""
        threading.Thread(target=self.serve_forever, daemon=True).start()
        while True:
            try:
                work, outcome = self._waiting.get(timeout=idle_seconds)
            except queue.Empty:
                when_idle()
                continue
            try:
                outcome.set_result(work())
            except Exception as error:
                outcome.set_exception(error)
                if isinstance(error, RankLost):
                    # The trainer is told why, before the process ends.
                    time.sleep(_FAREWELL_SECONDS)
                    raise


class _Handler(BaseHTTPRequestHandler):
    server: LearnerServer
    timeout = 60

    def _answer(self) -> None:
        sessions = self.server.sessions
        try:
            if self.path in ("/healthz", "/readyz"):
                return self._send(200, {"status": "ok", "service": "learner"})
            self._check_access()
            if (self.command, self.path) == ("POST", "/v1/check"):
                request = json.loads(b"".join(self._body()))
                return self._send(200, {"mismatches": mismatches(request, sessions.ranks.training)})
            route = _ROUTE.fullmatch(self.path)
            if not route:
                raise LearnerError("not_found", "this is a learner; give its URL to a trainer as --learner-url", 404)
            name, session, call = route.groups()
            with tempfile.TemporaryDirectory(prefix="rewardloop-learner-") as folder:
                path = Path(folder, "model.safetensors")
                with path.open("wb") as file:
                    file.writelines(self._body())
                reply = self.server.in_turn(lambda: sessions.answer(self.command, name, session, call, path))
                return self._send(200, path if reply is None else reply)
        except LearnerError as error:
            self._send(error.status, {"error": {"code": error.code, "message": error.message}})
        except (AttributeError, KeyError, TypeError, ValueError) as error:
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
