"""Runs code as a script or a notebook would, inside the confined process."""

from __future__ import annotations

import _signal  # type: ignore[import-not-found]
import ast
import atexit
import binascii
import builtins
import contextlib
import io
import json
import linecache
import os
import sys
import traceback
import types
from collections.abc import Callable
from typing import NoReturn, TypedDict, cast

from . import contest
from .calls import call_function
from .likeness import flush
from .probes import probe_variables
from .settings import MEGABYTE
from .testing.faults import BrokenTests, MissingPackage, report_fault
from .testing.packages import is_installed
from .testing.session import Job, run_tests
from .testing.setup import run_prompt, run_setup

MAX_VALUE_CHARACTERS = 100_000
# Endless recursion can be 600,000 frames deep.
_MAX_FRAMES_SHOWN = 2000
_REHEARSAL = 'print(str(1 + 2)[:0], end="")'
# For `_signal`, since the enumerations of `signal` cost each fork many pages.
_INTERRUPT = [_signal.SIGINT]


class Payload(TypedDict, total=False):
    # "run", "script", "call", "pytest", "tests", "cell" or "probe". The last two leave the process alive.
    mode: str
    code: str
    # Base64 by relative path.
    files: dict[str, str]
    fetch_files: list[str]
    # The variables to probe, or the function to test or call.
    names: list[str]
    arguments: list[str]
    prompt: str
    setup: str
    contest: bool
    shared_process: bool
    memory_mb: int


def _write_files(files: dict[str, str]) -> None:
    for path, content in files.items():
        os.makedirs(os.path.dirname(path) or ".", exist_ok=True)
        with open(path, "wb") as file:
            file.write(binascii.a2b_base64(content))


def _fetch_files(folder: str, paths: list[str]) -> dict[str, str]:
    files = {}
    for path in paths:
        with contextlib.suppress(OSError), open(os.path.join(folder, path), "rb") as file:
            files[path] = binascii.b2a_base64(file.read(), newline=False).decode()
    return files


def _print_traceback(error: BaseException) -> None:
    """Without the worker's own frames."""
    described = traceback.TracebackException.from_exception(error, limit=-_MAX_FRAMES_SHOWN)
    own = os.path.dirname(__file__)
    described.stack[:] = [frame for frame in described.stack if not frame.filename.startswith(own)]
    with contextlib.suppress(Exception):
        sys.stderr.write("".join(described.format()))


def _exit_code(request: SystemExit) -> int:
    if request.code is None or isinstance(request.code, int):
        return (request.code or 0) % 256
    print(request.code, file=sys.stderr)
    return 1


def _shown(value: object) -> str:
    """Code that ran to its end has not failed, even if its value cannot be written."""
    try:
        return repr(value)[:MAX_VALUE_CHARACTERS]
    except Exception:
        return object.__repr__(value)


def _keep_source(code: str, name: str) -> None:
    """For tracebacks."""
    linecache.cache[name] = (len(code), None, code.splitlines(keepends=True), name)


def _run_pytest_file(code: str) -> NoReturn:
    if not is_installed("pytest"):
        raise MissingPackage("pytest")
    with open("test_main.py", "w", encoding="utf-8") as file:
        file.write(code)
    sys.exit(int(__import__("pytest").main(["-p", "no:cacheprovider", "--log-file", os.devnull, "test_main.py"])))


class Interpreter:
    def __init__(self, reports: int) -> None:
        self._reports = reports
        self._pid = os.getpid()
        self._folder = os.getcwd()
        self._cells = 0
        self._is_contest = False
        self._main = sys.modules["__main__"] = types.ModuleType("__main__")
        vars(self._main).update(__builtins__=builtins)
        # A fork would repeat the worker's random numbers. The random module reseeds itself.
        if "numpy.random" in sys.modules:
            sys.modules["numpy.random"].seed()

    def _execute(self, code: types.CodeType, module: types.ModuleType | None = None) -> object:
        if self._is_contest:
            contest.supply_names(code)
        return eval(code, vars(module or self._main))

    def _load(self, code: str, name: str, module: types.ModuleType | None = None) -> None:
        _keep_source(code, name)
        is_script = self._is_contest and module is None
        compiled = contest.compile_script(code, name) if is_script else compile(code, name, "exec", dont_inherit=True)
        self._execute(compiled, module)

    def _evaluate(self, code: str, name: str) -> dict[str, object]:
        """As a notebook would, with the value of a final expression. A closing semicolon hides it."""
        _keep_source(code, name)
        tree = cast("ast.Module", compile(code, name, "exec", ast.PyCF_ONLY_AST, dont_inherit=True))
        last = tree.body[-1] if tree.body else None
        shown = last if isinstance(last, ast.Expr) and not code.rstrip().endswith(";") else None
        if shown:
            tree.body.pop()
        if tree.body:
            self._execute(compile(tree, name, "exec", dont_inherit=True))
        value = shown and self._execute(compile(ast.Expression(shown.value), name, "eval", dont_inherit=True))
        return {} if value is None else {"value": _shown(value)}

    def _perform(self, payload: Payload) -> dict[str, object]:
        mode = payload["mode"]
        _write_files(payload.get("files", {}))
        if mode == "probe":
            return {"variables": probe_variables(vars(self._main), payload.get("names"))}
        if mode == "cell":
            return self._run_cell(payload.get("code", ""))
        self._is_contest = payload.get("contest", False)
        if self._is_contest:
            contest.lift_limits(payload["memory_mb"] * MEGABYTE)
        try:
            return self._run_tests(payload) if mode == "tests" else self._run_program(payload)
        except BrokenTests as fault:
            return report_fault(fault)

    def _run_cell(self, code: str) -> dict[str, object]:
        if self._cells == 0:
            sys.path.insert(0, self._folder)
            if isinstance(sys.stdout, io.TextIOWrapper):
                sys.stdout.reconfigure(line_buffering=True)
        self._cells += 1
        return self._evaluate(code, f"<cell {self._cells - 1}>")

    def _run_tests(self, payload: Payload) -> dict[str, object]:
        code = payload["code"]
        job = Job(
            code=code,
            prompt=payload.get("prompt", ""),
            setup=payload.get("setup", ""),
            entry_point=next(iter(payload.get("names", [])), None),
            shared_process=payload.get("shared_process", False),
            load=lambda module: self._load(code, "main.py", module),
            execute=self._execute,
        )
        return {"tests": run_tests(job, self._main)}

    def _run_program(self, payload: Payload) -> dict[str, object]:
        mode, code = payload["mode"], payload.get("code", "")
        if mode == "pytest":
            return _run_pytest_file(code)
        if payload.get("prompt"):
            run_prompt(payload["prompt"], self._execute, vars(self._main))
        if payload.get("setup"):
            run_setup(payload["setup"], self._execute, can_wait=False)
        sys.path.insert(0, self._folder)
        sys.argv += payload.get("arguments", [])
        self._main.__file__ = "main.py"
        # Few programs read their own file, and writing it would slow the rest.
        if ("__file__" in code or "spawn" in code) and not os.path.exists("main.py"):
            with open("main.py", "w", encoding="utf-8") as file:
                file.write(code)
        if mode == "run":
            return self._evaluate(code, "main.py")
        if mode == "call":
            return self._call(code, payload["names"][0])
        self._load(code, "main.py")
        return {}

    def _call(self, code: str, function: str) -> dict[str, object]:
        arguments = sys.stdin.buffer.read()
        names = vars(self._main)
        # The prompt may hold a stub of it.
        for stub in (function, "Solution"):
            names.pop(stub, None)
        names["__name__"] = "solution"
        sys.modules["solution"] = self._main
        self._load(code, "main.py", self._main)
        return {"value": call_function(names, function, arguments)}

    def _guarded(self, work: Callable[[], dict[str, object]]) -> tuple[int, dict[str, object]]:
        """The exit code that a script would have had, and the report."""
        try:
            try:
                # A timeout interrupts the code, and must not strike in the worker's own lines after it.
                _signal.pthread_sigmask(_signal.SIG_UNBLOCK, _INTERRUPT)
                return 0, work()
            finally:
                _signal.pthread_sigmask(_signal.SIG_BLOCK, _INTERRUPT)
        except SystemExit as request:
            return _exit_code(request), {}
        except BaseException as error:
            if isinstance(error, MemoryError):
                # What filled the memory may have left no room to say so.
                traceback.clear_frames(error.__traceback__)
                os.write(self._reports, b"!")
            _print_traceback(error)
            return 1, {}

    def rehearse(self) -> None:
        """While no request waits, this copies the pages that serving one will write to."""
        self._guarded(lambda: self._evaluate(_REHEARSAL, "main.py"))
        flush(open_files=True)

    def serve(self, payload: Payload) -> int | None:
        """Returns the exit code, unless it is a kernel that lives on."""
        is_kernel = payload["mode"] in ("cell", "probe")
        exit_code, report = self._guarded(lambda: self._perform(payload))
        if not is_kernel:
            # What the interpreter does as a script ends.
            if "threading" in sys.modules:
                sys.modules["threading"]._shutdown()
            atexit._run_exitfuncs()
        flush(open_files=not is_kernel)
        # A process that the code forked can reach this point too.
        if os.getpid() != self._pid:
            os._exit(exit_code)
        if payload.get("fetch_files"):
            report["files"] = _fetch_files(self._folder, payload["fetch_files"])
        if is_kernel or report:
            self._send_report({**report, "exit_code": exit_code})
        return None if is_kernel else exit_code

    def _send_report(self, report: dict[str, object]) -> None:
        line = memoryview(f"{json.dumps(report)}\n".encode())
        with contextlib.suppress(OSError):
            while line:
                line = line[os.write(self._reports, line) :]
