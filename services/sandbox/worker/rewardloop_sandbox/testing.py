"""Runs tests against a solution that can neither read them nor speak for them."""

from __future__ import annotations

import ast
import builtins
import contextlib
import json
import sys
import types
from collections.abc import Callable

from .solution import CannotPass, Solution, SolutionEnded


def _describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"[:300].removesuffix(": ")


def _names_for(trees: list[ast.Module], solution: Solution, entry_points: list[str]) -> dict[str, object]:
    """What the tests' free names mean. A solution cannot replace `abs` or `math` unless it is the entry point."""
    nodes = [node for tree in trees for node in ast.walk(tree)]
    called = {node.func.id for node in nodes if isinstance(node, ast.Call) and isinstance(node.func, ast.Name)}
    names: dict[str, object] = {"__name__": "tests"}
    for name in {node.id for node in nodes if isinstance(node, ast.Name)}.union(entry_points):
        with contextlib.suppress(AttributeError, ImportError):
            if name in sys.stdlib_module_names and name not in called and name not in entry_points:
                names[name] = __import__(name)
            elif name in entry_points or not (hasattr(builtins, name) or name.startswith("__")):
                names[name] = solution.ask("getattr", solution.module, name)
    return names


def _check(trees: list[ast.Module], solution: Solution, entry_points: list[str]) -> list[str | None]:
    """For each test, why it failed. Tests share their names, so an earlier one can set things up."""
    try:
        solution.ask("load")
        names = _names_for(trees, solution, entry_points)
    except (Exception, SolutionEnded) as error:
        return [f"the code failed before the tests: {_describe(error)}"] * len(trees)
    failures: list[str | None] = []
    for tree in trees:
        try:
            exec(compile(tree, "<test>", "exec", dont_inherit=True), names)
            failures.append(None)
        except (Exception, SolutionEnded, SystemExit, KeyboardInterrupt) as error:
            failures.append(_describe(error))
    return failures


def run_tests(load: Callable[[], object], module: types.ModuleType, entry_points: list[str]) -> dict[str, object]:
    solution = Solution(load, module)
    # Read only now, so that they are not in the memory that the solution's process was forked from.
    sources = json.load(sys.stdin)
    try:
        trees = [ast.parse(source, f"tests[{index}]") for index, source in enumerate(sources)]
        return {
            "tests": [{"passed": reason is None, "reason": reason} for reason in _check(trees, solution, entry_points)]
        }
    except (SyntaxError, ValueError, CannotPass) as error:
        return {"test_error": str(error)[:300]}
