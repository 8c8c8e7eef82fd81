"""Heat per unit of flux, and how it falls into the slots between temperatures."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from superopt.models.flux.matrix import spans
from superopt.numerics.compiled import Array, Indices

# For area, no interval is wider than this share of the span.
WIDEST_INTERVAL = 1 / 48
_DIGITS = 8


class Loads(NamedTuple):
    """Heat given (positive) or taken per unit of a column. A taker's temperatures are raised by the approach."""

    column: Indices
    heat: Array
    low: Array
    high: Array

    @classmethod
    def of(cls, rows: Sequence[Sequence[float]], approach: float) -> Loads:
        column, heat, *ends = np.array(rows, float).reshape(-1, 4).T
        low, high = (np.round(T + approach * (heat < 0), _DIGITS) for T in ends)
        return cls(column.astype(np.int64), heat, low, high)

    def where(self, chosen: NDArray[np.bool_]) -> Loads:
        return Loads(self.column[chosen], self.heat[chosen], self.low[chosen], self.high[chosen])

    def joined(self, other: Loads) -> Loads:
        return Loads(*(np.concatenate(pair) for pair in zip(self, other, strict=True)))

    def temperatures(self) -> Array:
        return np.unique(np.concatenate([self.low, self.high]))

    def in_slots(self, cuts: Array) -> tuple[Indices, Indices, Array]:
        """Slot, column and heat. Slot 2k + 1 is at `cuts[k]` exactly, and slot 2k is the interval below it."""
        first, last = np.searchsorted(cuts, self.low, "right"), np.searchsorted(cuts, self.high, "left")
        level = self.low == self.high
        owner, interval = spans(first, np.where(level, first, last + 1))
        edges = np.concatenate([[-math.inf], cuts, [math.inf]])
        overlap = np.minimum(edges[interval + 1], self.high[owner]) - np.maximum(edges[interval], self.low[owner])
        shares = np.concatenate([overlap / (self.high - self.low)[owner], np.ones(level.sum())])
        owner = np.concatenate([owner, np.flatnonzero(level)])
        return np.concatenate([2 * interval, (first + last)[level]]), self.column[owner], self.heat[owner] * shares

    def passed_down(self, cuts: Array, x: Array) -> Array:
        """The heat at the fluxes `x` from each cut upwards: with the cut itself (2k), and without it (2k + 1)."""
        slots, columns, heats = self.in_slots(cuts)
        return np.cumsum(np.bincount(slots, heats * x[columns], 2 * len(cuts) + 1)[:0:-1], dtype=float)[::-1]

    def above(self, T: float, inclusive: bool) -> Array:
        """Each load's heat above a temperature."""
        level = self.low == self.high
        share = np.clip((self.high - T) / np.where(level, 1.0, self.high - self.low), 0.0, 1.0)
        return np.asarray(self.heat * np.where(level, self.low >= T if inclusive else self.low > T, share))


def subdivided(cuts: Array, duties: Loads) -> Array:
    """More cuts inside the wide intervals that some duty glides through."""
    gliding = duties.where(duties.low < duties.high)
    covered = np.unique(gliding.in_slots(cuts)[0]) // 2
    widths = cuts[covered] - cuts[covered - 1]
    parts = np.ceil(widths / (widths.sum() * WIDEST_INTERVAL) - 1e-3).astype(np.int64)
    owner, part = spans(np.ones(len(parts), np.int64), parts)
    return np.union1d(cuts, cuts[covered][owner] - widths[owner] * part / parts[owner])


def on_cuts(loads: Loads, cuts: Array, side: int) -> Loads:
    """The loads with the heat of each interval moved to its low (0) or high (1) end."""
    slots, columns, heats = loads.in_slots(cuts)
    T = cuts[(slots - 1 + side) // 2]
    return Loads(columns, heats, T, T)
