"""Runs a script of assertions, HumanEval's `check`, plain `test_` functions and unittest's cases."""

from __future__ import annotations

import functools
import sys
import types
from collections.abc import Callable, Iterator
from typing import Any

from ..pipe.naming import import_module
from .source import WATCH, Source
from .tally import Tally


def is_declared_skip(error: BaseException) -> bool:
    """The code cannot raise one: it would arrive as another class."""
    unittest, pytest = sys.modules.get("unittest"), sys.modules.get("pytest")
    return bool(unittest and isinstance(error, unittest.SkipTest)) or bool(
        pytest and isinstance(error, pytest.skip.Exception)
    )


def _note(tally: Tally, test: str | None, error: BaseException) -> None:
    if is_declared_skip(error):
        tally.left_out += 1
    else:
        tally.fail(test, error)


def _watch(tally: Tally, test: Callable[..., object]) -> Callable[..., object]:
    name = test.__name__

    @functools.wraps(test)
    def watched(*arguments: object, **keywords: object) -> object:
        tally.account_for(None, name)
        try:
            result = test(*arguments, **keywords)
            if isinstance(result, types.CoroutineType):
                result = __import__("asyncio").run(result)
        except BaseException as error:
            _note(tally, None if name == "check" else name, error)
            raise
        if isinstance(result, types.GeneratorType):
            tally.blame_tests(f"{name} is a generator, and so never runs")
        elif result is False:
            tally.fail(name, "it returned False")
        tally.passed += 1
        return result

    return watched


def _cases_in(test: Any) -> Iterator[Any]:
    if hasattr(test, "id"):
        yield test
    else:
        for inner in test:
            yield from _cases_in(inner)


def _unittest_result(unittest: Any, tally: Tally) -> Any:
    result = unittest.TestResult()

    def name_of(case: Any) -> str:
        return str(getattr(case, "_testMethodName", case))

    def fail(case: object, error: tuple[type, BaseException, object] | None) -> None:
        if error:
            tally.fail(name_of(case), error[1])
            result.stop()

    def leave_out(*_: object) -> None:
        tally.left_out += 1

    def succeed(_: object) -> None:
        tally.passed += 1

    result.addError = result.addFailure = fail
    result.addSubTest = lambda case, _subtest, error: fail(case, error)
    result.addSkip = result.addExpectedFailure = leave_out
    result.addUnexpectedSuccess = lambda case: tally.fail(name_of(case), "it was expected to fail")
    result.addSuccess = succeed
    return result


class _Unittest:
    """Runs each case once, whether or not the tests' own code asks for it."""

    def __init__(self, tally: Tally) -> None:
        unittest: Any = import_module("unittest")
        self._unittest = unittest
        self._tally = tally
        self._started: set[str] = set()
        # These would exit, or print a failure and go on.
        unittest.main = lambda *_, **__: types.SimpleNamespace(result=unittest.TestResult())
        unittest.TextTestRunner.run = lambda _runner, tests: self._run(tests)

    def _run(self, tests: object) -> object:
        cases = [case for case in _cases_in(tests) if case.id() not in self._started]
        self._started.update(case.id() for case in cases)
        for case in cases:
            self._tally.account_for(type(case), case._testMethodName)
        return self._unittest.TestSuite(cases).run(_unittest_result(self._unittest, self._tally))

    def run_rest(self, values: list[Any]) -> None:
        classes = [
            each for each in values if issubclass(type(each), type) and issubclass(each, self._unittest.TestCase)
        ]
        self._run([self._unittest.TestLoader().loadTestsFromTestCase(kind) for kind in classes])


def run_plain(source: Source, code: types.CodeType, names: dict[str, Any], entry_point: str | None) -> Tally:
    """Sources share `names`, so an earlier one can set things up."""
    tally = Tally(source)
    before = dict(names)
    unittest = _Unittest(tally) if "unittest" in source.text or "TestCase" in source.text else None
    names[WATCH] = functools.partial(_watch, tally)
    try:
        exec(code, names)
        for function in source.functions:
            is_check = function.name == "check"
            if not tally.has_run(function.name) and not tally.failure and (entry_point or not is_check):
                _call(names[function.name], [eval(entry_point, names)] if is_check and entry_point else [])
        if unittest and not tally.failure:
            unittest.run_rest([value for name, value in names.items() if before.get(name) is not value])
    except BaseException as error:
        _note(tally, None, error)
    return tally


def _call(test: Callable[..., object], arguments: list[object]) -> None:
    try:
        test(*arguments)
    except BaseException as error:
        if not is_declared_skip(error):
            raise
