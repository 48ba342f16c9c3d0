"""Turns values into JSON and back. Whatever the sender does, decoding builds only plain data and references."""

from __future__ import annotations

import collections
import enum
import functools
import types
from collections.abc import Callable
from typing import Any

from .errors import CROSSING, build_error, error_parts, is_error_class, library_error_class, stand_in_class
from .guarded import GuardedReference
from .kinds import STANDARD_KINDS, Kind
from .naming import OWN_MODULES, address_of, find_loaded, import_module
from .references import Link, Reference, Shape, awaited, is_reference, link_of, reference_class, shape_of
from .table_kinds import TABLE_KINDS
from .twins import Twins

_KINDS = {kind.name: kind for kind in (*STANDARD_KINDS, *TABLE_KINDS)}
_AS_THEY_ARE = frozenset({type(None), bool, int, float, str})
# They lead to everything in their process.
_WITHHELD = (types.FrameType, types.TracebackType, types.CodeType, types.CellType)
_CONTAINERS = (list, dict, set, collections.deque)
_NAMEABLE = (type, types.FunctionType, types.BuiltinFunctionType)
_named_tuple = collections.namedtuple


def _name_of(kind: type) -> str:
    return f"{str(kind.__module__).partition('.')[0]}.{kind.__name__}"


@functools.cache
def _plain_kind(kind: type) -> Kind | None:
    names = [_name_of(base) for base in kind.__mro__]
    # numpy's float is Python's too, and comes first.
    return next((_KINDS[name] for name in names if name in _KINDS), None)


@functools.cache
def _shape_if_lent(kind: type) -> Shape | None:
    """None for plain data. A container with methods of its own, or a member of an enumeration, is more than that."""
    has_copy = _plain_kind(kind) is not None
    is_more = issubclass(kind, enum.Enum) or (issubclass(kind, _CONTAINERS) and kind.__module__ in OWN_MODULES)
    return shape_of(kind, has_copy) if is_more or not has_copy else None


class Codec:
    """One end's record of what has crossed."""

    def __init__(self, ask: Callable[..., object], classes: dict[str, type], is_tests: bool) -> None:
        """`classes` were defined before the two processes parted, so both have them."""
        self.twins = Twins(classes, is_tests)
        # For tests that know nothing of numpy, and compare an array with a list.
        self.reads_arrays_as_lists = False
        self._ask, self._classes, self._is_tests = ask, classes, is_tests
        self._class_names = {kind: name for name, kind in classes.items()}
        # Both by the id that an object has at home, so that it keeps its identity.
        self._lent: dict[int, object] = {}
        self._borrowed: dict[int, object] = {}
        # The number of each stand-in for an exception class or a coroutine, by the stand-in's id.
        self._homes: dict[int, int] = {}
        self._records: dict[tuple[int, tuple[str, ...]], type] = {}

    def has_lent(self, value: object) -> bool:
        return id(value) in self._lent

    def encode(self, value: Any) -> object:
        kind: Any = type(value)
        if kind in _AS_THEY_ARE:
            return value
        if is_reference(value):
            return ["returned", link_of(value).number]
        if id(value) in self._homes:
            return ["returned", self._homes[id(value)]]
        if twin := self.twins.identify(value):
            return ["twin", *twin]
        if issubclass(kind, tuple) and hasattr(kind, "_fields"):
            home = vars(kind).get("_home_", kind)
            return ["record", *self.encode_all([home, kind.__name__, list(kind._fields), list(value)])]
        shape = _shape_if_lent(kind)
        if shape is None:
            return self.encode_copy(value)
        return None if issubclass(kind, _WITHHELD) else self._encode_by_name(value) or self._lend(value, shape)

    def encode_all(self, values: list[object]) -> list[object]:
        return values if _AS_THEY_ARE.issuperset(map(type, values)) else [self.encode(value) for value in values]

    def encode_copy(self, value: object) -> object:
        own: type = type(value)
        kind = _plain_kind(own)
        return kind and [kind.name, *self.encode_all(list(kind.take_apart(value)))]

    def _encode_by_name(self, value: Any) -> object:
        kind = type(value)
        if issubclass(kind, CROSSING):
            return ["error", *self.encode_all(error_parts(value))]
        if issubclass(kind, types.ModuleType) and value.__name__ not in OWN_MODULES and value.__spec__:
            return ["module", value.__name__]
        if not issubclass(kind, _NAMEABLE):
            return None
        if value in self._class_names:
            return ["class", self._class_names[value]]
        address = address_of(value)
        if is_error_class(value):
            self._lent[id(value)] = value
            bases = [self.encode(base) for base in value.__bases__ if is_error_class(base)]
            return ["error class", id(value), value.__name__, address, bases]
        # The solution may name only a class of plain data, or it could have the tests call any function.
        is_plain = issubclass(kind, type) and (value in _AS_THEY_ARE or _name_of(value) in _KINDS)
        return ["named", *address] if address and (self._is_tests or is_plain) else None

    def _lend(self, value: object, shape: Shape) -> object:
        self._lent[id(value)] = value
        return ["reference", id(value), *shape]

    def decode(self, encoded: Any) -> Any:
        if type(encoded) is not list:
            return encoded
        tag, *content = encoded
        if tag not in _KINDS:
            return _DECODERS[tag](self, *content)
        value: Any = _KINDS[tag].build(*self.decode_all(content))
        return value.tolist() if self.reads_arrays_as_lists and tag in ("numpy.ndarray", "numpy.generic") else value

    def decode_all(self, encoded: list[object]) -> list[Any]:
        return encoded if _AS_THEY_ARE.issuperset(map(type, encoded)) else [self.decode(each) for each in encoded]

    def _borrow(self, number: int, name: str, lineage: list[list[str]], protocols: int, has_copy: bool) -> object:
        if number not in self._borrowed:
            shape = Shape(name, tuple((module, inner) for module, inner in lineage), protocols, has_copy)
            kind = reference_class(GuardedReference if self._is_tests else Reference, name, protocols)
            reference = kind(Link(self._ask, number, shape))
            # An event loop runs only a real one.
            is_coroutine = shape.lineage[:1] == (("builtins", "coroutine"),)
            self._stand_in(number, awaited(reference) if is_coroutine else reference)
        return self._borrowed[number]

    def _stand_in(self, number: int, stand_in: object) -> None:
        self._borrowed[number] = stand_in
        self._homes[id(stand_in)] = number

    def _error_class(self, number: int, name: str, address: list[str] | None, bases: list[object]) -> object:
        if known := address and library_error_class(*address):
            return known
        if number not in self._borrowed:
            self._stand_in(number, stand_in_class(name, self.decode_all(bases)))
        return self._borrowed[number]

    def _named(self, module: str, name: str) -> object:
        if not self._is_tests:
            import_module(module)
            return find_loaded(module, name)
        found = find_loaded(module, name)
        if isinstance(found, type) and (found in _AS_THEY_ARE or _name_of(found) in _KINDS):
            return found
        kind = _KINDS[f"{module.partition('.')[0]}.{name}"]
        return getattr(import_module(kind.name.partition(".")[0]), name)

    def _record(self, *encoded: object) -> object:
        home, name, fields, items = self.decode_all(list(encoded))
        if issubclass(type(home), type) and issubclass(home, tuple) and hasattr(home, "_fields"):
            return tuple.__new__(home, items)
        key = (id(home), tuple(fields))
        if key not in self._records:
            self._records[key] = _named_tuple(name if name.isidentifier() else "record", fields, rename=True)
            self._records[key]._home_ = home  # type: ignore[attr-defined]
        return self._records[key](*items)


_DECODERS: dict[str, Callable[..., object]] = {
    "reference": Codec._borrow,
    "returned": lambda codec, number: codec._lent[number],
    "twin": lambda codec, number, class_name: codec.twins.find(number, class_name),
    "record": Codec._record,
    "error": lambda codec, *parts: build_error(*codec.decode_all(list(parts))),
    "error class": Codec._error_class,
    "module": lambda _, name: import_module(name),
    "class": lambda codec, name: codec._classes[name],
    "named": Codec._named,
}
