"""A solution under test, in a process of its own. Only plain data and opaque references come out of it."""

from __future__ import annotations

import builtins
import json
import operator
import os
import sys
import traceback
import types
from collections.abc import Callable, Iterator
from typing import BinaryIO, NoReturn, cast

from .values import decode, encode

_Action = Callable[..., object]
_ACTIONS: dict[str, _Action] = {
    "call": lambda target, arguments, keywords: target(*arguments, **keywords),
    "getattr": getattr,
    "setattr": setattr,
    "getitem": operator.getitem,
    "setitem": operator.setitem,
    "len": len,
    "bool": bool,
    "str": str,
    "iter": iter,
    "next": next,
}


class SolutionEnded(BaseException):
    """Not an Exception, so that a test which expects one is not passed by it."""


class CannotPass(BaseException):
    """The test gave the solution a value that cannot leave this process."""


def _send(channel: BinaryIO, message: object) -> None:
    channel.write(f"{json.dumps(message)}\n".encode())
    channel.flush()


def _serve(load: Callable[[], object], module: types.ModuleType, requests: BinaryIO, replies: BinaryIO) -> NoReturn:
    kept: list[object] = [module]

    def refer(value: object) -> int:
        kept.append(value)
        return len(kept) - 1

    actions: dict[str, _Action] = {**_ACTIONS, "load": load}
    for line in requests:
        name, encoded = json.loads(line)
        operands = cast("list[object]", decode(encoded, kept.__getitem__))
        try:
            result = actions[name](*operands)
            # A call may have changed its arguments in place.
            _send(replies, {"value": encode([result, operands[1] if name == "call" else []], refer)})
        except Exception as error:
            if name == "load":
                traceback.print_exc(limit=-1)
            kind = next(each.__name__ for each in type(error).__mro__ if each.__module__ == "builtins")
            _send(replies, {"error": kind, "message": str(error)[:500]})
        sys.stdout.flush()
    os._exit(0)


class Solution:
    def __init__(self, load: Callable[[], object], module: types.ModuleType) -> None:
        (request_out, request_in), (reply_out, reply_in) = os.pipe(), os.pipe()
        if os.fork() == 0:
            try:
                # It loses the tests, which wait on standard input, and the pipe that the verdict goes down.
                os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
                for descriptor in {*range(3, reply_in)} - {request_out}:
                    os.closerange(descriptor, descriptor + 1)
                sys.path.insert(0, os.getcwd())
                module.__name__ = "solution"
                sys.modules["solution"] = module
                _serve(load, module, os.fdopen(request_out, "rb"), os.fdopen(reply_in, "wb"))
            finally:
                os._exit(1)
        os.close(request_out)
        os.close(reply_in)
        self._requests, self._replies = os.fdopen(request_in, "wb"), os.fdopen(reply_out, "rb")
        self.module = Reference(self, 0)

    def ask(self, action: str, *operands: object) -> object:
        request = [action, encode(list(operands), _number_of)]
        try:
            _send(self._requests, request)
            reply = json.loads(self._replies.readline())
            if "error" not in reply:
                result, changed = cast(
                    "tuple[object, list[object]]", decode(reply["value"], lambda number: Reference(self, number))
                )
                if action == "call":
                    _copy_back(cast("tuple[object, ...]", operands[1]), changed)
                return result
            kind = getattr(builtins, reply["error"])
            error = (
                kind(str(reply["message"]))
                if issubclass(kind, Exception) and not issubclass(kind, UnicodeError)
                else ValueError(str(reply["message"]))
            )
        except MemoryError:
            raise
        except Exception:
            raise SolutionEnded("the solution exited") from None
        raise error


def _number_of(value: object) -> int:
    if not isinstance(value, Reference):
        raise CannotPass(
            f"a test passes the solution a {type(value).__name__}, but only plain data and its own objects can be"
        )
    return value._number


def _copy_back(arguments: tuple[object, ...], changed: list[object]) -> None:
    """Only where the argument was changed, so that the objects inside it otherwise stay the test's own."""
    for argument, now in zip(arguments, changed, strict=False):
        if isinstance(argument, list) and isinstance(now, list) and argument != now:
            argument[:] = now
        elif isinstance(argument, dict) and isinstance(now, dict) and argument != now:
            argument.clear()
            argument.update(now)


class Reference:
    """An object in the solution's process. It equals nothing but itself, whatever its own class would say."""

    _ask: _Action
    _number: int

    def __init__(self, solution: Solution, number: int) -> None:
        vars(self).update(_ask=solution.ask, _number=number)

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

    def __len__(self) -> int:
        return cast("int", self._ask("len", self))

    def __bool__(self) -> bool:
        return self._ask("bool", self) is True

    def __str__(self) -> str:
        return str(self._ask("str", self))

    def __iter__(self) -> Iterator[object]:
        iterator = self._ask("iter", self)
        while True:
            try:
                yield self._ask("next", iterator)
            except StopIteration:
                return
