"""Makes what the tests have patched in their process be patched in the solution's."""

from __future__ import annotations

import ast
import contextlib
import sys
import types
from typing import Any, NamedTuple

from ..pipe.kinds import REPLACED
from ..pipe.naming import OWN_MODULES, Address, address_of, find_loaded, import_module
from .suite import Suite

_ABSENT = object()
_SOLUTION: Address = ("solution", "")


class _Watched(NamedTuple):
    holder: object
    address: Address
    name: str
    original: object


def _own_attribute(holder: object, name: str) -> object:
    return vars(holder).get(name, _ABSENT)


def _address_of_holder(holder: object) -> Address | None:
    """A patch of one of the solution's own objects reaches it like any other assignment."""
    if issubclass(type(holder), types.ModuleType):
        name = vars(holder)["__name__"]
        # Tests that were written to share a file with the code patch its names as their own.
        return _SOLUTION if name in OWN_MODULES else (name, "")
    return address_of(holder) if issubclass(type(holder), type) else None


class PatchWatcher:
    """In the tests' process."""

    def __init__(self, suite: Suite) -> None:
        self._watched: dict[tuple[int, str], _Watched] = {}
        self._told: list[tuple[Address, str, object]] = []
        for name in ("stdin", "stdout", "stderr"):
            self.watch(sys, name)
        self._assigned = [
            (ast.unparse(node.value), node.attr)
            for node in suite.nodes
            if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        ]
        text = " ".join(source.text for source in suite.sources)
        if "patch" in text or "mocker" in text:
            self._watch_mock()
        if "monkeypatch" in text.lower() and "pytest" in sys.modules:
            self._watch_monkeypatch()

    def watch(self, holder: object, name: str) -> None:
        address = _address_of_holder(holder)
        if address and (id(holder), name) not in self._watched and (holder, name) not in ((sys, "path"), (sys, "argv")):
            self._watched[id(holder), name] = _Watched(holder, address, name, _own_attribute(holder, name))

    def watch_assignments(self) -> None:
        """Such as `builtins.input = ...`, once the modules have been imported."""
        for path, name in self._assigned:
            module, _, inner = path.partition(".")
            if (holder := find_loaded(module, inner)) is not None:
                self.watch(holder, name)

    def _watch_mock(self) -> None:
        # Every kind of `mock.patch` looks up the original just before it replaces it.
        patcher: Any = vars(import_module("unittest.mock"))["_patch"]
        get_original = patcher.get_original

        def watched(patch: Any) -> object:
            self.watch(patch.getter(), patch.attribute)
            return get_original(patch)

        patcher.get_original = watched

    def _watch_monkeypatch(self) -> None:
        patcher: Any = sys.modules["pytest"].MonkeyPatch
        set_attribute = patcher.setattr
        resolve: Any = vars(import_module("pkgutil"))["resolve_name"]

        def watched(patch: object, target: object, name: Any, *rest: object, **keywords: object) -> None:
            if type(target) is str:
                path, _, attribute = target.rpartition(".")
                self.watch(resolve(path), attribute)
            else:
                self.watch(target, name)
            set_attribute(patch, target, name, *rest, **keywords)

        patcher.setattr = watched

    def news(self) -> object:
        """All the patches in force, if they have changed."""
        patches = []
        REPLACED.clear()
        for holder, address, name, original in self._watched.values():
            value = _own_attribute(holder, name)
            if value is not original and value is not _ABSENT:
                patches.append((address, name, value))
                REPLACED[id(value)] = original
        is_same = len(patches) == len(self._told) and all(
            new[:2] == old[:2] and new[2] is old[2] for new, old in zip(patches, self._told, strict=True)
        )
        self._told = patches
        return None if is_same else patches


class PatchApplier:
    """In the solution's process."""

    def __init__(self) -> None:
        self._originals: list[tuple[object, str, object]] = []

    def _undo(self) -> None:
        REPLACED.clear()
        while self._originals:
            holder, name, original = self._originals.pop()
            with contextlib.suppress(AttributeError):
                delattr(holder, name) if original is _ABSENT else setattr(holder, name, original)

    def apply(self, patches: list[tuple[Address, str, object]]) -> None:
        self._undo()
        # Importing comes first, since a patch of `open` could upset it.
        for (module, _), _, _ in patches:
            with contextlib.suppress(ImportError):
                import_module(module)
        for address, name, value in patches:
            if (holder := find_loaded(*address)) is not None:
                original = _own_attribute(holder, name)
                self._originals.append((holder, name, original))
                REPLACED[id(value)] = original
                setattr(holder, name, value)
