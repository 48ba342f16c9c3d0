"""The learner's calls. Each that changes the gradient or the weights is numbered, and is never done twice."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path

from .errors import LearnerError
from .losses import Json
from .ranks import Ranks


@dataclass
class Session:
    id: str
    sequence: int = 0
    outcome: Json | LearnerError | None = None


class Sessions:
    def __init__(self, ranks: Ranks) -> None:
        self.ranks = ranks
        self.sessions: dict[str, Session] = {}

    def answer(self, method: str, name: str, session_id: str, call: str, file: Path) -> Json | None:
        """`file` holds the request's body. With no JSON to return, the reply has been written there."""
        if (method, call) == ("PUT", "model"):
            self.sessions.pop(name, None)
            self.ranks.call(name, "create", file)
            self.sessions[name] = Session(session_id)
            return {}
        session = self.sessions.get(name)
        if session is None or session.id != session_id:
            raise LearnerError(
                "learner_lost", "the learner was restarted, or another trainer has taken it; resume the run", 409
            )
        if (method, call) == ("DELETE", "model"):
            del self.sessions[name]
            self.ranks.call(name, "delete")
            return {}
        if method == "PUT" and call in ("weights", "optimizer"):
            self.ranks.call(name, f"put_{call}", file)
            return {}
        if method == "GET" and call in ("weights", "optimizer"):
            self.ranks.call(name, f"get_{call}", file)
            return None
        if method == "POST" and call in ("forward_backward", "step"):
            return self._once(session, name, call, json.loads(file.read_bytes()))
        raise LearnerError("not_found", f"the learner has no {method} {call}", 404)

    def _once(self, session: Session, name: str, call: str, body: Json) -> Json:
        if body["sequence"] == session.sequence + 1:
            try:
                session.outcome = self._change(name, call, body)
            except LearnerError as error:
                session.outcome = error
            session.sequence += 1
        if body["sequence"] != session.sequence or session.outcome is None:
            raise LearnerError("out_of_order", f"call {body['sequence']} cannot follow call {session.sequence}", 409)
        if isinstance(session.outcome, LearnerError):
            raise session.outcome
        return session.outcome

    def _change(self, name: str, call: str, body: Json) -> Json:
        if call == "step":
            return {"norm": self.ranks.call(name, call, body["settings"])[0]}
        shares = self.ranks.call(name, call, body["examples"], body["loss"])
        logprobs = {index: values for share in shares for index, values in share["logprobs"].items()}
        totals = {key: sum(share[key] for share in shares) for key in ("loss", "entropy")}
        return {**totals, "logprobs": [logprobs[index] for index in range(len(logprobs))]}
