"""The standard library's plain data, which is copied across the pipe."""

from __future__ import annotations

import array
import collections
import datetime
import decimal
import fractions
import sys
import time
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple


class Kind(NamedTuple):
    """How a value is taken apart into simpler ones, and built from them. Building runs none of the sender's code."""

    # The class's package and name, so that it need not be imported until a value of it crosses.
    name: str
    take_apart: Callable[[Any], Iterable[object]]
    build: Callable[..., object]


def _collection(kind: Callable[[Any], object], name: str) -> Kind:
    return Kind(name, iter, lambda *items: kind(items))


def _pairs(value: dict[object, object]) -> list[object]:
    return [list(value), list(value.values())]


def _mapping(kind: Callable[[Any], object], name: str) -> Kind:
    return Kind(name, _pairs, lambda keys, values: kind(dict(zip(keys, values, strict=True))))


def _written(read: Callable[[str], object], name: str) -> Kind:
    return Kind(name, lambda value: [str(value)], read)


def _fields(build: Callable[..., object], name: str, fields: str) -> Kind:
    return Kind(name, lambda value: [getattr(value, field) for field in fields.split()], build)


def late(module: str, name: str) -> Callable[..., Any]:
    """A class that is imported when it is first needed, and that a test's patch of its name does not replace."""

    def build(*arguments: object, **keywords: object) -> object:
        found = getattr(sys.modules.get(module) or __import__(module, fromlist=[name]), name)
        return REPLACED.get(id(found), found)(*arguments, **keywords)

    return build


# What each patch now in force stands in for, by the patch's id.
REPLACED: dict[int, Any] = {}

_DateTime, _Time, _Offset = datetime.datetime, datetime.time, datetime.timezone
_DefaultDict, _Array, _StructTime = collections.defaultdict, array.array, time.struct_time


def _zone_of(moment: datetime.datetime | datetime.time) -> object:
    offset = moment.utcoffset()
    if offset is None or type(moment.tzinfo).__name__ in ("timezone", "ZoneInfo"):
        return moment.tzinfo
    name = moment.tzname()
    return _Offset(offset, name) if name else _Offset(offset)


def _moment(kind: type[datetime.datetime] | type[datetime.time], name: str) -> Kind:
    return Kind(
        name,
        lambda value: [value.replace(tzinfo=None).isoformat(), _zone_of(value), value.fold],
        lambda text, zone, fold: kind.fromisoformat(text).replace(tzinfo=zone, fold=fold),
    )


def _default_dict(factory: Any, content: dict[object, object]) -> object:
    # Any other factory would be the sender's code, run whenever a key is missing.
    is_plain = any(factory is kind for kind in (int, float, str, bool, list, set, dict))
    return _DefaultDict(factory if is_plain else None, content)


STANDARD_KINDS = [
    Kind("builtins.int", lambda value: [int.__int__(value)], int),
    Kind("builtins.float", lambda value: [float.__float__(value)], float),
    Kind("builtins.str", lambda value: [str.__str__(value)], str),
    _fields(complex, "builtins.complex", "real imag"),
    _fields(fractions.Fraction, "fractions.Fraction", "numerator denominator"),
    _written(decimal.Decimal, "decimal.Decimal"),
    _collection(list, "builtins.list"),
    _collection(tuple, "builtins.tuple"),
    _collection(set, "builtins.set"),
    _collection(frozenset, "builtins.frozenset"),
    Kind("collections.deque", lambda value: [list(value), value.maxlen], collections.deque),
    _mapping(dict, "builtins.dict"),
    _mapping(collections.Counter, "collections.Counter"),
    _mapping(collections.OrderedDict, "collections.OrderedDict"),
    Kind("collections.defaultdict", lambda value: [value.default_factory, dict(value)], _default_dict),
    _collection(lambda keys: dict.fromkeys(keys).keys(), "builtins.dict_keys"),
    _collection(lambda values: dict(enumerate(values)).values(), "builtins.dict_values"),
    _collection(lambda items: dict(items).items(), "builtins.dict_items"),
    Kind("builtins.bytes", lambda value: [value.hex()], bytes.fromhex),
    Kind("builtins.bytearray", lambda value: [value.hex()], bytearray.fromhex),
    Kind("array.array", lambda value: [value.typecode, value.tolist()], _Array),
    _fields(range, "builtins.range", "start stop step"),
    _fields(slice, "builtins.slice", "start stop step"),
    _moment(_DateTime, "datetime.datetime"),
    _moment(_Time, "datetime.time"),
    _fields(datetime.date, "datetime.date", "year month day"),
    _fields(datetime.timedelta, "datetime.timedelta", "days seconds microseconds"),
    Kind("datetime.timezone", lambda value: value.__getinitargs__(), _Offset),
    _fields(late("zoneinfo", "ZoneInfo"), "zoneinfo.ZoneInfo", "key"),
    _collection(_StructTime, "time.struct_time"),
    *(_written(late("pathlib", name), f"pathlib.{name}") for name in ("PosixPath", "PurePosixPath", "PureWindowsPath")),
    _written(late("uuid", "UUID"), "uuid.UUID"),
    _fields(late("re", "compile"), "re.Pattern", "pattern flags"),
    Kind("builtins.ellipsis", lambda _: [], lambda: ...),
]
