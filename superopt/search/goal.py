"""Several objectives turned into one, for a local search."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from superopt.search.archive import Archive
from superopt.search.encoding import Flags, Floats, Rows

# By how much of its scale an objective may pass its limit.
LIMIT_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Goal:
    """Minimize t, with each objective at most `reference` + t × `scale`, or at most `reference` where not `moving`.

    One moving objective gives the epsilon-constraint method; with all moving, the limits tighten together, and the
    problem is feasible wherever the reference lies (Pascoletti and Serafini 1984). An infinite reference sets no
    limit. `tiebreak` times the sum of the scaled objectives is added, so that no objective is left needlessly poor.

    A `rough` goal is one of many along a front. Its search learns from theirs, and leaves the last digits to them.
    """

    reference: Floats
    moving: Flags
    scale: Floats
    tiebreak: float = 0.0
    rough: bool = False
    tightening: Floats | None = None  # by how much each residual must stay below zero

    @classmethod
    def least(cls, objective: int, scale: Floats, limits: Floats | None = None, tiebreak: float = 0.0) -> Goal:
        moving = np.arange(len(scale)) == objective
        reference = np.where(moving, 0.0, np.inf if limits is None else limits)
        return cls(reference, moving, scale, tiebreak if len(scale) > 1 else 0.0)

    @classmethod
    def toward(cls, reference: Floats, scale: Floats) -> Goal:
        return cls(reference, np.ones(len(scale), bool), scale, 1e-3)

    @property
    def limited(self) -> bool:
        return bool(np.isfinite(self.reference[~self.moving]).any())

    def measure(self, archive: Archive, rows: Rows) -> tuple[Floats, Floats]:
        """Each row's violation, the goal's limits included, and its value. Both are infinite if it failed."""
        solved = archive.solved[rows]
        value, total, excess = np.full(len(solved), -np.inf), np.zeros(len(solved)), np.zeros(len(solved))
        for column, reference, scale, moving in zip(
            archive.objectives.T, self.reference.tolist(), self.scale.tolist(), self.moving.tolist(), strict=True
        ):
            scores = np.where(solved, column[rows], 0.0)
            total += scores / scale
            if moving:
                value = np.maximum(value, (scores - reference) / scale)
            elif reference < np.inf:
                excess += np.maximum((scores - reference) / scale - LIMIT_TOLERANCE, 0.0)
        value += self.tiebreak * total
        if self.tightening is not None:
            tightened = self.tightening > 0
            excess += np.maximum(archive.residuals[rows] + self.tightening, 0.0)[:, tightened].sum(axis=1)
        return np.where(solved, archive.violations[rows] + excess, np.inf), np.where(solved, value, np.inf)

    def standing(self, archive: Archive, row: int) -> tuple[float, float]:
        """Less is better."""
        violation, value = self.measure(archive, np.array([row]))
        return float(violation[0]), float(value[0])

    def best(self, archive: Archive, rows: Rows | list[int]) -> int:
        violation, value = self.measure(archive, np.asarray(rows))
        return int(rows[np.lexsort((value, violation))[0]])

    def best_start(self, archive: Archive, rows: Rows) -> int:
        """Like `best`, but a good design that just misses a limit is a better start than a poor one within it."""
        violation, value = self.measure(archive, rows)
        return int(rows[np.argmin(value + 100 * violation)])


def mean_scale(scale: Floats) -> float:
    return math.exp(sum(map(math.log, scale.tolist())) / len(scale))


def rough_scale(archive: Archive) -> Floats:
    """A scale for each objective before there is a front: the spread of the better half of what was sampled."""
    scores = archive.objectives[: archive.count][archive.solved[: archive.count]]
    if not len(scores):
        return np.ones(archive.objectives.shape[1])
    best, middle = np.quantile(scores, [0.0, 0.5], axis=0)
    return np.where(middle - best > 1e-6 * np.abs(best), middle - best, np.where(best != 0, np.abs(best), 1.0))
