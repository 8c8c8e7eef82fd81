"""What a list of evaluations says: its Pareto front, and the evidence for it. Results are indices into the list."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import moocore
import numpy as np

from superopt.core.variables import OneOf
from superopt.problem.evaluation import Evaluation, Objective
from superopt.problem.space import Structure
from superopt.search.encoding import Floats, Rows

# Points of a front that agree to this share of its extent, in every objective, are reported as one.
RESOLUTION = 1e-3
# Relative differences in an objective that are too small to pay for a much worse value of another.
NOISE = 1e-6
# Hypervolume is measured up to this point, with the front scaled to run from 0 to 1.
REFERENCE = 1.1
# With more structures than this, not each gets a search of its own, and the evidence goes by option.
MOST_SEARCHED = 64


@dataclass(frozen=True)
class Evidence:
    """What the search learned of one structure, or of all that share one option.

    `best` has its best feasible design for each objective, or nothing. `closest` is its feasible design nearest to
    the front, or else its least violating one. `distance` is how much that design must improve in every objective
    to join the front, as a share of the front's extent (of the best value, where the front is a single point).
    """

    structure: Structure
    evaluations: int
    failed: int
    feasible: int
    on_front: int
    best: tuple[int, ...]
    closest: int | None
    distance: float | None


def pareto_front(objectives: Sequence[Objective], evaluations: Sequence[Evaluation]) -> list[int]:
    """The feasible designs that no other dominates, best first in the first objective.

    Of equal results the earliest is kept. Near-duplicates are thinned to `RESOLUTION`; the extremes always stay.
    """
    rows, scores = feasible_scores(objectives, evaluations)
    front: list[int] = rows[_front(scores)].tolist()
    return front


def extremes(objectives: Sequence[Objective], evaluations: Sequence[Evaluation], front: Sequence[int]) -> list[int]:
    """The front's best design in each objective; nothing if the front is empty."""
    _, scores = feasible_scores(objectives, [evaluations[index] for index in front])
    return [front[position] for position in best_of_each(scores)]


def best_compromise(
    objectives: Sequence[Objective], evaluations: Sequence[Evaluation], front: Sequence[int]
) -> int | None:
    """The front's design nearest to the ideal point, with each objective scaled to the front's extent."""
    if not len(front):
        return None
    _, scores = feasible_scores(objectives, [evaluations[index] for index in front])
    return front[int(np.argmin((normalized(scores, scores) ** 2).sum(axis=1)))]


def least_violating(evaluations: Sequence[Evaluation]) -> int | None:
    """The converged design that breaks the constraints least; None if none converged."""
    converged = (index for index, evaluation in enumerate(evaluations) if evaluation.status == "ok")
    return min(converged, key=lambda index: evaluations[index].violation, default=None)


def hypervolume_history(
    objectives: Sequence[Objective], evaluations: Sequence[Evaluation], points: int = 100
) -> list[tuple[int, float]]:
    """Pairs of an evaluation count and the hypervolume by then, as a share of the final one.

    With one objective the second number is instead the best value so far, and starts at the first feasible design.
    """
    rows, scores = feasible_scores(objectives, evaluations)
    if not len(rows):
        return []
    counts = np.unique(np.ceil(np.linspace(0, len(evaluations), points + 1)[1:]).astype(np.int64)).tolist()
    ends = np.searchsorted(rows, counts).tolist()
    if len(objectives) == 1:
        best = np.minimum.accumulate(scores[:, 0]) * objectives[0].sign
        return [(count, float(best[end - 1])) for count, end in zip(counts, ends, strict=True) if end]
    scores = normalized(scores, scores[nondominated(scores)])
    front, volumes = scores[:0], []
    for start, end in zip([0, *ends], ends, strict=False):
        front = np.vstack([front, scores[start:end]])
        front = front[nondominated(front)]
        volumes.append(hypervolume(front))
    return [(count, volume / volumes[-1]) for count, volume in zip(counts, volumes, strict=True)]


def structure_evidence(
    objectives: Sequence[Objective], structures: Sequence[Structure], evaluations: Sequence[Evaluation]
) -> list[Evidence]:
    """An entry for each of these structures and any other that was evaluated, nearest to the front first.

    Then come the infeasible ones, and those never tried.
    """
    names = list(dict.fromkeys(name for structure in structures for name in structure.choices))
    groups = {tuple(map(structure.choices.get, names)): (structure, list[int]()) for structure in structures}
    for index, evaluation in enumerate(evaluations):
        design = evaluation.design
        if (key := tuple(map(design.get, names))) not in groups:
            choices = {name: value for name, value in design.items() if name in names}
            groups[key] = Structure(-1, choices, tuple(name for name in design if name not in choices)), []
        groups[key][1].append(index)
    return _by_distance(_evidence(objectives, groups.values(), evaluations))


def option_evidence(
    objectives: Sequence[Objective], choices: Mapping[str, OneOf], evaluations: Sequence[Evaluation]
) -> list[Evidence]:
    """An entry for every option, choice by choice, whose structure makes that one choice alone."""
    groups = {
        (name, label): (Structure(-1, {name: label}, ()), list[int]())
        for name, choice in choices.items()
        for label in (choice.labels if len(choice.labels) > 1 else ())
    }
    for index, evaluation in enumerate(evaluations):
        for option in groups.keys() & evaluation.design.items():
            groups[option][1].append(index)
    found = _evidence(objectives, groups.values(), evaluations)
    return [entry for name in choices for entry in _by_distance(e for e in found if name in e.structure.choices)]


def _by_distance(evidence: Iterable[Evidence]) -> list[Evidence]:
    return sorted(evidence, key=lambda e: (e.distance is None, e.distance or 0.0, -e.on_front, not e.evaluations))


def _evidence(
    objectives: Sequence[Objective], groups: Iterable[tuple[Structure, list[int]]], evaluations: Sequence[Evaluation]
) -> list[Evidence]:
    rows, scores = feasible_scores(objectives, evaluations)
    reported = _front(scores)
    front, on_front = scores[reported], set(rows[reported].tolist())
    found = []
    for structure, indices in groups:
        own = [evaluations[index] for index in indices]
        rows, scores = feasible_scores(objectives, own)
        best = tuple(indices[row] for row in rows[best_of_each(scores)])
        closest, distance = least_violating(own), None
        if len(rows):
            kept = nondominated(scores)
            gaps = shortfall(normalized(scores[kept], front), normalized(front, front))
            closest, distance = int(rows[kept[gaps.argmin()]]), max(0.0, float(gaps.min()))
        failed = sum(evaluation.status != "ok" for evaluation in own)
        closest = None if closest is None else indices[closest]
        count = len(on_front.intersection(indices))
        found.append(Evidence(structure, len(own), failed, len(rows), count, best, closest, distance))
    return found


def feasible_scores(objectives: Sequence[Objective], evaluations: Sequence[Evaluation]) -> tuple[Rows, Floats]:
    """The indices of the feasible designs, and their objectives, signed so that less is better."""
    rows = [index for index, evaluation in enumerate(evaluations) if evaluation.feasible]
    columns = [[sign * evaluations[row].metrics[name] for row in rows] for name, sign in objectives]
    return np.array(rows, np.int64), np.array(columns, float).reshape(len(objectives), len(rows)).T


def nondominated(scores: Floats) -> Rows:
    """The positions of the scores that nothing dominates, the first of any that are equal."""
    if not scores.size:
        return np.zeros(0, np.int64)
    if scores.shape[1] == 1:
        return np.array([scores.argmin()], np.int64)
    kept = np.flatnonzero(moocore.is_nondominated(scores, keep_weakly=True))
    kept = kept[np.lexsort(scores[kept].T[::-1])]
    distinct: Rows = kept[np.append(True, (scores[kept[1:]] != scores[kept[:-1]]).any(axis=1))]
    return distinct


def best_of_each(scores: Floats) -> list[int]:
    """The best position in each objective, with ties broken by the others in order."""
    if not scores.size:
        return []
    return [int(np.lexsort((*scores.T[::-1], column))[0]) for column in scores.T]


def extent(front: Floats) -> Floats:
    """The scale of each objective: the front's width, or the size of the value where it has next to none."""
    size, width = np.abs(front).max(axis=0), np.ptp(front, axis=0)
    return np.where(width > 1e-5 * size, width, np.where(size > 0, size, 1.0))


def normalized(scores: Floats, front: Floats) -> Floats:
    scaled: Floats = (scores - front.min(axis=0)) / extent(front)
    return scaled


def leads(scores: Floats, rivals: Floats) -> Floats:
    """By how much each rival, a column, beats each score, a row, in every objective."""
    # An objective at a time, since numpy is slow to reduce along a short axis.
    lead: Floats = scores[:, 0, None] - rivals[:, 0]
    for objective in range(1, rivals.shape[1]):
        np.minimum(lead, scores[:, objective, None] - rivals[:, objective], out=lead)
    return lead


def shortfall(scores: Floats, front: Floats) -> Floats:
    """By how much each score must fall in every objective before nothing on the front beats it."""
    if len(scores) > 1 and len(scores) * len(front) > 30_000:  # in blocks that fit the processor's cache
        return np.concatenate(
            [shortfall(half, front) for half in (scores[: len(scores) // 2], scores[len(scores) // 2 :])]
        )
    gaps: Floats = leads(scores, front).max(axis=1)
    return gaps


def hypervolume(scores: Floats) -> float:
    """Of normalized scores. Past four objectives the exact value costs too much, and it is estimated."""
    scores = scores[(scores < REFERENCE).all(axis=1)]
    if not len(scores):
        return 0.0
    if scores.shape[1] > 4:
        return float(moocore.hv_approx(scores, ref=REFERENCE, nsamples=4096, method="DZ2019-HW"))
    return float(moocore.hypervolume(scores, ref=REFERENCE))


def thinned(scaled: Floats, cell: float) -> Rows:
    """The positions of the best normalized score in each cell of a grid, and of the extremes, in order."""
    ends = best_of_each(scaled)
    priority = scaled.sum(axis=1)
    priority[ends] = -np.inf
    kept = np.argsort(priority, kind="stable")
    # The second grid catches clusters that straddle a line of the first.
    for shift in (0.25, 0.75):
        cells = np.floor(scaled[kept] / cell + shift)
        order = np.lexsort(cells.T)
        kept = kept[np.sort(order[np.append(True, (cells[order[1:]] != cells[order[:-1]]).any(axis=1))])]
    return np.union1d(kept, ends)


def _front(scores: Floats) -> Rows:
    kept = nondominated(scores)
    if len(kept) < 2:
        return kept
    front = scores[kept]
    # A lead that is mere noise does not make up for a real loss in another objective.
    exchange = np.minimum(1e-4, NOISE * np.abs(front).max(axis=0) / extent(front))
    scaled = normalized(front, front)
    worthwhile = np.sort(nondominated(scaled + exchange * scaled.sum(axis=1, keepdims=True)))
    return kept[worthwhile[thinned(scaled[worthwhile], RESOLUTION)]]
