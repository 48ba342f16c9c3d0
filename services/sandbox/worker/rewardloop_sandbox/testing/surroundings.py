"""The state of a process that tests set for the code, or look at after it: seeds, the folder, variables and so on."""

from __future__ import annotations

import contextlib
import importlib.machinery
import os
import random
import sys
import warnings
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from ..pipe.channel import Channel, Sent
from ..pipe.naming import import_module

# Bound now, since a test may patch any of these names.
_getcwd, _chdir, _environ, _warn = os.getcwd, os.chdir, os.environ, warnings.warn


def _folder() -> str | None:
    with contextlib.suppress(OSError):
        return _getcwd()
    return None


def _enter(folder: str) -> None:
    with contextlib.suppress(OSError):
        _chdir(folder)


def _variables() -> dict[str, str]:
    # It holds the test's parameters, and so what the test expects.
    return {name: value for name, value in _environ.items() if name != "PYTEST_CURRENT_TEST"}


def _set_variables(variables: dict[str, str]) -> None:
    for name in _variables().keys() - variables.keys():
        del _environ[name]
    _environ.update(variables)


class _Setting(NamedTuple):
    read: Callable[[], object]
    write: Callable[[Any], object]
    # It is shared with tests that have one of these words, so that the rest pay nothing.
    words: tuple[str, ...]


_SETTINGS = {
    "folder": _Setting(_folder, _enter, ("chdir", "cwd")),
    "variables": _Setting(_variables, _set_variables, ("environ", "getenv", "setenv", "delenv")),
    "arguments": _Setting(lambda: list(sys.argv), lambda arguments: setattr(sys, "argv", arguments), ("argv",)),
    "path": _Setting(
        lambda: list(sys.path), lambda path: sys.path.__setitem__(slice(None), path), ("sys.path", "syspath")
    ),
}
_EVENTS = {"warnings": ("warn", "Warn", "deprecated_call"), "logs": ("assertLogs", "assertNoLogs", "caplog")}


def wanted_by(text: str) -> list[str]:
    words = {**{name: setting.words for name, setting in _SETTINGS.items()}, **_EVENTS}
    return [name for name, own in words.items() if any(word in text for word in own)]


def _share(channel: Channel, name: str, write: Callable[[Any], object]) -> None:
    read = _SETTINGS[name].read
    agreed = read()

    def news() -> object:
        nonlocal agreed
        before, agreed = agreed, read()
        return None if agreed == before else agreed

    def receive(value: object) -> None:
        nonlocal agreed
        write(value)
        agreed = read()

    channel.sent.append(Sent(name, news))
    channel.received[name] = receive


def _path_writer() -> Callable[[list[str]], None]:
    """The tests see what the code put on the path, and never import from there: it could have written a module."""
    untrusted: set[str] = set()
    find_spec = importlib.machinery.PathFinder.find_spec

    def guarded(name: str, path: list[str] | None = None, target: Any = None) -> object:
        return find_spec(name, [each for each in sys.path if each not in untrusted] if path is None else path, target)

    def write(path: list[str]) -> None:
        texts = [each for each in path if type(each) is str]
        untrusted.update(set(texts) - set(sys.path))
        sys.path[:] = texts

    importlib.machinery.PathFinder.find_spec = guarded  # type: ignore[method-assign,assignment]
    return write


def _send_seeds(channel: Channel, name: str, generator: Any, state: str) -> None:
    """Only once the tests have seeded it. What the code draws never moves theirs, or it could choose their inputs."""
    seed, read = generator.seed, getattr(generator, state)
    is_seeded = False
    told = ""

    def seeding(*arguments: object, **keywords: object) -> None:
        nonlocal is_seeded, told
        seed(*arguments, **keywords)
        is_seeded, told = True, ""

    def news() -> object:
        nonlocal told
        if not is_seeded:
            return None
        now = read()
        before, told = told, str([part.tobytes() if hasattr(part, "tobytes") else hash(part) for part in now])
        return None if told == before else now

    generator.seed = seeding
    channel.sent.append(Sent(name, news))


def _replay_warnings(caught: list[Warning]) -> None:
    for warning in caught:
        _warn(warning, stacklevel=2)


def _replay_logs(records: list[tuple[str, int, str]]) -> None:
    logging: Any = import_module("logging")
    for name, level, message in records:
        logging.getLogger(name).log(level, "%s", message)


def share_from_tests(channel: Channel, wanted: Collection[str], text: str) -> None:
    for name in _SETTINGS.keys() & wanted:
        _share(channel, name, _path_writer() if name == "path" else _SETTINGS[name].write)
    replays = {"warnings": _replay_warnings, "logs": _replay_logs}
    channel.received.update({name: replays[name] for name in _EVENTS.keys() & wanted})  # type: ignore[misc]
    if "seed" in text:
        _send_seeds(channel, "random", random, "getstate")
        if "numpy" in sys.modules and "random" in text:
            _send_seeds(channel, "numpy.random", import_module("numpy.random"), "get_state")


def _collect(channel: Channel, name: str) -> Callable[[object], None]:
    events: list[object] = []

    def news() -> object:
        taken, events[:] = events[:], []
        return taken or None

    channel.sent.append(Sent(name, news))
    return events.append


def _collect_logs(add: Callable[[object], None]) -> None:
    logging: Any = import_module("logging")
    # A handler would turn `basicConfig` off. Which levels count is for the tests' loggers to say.
    logging.Logger.isEnabledFor = lambda _logger, _level: True
    handle = logging.Logger.handle

    def handling(logger: Any, record: Any) -> None:
        add((record.name, record.levelno, record.getMessage()))
        if record.levelno >= logger.getEffectiveLevel():
            handle(logger, record)

    logging.Logger.handle = handling


def share_from_solution(channel: Channel, wanted: Collection[str]) -> None:
    for name in _SETTINGS.keys() & wanted:
        _share(channel, name, _SETTINGS[name].write)
    channel.received["random"] = random.setstate
    channel.received["numpy.random"] = lambda state: vars(import_module("numpy.random"))["set_state"](state)
    if "warnings" in wanted:
        add_warning = _collect(channel, "warnings")
        warnings.simplefilter("always")
        warnings.showwarning = lambda message, *_: add_warning(message)
    if "logs" in wanted:
        _collect_logs(_collect(channel, "logs"))
