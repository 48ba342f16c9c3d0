"""Reads tests before any solution runs, so that a solution cannot make them look broken."""

from __future__ import annotations

import ast
import builtins
import symtable
from collections.abc import Collection, Iterable

from .faults import NEVER_USED, BrokenTests
from .source import Source, nodes_of, read_names

_ONLY_SHARED = {
    "getsource": "they read the code's text",
    "get_fignums": "they look at pyplot's open figures",
    "gcf": "they look at pyplot's current figure",
    "gca": "they look at pyplot's current axes",
}


def _global_names(table: symtable.SymbolTable, read: set[str], bound: set[str]) -> None:
    is_module = table.get_type() == "module"
    for symbol in table.get_symbols():
        if is_module or symbol.is_global():
            if symbol.is_referenced():
                read.add(symbol.get_name())
            if symbol.is_assigned() or symbol.is_imported():
                bound.add(symbol.get_name())
    for child in table.get_children():
        _global_names(child, read, bound)


def _called_names(nodes: Iterable[ast.AST]) -> set[str]:
    return {node.func.id for node in nodes if isinstance(node, ast.Call) and isinstance(node.func, ast.Name)}


def patch_targets(nodes: Iterable[ast.AST]) -> list[str]:
    """The dotted names that `mock.patch` is given, with the tests' own module written as `__main__`."""
    targets = []
    for node in nodes:
        if (
            isinstance(node, ast.Call)
            and node.args
            and getattr(node.func, "attr", getattr(node.func, "id", "")) == "patch"
        ):
            texts = [each.value for each in ast.walk(node.args[0]) if isinstance(each, ast.Constant)]
            if len(texts) == 1 and isinstance(texts[0], str) and "." in texts[0] and "/" not in texts[0]:
                targets.append(f"__main__{texts[0]}" if texts[0].startswith(".") else texts[0])
    return targets


def _tested_built_ins(nodes: Iterable[ast.AST]) -> set[str]:
    """For tests such as `assert sum(1, 2) == 3`: the innermost call on the left of every assertion."""
    found = []
    for node in nodes:
        if isinstance(node, ast.Assert):
            left = node.test.left if isinstance(node.test, ast.Compare) else node.test
            calls = [each for each in ast.walk(left) if isinstance(each, ast.Call)]
            found.append(_called_names(each for each in calls if not _called_names(nodes_of(each.args))))
    return set.intersection(*found) if found else set()


class Suite:
    def __init__(
        self, texts: list[str], late_setup: list[ast.stmt], entry_point: str | None, given: Collection[str]
    ) -> None:
        """`given` are the names that the setup defined, and `late_setup` is the part of it that needs the code."""
        self.sources = [Source(text, f"tests[{index}]") for index, text in enumerate(texts)]
        self.late_setup = Source(ast.unparse(ast.Module(late_setup, [])), "setup")
        self.entry_point = entry_point
        everything = [self.late_setup, *self.sources]
        read_anywhere = {name for source in everything for name in source.read}
        for source in self.sources:
            source.find_tests(read_anywhere, entry_point is not None)
        self.nodes = [node for source in everything for node in source.live_nodes(read_anywhere)]
        self.called = _called_names(self.nodes)
        self.patched = patch_targets(self.nodes)
        self.attributes = {node.attr for node in self.nodes if isinstance(node, ast.Attribute)}
        self.imports = [node for node in self.nodes if isinstance(node, (ast.Import, ast.ImportFrom))]
        self.has_star_import = any(node.names[0].name == "*" for node in self.imports)
        self.imports_everything = any(source.imports_everything for source in self.sources)

        read, self.bound = self._globals(everything)
        read &= read_names(self.nodes)
        read |= {target.split(".")[1] for target in self.patched if target.startswith("__main__.")}
        self.read = read
        # The one name that is being tested, if it is known.
        self.subject = entry_point and entry_point.split(".")[0].removesuffix("()")
        unbound = read - self.bound - set(given)
        self.free = {name for name in unbound if not (hasattr(builtins, name) or name.startswith("__"))}
        if self.subject is None and "Solution" in self.free:
            self.subject = "Solution"

    @staticmethod
    def _globals(sources: list[Source]) -> tuple[set[str], set[str]]:
        read: set[str] = set()
        bound: set[str] = set()
        for source in sources:
            try:
                _global_names(symtable.symtable(source.text, source.file, "exec"), read, bound)
            except SyntaxError as error:
                raise BrokenTests(str(error)) from None
        return read, bound

    @property
    def imports_solution(self) -> bool:
        modules = [getattr(node, "module", None) or alias.name for node in self.imports for alias in node.names]
        return "solution" in modules

    @property
    def imported_from_solution(self) -> set[str]:
        statements = [node for node in self.imports if getattr(node, "module", None) == "solution"]
        return {alias.asname or alias.name for statement in statements for alias in statement.names}

    def require_use_of_code(self, from_solution: set[str]) -> None:
        """Where they use nothing else, the code is meant to define a function with a built-in's name."""
        has_check = any(function.name == "check" for source in self.sources for function in source.functions)
        if self.imports_solution or (self.subject in self.read or has_check if self.subject else from_solution):
            return
        candidates = set() if self.subject else _tested_built_ins(self.nodes) - self.bound
        if len(candidates) != 1 or not hasattr(builtins, min(candidates)):
            raise BrokenTests(NEVER_USED)
        self.subject = min(candidates)

    def require_no_shared_state(self) -> None:
        draws_its_own = self.attributes & {"plot", "subplots", "figure"}
        for name in sorted(self.attributes & _ONLY_SHARED.keys()):
            if name == "getsource" or not draws_its_own:
                raise BrokenTests(needs_shared_process(_ONLY_SHARED[name]))


def needs_shared_process(cause: str) -> str:
    return f"{cause}, which needs shared_process"
