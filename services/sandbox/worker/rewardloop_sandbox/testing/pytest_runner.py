"""Runs a file of tests with the real pytest. The file is never written, since the code shares the folder."""

from __future__ import annotations

import os
import sys
import types
from collections.abc import Iterator
from typing import Any

from ..pipe.references import is_reference
from .packages import is_installed
from .plain_runner import is_declared_skip
from .source import Source
from .tally import Tally

_MODULE = "test_solution"
# Nothing is read from the folder or from installed plugins. Output goes where the code's does.
_OPTIONS = "--quiet --exitfirst --tb=native --no-summary --no-header --capture=no --assert=plain --noconftest"
# The debugging plugin stays, since unittest classes read its options.
_UNUSED_PLUGINS = "cacheprovider faulthandler junitxml pastebin doctest stepwise unraisableexception"


def _make_plugin(pytest: Any, module: types.ModuleType, source: Source, tally: Tally) -> object:
    class LoadedModule(pytest.Module):  # type: ignore[misc]
        def _getobj(self) -> types.ModuleType:
            return module

    class Plugin:
        @pytest.hookimpl(tryfirst=True)  # type: ignore[untyped-decorator]
        def pytest_collection(self, session: Any) -> bool:
            collector = LoadedModule.from_parent(session, path=session.config.rootpath / f"{_MODULE}.py")
            session.items = list(session.genitems(collector))
            session.testscollected = len(session.items)
            return True

        @pytest.hookimpl(tryfirst=True)  # type: ignore[untyped-decorator]
        def pytest_pycollect_makeitem(self, name: str, obj: object) -> list[object] | None:
            # The code's own `test_prime` is no test, and nor is a helper that the tests call.
            return [] if is_reference(obj) or name in source.helpers else None

        def pytest_collectreport(self, report: Any) -> None:
            if report.failed:
                tally.blame_tests(f"pytest could not collect them: {report.longreprtext.strip().splitlines()[-1]}")

        @pytest.hookimpl(tryfirst=True)  # type: ignore[untyped-decorator]
        def pytest_pyfunc_call(self, pyfuncitem: Any) -> bool:
            _call(pyfuncitem)
            return True

        @pytest.hookimpl(hookwrapper=True, tryfirst=True)  # type: ignore[untyped-decorator]
        def pytest_runtest_makereport(self, item: Any, call: Any) -> Iterator[None]:
            outcome: Any = yield
            _record(pytest, tally, item, outcome.get_result(), call.excinfo and call.excinfo.value)

    return Plugin()


def _call(item: Any) -> None:
    """As pytest would, except that it runs a coroutine, which pytest leaves to a plugin."""
    result = item.obj(**{name: item.funcargs[name] for name in item._fixtureinfo.argnames})
    if isinstance(result, types.CoroutineType):
        result = __import__("asyncio").run(result)
    assert result is not False, "it returned False"


def _record(pytest: Any, tally: Tally, item: Any, report: Any, error: BaseException | None) -> None:
    if report.when == "call" or not report.passed:
        tally.account_for(item.cls, getattr(item, "originalname", item.name))
    if isinstance(error, pytest.FixtureLookupError):
        tally.blame_tests(f"{item.name} needs the fixture {error.argname}, which nothing defines")
    elif report.failed:
        tally.fail(item.name, error or report.longreprtext)
    elif report.skipped:
        tally.left_out += 1
    elif report.when == "call":
        tally.passed += 1


def run_pytest(source: Source, code: types.CodeType, names: dict[str, object]) -> Tally:
    pytest: Any = sys.modules["pytest"]
    tally = Tally(source)
    module = sys.modules[_MODULE] = types.ModuleType(_MODULE)
    vars(module).update(names, __name__=_MODULE, __file__=f"{_MODULE}.py")
    try:
        exec(code, vars(module))
    except BaseException as error:
        if not is_declared_skip(error):
            tally.fail(None, error)
        tally.blame_tests("they skip themselves, and so run no test")
        return tally

    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    options = [*_OPTIONS.split(), "-c", os.devnull, "--rootdir", os.getcwd(), "--log-file", os.devnull]
    options += [f"-pno:{plugin}" for plugin in _UNUSED_PLUGINS.split()]
    if "mocker" in source.text and is_installed("pytest_mock"):
        options.append("-ppytest_mock")
    exit_code = pytest.main(options, [_make_plugin(pytest, module, source, tally)])
    if exit_code != 0:
        tally.blame_tests(f"pytest ended with {getattr(exit_code, 'name', exit_code)}")
    return tally
