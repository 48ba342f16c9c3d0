"""Turns rows into JSON, and gathers them into requests."""

from __future__ import annotations

import decimal
import fractions
import itertools
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

# Well inside the service's limits, of 128 MB and 16,384 items.
_BATCH_BYTES = 8 * 2**20
_LARGEST_EXACT_INTEGER = 2**53 - 1

# Each of its rows as JSON.
Group = list[str]


def plain(value: object) -> object:
    """Arrays and tensors become lists. What JSON cannot hold, such as NaN or an image, becomes null."""
    if value is None or isinstance(value, (str, bool)):
        return value
    if isinstance(value, int):
        return value if abs(value) <= _LARGEST_EXACT_INTEGER else str(value)
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, (decimal.Decimal, fractions.Fraction)):
        return str(value)
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    # Widened, a 32-bit 0.1 would be 0.10000000149011612.
    if type(value).__name__ == "float32":
        return plain(float(str(value)))
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, Sequence) and not isinstance(value, (bytes, bytearray)):
        return [plain(each) for each in value]
    return None


def encode(row: Mapping[str, object]) -> str:
    return json.dumps(plain(row))


def batches(rows: Iterable[Mapping[str, object]], size: int) -> Iterator[list[Group]]:
    """Neighbours with the same `group` stay in one batch."""
    batch: list[Group] = []
    count = 0
    length = 0
    for _, members in itertools.groupby(rows, lambda row: object() if row.get("group") is None else row["group"]):
        group = [encode(row) for row in members]
        added = sum(map(len, group))
        if batch and (count + len(group) > size or length + added > _BATCH_BYTES):
            yield batch
            batch = []
            count = 0
            length = 0
        batch.append(group)
        count += len(group)
        length += added
    if batch:
        yield batch
