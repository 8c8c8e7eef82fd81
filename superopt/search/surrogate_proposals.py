"""Proposes designs by evolving them on a Gaussian process, where an evaluation costs nothing."""

from __future__ import annotations

import functools
import itertools
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from superopt.search.archive import Archive
from superopt.search.encoding import Floats, Rows
from superopt.search.front import shortfall
from superopt.search.front_gaps import Frontier
from superopt.search.output_models import OutputModels

# How many standard deviations better than predicted a design is taken to be, in successive batches.
OPTIMISM = (0.5, 2.0, 0.0, 1.0)
# In each generation on the model.
CANDIDATES = 250
# The typical step of each generation, as a share of a range.
WIDTHS = (0.3, 0.2, 0.1, 0.05, 0.02)
NEW_STRUCTURES = 96
# Of a descent on the model: the step of its differences and how far it may go, as shares of a range; its most steps;
# and the weight that breaks ties.
MODEL_STEP, REACH, MOST_STEPS, TIEBREAK = 1e-5, 0.25, 15, 0.03
# The designs of a batch along a front differ by at least this share of a range.
APART = 0.015
# By how much a compressed equality may miss, besides a standard deviation.
EQUALITY_ROOM = 0.02


class Candidates(NamedTuple):
    """Designs with the model's `inputs`, and normalized `scores` with their standard deviations, the `doubts`.

    They rank by the sum of their `lags` and their `penalties`, for being likely to be infeasible, to fail, or known.
    """

    structures: Rows
    points: Floats
    inputs: Floats
    scores: Floats
    doubts: Floats
    lags: Floats
    penalties: Floats

    def joined(self, other: Candidates) -> Candidates:
        return Candidates(*(np.concatenate(pair) for pair in zip(self, other, strict=True)))


class Proposer:
    """Ranks a design by how far it might lead the front."""

    parent_count = 16

    def __init__(self, archive: Archive, random: np.random.Generator, quick: bool = False) -> None:
        """A `quick` one has quick models, and makes no descents on them."""
        self.archive, self.encoding, self.random, self.quick = archive, archive.encoding, random, quick
        self.frontier = Frontier(archive)
        self.models, self._optimism = OutputModels(self.frontier, quick), itertools.cycle(OPTIMISM)

    def _prepare(self) -> Rows:
        """Fit the models, and give the rows that the evolution starts from."""
        frontier, solved = self.frontier, np.flatnonzero(self.archive.solved[: self.archive.count])
        frontier.update()
        self.models.fit()
        return np.union1d(frontier.spread(), solved[np.argsort(frontier.prospects(solved), kind="stable")[:8]])

    def _next_optimism(self) -> float:
        return next(self._optimism)

    def _outlook(self, inputs: Floats, optimism: float) -> tuple[Floats, Floats, Floats]:
        """Optimistic normalized objectives, and the means and deviations of the compressed residuals."""
        count, (means, deviations) = self.frontier.count, self.models.predict(inputs)
        return self.models.scores(means - optimism * deviations), means[:, count:], deviations[:, count:]

    def _predict(self, structures: Rows, points: Floats, optimism: float) -> Candidates:
        """The scores are optimistic already, and leave no doubt."""
        inputs, front = self.models.inputs(structures, points), self.frontier.scaled
        scores, means, deviations = self._outlook(inputs, optimism)
        broken = np.where(
            self.archive.equalities, np.abs(means) - deviations - EQUALITY_ROOM, means + _caution(optimism) * deviations
        )
        penalties = 10 * np.maximum(broken, 0.0).sum(axis=1) + self.models.futility(inputs)
        lags = shortfall(scores, front) if len(front) else np.zeros(len(scores))
        return Candidates(structures, points, inputs, scores, np.zeros_like(scores), lags, penalties)

    def _descend(self, structure: int, point: Floats, optimism: float) -> Floats:
        """The model's optimum nearest to a point, by SLSQP: evolution alone does not settle on a constraint.

        The unknowns are the continuous variables, and last the gain in all objectives at once.
        """
        columns, count = self.encoding.continuous(structure), self.frontier.count
        if not len(columns):
            return point
        held, equal = self.models.held, self.archive.equalities[self.models.held]
        structures = np.full(len(columns) + 1, structure)

        @functools.lru_cache(1)
        def margins(*unknowns: float) -> tuple[Floats, Floats]:
            points = np.tile(point, (len(structures), 1))
            points[:, columns] = np.array(unknowns[:-1]) + MODEL_STEP * np.eye(len(structures), len(columns), -1)
            scores, means, deviations = self._outlook(self.models.inputs(structures, points), optimism)
            room = np.where(equal, deviations[:, held] + 1e-4, -_caution(optimism) * deviations[:, held] - 1e-6)
            values = np.hstack([-scores, room - means[:, held], (room + means[:, held])[:, equal]])
            gains = (np.arange(values.shape[1]) < count).astype(float)
            slopes = np.column_stack([(values[1:] - values[0]).T / MODEL_STEP, -gains])
            return values[0] - gains * unknowns[-1], slopes

        start = np.append(point[columns], 0.0)
        reference = margins(*start)[0].copy()
        reference[count:] = 0.0
        # A little of the sum of the objectives is added, so that none is left needlessly poor.
        own = np.eye(len(start))[-1] * (1 + TIEBREAK * count)
        found = minimize(
            lambda unknowns: -own @ unknowns - TIEBREAK * margins(*unknowns)[0][:count].sum(),
            start,
            jac=lambda unknowns: -own - TIEBREAK * margins(*unknowns)[1][:count].sum(axis=0),
            method="SLSQP",
            bounds=[*np.clip(point[columns, None] + [-REACH, REACH], 0.0, 1.0), (None, None)],
            constraints={
                "type": "ineq",
                "fun": lambda unknowns: margins(*unknowns)[0] - reference,
                "jac": lambda unknowns: margins(*unknowns)[1],
            },
            options={"maxiter": MOST_STEPS, "ftol": 1e-6},
        )
        moved = point.copy()
        moved[columns] = np.where(np.isfinite(found.x[:-1]), found.x[:-1], point[columns])
        return self.encoding.snapped(moved)

    def propose(self, count: int) -> tuple[Rows, Floats]:
        """The structures and points of the next batch."""
        archive = self.archive
        if archive.solved[: archive.count].sum() < 4:
            structures, points = self.encoding.sample(count + 1, self.random)
            return structures[1:], points[1:]
        parents, optimism = self._prepare(), self._next_optimism()
        found = self._predict(*self._newcomers(parents), optimism)
        elite = archive.structures[parents], archive.points[parents]
        for width in WIDTHS:
            found = found.joined(self._predict(*self._mutate(*elite, width), optimism))
            chosen = self._select(found, count if width == WIDTHS[-1] else self.parent_count)
            elite = found.structures[chosen], found.points[chosen]
        if not self.quick:
            optima = np.array([self._descend(int(s), point, optimism) for s, point in zip(*elite, strict=True)])
            found = found.joined(self._predict(elite[0], optima, optimism))
            chosen = self._select(found, count)
        return found.structures[chosen], found.points[chosen]

    def _newcomers(self, parents: Rows) -> tuple[Rows, Floats]:
        """Random designs. Where each new structure must be compiled, only a few, next to a parent's."""
        encoding, random = self.encoding, self.random
        if encoding.listed:
            return encoding.sample(CANDIDATES // 2, random)
        rows = random.choice(parents, NEW_STRUCTURES)
        genes = encoding.genes[self.archive.structures[rows]]
        changed = (genes < 0) | (random.random(genes.shape) < random.uniform(1, 4, (len(rows), 1)) / genes.shape[1])
        genes = np.where(changed, random.integers(encoding.options, size=genes.shape), genes)
        return encoding.nearest_structures(genes, random), self.archive.points[rows]

    def _mutate(self, structures: Rows, points: Floats, width: float) -> tuple[Rows, Floats]:
        random, encoding = self.random, self.encoding
        parents, mates = random.integers(len(points), size=(2, CANDIDATES))
        genes = encoding.genes[structures[parents]]
        changed = (genes < 0) | (random.random(genes.shape) < 0.4 / max(1, genes.shape[1]))
        genes = np.where(changed, random.integers(encoding.options, size=genes.shape), genes)
        shape = (CANDIDATES, encoding.size)
        widths = width * np.exp(random.normal(-0.5, 1.2, (CANDIDATES, 1)))
        steps = random.normal(size=shape) * np.maximum(widths, 0.5 * encoding.integer / encoding.levels)
        steps *= random.random(shape) < random.uniform(0.2, 1.0, (CANDIDATES, 1))
        blends = random.random((CANDIDATES, 1)) * (random.random((CANDIDATES, 1)) < 0.3)
        children = points[parents] + blends * (points[mates] - points[parents]) + steps
        return encoding.nearest_structures(genes, random, known=True), encoding.snapped(children)

    def _select(self, found: Candidates, count: int) -> list[int]:
        """One at a time, the candidate farthest ahead of the front and of those already chosen."""
        chosen, lags, penalties, inputs = [], found.lags, found.penalties.copy(), np.asfortranarray(found.inputs)
        halves, columns = np.einsum("ij,ij->i", inputs, inputs) / 2, np.ascontiguousarray(found.scores.T)
        for turn in range(count):
            chosen.append(best := int((lags + penalties).argmin()))
            if self.frontier.count > 1:
                lags = np.maximum(lags, (columns - columns[:, best, None]).min(axis=0))
            # Later choices keep ever farther from earlier ones, so that a batch both refines and explores.
            apart = APART if self.frontier.count > 1 else 0.005 * 60 ** (turn / count)
            penalties[halves - inputs @ inputs[best] < apart**2 / 2 - halves[best]] += 1e3
        return chosen


def _caution(optimism: float) -> float:
    """How many standard deviations a design keeps from a constraint: it is hopeful only when exploring."""
    return 0.5 - optimism / 2
