"""Shares the evaluations between breeding and local searches, by what each has lately gained."""

from __future__ import annotations

import numpy as np

from superopt.search.archive import Archive, Task
from superopt.search.encoding import Rows, latin_hypercube
from superopt.search.front import leads
from superopt.search.front_gaps import Frontier

# Breeding's least share on a smooth and on a rugged landscape, and its greatest.
LEAST_SHARE, RUGGED_SHARE, GREATEST_SHARE = 0.08, 0.5, 0.9
# Gains fade by a factor e over so many evaluations.
MEMORY = 600
# In extents of the front, the most that one batch is credited with.
MOST_GAIN = 0.1
# A landscape is rugged if an objective turns so often at so many points on a line across it.
TURNS, LINE_POINTS = 5, 24


class Allocation:
    """`owed` is how many evaluations breeding lags behind its share. A gain is by how much a design beats the front."""

    def __init__(self, frontier: Frontier) -> None:
        self.frontier, self.archive = frontier, frontier.archive
        self.rugged, self.owed = False, 0.0
        self._discrete = self.archive.encoding.design_count() < np.inf
        self._bred: set[int] = set()
        self._seen, self._front = 0, frontier.rows
        # Of the local searches, and of breeding.
        self._gains, self._spent = np.zeros(2), np.zeros(2)

    @property
    def share(self) -> float:
        local, bred = self._gains / (self._spent + 0.1 * MEMORY)
        # Gains of less than a thousandth over the whole memory tell nothing.
        # Then local searches go on, unless there is no continuous range for them to descend in.
        slight = 1e-3 / MEMORY
        earned = (bred + (slight if self._discrete else 0.0)) / (local + bred + slight)
        return min(max(float(earned) ** 2, RUGGED_SHARE if self.rugged else LEAST_SHARE), GREATEST_SHARE)

    def charge(self, rows: range) -> None:
        """Breeding has asked for these rows."""
        self._bred.update(rows)
        self.owed = max(self.owed - len(rows), 0.0)

    def update(self) -> None:
        archive, frontier = self.archive, self.frontier
        new = np.arange(self._seen, archive.count)
        bred = np.array([row in self._bred for row in new.tolist()], bool)
        if len(self._front):
            fading = np.exp(-len(new) / MEMORY)
            self._gains = fading * self._gains + [self._gain(new[~bred]), self._gain(new[bred])]
            self._spent = fading * self._spent + [(~bred).sum(), bred.sum()]
        self.owed += self.share * len(new) if self._seen else 0.0
        self._seen, self._front = archive.count, frontier.rows[:: 1 + len(frontier.rows) // 100]

    def _gain(self, rows: Rows) -> float:
        rows = rows[self.archive.solved[rows] & (self.archive.violations[rows] == 0)]
        if not len(rows):
            return 0.0
        gains = leads(self.frontier.normalized(self._front), self.frontier.normalized(rows))
        return min(float(gains.max(initial=0.0)), MOST_GAIN)


def is_rugged(archive: Archive, random: np.random.Generator) -> Task[bool]:
    """Whether an objective rises and falls many times along a line through the best design's continuous ranges."""
    solved = np.flatnonzero(archive.solved[: archive.count])
    if not len(solved):
        return False
    row = solved[np.lexsort((archive.objectives[solved, 0], archive.violations[solved]))[0]]
    structure = int(archive.structures[row])
    columns, points = archive.encoding.continuous(structure), np.tile(archive.points[row], (LINE_POINTS, 1))
    if not len(columns):
        return False
    direction = (np.where(points[0, columns] > 0.5, 0.0, 1.0) - points[0, columns]) * random.uniform(
        0.6, 1, len(columns)
    )
    points[:, columns] += np.sort(latin_hypercube(LINE_POINTS, 1, random), axis=0) * direction
    rows = yield from archive.evaluate(structure, points)
    objectives = archive.objectives[rows[archive.solved[rows]]]
    for rises, noise, size in zip(np.diff(objectives, axis=0).T, archive.noise, np.abs(objectives).T, strict=False):
        signs = np.sign(rises[np.abs(rises) > 5 * noise + 1e-6 * size[1:]])
        if np.count_nonzero(signs[1:] != signs[:-1]) >= TURNS:
            return True
    return False
