"""One end of the pipe: it asks, answers, and carries along what the two processes must agree on."""

from __future__ import annotations

import _thread
import collections
import contextlib
import json
import sys
from collections.abc import Callable
from typing import Any, BinaryIO, NamedTuple

from .actions import OPEN_ACTIONS, Action, guarded_actions
from .errors import CROSSING, ChannelEnded
from .twins import refill
from .values import Codec

# Bound now, since a test may patch any of these names.
_to_json = json.JSONEncoder(check_circular=False).encode
_from_json = json.JSONDecoder().decode
_REFILLED = (list, dict, set, bytearray, collections.deque, collections.OrderedDict, collections.defaultdict)
_SEEN_IN_PLACE = ("ndarray", "DataFrame", "Series", "Counter", "array")


class Sent(NamedTuple):
    """A part of this process's state that the other is told of whenever it has changed."""

    name: str
    # None if there is nothing new.
    news: Callable[[], object]


def _arguments_of(action: str, operands: list[Any]) -> list[object]:
    """Those that a call can change in place."""
    arguments = [*operands[1], *operands[2].values()] if action == "call" else []
    return [each for each in arguments if type(each) in _REFILLED or type(each).__name__ in _SEEN_IN_PLACE]


def _copy_back(argument: Any, now: Any) -> None:
    name = type(argument).__name__
    if type(now) is not type(argument) or now is argument:
        return
    if name == "ndarray":
        argument[...] = now
    elif name == "array":
        argument[:] = now
    elif name in ("DataFrame", "Series"):
        argument.__init__(now)
    else:
        refill(argument, now)


class Channel:
    def __init__(self, incoming: BinaryIO, outgoing: BinaryIO, classes: dict[str, type], is_tests: bool) -> None:
        self.codec = Codec(self.ask, classes, is_tests)
        # What the other side may ask for, what it is told, and what it may tell.
        self.actions: dict[str, Action] = guarded_actions(self.codec.has_lent) if is_tests else dict(OPEN_ACTIONS)
        self.sent: list[Sent] = []
        self.received: dict[str, Callable[[Any], object]] = {}
        self.calls = 0
        self.ending: ChannelEnded | None = None
        self._incoming, self._outgoing, self._output = incoming, outgoing, sys.stdout
        # A question and its answer must not be parted by another thread's.
        self._turn = _thread.RLock()

    def _end(self, cause: str) -> ChannelEnded:
        self.ending = self.ending or ChannelEnded(cause)
        return self.ending

    def _send(self, kind: str, encoded: list[object]) -> None:
        news = {name: self.codec.encode(value) for name, read in self.sent if (value := read()) is not None}
        line = _to_json([kind, encoded, news, self.codec.twins.changes(self.codec.encode)])
        with contextlib.suppress(ValueError):
            self._output.flush()
        try:
            self._outgoing.write(f"{line}\n".encode())
            self._outgoing.flush()
        except OSError:
            raise self._end("the solution exited") from None

    def _receive(self) -> tuple[str, list[Any]]:
        codec = self.codec
        line = self._incoming.readline()
        if not line:
            raise self._end("the solution exited")
        try:
            kind, encoded, news, changes = _from_json(line.decode())
            codec.twins.apply(changes, codec.decode, codec.encode)
            content = codec.decode_all(encoded)
            news = {name: codec.decode(value) for name, value in news.items() if name in self.received}
            codec.twins.finish_message()
        except MemoryError:
            raise
        except Exception as error:
            raise self._end(f"what the solution sent could not be read ({type(error).__name__})") from None
        for name, value in news.items():
            self.received[name](value)
        return kind, content

    def _perform(self, action: str, operands: list[object]) -> tuple[str, list[object]]:
        encode = self.codec.encode
        arguments: list[object] = []
        before: list[object] = []
        try:
            arguments = _arguments_of(action, operands)
            before = [encode(argument) for argument in arguments]
            result = self.actions[action](*operands)
            # A function that works in place often returns the very argument.
            place = next((place for place, argument in enumerate(arguments) if argument is result), None)
            encoded = self.codec.encode_copy(result) if action == "copy" else encode(result)
            kind, content = ("value", encoded) if place is None else ("argument", place)
        except CROSSING as error:
            kind, content = "error", encode(error)
        after = [encode(argument) for argument in arguments]
        return kind, [content, *(now if now != was else None for was, now in zip(before, after, strict=False))]

    def serve_forever(self) -> None:
        """The solution's threads can ask their own questions while a call is under way, and at no other time."""
        self._turn.acquire()
        while True:
            action, operands = self._receive()
            self._turn.release()
            reply = self._perform(action, operands)
            self._turn.acquire()
            self._send(*reply)

    def ask(self, action: str, *operands: object) -> Any:
        if self.ending:
            raise self.ending
        self.calls += action == "call"
        with self._turn:
            self._send(action, self.codec.encode_all(list(operands)))
            kind, content = self._receive()
            while kind not in ("value", "argument", "error"):
                self._send(*self._perform(kind, content))
                kind, content = self._receive()
        return self._conclude(kind, content, _arguments_of(action, list(operands)), action, operands)

    def _conclude(
        self, kind: str, content: list[Any], arguments: list[object], action: str, operands: tuple[object, ...]
    ) -> object:
        try:
            result, *changed = content
            for argument, now in zip(arguments, changed, strict=False):
                _copy_back(argument, now)
            if kind != "error":
                return arguments[result] if kind == "argument" else result
        except (ValueError, IndexError, TypeError):
            raise self._end("the solution sent nonsense") from None
        if not issubclass(type(result), CROSSING):
            raise self._end("the solution sent nonsense")
        # It would silently end a loop over `map` in the caller.
        is_iterating = action == "special" and operands[1] in ("next", "await")
        if isinstance(result, (StopIteration, StopAsyncIteration)) and not is_iterating:
            raise RuntimeError(f"{type(result).__name__} was raised")
        raise result
