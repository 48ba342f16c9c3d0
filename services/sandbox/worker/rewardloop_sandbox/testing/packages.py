"""Finds a package that the tests need and the sandbox lacks, before the code has run."""

from __future__ import annotations

import ast
import importlib.util
import sys

from ..pipe.naming import OWN_MODULES
from .faults import BrokenTests, MissingPackage
from .source import nodes_of
from .suite import Suite


def is_installed(name: str) -> bool:
    return name in OWN_MODULES or name in sys.modules or importlib.util.find_spec(name) is not None


def _packages_of(statement: ast.Import | ast.ImportFrom) -> list[str]:
    if isinstance(statement, ast.Import):
        return [alias.name.partition(".")[0] for alias in statement.names]
    if statement.level:
        raise BrokenTests("they have a relative import, and are in no package; import from solution")
    return [(statement.module or "").partition(".")[0]]


def _asked_for_by_name(suite: Suite) -> list[str]:
    names = [*suite.patched]
    for node in suite.nodes:
        is_asking = isinstance(node, ast.Call) and getattr(node.func, "attr", None) == "importorskip"
        names += [str(each.value) for each in node.args[:1] if isinstance(each, ast.Constant)] if is_asking else []  # type: ignore[attr-defined]
    return [name.partition(".")[0] for name in names]


def require_packages(suite: Suite) -> None:
    # The tests have their own plan for an import that may fail.
    attempts = [node for node in suite.nodes if isinstance(node, ast.Try) and node.handlers]
    optional = set(nodes_of(statement for attempt in attempts for statement in attempt.body))
    names = [name for statement in suite.imports if statement not in optional for name in _packages_of(statement)]
    if any(source.needs_pytest for source in suite.sources):
        names.append("pytest")
    for name in [*names, *_asked_for_by_name(suite)]:
        if name.isidentifier() and not is_installed(name):
            raise MissingPackage(name)
    for source in suite.sources:
        for statement in source.tree.body:
            if isinstance(statement, (ast.Import, ast.ImportFrom)) and not set(_packages_of(statement)) & {
                *OWN_MODULES
            }:
                _try_import(statement)


def _try_import(statement: ast.stmt) -> None:
    """A package may be there and lack the name, in another version."""
    try:
        exec(compile(ast.Module([statement], []), "<import>", "exec", dont_inherit=True), {})
    except ModuleNotFoundError as error:
        raise MissingPackage(error.name) from None
    except Exception as error:
        raise BrokenTests(f"{ast.unparse(statement)} failed: {error}") from None
