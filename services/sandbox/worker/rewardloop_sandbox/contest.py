"""Runs code as the judges of programming contests do: with the usual imports, deep recursion and long integers."""

from __future__ import annotations

import ast
import builtins
import contextlib
import importlib
import resource
import sys
import types
from collections.abc import Iterable

from . import nodes

RECURSION_LIMIT = 600_000
# Each gives all its names, as with `import *`. Of two with the same name, the later wins.
_STARRED = """
typing string re datetime collections heapq bisect copy math random statistics itertools functools operator io
"""
_ALSO_WHOLE = "sys json os"
_FROM_SYS = "stdin stdout stderr maxsize setrecursionlimit"
# Too slow to import ahead, and perhaps not installed.
_SORTED_CONTAINERS = ("SortedList", "SortedDict", "SortedSet", "SortedKeyList")


def _usual_names() -> dict[str, object]:
    names: dict[str, object] = {}
    for module in map(importlib.import_module, _STARRED.split()):
        public = getattr(module, "__all__", [name for name in vars(module) if not name.startswith("_")])
        names.update({name: getattr(module, name) for name in public})
    names.update({name: getattr(sys, name) for name in _FROM_SYS.split()})
    names.update({name: importlib.import_module(name) for name in f"{_STARRED} {_ALSO_WHOLE}".split()})
    names.update(ListNode=nodes.ListNode, TreeNode=nodes.TreeNode)
    # `pow` and `compile` keep their own meanings.
    return {name: value for name, value in names.items() if not hasattr(builtins, name)}


USUAL_NAMES = _usual_names()


def _names_in(code: types.CodeType) -> Iterable[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names_in(constant)


def supply_names(code: types.CodeType) -> None:
    """As built-ins, so that `add` is never taken for something that the code defined."""
    for name in _names_in(code):
        if name in USUAL_NAMES:
            setattr(builtins, name, USUAL_NAMES[name])
        elif name in _SORTED_CONTAINERS:
            with contextlib.suppress(ImportError):
                setattr(builtins, name, getattr(importlib.import_module("sortedcontainers"), name))


class _ReturnAsExit(ast.NodeTransformer):
    def visit(self, node: ast.AST) -> ast.AST:
        if isinstance(node, ast.Return):
            return ast.copy_location(ast.Raise(ast.Name("SystemExit", ast.Load()), None), node)
        return node if isinstance(node, (ast.FunctionDef, ast.AsyncFunctionDef)) else self.generic_visit(node)


def compile_script(code: str, name: str) -> types.CodeType:
    """APPS' judge wraps a script in a function, so its solutions `return` where others exit."""
    try:
        return compile(code, name, "exec", dont_inherit=True)
    except SyntaxError as error:
        if "'return' outside function" not in str(error):
            raise
    tree = ast.fix_missing_locations(_ReturnAsExit().visit(ast.parse(code, name)))
    return compile(tree, name, "exec", dont_inherit=True)  # type: ignore[call-overload,no-any-return]


def allow_long_integers() -> None:
    if hasattr(sys, "set_int_max_str_digits"):
        sys.set_int_max_str_digits(0)


def lift_limits(memory_bytes: int) -> None:
    allow_long_integers()
    sys.setrecursionlimit(RECURSION_LIMIT)
    # Recursion through a function written in C, such as a cache, needs real stack. What it uses counts as memory.
    soft, hard = resource.getrlimit(resource.RLIMIT_STACK)
    wanted = memory_bytes if hard == resource.RLIM_INFINITY else min(memory_bytes, hard)
    if soft != resource.RLIM_INFINITY and wanted > soft:
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_STACK, (wanted, hard))
