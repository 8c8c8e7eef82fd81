"""Derivatives of a design's outputs, which are its objectives followed by its residuals."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from superopt.search.archive import Archive, Task, together
from superopt.search.encoding import Flags, Floats, Rows

# As a share of a range. Curvature needs a longer step than a slope does, to rise above the noise.
WIDE_STEP = 2e-2


@dataclass
class Slopes:
    """A column for each variable. `blocked` is +1 or -1 where a step that way fails to evaluate."""

    jacobian: Floats
    blocked: Floats


def differentiate(archive: Archive, row: int, columns: Rows, central: bool = False) -> Task[Slopes]:
    """By forward differences, in one batch, and by backward ones where those fail. Integers step by one."""
    central, given = central or archive.central, row
    row = _centre(archive, row)
    point, steps = archive.points[row, columns], _steps(archive, row, columns)
    ahead = _neighbours(archive, row, columns, steps)
    behind = np.full(len(columns), row)
    room = (point - steps >= 0) & (point - steps <= 1)
    if central:
        behind[room] = _neighbours(archive, row, columns[room], -steps[room])
    yield from archive.wait(np.concatenate([ahead, behind]))
    failed = ~archive.solved[ahead] | (ahead == row)
    if failed.any() and not central:
        behind[failed & room] = _neighbours(archive, row, columns[failed & room], -steps[failed & room])
        yield from archive.wait(behind)
    blocked = np.where(archive.solved[ahead], 0.0, np.sign(steps))
    ahead[failed] = row if archive.solved[row] else given
    behind[~archive.solved[behind]] = row if archive.solved[row] else given
    run = archive.points[ahead, columns] - archive.points[behind, columns]
    rise = archive.outputs[ahead] - archive.outputs[behind]
    return Slopes(rise.T / np.where(run == 0, np.inf, run), blocked)


def second_order_jacobian(archive: Archive, row: int, columns: Rows) -> Task[Floats]:
    """By central differences, and at a bound by extrapolating from two forward ones (Richardson 1911).

    A bound's price is a small difference of large slopes, so the error of one forward difference would show in it.
    """
    jacobian = (yield from differentiate(archive, row, columns, central=True)).jacobian
    row = _centre(archive, row)
    point, steps = archive.points[row, columns], _steps(archive, row, columns)
    edge = np.flatnonzero((point - steps < 0) | (point - steps > 1))
    far = _neighbours(archive, row, columns[edge], 2 * steps[edge])
    yield from archive.wait(far)
    usable = archive.solved[far] & (far != row) & archive.solved[row]
    edge, far = edge[usable], far[usable]
    jacobian[:, edge] = 2 * jacobian[:, edge] - (archive.outputs[far] - archive.outputs[row]).T / (2 * steps[edge])
    return jacobian


def curvatures(archive: Archive, row: int, columns: Rows) -> Task[tuple[Slopes, Floats]]:
    """The slopes, and each output's second derivative by each variable, from one longer step apiece."""
    steps = np.where(archive.points[row, columns] > 0.5, -1.0, 1.0) * max(WIDE_STEP, 3 * archive.step)
    far = _neighbours(archive, row, columns, steps)
    slopes = yield from differentiate(archive, row, columns)
    yield from archive.wait(far)
    solved = archive.solved[far] & (far != row)
    rise = (archive.outputs[np.where(solved, far, row)] - archive.outputs[row]).T
    return slopes, np.where(solved, 2 * (rise - slopes.jacobian * steps) / steps**2, 0.0)


def anticipate(archive: Archive, row: int, columns: Rows) -> None:
    """Ask now for what `differentiate` would need, which saves a batch if it is called."""
    row = _centre(archive, row)
    _neighbours(archive, row, columns, _steps(archive, row, columns))


def have_effect(archive: Archive, row: int, columns: Rows) -> Task[Flags]:
    """Which variables change any output, by testing them in groups: one evaluation if none does (Dorfman 1943)."""
    if not len(columns):
        return np.zeros(0, bool)
    point = archive.points[row].copy()
    # Uneven steps, so that no two effects cancel.
    point[columns] += np.where(point[columns] > 0.5, -WIDE_STEP, WIDE_STEP) * (1 + np.sqrt(columns + 2.0) % 1)
    (moved,) = yield from archive.evaluate(int(archive.structures[row]), point[None])
    changed = bool((archive.outputs[moved] != archive.outputs[row]).any())
    if not changed or len(columns) == 1:
        return np.full(len(columns), changed)
    parts = np.array_split(columns, min(3, len(columns)))
    return np.concatenate((yield from together(archive, [have_effect(archive, row, part) for part in parts])))


def _centre(archive: Archive, row: int) -> int:
    """The row; or, if it lies at the edge of what may be simulated, one with room for a step each way."""
    if not archive.screened:
        return row
    point = archive.inside(row, archive.step)
    if (point == archive.points[row]).all():
        return row
    return int(archive.ask(int(archive.structures[row]), point[None])[0])


def _steps(archive: Archive, row: int, columns: Rows) -> Floats:
    steps = np.where(archive.encoding.integer[columns], 1 / archive.encoding.levels[columns], archive.step)
    return np.where(archive.points[row, columns] + steps > 1, -steps, steps)


def _neighbours(archive: Archive, row: int, columns: Rows, steps: Floats) -> Rows:
    """The row itself stands for one that may not be simulated."""
    structure, points = int(archive.structures[row]), np.repeat(archive.points[row, None], len(columns), axis=0)
    points[np.arange(len(columns)), columns] += steps
    if not archive.screened:
        return archive.ask(structure, points)
    rows, admissible = np.full(len(columns), row), archive.admits(structure, points)
    rows[admissible] = archive.ask(structure, points[admissible])
    return rows
