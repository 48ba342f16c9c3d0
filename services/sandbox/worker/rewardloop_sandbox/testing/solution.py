"""The code under test, in a process of its own or in the tests'."""

from __future__ import annotations

import os
import sys
import traceback
import types
from collections.abc import Callable
from typing import NoReturn

from .. import landlock, nodes
from ..pipe.channel import Channel, Sent
from ..pipe.errors import ChannelEnded
from . import surroundings
from .patches import PatchApplier, PatchWatcher
from .suite import Suite

Load = Callable[[types.ModuleType], object]

# Tests with none of these know nothing of numpy.
_ARRAY_WORDS = ("numpy", "np.", "pandas", "pd.", ".shape", ".tolist", ".dtype", ".all(", ".iloc")


def _module_for_solution(given: dict[str, object]) -> types.ModuleType:
    module = sys.modules["solution"] = types.ModuleType("solution")
    vars(module).update(given, __name__="solution", __file__="solution.py")
    return module


def _load(load: Load, module: types.ModuleType, subject: str | None) -> None:
    # The setup may hold a stub of it, or even a working one.
    vars(module).pop(subject or "", None)
    try:
        load(module)
    except Exception:
        traceback.print_exc(limit=-1)
        raise


def _serve(channel: Channel, load: Load, module: types.ModuleType) -> NoReturn:
    def look_up(name: str) -> object:
        value = getattr(module, name)
        channel.codec.twins.share(value)
        return value

    def prepare(wanted: list[str]) -> None:
        channel.received["patches"] = PatchApplier().apply
        surroundings.share_from_solution(channel, wanted)

    channel.actions.update(prepare=prepare, look_up=look_up, load=lambda subject: _load(load, module, subject))
    channel.actions["copy"] = lambda value: value
    try:
        channel.serve_forever()
    except ChannelEnded:
        pass
    except BaseException:
        traceback.print_exc(limit=-1)
    os._exit(1)


class SeparateSolution:
    """It is forked before the tests are read, so that they are not in its memory."""

    def __init__(self, load: Load, module: types.ModuleType) -> None:
        own = {
            name: each
            for name, each in vars(module).items()
            if isinstance(each, type) and each.__module__ == "__main__"
        }
        classes = {**{f"nodes.{name}": each for name, each in nodes.CLASSES.items()}, **own}
        (request_out, request_in), (reply_out, reply_in) = os.pipe(), os.pipe()
        if os.fork() == 0:
            try:
                landlock.part_from_parent()
                # It loses the tests, which wait on standard input, and the pipe that the verdict goes down.
                os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
                for descriptor in {*range(3, reply_in)} - {request_out}:
                    os.closerange(descriptor, descriptor + 1)
                sys.path.insert(0, os.getcwd())
                # The setup's functions go on seeing the names that the code defines.
                vars(module).update(__name__="solution", __file__="solution.py")
                sys.modules["solution"] = module
                _serve(Channel(os.fdopen(request_out, "rb"), os.fdopen(reply_in, "wb"), classes, False), load, module)
            finally:
                os._exit(1)
        os.close(request_out)
        os.close(reply_in)
        self._channel = Channel(os.fdopen(reply_out, "rb"), os.fdopen(request_in, "wb"), classes, True)

    def load(self, suite: Suite) -> None:
        channel = self._channel
        module = sys.modules["solution"] = types.ModuleType("solution")
        vars(module).update(__getattr__=self._attribute_of_module)
        text = " ".join(source.text for source in (suite.late_setup, *suite.sources))
        channel.codec.reads_arrays_as_lists = not any(word in text for word in _ARRAY_WORDS)
        wanted = surroundings.wanted_by(text)
        channel.ask("prepare", wanted)
        surroundings.share_from_tests(channel, wanted, text)
        patches = PatchWatcher(suite)
        patches.watch_assignments()
        channel.sent.append(Sent("patches", patches.news))
        channel.ask("load", suite.subject)

    def look_up(self, name: str) -> object:
        return self._channel.ask("look_up", name)

    def _attribute_of_module(self, name: str) -> object:
        # Tools look through every module for these, and must not be answered by the code.
        if name.startswith("__") and name not in ("__doc__", "__file__"):
            raise AttributeError(name)
        return self.look_up(name)

    @property
    def was_called(self) -> bool:
        return self._channel.calls > 0

    @property
    def ending(self) -> BaseException | None:
        return self._channel.ending


class SharedSolution:
    """In the tests' own process, where nothing stops it from reading or changing them."""

    was_called = True
    ending = None

    def __init__(self, load: Load, module: types.ModuleType) -> None:
        self._load = load
        self._module = _module_for_solution(vars(module))

    def load(self, suite: Suite) -> None:
        sys.path.insert(0, os.getcwd())
        _load(self._load, self._module, suite.subject)

    def look_up(self, name: str) -> object:
        return getattr(self._module, name)
