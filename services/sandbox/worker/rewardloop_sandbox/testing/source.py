"""One piece of test code, read without being run."""

from __future__ import annotations

import ast
import types
from collections.abc import Iterable

from ..pipe.guarded import TEST_FILE
from .faults import BrokenTests

Function = ast.FunctionDef | ast.AsyncFunctionDef
WATCH = "__watch__"

_PYTEST_HOOKS = ("setup_module", "teardown_module", "setup_function", "teardown_function", "pytest_generate_tests")
_TEST_CASE_METHODS = ("assert", "fail", "skipTest", "subTest")


def nodes_of(roots: Iterable[ast.AST]) -> list[ast.AST]:
    return [node for root in roots for node in ast.walk(root)]


def read_names(nodes: Iterable[ast.AST]) -> set[str]:
    return {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)}


def _is_star_import_of_solution(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.ImportFrom) and statement.module == "solution" and statement.names[0].name == "*"


def _is_test(statement: ast.stmt) -> bool:
    if not (isinstance(statement, Function) and statement.name.startswith("test")):
        return False
    return not any("fixture" in ast.unparse(decorator) for decorator in statement.decorator_list)


def _required_parameters(function: Function) -> int:
    return len(function.args.posonlyargs) + len(function.args.args) - len(function.args.defaults)


class Source:
    def __init__(self, text: str, label: str) -> None:
        self.text = text
        self.file = f"{TEST_FILE} {label}"
        try:
            self.tree = ast.parse(text, label)
        except (SyntaxError, ValueError) as error:
            raise BrokenTests(str(error)) from None
        # The names that they use are looked up one by one, so that the code cannot slip in its own `abs`.
        self.imports_everything = any(map(_is_star_import_of_solution, self.tree.body))
        self.tree.body = [statement for statement in self.tree.body if not _is_star_import_of_solution(statement)]
        self._nodes = {statement: nodes_of([statement]) for statement in self.tree.body}
        self.nodes = [node for nodes in self._nodes.values() for node in nodes]
        self.read = read_names(self.nodes)
        self._classes = [each for each in self.tree.body if isinstance(each, ast.ClassDef)]
        # The functions that must have run for it to pass.
        self.functions: list[Function] = []
        # Those with parameters and a caller are no tests, whatever their names.
        self.helpers: set[str] = set()

    def find_tests(self, read_anywhere: set[str], has_entry_point: bool) -> None:
        for statement in self.tree.body:
            if not isinstance(statement, Function):
                continue
            parameters = _required_parameters(statement)
            is_called_by_hand = statement.name in read_anywhere
            is_check = statement.name == "check" and parameters == 1 and (has_entry_point or is_called_by_hand)
            if parameters and is_called_by_hand and not is_check and not statement.decorator_list:
                self.helpers.add(statement.name)
            elif is_check or _is_test(statement):
                self.functions.append(statement)

    def live_nodes(self, read_anywhere: set[str]) -> list[ast.AST]:
        """Without the definitions that nothing runs."""

        def is_live(statement: ast.stmt) -> bool:
            if isinstance(statement, Function):
                is_hook = statement.name in (*_PYTEST_HOOKS, "setUpModule", "tearDownModule")
                return (
                    is_hook
                    or statement in self.functions
                    or statement.name in read_anywhere
                    or bool(statement.decorator_list)
                )
            if isinstance(statement, ast.ClassDef):
                return bool(statement.bases) or statement.name in read_anywhere or any(map(_is_test, statement.body))
            return True

        return [node for statement, nodes in self._nodes.items() if is_live(statement) for node in nodes]

    @property
    def declared_tests(self) -> list[tuple[str | None, str]]:
        """Each by its class, if it has one, and its name."""
        tests: list[tuple[str | None, str]] = [(None, each.name) for each in self.functions if each.name != "check"]
        for kind in filter(self._holds_tests, self._classes):
            tests += [(kind.name, each.name) for each in kind.body if isinstance(each, Function) and _is_test(each)]
        return tests

    def _holds_tests(self, kind: ast.ClassDef) -> bool:
        """A helper class may well have a method called `test`."""
        return (
            "Test" in kind.name
            or any(isinstance(node, ast.Assert) for node in self._nodes[kind])
            or self._is_test_case(kind)
        )

    def _is_test_case(self, kind: ast.ClassDef) -> bool:
        """Whether it looks like unittest's, or like a mixin for one."""
        attributes = (node.attr for node in self._nodes[kind] if isinstance(node, ast.Attribute))
        bases = " ".join(map(ast.unparse, kind.bases))
        return "Test" in bases or any(name.startswith(_TEST_CASE_METHODS) and "_" not in name for name in attributes)

    @property
    def needs_pytest(self) -> bool:
        """Plain functions with no arguments run the same without it, and a hundred times sooner."""
        for function in self.functions:
            is_plain = isinstance(function, ast.FunctionDef) and not function.decorator_list
            if function.name != "check" and not (is_plain and _required_parameters(function) == 0):
                return True
        if any(map(self._is_pytest_class, self._classes)):
            return True
        if any(isinstance(each, Function) and each.name in _PYTEST_HOOKS for each in self.tree.body):
            return True
        return self._imports_pytest and bool(self.declared_tests)

    def _is_pytest_class(self, kind: ast.ClassDef) -> bool:
        has_tests = any(map(_is_test, kind.body)) or bool(kind.bases and self.declared_tests)
        return kind.name.startswith("Test") and has_tests and not ("TestCase" in self.text and self._is_test_case(kind))

    @property
    def _imports_pytest(self) -> bool:
        return "pytest" in self.read or any(
            isinstance(node, ast.ImportFrom) and node.module == "pytest" for node in self.nodes
        )

    def compile(self, is_watched: bool) -> types.CodeType:
        """A watched test reports that it ran, and how, even where its caller hides the failure."""
        for function in self.functions if is_watched else []:
            function.decorator_list.insert(0, ast.copy_location(ast.Name(WATCH, ast.Load()), function))
        try:
            return compile(self.tree, self.file, "exec", dont_inherit=True)
        except (SyntaxError, ValueError) as error:
            raise BrokenTests(str(error)) from None
