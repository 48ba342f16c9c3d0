"""numpy's and pandas' data. It is copied, so that their own comparisons run wholly in the tests' process."""

from __future__ import annotations

import sys
from typing import Any

from .kinds import Kind, late

_dtype, _empty, _from_buffer = (late("numpy", name) for name in ("dtype", "empty", "frombuffer"))
_Series, _Index = late("pandas", "Series"), late("pandas", "Index")


def _array_parts(value: Any) -> list[object]:
    value = sys.modules["numpy"].asarray(value)
    dtype = value.dtype.descr if value.dtype.names else value.dtype.str
    return [dtype, value.shape, value.ravel().tolist() if value.dtype.hasobject else value.tobytes()]


def _array(dtype: object, shape: tuple[int, ...], content: bytes | list[object]) -> Any:
    if isinstance(content, bytes):
        # It refuses a type that holds pointers.
        return (
            _from_buffer(content, _dtype(dtype)).reshape(shape).copy() if content else _empty(0, dtype).reshape(shape)
        )
    flat = _empty(len(content), dtype)
    for index, item in enumerate(content):
        flat[index] = item
    return flat.reshape(shape)


def _column(value: Any) -> object:
    """The values of a series or an index, with their type."""
    return value.to_numpy() if isinstance(value.dtype, sys.modules["numpy"].dtype) else value.array


def _frame(columns: object, index: object, values: list[Any]) -> object:
    series = {place: _Series(each, dtype=each.dtype) for place, each in enumerate(values)}
    frame = late("pandas", "DataFrame")(series, index=None if values else index)
    frame.index, frame.columns = index, columns
    return frame


def _index(values: Any, name: object, frequency: str | None) -> object:
    index = _Index(values, dtype=values.dtype, name=name)
    if frequency and index.dtype.kind in "mM":
        index.freq = frequency
    return index


def _timestamp(instant: object, zone: str | None) -> object:
    stamp = late("pandas", "Timestamp")(instant)
    return stamp.tz_localize("UTC").tz_convert(zone) if zone else stamp


def _pandas() -> Any:
    return __import__("pandas")


TABLE_KINDS = [
    Kind("numpy.ndarray", _array_parts, _array),
    Kind("numpy.generic", _array_parts, lambda *parts: _array(*parts)[()]),
    Kind("numpy.dtype", lambda value: [value.descr if value.names else value.str], _dtype),
    Kind(
        "pandas.DataFrame",
        lambda value: [value.columns, value.index, [_column(column) for _, column in value.items()]],
        _frame,
    ),
    Kind(
        "pandas.Series",
        lambda value: [_column(value), value.index, value.name],
        lambda values, index, name: _Series(values, index, values.dtype, name),
    ),
    Kind(
        "pandas.RangeIndex",
        lambda value: [value.start, value.stop, value.step, value.name],
        lambda start, stop, step, name: _pandas().RangeIndex(start, stop, step, name=name),
    ),
    Kind(
        "pandas.MultiIndex",
        lambda value: [list(value.levels), list(value.codes), list(value.names)],
        lambda levels, codes, names: _pandas().MultiIndex(levels, codes, names=names),
    ),
    Kind("pandas.Index", lambda value: [_column(value), value.name, getattr(value, "freqstr", None)], _index),
    Kind(
        "pandas.Categorical",
        lambda value: [value.codes, value.categories, value.ordered],
        lambda *parts: _pandas().Categorical.from_codes(*parts),
    ),
    Kind(
        "pandas.ExtensionArray",
        lambda value: [list(value), str(value.dtype)],
        lambda items, dtype: _pandas().array(items, dtype),
    ),
    Kind("pandas.Timestamp", lambda value: [value.to_datetime64(), value.tz and str(value.tz)], _timestamp),
    Kind("pandas.Timedelta", lambda value: [value.to_timedelta64()], late("pandas", "Timedelta")),
    Kind("pandas.Period", lambda value: [str(value), value.freqstr], late("pandas", "Period")),
    Kind("pandas.Interval", lambda value: [value.left, value.right, value.closed], late("pandas", "Interval")),
    Kind("pandas.NAType", lambda _: [], lambda: _pandas().NA),
    Kind("pandas.NaTType", lambda _: [], lambda: _pandas().NaT),
]
