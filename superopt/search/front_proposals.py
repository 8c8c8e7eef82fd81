"""Proposes designs for a front by the hypervolume that they are expected to add, near the designs that are on it."""

from __future__ import annotations

import itertools

import numpy as np
from scipy.special import log_ndtr

from superopt.search.archive import Archive
from superopt.search.encoding import Floats, Rows
from superopt.search.front import REFERENCE, shortfall
from superopt.search.improvement import MOST_LEAD, Boxes
from superopt.search.kriging import squared_distances
from superopt.search.surrogate_proposals import APART, EQUALITY_ROOM, Candidates, Proposer

# The trust region, as a share of each range: at first, at least, and at most. It grows by the next factor to the
# power of the share of a batch that reached the front, less the last figure.
FIRST_RADIUS, LEAST_RADIUS, MOST_RADIUS, GROWTH, ENOUGH_SUCCESS = 0.3, 0.15, 1.0, 3.0, 0.35
# Volume counts beyond `REFERENCE` while the front's ends move: so many times their last move, at most the second
# figure, which fades by the third with each batch. In extents of the front.
ROOM_PER_MOVE, MOST_ROOM, FADING = 10.0, 3.0, 0.6
# From so many evaluations on, every other batch is ranked by its lead instead, without a trust region: a valley that
# the model does not expect would else stay hidden for good. The batches in between keep to the front's structures,
# and may keep closer to its designs, since the doubt elsewhere can dwarf a short front.
FIRST_LOOK, LEAST_LATE_RADIUS = 100, 0.005
# A batch is chosen from so many candidates. Each that is chosen is taken to beat its mean by so many deviations.
SHORTLIST, BELIEF = 150, 0.3


class FrontProposer(Proposer):
    """Its candidates' `lags` are minus the logarithm of the expected gain, and their `penalties` of its chance."""

    parent_count = 8

    def __init__(self, archive: Archive, random: np.random.Generator) -> None:
        super().__init__(archive, random)
        self._descents = itertools.cycle((0.0, 0.5))
        self._radius, self._room = FIRST_RADIUS, MOST_ROOM
        self._exploring = True
        # The evaluations and the front's ideal point when the last batch was proposed.
        self._earlier: tuple[int, Floats] | None = None

    def _prepare(self) -> Rows:
        parents, frontier, count = super()._prepare(), self.frontier, self.archive.count
        if len(frontier.rows):
            parents = parents[frontier.lag(frontier.normalized(parents)) > -MOST_LEAD]  # the rest are infeasible
        if self._earlier and count > self._earlier[0] and len(frontier.rows):
            success = (frontier.rows >= self._earlier[0]).sum() / (count - self._earlier[0])
            if count <= FIRST_LOOK or not self._exploring:
                least = LEAST_RADIUS if count < FIRST_LOOK else LEAST_LATE_RADIUS
                self._radius = min(max(self._radius * GROWTH ** (success - ENOUGH_SUCCESS), least), MOST_RADIUS)
            moved = np.abs((frontier.origin - self._earlier[1]) / frontier.scale).max()
            self._room = min(max(FADING * self._room, ROOM_PER_MOVE * moved), MOST_ROOM)
        self._earlier, self._parents = (count, frontier.origin), parents
        self._exploring = not len(frontier.rows) or (count >= FIRST_LOOK and not self._exploring)
        self._boxes = Boxes.ahead_of(frontier.scaled, REFERENCE + self._room)
        return parents

    def _next_optimism(self) -> float:
        """An expected gain needs none, but the descents on the models do."""
        optimism = next(self._descents)
        if not len(self.frontier.rows):
            return 2 * optimism
        return super()._next_optimism() if self._exploring else optimism

    def _predict(self, structures: Rows, points: Floats, optimism: float) -> Candidates:
        """Until some design is feasible there is no front to stay near, or to add to."""
        if self._exploring:
            found = super()._predict(structures, points, optimism)
            return found._replace(lags=np.maximum(found.lags, -MOST_LEAD))
        models, points = self.models, self._confined(structures, points)
        means, deviations = models.predict(inputs := models.inputs(structures, points))
        scores = models.scores(means)
        doubts = scores - models.scores(means - deviations) + 1e-6
        residuals, spreads = (each[:, self.frontier.count + models.held] for each in (means, deviations))
        equalities = self.archive.equalities[models.held]
        residuals = np.where(equalities, np.abs(residuals) - spreads - EQUALITY_ROOM, residuals)
        penalties = models.futility(inputs) - log_ndtr(-residuals / (spreads + 1e-9)).sum(axis=1)
        if self.archive.count >= FIRST_LOOK:
            penalties += np.where(np.isin(structures, self.archive.structures[self.frontier.rows]), 0.0, 100.0)
        return Candidates(
            structures, points, inputs, scores, doubts, self._lags(self._boxes, scores, doubts), penalties
        )

    def _confined(self, structures: Rows, points: Floats) -> Floats:
        """Within the radius of the nearest parent. A model is least sure in the corners, and would spend all there."""
        squares = squared_distances(self.models.inputs(structures, points), self.models.known[self._parents])
        homes = self.archive.points[self._parents[squares.argmin(axis=1)]]
        reach = np.maximum(self._radius, np.where(self.encoding.integer, 1 / self.encoding.levels, 0.0))
        return self.encoding.snapped(np.clip(points, homes - reach, homes + reach))

    def _lags(self, boxes: Boxes, scores: Floats, doubts: Floats) -> Floats:
        """Where no gain is to be expected, the distance from the front still ranks the candidates."""
        hopeless = -25 - 10 * np.maximum(shortfall(scores, self.frontier.scaled), 0.0)
        lags: Floats = -np.logaddexp(np.log(boxes.expected_gain(scores, doubts) + 1e-300), hopeless)
        return lags

    def _select(self, found: Candidates, count: int) -> list[int]:
        """One at a time. Each takes its volume from the boxes, and from the others the doubt that it will settle."""
        if self._exploring:
            return super()._select(found, count)
        listed = (found.lags + found.penalties).argsort(kind="stable")[: max(SHORTLIST, 4 * count)]
        inputs, scores, doubts, lags, penalties = (each[listed] for each in found[2:])
        correlations = np.array([self.models.models[k,].correlations(inputs) for k in range(self.frontier.count)])
        boxes, chosen = self._boxes, [int((lags + penalties).argmin())]
        while len(chosen) < count:
            last = chosen[-1]
            boxes = boxes.without(scores[last] - BELIEF * found.doubts[listed[last]])
            doubts *= np.sqrt(1.0001 - correlations[:, last].T ** 2)
            penalties[((inputs - inputs[last]) ** 2).sum(axis=1) < APART**2] += 1e3
            chosen.append(int((self._lags(boxes, scores, doubts) + penalties).argmin()))
        positions: list[int] = listed[chosen].tolist()
        return positions
