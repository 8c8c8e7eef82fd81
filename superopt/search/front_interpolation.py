"""Fills the front between polished designs of one structure, at an evaluation or two a point.

Optimal designs change smoothly along a front, so a design halfway between two is very nearly optimal too.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import cdist

from superopt.search.archive import Archive, Task, together
from superopt.search.descent import LocalOptimum
from superopt.search.encoding import Flags, Floats, Rows
from superopt.search.front_gaps import Frontier
from superopt.search.merit import MARGIN

# Between two optima: the most points, and how many go into the front's coarse spacing, with two and more objectives.
MOST_POINTS, DENSITIES = 16, (5, 3)
# A hole in the front is worth an evaluation if its radius is this share of the front's coarse spacing.
LEAST_HOLE = 0.2


class Bisector:
    """Tries the design halfway between two neighbours on the front, polished or not, where the front is emptiest."""

    def __init__(self, frontier: Frontier) -> None:
        self.frontier, self._tried = frontier, set[tuple[int, int]]()
        self._exhausted: Rows | None = None

    def ask(self, count: int) -> None:
        frontier, archive, rows = self.frontier, self.frontier.archive, self.frontier.spread()
        if len(rows) < 2 or rows is self._exhausted:
            return
        scores, structures = frontier.normalized(rows), archive.structures[rows]
        distances = np.where(structures[:, None] == structures, cdist(scores, scores), np.inf)
        one = np.repeat(np.arange(len(rows)), 2 * frontier.count)
        other = distances.argsort(axis=1, kind="stable")[:, np.arange(1, 2 * frontier.count + 1) % len(rows)].ravel()
        middles = (scores[one] + scores[other]) / 2
        nearest = cdist(frontier.scaled, middles, "sqeuclidean").min(axis=0)
        holes = np.where(np.isfinite(distances[one, other]), np.sqrt(nearest), 0.0)
        for _ in range(len(holes)):
            widest = holes.argmax()
            if holes[widest] < LEAST_HOLE * frontier.cell:
                self._exhausted = rows
            if not count or rows is self._exhausted:
                break
            first, second = sorted(rows[[one[widest], other[widest]]].tolist())
            holes[widest] = 0.0
            if (first, second) not in self._tried:
                self._tried.add((first, second))
                archive.ask(int(archive.structures[first]), archive.points[[first, second]].mean(axis=0)[None])
                holes, count = np.minimum(holes, np.linalg.norm(middles - middles[widest], axis=1)), count - 1


def fill_between(archive: Archive, frontier: Frontier, new: LocalOptimum, others: Sequence[LocalOptimum]) -> Task[None]:
    """Join a new solution to its neighbours: those with no third one in between (Gabriel and Sokal 1969)."""
    others = [other for other in others if archive.violations[other.row] == 0]
    if not others:
        return
    offsets = frontier.normalized([other.row for other in others]) - frontier.normalized([new.row])
    squares = (offsets**2).sum(axis=1)
    if squares.min() < 1e-8:
        return  # found before, and joined then
    remaining, fills = np.argsort(squares, kind="stable"), list[Task[None]]()
    while len(remaining) and len(fills) < 2 * frontier.count:
        nearest = remaining[0]
        fills.append(_fill(archive, frontier, new, others[nearest], np.sqrt(squares[nearest])))
        remaining = remaining[offsets[remaining] @ offsets[nearest] < 0.9 * squares[nearest]]
    yield from together(archive, fills)


def _fill(archive: Archive, frontier: Frontier, one: LocalOptimum, other: LocalOptimum, length: float) -> Task[None]:
    count = min(int(length / frontier.cell * DENSITIES[frontier.count > 2]), MOST_POINTS)
    if not count:
        return
    shares = np.linspace(0, 1, count + 2)[1:-1, None]
    start, end = frontier.normalized([one.row, other.row])
    # The front bulges out beyond the straight line, the more so the longer that is.
    shares = shares[frontier.lag(start + shares * (end - start)) < 0.002 + 0.15 * length**2]
    structure = int(archive.structures[one.row])
    points = archive.points[one.row] + shares * (archive.points[other.row] - archive.points[one.row])
    rows = yield from archive.evaluate(structure, points)
    if one.jacobian is None or other.jacobian is None or one.multipliers is None or other.multipliers is None:
        return

    # A straight line leaves the curved constraints that bind at both ends. Step back onto them.
    binding = archive.equalities | ((one.multipliers > 0) & (other.multipliers > 0))
    columns = archive.encoding.continuous(structure)
    first, last = one.jacobian[frontier.count :], other.jacobian[frontier.count :]
    for attempt in range(4):
        again = archive.solved[rows] & ((archive.violations[rows] > 0) | (attempt == 0 and binding.any()))
        rows, shares = rows[again], shares[again]
        if not len(rows):
            return
        points = archive.points[rows]
        for point, residuals, share in zip(points, archive.residuals[rows], shares, strict=True):
            jacobian = first + share * (last - first)
            point[columns] += _correction(point[columns], residuals, jacobian, binding, archive.equalities)
        rows = yield from archive.evaluate(structure, archive.encoding.snapped(points))


def _correction(
    point: Floats,
    residuals: Floats,
    jacobian: Floats,
    binding: Flags,
    equalities: Flags,
) -> Floats:
    """The shortest step, in variables that are off their bounds, to just inside the binding and broken constraints."""
    held = binding | (residuals > 0)
    errors = residuals + (MARGIN + 0.2 * np.abs(residuals)) * ~equalities
    inside = (point > 0) & (point < 1)
    step = np.linalg.lstsq(jacobian[held] * inside, -errors[held], rcond=1e-8)[0]
    return np.where(inside, step, 0.0)
