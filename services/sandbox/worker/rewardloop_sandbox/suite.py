"""Reads tests before any solution runs, so that a solution cannot make them look broken."""

from __future__ import annotations

import ast
import builtins
import sys
from collections.abc import Collection, Iterable


class BrokenTests(Exception):
    pass


def _nodes(roots: Iterable[ast.AST]) -> list[ast.AST]:
    return [node for root in roots for node in ast.walk(root)]


def _read_names(nodes: list[ast.AST]) -> set[str]:
    return {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)}


def _bound_names(nodes: list[ast.AST]) -> set[str]:
    stored = {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    # Definitions, imports, parameters, and the names in `except` and `case`.
    declared = (getattr(node, field, None) for node in nodes for field in ("name", "asname", "arg", "rest"))
    return stored | {name.partition(".")[0] for name in declared if isinstance(name, str)}


def _implied_call(statement: ast.stmt, entry_point: str | None) -> str | None:
    """What a harness would do with a definition: HumanEval's `check`, pytest's functions, unittest's classes."""
    if isinstance(statement, ast.ClassDef) and statement.bases:
        return f"__run_case__({statement.name})"
    if isinstance(statement, ast.FunctionDef):
        if statement.name == "check" and len(statement.args.args) == 1 and entry_point:
            return f"check({entry_point})"
        if statement.name.startswith("test") and not statement.args.args:
            return f"{statement.name}()"
    return None


class Suite:
    def __init__(self, sources: list[str], entry_point: str | None, given: Collection[str]) -> None:
        """`given` are the names that the setup defined."""
        try:
            self.trees = [ast.parse(source, f"tests[{index}]") for index, source in enumerate(sources)]
            nodes = _nodes(self._add_implied_calls(entry_point))
            self.tests = [compile(tree, "<test>", "exec", dont_inherit=True) for tree in self.trees]
        except (SyntaxError, ValueError) as error:
            raise BrokenTests(str(error)) from None
        read, bound = _read_names(nodes), _bound_names(nodes)
        called = {node.func.id for node in nodes if isinstance(node, ast.Call) and isinstance(node.func, ast.Name)}
        unknown = {name for name in read if not (hasattr(builtins, name) or name.startswith("__") or name in given)}
        # A solution cannot replace `abs` or `math` unless that is the entry point.
        self.modules = (unknown & sys.stdlib_module_names) - called - {entry_point}
        self.from_solution = {entry_point} if entry_point else unknown - self.modules
        missing = unknown - self.modules - self.from_solution - bound
        if missing and "*" not in bound:
            raise BrokenTests(f"they use {min(missing)}, which is not the entry point; define it in setup")
        imports_solution = any(getattr(node, "module", None) == "solution" for node in nodes) or "solution" in bound
        used = read & {entry_point} if entry_point else self.from_solution - bound
        if not (used or imports_solution):
            raise BrokenTests("they never use the code; call it, or name it as entry_point for check(candidate)")

    def _add_implied_calls(self, entry_point: str | None) -> list[ast.stmt]:
        """Returns the statements that can run."""
        read = _read_names(_nodes(self.trees))
        live = []
        for tree in self.trees:
            for statement in list(tree.body):
                is_class = isinstance(statement, ast.ClassDef)
                is_idle = isinstance(statement, (ast.FunctionDef, ast.ClassDef)) and statement.name not in read
                call = _implied_call(statement, entry_point) if is_idle or is_class else None
                added = ast.parse(call).body if call else []
                tree.body += added
                live += [statement, *added] if call or not is_idle else []
        return live
