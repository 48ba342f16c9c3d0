"""Turns values into JSON and back. Whatever the sender does, decoding builds nothing but plain data."""

from __future__ import annotations

import builtins
import collections
import datetime
import decimal
import fractions
import functools
import sys
from collections.abc import Callable, Iterable, KeysView
from typing import NamedTuple


class _Kind(NamedTuple):
    applies: type
    # Into simpler values, and back.
    take_apart: Callable[..., Iterable[object]]
    build: Callable[..., object]


def _collection(kind: type) -> _Kind:
    return _Kind(kind, iter, lambda *items: kind(items))


def _mapping(kind: type) -> _Kind:
    return _Kind(kind, dict.items, lambda *pairs: kind(dict(pairs)))


def _written(kind: type, read: Callable[[str], object] | None = None) -> _Kind:
    return _Kind(kind, lambda value: [str(value)], read or kind)


# A subclass comes before its base.
_KINDS = [
    _Kind(int, lambda value: [hex(value)], lambda text: int(text, 16)),
    *map(_written, (float, complex, fractions.Fraction, decimal.Decimal)),
    *map(_collection, (list, tuple, set, frozenset, collections.deque)),
    *map(_mapping, (collections.Counter, dict)),
    *(_Kind(kind, lambda value: [value.hex()], kind.fromhex) for kind in (bytes, bytearray)),
    *(_Kind(kind, lambda value: [value.start, value.stop, value.step], kind) for kind in (range, slice)),
    *(_written(kind, kind.fromisoformat) for kind in (datetime.datetime, datetime.date, datetime.time)),
    _Kind(datetime.timedelta, lambda value: [value.days, value.seconds, value.microseconds], datetime.timedelta),
    _Kind(KeysView, iter, lambda *keys: dict.fromkeys(keys).keys()),
]
_TYPES: list[type] = [bool, str, *(kind.applies for kind in _KINDS)]


@functools.cache
def _error_class(*names: str) -> type[Exception]:
    """A built-in exception, or an empty stand-in for a class that descends from one by these names."""
    if len(names) > 1:
        return type(names[-1], (_error_class(*names[:-1]),), {})
    kind = getattr(builtins, names[0])
    # Unicode errors cannot be made from a message alone.
    return kind if issubclass(kind, Exception) and not issubclass(kind, UnicodeError) else ValueError


def _lineage(kind: type) -> list[str]:
    is_built_in = getattr(builtins, kind.__name__, None) is kind
    if is_built_in:
        return [kind.__name__]
    return [*_lineage(next(base for base in kind.__bases__ if issubclass(base, Exception))), kind.__name__]


@functools.cache
def _record_class(*fields: str) -> type:
    return collections.namedtuple("record", fields, rename=True)


def encode(value: object, refer: Callable[[object], object]) -> object:
    """`refer` gives what stands for a value that is not plain data."""
    numpy = sys.modules.get("numpy")
    if numpy and isinstance(value, (numpy.ndarray, numpy.generic)):
        value = value.tolist()
    if value is None or isinstance(value, (bool, str)):
        return value
    if isinstance(value, type) and issubclass(value, Exception):
        return ["error", _lineage(value)]
    if isinstance(value, type) and value in _TYPES:
        return ["type", _TYPES.index(value)]
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return ["record", [[name, encode(item, refer)] for name, item in zip(value._fields, value, strict=True)]]
    for index, kind in enumerate(_KINDS):
        if isinstance(value, kind.applies):
            return [index, [encode(part, refer) for part in kind.take_apart(value)]]
    return ["reference", refer(value)]


def decode(encoded: object, resolve: Callable[..., object]) -> object:
    if not isinstance(encoded, list):
        return encoded
    tag, content = encoded
    if tag == "reference":
        return resolve(*content)
    if tag == "error":
        return _error_class(*content)
    if tag == "type":
        return _TYPES[content]
    if tag == "record":
        return _record_class(*(name for name, _ in content))(*(decode(item, resolve) for _, item in content))
    return _KINDS[tag].build(*[decode(part, resolve) for part in content])
