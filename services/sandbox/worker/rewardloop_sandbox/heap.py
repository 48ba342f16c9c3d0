"""Readies the worker's memory for forking. Copying the pages that a fork writes to is most of what a run costs."""

from __future__ import annotations

import functools
import gc
from collections.abc import Callable

# Python keeps small objects in pools, with one size of block in each.
_BLOCK_SIZES = range(48, 513, 16)
_EMPTY_BYTES_SIZE = 33
_SMALLEST = ((16, object), (32, lambda: complex(1, 1)))
# So many blocks in a row, each just after the last, mean that a pool was empty.
_FRESH_RUN = 24
_MAX_BLOCKS = 50_000

_ballast: list[list[object]] = []


def _fill_holes(size: int, allocate: Callable[[], object]) -> None:
    """Otherwise a run's first few hundred objects would go into gaps in as many different pages."""
    blocks: list[object] = []
    run = 0
    while run < _FRESH_RUN and len(blocks) < _MAX_BLOCKS:
        block = allocate()
        run = run + 1 if blocks and id(block) - id(blocks[-1]) == size else 0
        blocks.append(block)
    _ballast.append(blocks)


def settle() -> None:
    gc.collect()
    for size, allocate in _SMALLEST:
        _fill_holes(size, allocate)
    for size in _BLOCK_SIZES:
        _fill_holes(size, functools.partial(bytes, size - _EMPTY_BYTES_SIZE))
    # A collection in a fork would write to every page that holds an object.
    gc.freeze()
