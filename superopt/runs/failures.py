"""Counts failures by cause, and stops a run in which nearly everything fails."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from superopt.core.errors import RunError
from superopt.problem.evaluation import Evaluation, Objective

if TYPE_CHECKING:
    from superopt.problem.problem import Problem
    from superopt.runs.record import RunRecord

# A run stops if all of its first ALL_FAILED designs fail, or NEARLY_ALL of the first MOST_FAILED.
ALL_FAILED, MOST_FAILED, NEARLY_ALL = 40, 100, 0.97
# The verdict waits, up to LATEST designs, until so many structures have been tried.
STRUCTURES, LATEST = 8, 400


class Stopped(RunError):
    """`record` holds what was evaluated."""

    record: RunRecord | None = None


def lacks_objective(evaluation: Evaluation, objectives: Sequence[Objective]) -> bool:
    return any(objective.metric not in evaluation.metrics for objective in objectives)


def causes(evaluations: Iterable[Evaluation], most: int = 4) -> str:
    """The commonest causes, a line each, with the first full reason as an example."""
    counts: Counter[str] = Counter()
    examples: dict[str, str] = {}
    for evaluation in evaluations:
        counts[evaluation.cause] += 1
        examples.setdefault(evaluation.cause, evaluation.reason)
    return "\n".join(f"  {count:,} × {examples[cause]}" for cause, count in counts.most_common(most))


def require_converged(evaluations: Sequence[Evaluation]) -> None:
    if all(evaluation.status != "ok" for evaluation in evaluations):
        raise RunError(f"no design converged.\n{causes(evaluations)}")


class EarlyStop:
    """Judges designs in the order they were asked for, because failures tend to come back first."""

    def __init__(self, problem: Problem, known: Mapping[int, Evaluation]) -> None:
        self.problem, self.known = problem, known
        self.seen = 0
        self.failed: list[Evaluation] = []
        self.structures: set[object] = set()
        self.passed = len(known) > 2 * LATEST

    def __call__(self) -> None:
        space = self.problem.space
        while not self.passed and self.seen + 1 in self.known:
            self.seen += 1
            evaluation = self.known[self.seen]
            self.structures.add(space.structure_of(evaluation.design))
            if lacks_objective(evaluation, self.problem.objectives):
                self.failed.append(evaluation)
            if len(self.structures) < min(space.count, STRUCTURES) and self.seen < LATEST:
                continue
            share = len(self.failed) / self.seen
            if (share == 1 and self.seen >= ALL_FAILED) or (share >= NEARLY_ALL and self.seen >= MOST_FAILED):
                raise Stopped(
                    f"stopped early: {len(self.failed)} of the first {self.seen} designs failed.\n"
                    f"{causes(self.failed)}\n"
                    "Try one with 'superopt simulate', and mend the model or narrow the ranges. Repeating the "
                    "command tries the failed designs again; with --keep-going it does not stop."
                )
            self.passed = self.seen >= MOST_FAILED
