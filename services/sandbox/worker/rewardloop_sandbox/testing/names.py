"""Gives a meaning to each name that the tests use and do not define. The code supplies as few as it can."""

from __future__ import annotations

import ast
import contextlib
import sys
from collections.abc import Callable

from .. import nodes
from ..contest import USUAL_NAMES
from ..pipe.naming import import_module
from .faults import BrokenTests, MissingPackage
from .suite import Suite

_ALIASES = {
    "np": "numpy",
    "numpy": "numpy",
    "pd": "pandas",
    "pandas": "pandas",
    "plt": "matplotlib.pyplot",
    "matplotlib": "matplotlib",
    "sns": "seaborn",
    "scipy": "scipy",
    "sympy": "sympy",
    "pytest": "pytest",
    "nx": "networkx",
    "ET": "xml.etree.ElementTree",
}
# Tests build their inputs with these. Any other name that they call may be the very thing that was asked for.
_BUILDERS = ("ListNode", "TreeNode", "Counter", "OrderedDict", "defaultdict", "deque")
_MISSING = object()


def _imported_by(code: str) -> dict[str, tuple[str, bool]]:
    """For each name that the code imports unchanged: its module, and whether it is that module or a part of it."""
    try:
        statements = ast.parse(code).body
    except (SyntaxError, ValueError, RecursionError):
        return {}
    found = {}
    for statement in statements:
        if isinstance(statement, ast.Import):
            found.update(
                {each.name.partition(".")[0]: (each.name, True) for each in statement.names if not each.asname}
            )
        elif isinstance(statement, ast.ImportFrom) and statement.module:
            found.update({each.name: (statement.module, False) for each in statement.names if not each.asname})
    return found


class Names:
    def __init__(self, suite: Suite, code: str) -> None:
        self._suite = suite
        self._imported = _imported_by(code) if suite.free - {suite.subject} else {}
        # Libraries are imported here and never taken from the code, which could offer its own `np.allclose`.
        self.trusted: dict[str, object] = {}
        self.from_solution: set[str] = set()
        # What the tests needed from the code, and did not get.
        self.missing: set[str] = set()
        for name in sorted(suite.free - {suite.subject}):
            self._place(name)
        suite.require_use_of_code(self.from_solution)
        if suite.subject:
            self.from_solution.add(suite.subject)

    def _place(self, name: str) -> None:
        suite = self._suite
        is_called = name in suite.called
        # Where one name is being tested, no other can be.
        value = self._from_library(name) if suite.subject or not is_called else _MISSING
        if value is not _MISSING:
            self.trusted[name] = value
            return
        is_open = suite.entry_point is None or suite.imports_everything or suite.has_star_import
        if is_called and name[0].islower() and not is_open:
            raise BrokenTests(f"they use {name}, which is not the entry point; define it in setup")
        self.from_solution.add(name)

    def _from_library(self, name: str) -> object:
        suite = self._suite
        if suite.subject and name in nodes.HELPERS:
            return nodes.HELPERS[name]
        module, is_whole = self._imported.get(name, (None, False))
        is_module = name in sys.stdlib_module_names or name in _ALIASES
        # `datetime` may be the module or its class, and `np` only ever numpy.
        if module and name not in _ALIASES and (is_module or name not in USUAL_NAMES):
            with contextlib.suppress(Exception):
                imported = import_module(module)
                return import_module(name) if is_whole else _member(imported, module, name)
        if is_module and name not in suite.called:
            try:
                return import_module(_ALIASES.get(name, name))
            except ImportError as error:
                if name in _ALIASES:
                    raise MissingPackage(error.name) from None
        # With no entry point, the code's own `count` or `TreeNode` comes first.
        is_usual = suite.subject and (
            module or (suite.entry_point and name not in nodes.CLASSES and not suite.imports_everything)
        )
        return USUAL_NAMES.get(name, _MISSING) if is_usual else _MISSING

    def connect(self, look_up: Callable[[str], object], names: dict[str, object]) -> None:
        """Once the code has loaded."""
        names.update(self.trusted)
        for name in sorted(self.from_solution):
            try:
                names[name] = look_up(name)
            except AttributeError:
                self._do_without(name, names)

    def _do_without(self, name: str, names: dict[str, object]) -> None:
        suite = self._suite
        if name == suite.subject:
            # Otherwise a built-in or a star import of the same name would be tested in its place.
            raise NameError(f"it does not define {name}") from None
        # `operator.add` must never stand in for an `add` that the code was to write.
        value = USUAL_NAMES.get(name, _MISSING)
        is_only_subject = suite.subject is not None and not suite.imports_everything
        is_harmless = name in _BUILDERS or not callable(value) or getattr(value, "__module__", "") == "typing"
        if value is not _MISSING and (is_only_subject or is_harmless):
            names[name] = value
        self.missing.add(name)


def _member(imported: object, module: str, name: str) -> object:
    return getattr(imported, name) if hasattr(imported, name) else import_module(f"{module}.{name}")
