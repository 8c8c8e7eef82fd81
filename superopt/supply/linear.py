"""Linear expressions that hold in every hour of a ring, and what a solver finds for their unknowns."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from superopt.numerics.compiled import Array


class Kind(Enum):
    """Of an unknown, in the order of a ring's slots."""

    OWN, BEFORE, STATE, SHARED = auto(), auto(), auto(), auto()


Unknown = tuple[Kind, str]


class Linear:
    """A sum of unknowns, each named by its kind and a word, with one factor for all hours or one for each."""

    __array_ufunc__ = None  # so that an array times this is one sum, not an array of sums

    def __init__(self, factors: dict[Unknown, Array | float]) -> None:
        self.factors = {unknown: factor for unknown, factor in factors.items() if np.any(factor)}

    def __add__(self, other: Linear) -> Linear:
        ours, theirs = self.factors, other.factors
        return Linear({unknown: ours.get(unknown, 0.0) + theirs.get(unknown, 0.0) for unknown in ours | theirs})

    def __rmul__(self, scale: Array | float) -> Linear:
        return Linear({unknown: scale * factor for unknown, factor in self.factors.items()})

    def __sub__(self, other: Linear) -> Linear:
        return self + -1.0 * other


class Program(NamedTuple):
    """Find the least mean `cost`, with all `limits` at or below zero in every hour and a mean of 1 for `unit`."""

    cost: Linear
    limits: Sequence[Linear]
    unit: Linear
    hours: int


class Outcome(Enum):
    OPTIMAL, INFEASIBLE, UNBOUNDED, STALLED = auto(), auto(), auto(), auto()


class Optimum(NamedTuple):
    outcome: Outcome
    unknowns: dict[Unknown, Array]
    # No point costs less than this.
    bound: float

    def of(self, linear: Linear) -> Array:
        zeros = np.zeros_like(next(iter(self.unknowns.values())))
        return sum((factor * self.unknowns[unknown] for unknown, factor in linear.factors.items()), zeros)
