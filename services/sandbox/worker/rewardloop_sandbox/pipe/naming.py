"""Finds a library's classes and functions by name, since both processes have the same libraries."""

from __future__ import annotations

import sys

# A module and a dotted name within it.
Address = tuple[str, str]

# The modules that the solution and the tests are run as.
OWN_MODULES = ("__main__", "solution", "test_solution")
# What runs the tests. The solution may neither use its objects nor raise its exceptions, such as a skip.
_HARNESS = ("unittest", "pytest", "_pytest", "pluggy", "doctest", "bdb", __name__.partition(".")[0])

# Bound now, since a test may patch any of these names.
_modules = sys.modules


def is_harness(module: str) -> bool:
    return module.partition(".")[0] in _HARNESS and module != "unittest.mock"


def find_loaded(module: str, name: str) -> object:
    """None if there is no such thing. It imports nothing and runs nothing."""
    found: object = _modules.get(module)
    for part in filter(None, name.split(".")):
        found = getattr(found, "__dict__", {}).get(part)
    return found


def import_module(name: str) -> object:
    if name in OWN_MODULES or "__" in name:
        raise ImportError(f"{name} is no library")
    __import__(name)
    return _modules[name]


def address_of(value: object) -> Address | None:
    """Where the other process finds the same class or function, if a library has it."""
    module, name = getattr(value, "__module__", None), getattr(value, "__qualname__", None)
    if type(module) is not str or type(name) is not str or module in OWN_MODULES or is_harness(module):
        return None
    return (module, name) if find_loaded(module, name) is value else None
