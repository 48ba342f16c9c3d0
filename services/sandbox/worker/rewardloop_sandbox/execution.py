"""Runs code as a script or a notebook would, inside the confined process."""

from __future__ import annotations

import ast
import atexit
import binascii
import builtins
import contextlib
import io
import json
import linecache
import os
import signal
import sys
import traceback
import types
from collections.abc import Callable
from typing import TypedDict, cast

from .likeness import flush
from .probes import probe_variables
from .testing import run_tests

MAX_VALUE_CHARACTERS = 100_000


class Payload(TypedDict, total=False):
    # "run", "script", "tests", "cell" or "probe". The last two leave the process alive.
    mode: str
    code: str
    # Base64 by relative path.
    files: dict[str, str]
    fetch_files: list[str]
    # The variables to probe, or the function that tests call.
    names: list[str]
    setup: str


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
    described = traceback.TracebackException.from_exception(error)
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


class Interpreter:
    def __init__(self, reports: int) -> None:
        self._reports = reports
        self._pid = os.getpid()
        self._folder = os.getcwd()
        self._cells = 0
        self._main = sys.modules["__main__"] = types.ModuleType("__main__")
        vars(self._main).update(__builtins__=builtins)
        # A fork would repeat the worker's random numbers. The random module reseeds itself.
        if "numpy.random" in sys.modules:
            sys.modules["numpy.random"].seed()

    def _evaluate(self, code: str, name: str, wants_value: bool) -> dict[str, object]:
        linecache.cache[name] = (len(code), None, code.splitlines(keepends=True), name)
        tree = cast("ast.Module", compile(code, name, "exec", ast.PyCF_ONLY_AST, dont_inherit=True))
        last = tree.body[-1] if tree.body else None
        # As in a notebook, a closing semicolon hides the value.
        shown = last if wants_value and isinstance(last, ast.Expr) and not code.rstrip().endswith(";") else None
        if shown:
            tree.body.pop()
        if tree.body:
            exec(compile(tree, name, "exec", dont_inherit=True), vars(self._main))
        value = shown and eval(compile(ast.Expression(shown.value), name, "eval", dont_inherit=True), vars(self._main))
        return {} if value is None else {"value": _shown(value)}

    def _perform(self, payload: Payload) -> dict[str, object]:
        mode, code = payload["mode"], payload.get("code", "")
        _write_files(payload.get("files", {}))
        if mode == "probe":
            return {"variables": probe_variables(vars(self._main), payload.get("names"))}
        if mode == "tests":
            setup, entry_point = payload.get("setup", ""), next(iter(payload.get("names", [])), None)
            return run_tests(lambda: self._evaluate(code, "main.py", False), self._main, setup, entry_point)
        if self._cells == 0:
            sys.path.insert(0, self._folder)
            if mode == "cell" and isinstance(sys.stdout, io.TextIOWrapper):
                sys.stdout.reconfigure(line_buffering=True)
        self._cells += 1
        if mode == "cell":
            return self._evaluate(code, f"<cell {self._cells - 1}>", True)
        self._main.__file__ = "main.py"
        # Few programs read their own file, and writing it would slow the rest.
        if ("__file__" in code or "spawn" in code) and not os.path.exists("main.py"):
            with open("main.py", "w", encoding="utf-8") as file:
                file.write(code)
        return self._evaluate(code, "main.py", mode == "run")

    def _guarded(self, work: Callable[[], dict[str, object]]) -> tuple[int, dict[str, object]]:
        """The exit code that a script would have had, and the report."""
        try:
            try:
                # A timeout interrupts the code, and must not strike in the worker's own lines after it.
                signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
                return 0, work()
            finally:
                signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        except SystemExit as request:
            return _exit_code(request), {}
        except BaseException as error:
            if isinstance(error, MemoryError):
                # What filled the memory may have left no room to say so.
                traceback.clear_frames(error.__traceback__)
                os.write(self._reports, b"!")
            _print_traceback(error)
            return 1, {}

    def serve(self, payload: Payload) -> None:
        is_kernel = payload["mode"] in ("cell", "probe")
        exit_code, report = self._guarded(lambda: self._perform(payload))
        if not is_kernel:
            # What the interpreter does as a script ends.
            if "threading" in sys.modules:
                sys.modules["threading"]._shutdown()
            atexit._run_exitfuncs()
        with contextlib.suppress(MemoryError):
            flush(open_files=not is_kernel)
        # A process that the code forked can reach this point too.
        if os.getpid() != self._pid:
            os._exit(exit_code)
        if payload.get("fetch_files"):
            report["files"] = _fetch_files(self._folder, payload["fetch_files"])
        line = memoryview(f"{json.dumps({**report, 'exit_code': exit_code})}\n".encode())
        with contextlib.suppress(OSError):
            while line:
                line = line[os.write(self._reports, line) :]
        if not is_kernel:
            os._exit(exit_code)
