"""Turns values into JSON and back. Whatever the sender does, decoding builds nothing but plain data."""

from __future__ import annotations

import collections
import decimal
import fractions
import sys
from collections.abc import Callable, Iterable
from typing import cast

_SEQUENCES: dict[str, type] = {kind.__name__: kind for kind in (list, tuple, set, frozenset, collections.deque)}
_WRITTEN: dict[str, type] = {kind.__name__: kind for kind in (float, complex, fractions.Fraction, decimal.Decimal)}


def encode(value: object, refer: Callable[[object], int]) -> object:
    """`refer` gives a number to stand for a value that is not plain data."""
    numpy = sys.modules.get("numpy")
    if numpy and isinstance(value, (numpy.ndarray, numpy.generic)):
        value = value.tolist()
    if value is None or isinstance(value, (bool, str)):
        return value
    if isinstance(value, int):
        return ["int", hex(value)]
    if isinstance(value, (bytes, bytearray)):
        return ["bytes", value.hex()]
    if isinstance(value, dict):
        return ["dict", [encode(pair, refer) for pair in value.items()]]
    for name, kind in _SEQUENCES.items():
        if isinstance(value, kind):
            return [name, [encode(item, refer) for item in cast("Iterable[object]", value)]]
    for name, kind in _WRITTEN.items():
        if isinstance(value, kind):
            return [name, str(value)]
    return ["reference", refer(value)]


def decode(encoded: object, resolve: Callable[[int], object]) -> object:
    if not isinstance(encoded, list):
        return encoded
    name, content = encoded
    if name == "int":
        return int(content, 16)
    if name == "bytes":
        return bytes.fromhex(content)
    if name == "reference":
        return resolve(int(content))
    if name in _WRITTEN:
        return _WRITTEN[name](content)
    items = [decode(item, resolve) for item in content]
    return dict(cast("list[tuple[object, object]]", items)) if name == "dict" else _SEQUENCES[name](items)
