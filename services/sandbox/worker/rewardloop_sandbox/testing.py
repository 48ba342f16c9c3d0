"""Runs tests against a solution that can neither read them nor speak for them."""

from __future__ import annotations

import contextlib
import functools
import json
import sys
import types
from collections.abc import Callable

from .channel import Channel, ChannelEnded, message_of
from .solution import start_solution
from .suite import BrokenTests, Suite


def _describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {message_of(error)}"[:300].removesuffix(": ")


def _run_case(kind: type) -> None:
    unittest = sys.modules.get("unittest")
    if unittest and issubclass(kind, unittest.TestCase):
        unittest.defaultTestLoader.loadTestsFromTestCase(kind).debug()


def _connect(suite: Suite, solution: Channel, names: dict[str, object]) -> None:
    """Gives the tests' free names their meanings."""
    solution.ask("load")
    look_up = functools.partial(solution.ask, "look up")
    sys.modules["solution"] = types.ModuleType("solution")
    vars(sys.modules["solution"]).update(__getattr__=look_up)
    for name in suite.modules:
        with contextlib.suppress(ImportError):
            names[name] = __import__(name)
    for name in suite.from_solution:
        # The setup may hold a stub of the entry point.
        names.pop(name, None)
        with contextlib.suppress(AttributeError):
            names[name] = look_up(name)


def _check(suite: Suite, solution: Channel, names: dict[str, object]) -> list[str | None]:
    """For each test, why it failed. Tests share their names, so an earlier one can set things up."""
    try:
        _connect(suite, solution, names)
    except (Exception, ChannelEnded) as error:
        return [f"the code failed before the tests: {_describe(error)}"] * len(suite.tests)
    failures: list[str | None] = []
    for test in suite.tests:
        try:
            exec(test, names)
            failures.append(None)
        except (Exception, ChannelEnded, SystemExit, KeyboardInterrupt) as error:
            failures.append(_describe(error))
    return failures


def run_tests(
    load: Callable[[], object], module: types.ModuleType, setup: str, entry_point: str | None
) -> dict[str, object]:
    names = vars(module)
    try:
        exec(compile(setup, "<setup>", "exec", dont_inherit=True), names)
    except Exception as error:
        return {"test_error": f"their setup failed with {_describe(error)}"}
    solution = start_solution(load, module)
    # Read only now, so that they are not in the memory that the solution's process was forked from.
    sources = json.load(sys.stdin)
    try:
        suite = Suite(sources, entry_point, names)
    except BrokenTests as error:
        return {"test_error": str(error)[:300]}
    names["__run_case__"] = _run_case
    if any("unittest" in source for source in sources):
        # Its cases are run by `_run_case`, since this would exit or hide the result.
        vars(__import__("unittest")).update(main=lambda *_, **__: None)
    return {"tests": [{"passed": reason is None, "reason": reason} for reason in _check(suite, solution, names)]}
