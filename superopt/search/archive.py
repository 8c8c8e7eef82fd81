"""Every design a search has asked for, as arrays, and the way searches wait for results.

A search is a generator, here called a task. It asks the archive for designs and yields the last row that it
needs; whoever drives it resumes it once that row is evaluated. Many tasks therefore run in lockstep and share
large batches without threads, in an order that nothing but the seed decides.
"""

from __future__ import annotations

from collections.abc import Generator, Iterable, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np

from superopt.problem.evaluation import Design, Evaluation
from superopt.problem.problem import Problem
from superopt.problem.space import Structure
from superopt.search.admissible import Region
from superopt.search.encoding import Encoding, Flags, Floats, Rows
from superopt.search.secants import Secants

# The step of a finite difference, as a share of a range. It is near the square root of 1e-7, the relative noise
# in a converged flowsheet's results.
STEP = 3e-4

Result = TypeVar("Result")
Task: TypeAlias = Generator[int, None, Result]


class Archive:
    """A row for each distinct design. Objectives are signed so that less is better, and infinite where missing."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self._counts = problem, problem.piece_counts
        self.encoding = Encoding(problem.space)
        self.evaluations: list[Evaluation] = []
        self.waiting: list[Design] = []
        self._rows: dict[tuple[Any, ...], int] = {}
        self.structures: Rows = np.zeros(0, np.int64)
        self.points: Floats = np.zeros((0, self.encoding.size))
        # The objectives, then the residuals of the constraints' pieces.
        self.outputs: Floats = np.zeros((0, len(problem.objectives) + sum(self._counts)))
        self.objectives, self.residuals = np.hsplit(self.outputs, [len(problem.objectives)])
        self.equalities = np.repeat([constraint.equality for constraint in problem.constraints], self._counts)
        self.violations: Floats = np.zeros(0)
        self.solved: Flags = np.zeros(0, bool)
        # The standard deviation of each output's noise where that matters, and the differences that suit it.
        self.noise, self.step, self.central = np.zeros(self.outputs.shape[1]), STEP, False
        self.secants = Secants()
        # Whether some designs may not be simulated.
        self.screened = any(problem.compiled(structure).preconditions.checks for structure in problem.space.checked)
        self._regions: dict[int, Region] = {}

    @property
    def count(self) -> int:
        """How many rows are evaluated."""
        return len(self.evaluations)

    @property
    def asked(self) -> int:
        return len(self._rows)

    def ask(self, structures: Rows | int, points: Floats) -> Rows:
        """The rows of these designs. New ones join the queue. One that may not be simulated is moved first."""
        if not len(points):
            return np.zeros(0, np.int64)
        first, rows, new = self.asked, [], list[int]()
        indices = [structures] * len(points) if isinstance(structures, int) else structures.tolist()
        if self.screened:
            pairs = zip(indices, self.encoding.snapped(points), strict=True)
            points = np.array([self.region(index).nearest(point) for index, point in pairs])
        for position, (index, design) in enumerate(zip(indices, self.encoding.designs(indices, points), strict=True)):
            unused = len(self._rows)
            if (row := self._rows.setdefault((index, *design.values()), unused)) == unused:
                new.append(position)
                self.waiting.append(design)
            rows.append(row)
        if new:
            self._reserve(end := first + len(new))
            if len(new) < len(points):
                indices, points = [indices[position] for position in new], points[new]
            self.structures[first:end], self.points[first:end] = indices, self.encoding.snapped(points)
        return np.array(rows, np.int64)

    def region(self, structure: int) -> Region:
        if structure not in self._regions:
            self._regions[structure] = Region(self.problem, self.encoding, structure)
        return self._regions[structure]

    def admits(self, structure: int, points: Floats) -> Flags:
        """Which of these designs may be simulated."""
        return np.array([not self.screened or self.region(structure).holds(point) for point in points], bool)

    def is_barred(self, structure: int) -> bool:
        """Whether no design of a structure may be simulated."""
        return self.screened and self.region(structure).is_empty

    def inside(self, row: int, clearance: float) -> Floats:
        """The row's point, or one nearby from which any step of this length may be simulated."""
        point: Floats = self.points[row].copy()
        return self.region(int(self.structures[row])).inside(point, clearance) if self.screened else point

    def evaluate(self, structures: Rows | int, points: Floats) -> Task[Rows]:
        rows = self.ask(structures, points)
        yield from self.wait(rows)
        return rows

    def wait(self, rows: Rows) -> Task[None]:
        last = max(rows.tolist(), default=-1)
        while last >= self.count:
            yield last

    def record(self, evaluations: Sequence[Evaluation]) -> None:
        """Take the results of the designs at the head of the queue."""
        block = slice(self.count, self.count + len(evaluations))
        for column, (name, sign) in enumerate(self.problem.objectives):
            self.objectives[block, column] = [sign * e.metrics.get(name, sign * np.inf) for e in evaluations]
        self.residuals[block] = [self._pieces(evaluation) for evaluation in evaluations]
        self.violations[block] = [e.violation for e in evaluations]
        self.solved[block] = np.isfinite(self.outputs[block]).all(axis=1)
        self.evaluations.extend(evaluations)
        del self.waiting[: len(evaluations)]

    def _pieces(self, evaluation: Evaluation) -> Sequence[float]:
        if evaluation.status != "ok":
            return [np.inf] * len(self.equalities)
        if self._has_pieces(evaluation):
            return evaluation.pieces or evaluation.residuals
        return [whole for whole, count in zip(evaluation.residuals, self._counts, strict=True) for _ in range(count)]

    def _has_pieces(self, evaluation: Evaluation) -> bool:
        return len(evaluation.pieces or evaluation.residuals) == len(self.equalities)

    def differentiable(self, row: int) -> Task[int]:
        """The row, or a twin a hair's breadth away if it was stored without the pieces of its constraints."""
        if self._has_pieces(self.evaluations[row]) or not self.solved[row]:
            return row
        rows = yield from self.evaluate(self.structures[[row]], 0.5 + (self.points[[row]] - 0.5) * (1 - 1e-9))
        return int(rows[0])

    def adopt(self, known: Sequence[Evaluation]) -> Rows:
        """Take evaluations from elsewhere as the first rows, and give the row of each."""
        structures, points = self.encoding.locate([evaluation.design for evaluation in known])
        rows = np.zeros(len(known), np.int64)
        for position, (index, evaluation) in enumerate(zip(structures.tolist(), known, strict=True)):
            design = self.problem.space.active(evaluation.design, self.encoding.structures[index])
            rows[position] = self._rows.setdefault((index, *design.values()), self.asked)
        if len(known):
            first = np.unique(rows, return_index=True)[1]
            self._reserve(self.asked)
            self.structures[: self.asked], self.points[: self.asked] = structures[first], points[first]
            self.record([known[position] for position in first])
        return rows

    def varying(self, structure: Structure) -> Flags:
        """Which residuals can vary within a structure."""
        counts = zip(self._counts, self.problem.varying_pieces(structure), strict=True)
        return np.array([piece < varying for count, varying in counts for piece in range(count)])

    def members(self, structure: int) -> Rows:
        return np.flatnonzero(self.structures[: self.count] == structure)

    def feasible(self, start: int = 0) -> Rows:
        return start + np.flatnonzero((self.violations[start : self.count] == 0) & self.solved[start : self.count])

    def _reserve(self, rows: int) -> None:
        if rows > len(self.structures):
            for name in ("structures", "points", "outputs", "violations", "solved"):
                old = getattr(self, name)
                setattr(self, name, np.concatenate([old, np.zeros((rows + 1024, *old.shape[1:]), old.dtype)]))
            self.objectives, self.residuals = np.hsplit(self.outputs, [len(self.problem.objectives)])


class Lockstep:
    """Tasks that are under way, each with the row it waits for."""

    def __init__(self, archive: Archive) -> None:
        self.archive = archive
        self.running: list[tuple[int, Task[object]]] = []

    def __len__(self) -> int:
        return len(self.running)

    def start(self, task: Task[object]) -> None:
        if (needed := next(task, None)) is not None:
            self.running.append((needed, task))

    def advance(self) -> Task[None]:
        """Wait until some task can go on, then resume all that can."""
        if self.running:
            yield min(needed for needed, _ in self.running)
        earlier, self.running = self.running, []
        for needed, task in earlier:
            if needed < self.archive.count:
                self.start(task)
            else:
                self.running.append((needed, task))


def together(archive: Archive, tasks: Iterable[Task[Result]], width: int = 48) -> Task[list[Result]]:
    """Run tasks in lockstep, `width` at a time. The next is drawn from `tasks` only when there is room for it."""
    lockstep, results = Lockstep(archive), {}

    def keep(position: int, task: Task[Result]) -> Task[None]:
        results[position] = yield from task

    for position, task in enumerate(tasks):
        lockstep.start(keep(position, task))
        while len(lockstep) >= width:
            yield from lockstep.advance()
    while len(lockstep):
        yield from lockstep.advance()
    return [results[position] for position in range(len(results))]
