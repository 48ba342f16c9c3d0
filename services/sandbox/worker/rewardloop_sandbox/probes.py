"""Describes a kernel's variables: type, shape, range, and whether the values are still integers."""

from __future__ import annotations

import contextlib
import math
import sys
import types

MAX_VARIABLES = 256
_MAX_LIST_VALUES = 1_000_000
_MAX_DIMENSIONS = 32

Probe = dict[str, object]


def _summary(low: float, high: float, integers: bool) -> Probe:
    return {"min": float(low), "max": float(high), "integers": bool(integers)}


def _describe_plain(value: object) -> Probe:
    """A number, or lists and tuples of them."""
    shape: list[int] = []
    level = [value]
    while len(shape) < _MAX_DIMENSIONS:
        rows = [row for row in level if isinstance(row, (list, tuple))]
        if not rows or len(rows) < len(level) or len({len(row) for row in rows}) > 1:
            break
        shape.append(len(rows[0]))
        if math.prod(shape) > _MAX_LIST_VALUES:
            return {"shape": shape}
        level = [item for row in rows for item in row]
    numbers = [item for item in level if isinstance(item, (int, float))]
    finite = [number for number in numbers if abs(number) <= sys.float_info.max]
    if not finite or len(numbers) < len(level):
        return {"shape": shape}
    return {"shape": shape, **_summary(min(finite), max(finite), all(number % 1 == 0 for number in finite))}


def _describe_array(value: object, shape: tuple[int, ...]) -> Probe:
    """A numpy array, a pandas table or column, a scipy sparse matrix, or what holds one as `X`."""
    probe: Probe = {"shape": [int(size) for size in shape]}
    numpy = sys.modules.get("numpy")
    if numpy is None:
        return probe
    if hasattr(value, "select_dtypes"):
        value = value.select_dtypes("number").to_numpy(dtype=float, na_value=math.nan)
    elif hasattr(value, "obs") and hasattr(value, "X"):
        value = value.X
    if hasattr(value, "tocsr"):
        stored = value.tocsr().data
        value = numpy.append(stored, 0) if stored.size < math.prod(shape) else stored
    values = numpy.asarray(value)
    if values.dtype.kind not in "biuf":
        return probe
    finite = values[numpy.isfinite(values)]
    if finite.size == 0:
        return probe
    return {**probe, **_summary(finite.min(), finite.max(), values.dtype.kind != "f" or (finite % 1 == 0).all())}


def _describe(value: object) -> Probe:
    kind = type(value)
    package = str(kind.__module__).partition(".")[0]
    probe: Probe = {"type": kind.__name__ if package in ("builtins", "__main__") else f"{package}.{kind.__name__}"}
    # The code's own objects can raise anything when they are looked at.
    with contextlib.suppress(Exception):
        shape = getattr(value, "shape", None)
        if isinstance(shape, tuple):
            probe.update(_describe_array(value, shape))
        elif isinstance(value, (int, float, list, tuple)):
            probe.update(_describe_plain(value))
        elif isinstance(value, (str, bytes, dict, set, frozenset)):
            probe["shape"] = [len(value)]
    return probe


def probe_variables(variables: dict[str, object], names: list[str] | None) -> dict[str, Probe]:
    """By default every public variable that is data, or the latest if there are too many."""
    if names is None:
        names = [
            name
            for name, value in variables.items()
            if not name.startswith("_") and not callable(value) and not isinstance(value, types.ModuleType)
        ]
    return {name: _describe(variables[name]) for name in names[-MAX_VARIABLES:] if name in variables}
