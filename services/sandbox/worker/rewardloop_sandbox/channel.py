"""Lets two processes use each other's objects. Plain data is copied, and anything else is referred to."""

from __future__ import annotations

import json
import operator
import sys
from collections.abc import Callable, Iterator
from typing import BinaryIO, cast

from .values import decode, encode

Action = Callable[..., object]
ACTIONS: dict[str, Action] = {
    "call": lambda target, arguments, keywords: target(*arguments, **keywords),
    **{action.__name__: action for action in (getattr, setattr, len, bool, str, iter, next, isinstance)},
    **{action.__name__: action for action in (operator.getitem, operator.setitem, operator.eq)},
}


class ChannelEnded(BaseException):
    """Not an Exception, so that a test which expects one is not passed by it."""


def message_of(error: BaseException) -> str:
    try:
        return str(error)[:500]
    except Exception:
        return ""


def _arguments_of(action: str, operands: list[object]) -> list[object]:
    if action != "call":
        return []
    _, arguments, keywords = cast("tuple[object, tuple[object, ...], dict[str, object]]", operands)
    return [*arguments, *keywords.values()]


def _copy_back(arguments: list[object], changed: list[object]) -> None:
    for argument, now in zip(arguments, changed, strict=False):
        if isinstance(argument, list) and isinstance(now, list) and argument != now:
            argument[:] = now
        elif isinstance(argument, (dict, set)) and isinstance(now, type(argument)) and argument != now:
            argument.clear()
            argument.update(now)


class Channel:
    def __init__(self, incoming: BinaryIO, outgoing: BinaryIO, actions: dict[str, Action]) -> None:
        """`actions` are what the other side may ask for."""
        self._incoming, self._outgoing, self._actions = incoming, outgoing, actions
        # Both by the id that an object has at home, so that it keeps its identity.
        self._lent: dict[int, object] = {}
        self._borrowed: dict[int, Reference] = {}

    def _refer(self, value: object) -> tuple[bool, int]:
        if isinstance(value, Reference):
            return True, value._number
        self._lent[id(value)] = value
        return False, id(value)

    def _resolve(self, is_ours: bool, number: int) -> object:
        return self._lent[number] if is_ours else self._borrowed.setdefault(number, Reference(self, number))

    def _send(self, kind: str, *content: object) -> None:
        line = f"{json.dumps([kind, encode(list(content), self._refer)])}\n".encode()
        sys.stdout.flush()
        try:
            self._outgoing.write(line)
            self._outgoing.flush()
        except OSError:
            raise ChannelEnded("the solution exited") from None

    def _answer(self, action: str, operands: list[object]) -> None:
        try:
            # A call may have changed its arguments in place.
            self._send("value", self._actions[action](*operands), _arguments_of(action, operands))
        except Exception as error:
            self._send("error", type(error), message_of(error))

    def serve(self) -> tuple[str, list[object]]:
        """Answers the other side until it sends a reply."""
        while True:
            try:
                kind, encoded = json.loads(self._incoming.readline())
                content = cast("list[object]", decode(encoded, self._resolve))
            except MemoryError:
                raise
            except Exception:
                raise ChannelEnded("the solution exited") from None
            if kind in ("value", "error"):
                return kind, content
            self._answer(kind, content)

    def ask(self, action: str, *operands: object) -> object:
        self._send(action, *operands)
        kind, (first, second) = self.serve()
        if kind == "value":
            _copy_back(_arguments_of(action, list(operands)), cast("list[object]", second))
            return first
        if not (isinstance(first, type) and issubclass(first, Exception)):
            raise ChannelEnded("the solution sent nonsense")
        # It would silently end a loop over `map` in the caller.
        if issubclass(first, StopIteration) and action != "next":
            raise RuntimeError("StopIteration was raised")
        raise first(second)


class Reference:
    """An object in the other process. It equals nothing in this one, whatever its own class would say."""

    _ask: Action
    _number: int

    def __init__(self, channel: Channel, number: int) -> None:
        vars(self).update(_ask=channel.ask, _number=number)

    def __call__(self, *arguments: object, **keywords: object) -> object:
        return self._ask("call", self, arguments, keywords)

    def __getattr__(self, name: str) -> object:
        return self._ask("getattr", self, name)

    def __setattr__(self, name: str, value: object) -> None:
        self._ask("setattr", self, name, value)

    def __getitem__(self, key: object) -> object:
        return self._ask("getitem", self, key)

    def __setitem__(self, key: object, value: object) -> None:
        self._ask("setitem", self, key, value)

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Reference) and self._ask("eq", self, other) is True)

    def __hash__(self) -> int:
        return hash(self._number)

    def __instancecheck__(self, value: object) -> bool:
        return isinstance(value, Reference) and self._ask("isinstance", value, self) is True

    def __len__(self) -> int:
        return cast("int", self._ask("len", self))

    def __bool__(self) -> bool:
        return self._ask("bool", self) is True

    def __str__(self) -> str:
        return str(self._ask("str", self))

    def __iter__(self) -> Iterator[object]:
        return cast("Iterator[object]", self._ask("iter", self))

    def __next__(self) -> object:
        return self._ask("next", self)
