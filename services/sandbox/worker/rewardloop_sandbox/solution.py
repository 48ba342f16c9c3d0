"""Starts a solution under test in a process of its own."""

from __future__ import annotations

import os
import sys
import traceback
import types
from collections.abc import Callable

from .channel import ACTIONS, Action, Channel


def _public_only(action: Action) -> Action:
    """Through any other attribute, such as a function's globals, a solution could reach the tests."""

    def guarded(target: object, name: str, *value: object) -> object:
        if type(target).__module__ != "__main__" or name.startswith("_"):
            raise AttributeError(f"the solution cannot use a test's {type(target).__name__}.{name}")
        return action(target, name, *value)

    return guarded


def _own_actions(load: Callable[[], object], module: types.ModuleType) -> dict[str, Action]:
    def load_aloud() -> None:
        try:
            load()
        except Exception:
            traceback.print_exc(limit=-1)
            raise

    def look_up(name: str) -> object:
        return [each for each in vars(module) if each[0] != "_"] if name == "__all__" else getattr(module, name)

    own: dict[str, Action] = {"load": load_aloud, "look up": look_up}
    return ACTIONS | own


def start_solution(load: Callable[[], object], module: types.ModuleType) -> Channel:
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
            Channel(os.fdopen(request_out, "rb"), os.fdopen(reply_in, "wb"), _own_actions(load, module)).serve()
        finally:
            os._exit(1)
    os.close(request_out)
    os.close(reply_in)
    guarded = {**ACTIONS, "getattr": _public_only(getattr), "setattr": _public_only(setattr)}
    return Channel(os.fdopen(reply_out, "rb"), os.fdopen(request_in, "wb"), guarded)
