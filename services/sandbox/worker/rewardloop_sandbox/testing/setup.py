"""Runs the trusted Python that the code and the tests both start from."""

from __future__ import annotations

import ast
import math
import operator
import types
from collections.abc import Callable

from ..pipe.errors import describe
from .faults import BrokenTests, MissingPackage

Execute = Callable[[types.CodeType], object]


def _compiled(statements: list[ast.stmt]) -> types.CodeType:
    return compile(ast.Module(statements, []), "<setup>", "exec", dont_inherit=True)


def _parse_prompt(prompt: str) -> list[ast.stmt]:
    """It may stop after a function's first line. One that is not Python is only a question."""
    for text in (prompt, f"{prompt.rstrip()} ..."):
        try:
            return ast.parse(text).body
        except (SyntaxError, ValueError):
            pass
    return []


def run_prompt(prompt: str, execute: Execute, names: dict[str, object]) -> None:
    """Takes its imports and definitions, and none of its examples."""
    for statement in _parse_prompt(prompt):
        if not isinstance(statement, (ast.Import, ast.ImportFrom, ast.FunctionDef, ast.ClassDef, ast.Assign)):
            continue
        try:
            execute(_compiled([statement]))
        except ModuleNotFoundError as error:
            raise MissingPackage(error.name) from None
        except Exception:
            # If the tests need what it would have defined, they say so.
            continue
    # A preamble's `from math import *` would take the third argument away from `pow`.
    if names.get("pow") in (math.pow, operator.pow):
        del names["pow"]


def run_setup(setup: str, execute: Execute, can_wait: bool) -> list[ast.stmt]:
    """With `can_wait`, returns the statements from the first that needs one of the code's names."""
    try:
        statements = ast.parse(setup, "<setup>").body
        for place, statement in enumerate(statements):
            try:
                execute(_compiled([statement]))
            except NameError:
                if not can_wait:
                    raise
                return statements[place:]
    except ModuleNotFoundError as error:
        raise MissingPackage(error.name) from None
    except Exception as error:
        raise BrokenTests(f"their setup failed with {describe(error)}") from None
    return []
