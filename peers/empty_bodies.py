"""Keeps only the imports and definitions of each program, with nothing left in any function."""

import ast
import json
import sys

KEPT = (ast.Import, ast.ImportFrom, ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)


def emptied(code: str) -> str:
    tree = ast.parse(code)
    tree.body = [statement for statement in tree.body if isinstance(statement, KEPT)] or [ast.Pass()]
    for node in ast.walk(tree):
        if isinstance(node, (ast.FunctionDef, ast.AsyncFunctionDef)):
            node.body = [ast.Pass()]
    return ast.unparse(tree)


json.dump([emptied(code) for code in json.load(sys.stdin)], sys.stdout)
