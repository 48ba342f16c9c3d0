"""A few analysis functions that the data-analysis environment imports into its kernels. They need no package."""

from __future__ import annotations

import csv
import math
from collections.abc import Callable, Sequence

__all__ = ["below", "fdr", "load", "log_cp10k", "log_cpm", "passing", "welch"]

Matrix = Sequence[Sequence[float]]

_TABLE = "counts.csv"
_FRACTION_TERMS = 100


def load() -> list[list[int]]:
    """The counts, with a gene in each row."""
    with open(_TABLE, newline="", encoding="utf-8") as file:
        return [[int(cell) for cell in row[1:]] for row in list(csv.reader(file))[1:]]


def _scaled(counts: Matrix, convert: Callable[[float], float]) -> list[list[float]]:
    totals = [sum(column) or 1 for column in zip(*counts, strict=True)]
    return [[convert(count / total) for count, total in zip(row, totals, strict=True)] for row in counts]


def log_cpm(counts: Matrix) -> list[list[float]]:
    """log2(counts per million + 1)"""
    return _scaled(counts, lambda share: math.log2(share * 1e6 + 1))


def log_cp10k(counts: Matrix) -> list[list[float]]:
    """log1p(counts per 10,000)"""
    return _scaled(counts, lambda share: math.log1p(share * 1e4))


def _incomplete_beta(x: float, a: float, b: float) -> float:
    if x <= 0:
        return 0.0
    if x > (a + 1) / (a + b + 2):
        return 1 - _incomplete_beta(1 - x, b, a)
    tail = 1.0
    for term in range(_FRACTION_TERMS, 0, -1):
        m = term // 2
        top = -(a + m) * (a + b + m) if term % 2 else m * (b - m)
        tail = 1 + top * x / ((a + term - 1) * (a + term)) / tail
    scale = math.lgamma(a + b) - math.lgamma(a) - math.lgamma(b)
    return math.exp(a * math.log(x) + b * math.log1p(-x) + scale) / a / tail


def _welch_p(sides: Sequence[Sequence[float]]) -> float:
    means = [sum(side) / len(side) for side in sides]
    errors = [
        sum((value - mean) ** 2 for value in side) / (len(side) - 1) / len(side)
        for side, mean in zip(sides, means, strict=True)
    ]
    error = sum(errors)
    if error <= 1e-24:
        return 1.0
    freedom = error**2 / sum(each**2 / (len(side) - 1) for each, side in zip(errors, sides, strict=True))
    return _incomplete_beta(freedom / (freedom + (means[0] - means[1]) ** 2 / error), freedom / 2, 0.5)


def welch(values: Matrix) -> list[float]:
    """Each row's p-value by Welch's t-test between the table's two groups. A row with no spread gets 1."""
    with open(_TABLE, newline="", encoding="utf-8") as file:
        groups = [name.rpartition("_")[2] for name in next(csv.reader(file))[1:]]
    sides = [[place for place, own in enumerate(groups) if own == group] for group in dict.fromkeys(groups)]
    return [_welch_p([[row[place] for place in side] for side in sides]) for row in values]


def fdr(p_values: Sequence[float]) -> list[float]:
    """Benjamini-Hochberg adjusted p-values."""
    count, least = len(p_values), 1.0
    adjusted = [1.0] * count
    for above, index in enumerate(sorted(range(count), key=lambda each: -p_values[each])):
        least = adjusted[index] = min(least, p_values[index] * count / (count - above))
    return adjusted


def below(values: Sequence[float], limit: float) -> int:
    return sum(value < limit for value in values)


def passing(counts: Matrix, min_genes: int, max_counts: int) -> int:
    """How many columns have at least `min_genes` detected genes and at most `max_counts` counts."""
    columns = zip(*counts, strict=True)
    return sum(sum(count > 0 for count in column) >= min_genes and sum(column) <= max_counts for column in columns)
