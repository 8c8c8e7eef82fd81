"""Tolerances, repairs and scans for the local searches."""

from __future__ import annotations

import numpy as np

from superopt.search.archive import Archive, Task, together
from superopt.search.descent import Tolerance, project
from superopt.search.encoding import Flags, Rows, latin_hypercube
from superopt.search.goal import Goal, rough_scale

# Values tried for each variable in a scan, besides its bounds.
SCANNED = 5


def precise(archive: Archive, goal: Goal) -> Tolerance:
    """About eight digits of the moving objective."""
    objective = int(goal.moving.argmax())
    return lambda row: 1e-8 * min(max(abs(archive.objectives[row, objective]) / goal.scale[objective], 1e-4), 10.0)


def repair(archive: Archive, rows: Rows) -> Task[Rows]:
    """Designs near these that meet the constraints, as far as a few short steps find them."""
    goal = Goal.least(0, rough_scale(archive))
    rows = rows[archive.solved[rows] & (archive.violations[rows] > 0)]
    repaired = yield from together(archive, (project(archive, row, goal) for row in rows.tolist()))
    return np.array(repaired, np.int64)


def scan(archive: Archive, row: int, random: np.random.Generator, chosen: Flags | bool = True) -> Task[Rows]:
    """Vary one `chosen` variable at a time over its whole range, to look over the ridges around a local optimum."""
    structure = int(archive.structures[row])
    columns = np.flatnonzero(archive.encoding.free[structure] & chosen)
    values = np.vstack([np.zeros(len(columns)), np.ones(len(columns)), latin_hypercube(SCANNED, len(columns), random)])
    points = np.tile(archive.points[row], (values.size, 1))
    points[np.arange(values.size), np.tile(columns, len(values))] = values.ravel()
    return archive.evaluate(structure, points)


def try_bounds(archive: Archive, row: int) -> Task[Rows]:
    """Move one continuous variable at a time to its nearer bound, where a unit and its fixed charge may vanish."""
    structure = int(archive.structures[row])
    columns = archive.encoding.continuous(structure)
    points = np.tile(archive.points[row], (len(columns), 1))
    points[np.arange(len(columns)), columns] = archive.points[row, columns].round()
    return archive.evaluate(structure, points)
