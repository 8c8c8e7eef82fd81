"""A sparse linear program, gathered in blocks and handed to HiGHS."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from superopt.numerics.compiled import Array, Indices
from superopt.numerics.highs import new_solver

_OPTIONS: dict[str, Any] = {
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "mip_feasibility_tolerance": 1e-8,
    "mip_rel_gap": 1e-7,
    "mip_abs_gap": 1e-9,
    "small_matrix_value": 1e-12,
}


class Matrix:
    def __init__(self) -> None:
        self.width = self.height = 0
        self._columns: list[Array] = [np.zeros((2, 0))]
        self._rows: list[Array] = [np.zeros((2, 0))]
        self._entries: list[Array] = [np.zeros((3, 0))]

    def columns(self, count: int, upper: ArrayLike = math.inf) -> Indices:
        self._columns.append(np.array([np.broadcast_to(bound, count) for bound in (0.0, upper)], float))
        self.width += count
        return np.arange(self.width - count, self.width)

    def rows(self, count: int, lower: ArrayLike = 0.0, upper: ArrayLike = 0.0) -> Indices:
        self._rows.append(np.array([np.broadcast_to(bound, count) for bound in (lower, upper)], float))
        self.height += count
        return np.arange(self.height - count, self.height)

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        """Entries in one place add up."""
        self._entries.append(np.array(np.broadcast_arrays(rows, columns, values), float).reshape(3, -1))

    def solver(self, directions: bool = False) -> Any:
        """A new HiGHS model with no costs. With `directions`: of the ways in which the fluxes can grow for ever."""
        rows, columns, values = np.hstack(self._entries)
        places, repeats = np.unique(columns.astype(np.int64) * self.height + rows.astype(np.int64), return_inverse=True)
        values = np.bincount(repeats, values, len(places))
        kept = abs(values) > 1e-12
        places, column_bounds, row_bounds = places[kept], np.hstack(self._columns), np.hstack(self._rows)
        if directions:
            column_bounds = np.where(np.isfinite(column_bounds), 0.0, np.sign(column_bounds))
            row_bounds = np.where(np.isfinite(row_bounds), 0.0, row_bounds)
        starts = np.searchsorted(places, np.arange(self.width + 1) * self.height)
        by_columns = starts, places % self.height, values[kept]
        return new_solver(np.zeros(self.width), by_columns, column_bounds, row_bounds, **_OPTIONS)


def spans(starts: Indices, stops: Indices) -> tuple[Indices, Indices]:
    """For each i, the integers from `starts[i]` up to `stops[i]`: all their i, and the integers."""
    counts = np.maximum(stops - starts, 0)
    owners = np.repeat(np.arange(len(starts)), counts)
    return owners, np.arange(len(owners)) - np.repeat(np.cumsum(counts) - counts - starts, counts)
