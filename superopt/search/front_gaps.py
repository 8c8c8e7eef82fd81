"""The front of a search under way, and where a local search is most likely to move it."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from superopt.search.archive import Archive
from superopt.search.descent import LocalOptimum
from superopt.search.encoding import Floats, Rows
from superopt.search.front import extent, hypervolume, leads, nondominated, shortfall, thinned
from superopt.search.goal import rough_scale

# How fast a structure is assumed to be able to gain on the front, per unit of distance along it.
SLOPE = 0.2
# Beyond this distance a search says nothing more about a structure.
REACH = 0.7
# An extreme counts as this far from everything else, since no other search pushes it outward.
OUTREACH = 0.3
# The least possible gain that is worth a search.
LEAST_GAIN = 3e-3
# What exceeds it counts only by this share where another structure holds the front, since that is seldom overtaken.
CHALLENGE = 0.15
# An option that lags by more than this has no search to itself. The second figure is how little a lag tells.
NEWCOMER_LAG, TRIAL_ERROR = 0.3, 0.1
# How much a violation of one counts for, in extents of the front, when a start is chosen.
VIOLATION_PRICE = 10.0
# Older searches than this are forgotten.
MOST_ANCHORS = 1000


@dataclass(eq=False)
class Anchor:
    """A local search of one structure, for the place `reference` on the front or else for an `extreme`."""

    structure: int
    reference: Floats
    extreme: int = -1
    solution: LocalOptimum | None = None


class Frontier:
    """Distances are in extents of the front. `closest` is each structure's most promising row, or -1."""

    def __init__(self, archive: Archive) -> None:
        self.archive, self.seen, self.reviewed = archive, 0, 0
        self._thinned_at = 0
        self.count = archive.objectives.shape[1]
        # About fifty points make a coarse front, whatever the number of objectives.
        self.cell = 0.03 ** (1 / max(1, self.count - 1)) ** 0.7
        self.rows: Rows = np.zeros(0, np.int64)
        self.coarse: Rows = self.rows
        self.origin, self.scale, self.floor = np.zeros(self.count), np.ones(self.count), np.ones(self.count)
        self.scaled: Floats = np.zeros((0, self.count))
        self.closest, self.promise = (
            np.full(len(archive.encoding.genes), -1),
            np.full(len(archive.encoding.genes), np.inf),
        )
        self.anchors: list[Anchor] = []
        # The structures with something to vary and no search to their name.
        self.untried = archive.encoding.free.sum(axis=1) > 0

    def normalized(self, rows: Rows | list[int]) -> Floats:
        scores: Floats = (self.archive.outputs.take(rows, axis=0)[:, : self.count] - self.origin) / self.scale
        return scores

    def lag(self, scores: Floats) -> Floats:
        """How far normalized scores are behind the front; negative if they are ahead."""
        return shortfall(scores, self.scaled) if len(self.scaled) else np.zeros(len(scores))

    def prospects(self, rows: Rows) -> Floats:
        """The lag of solved rows, with their violation priced in."""
        return self.lag(self.normalized(rows)) + VIOLATION_PRICE * self.archive.violations[rows]

    def update(self) -> None:
        archive = self.archive
        if added := len(archive.encoding.genes) - len(self.closest):
            self.closest = np.append(self.closest, np.full(added, -1))
            self.promise = np.append(self.promise, np.full(added, np.inf))
            self.untried = np.append(self.untried, archive.encoding.free[-added:].any(axis=1))
        if self.seen == archive.count:
            return
        new = archive.feasible(self.seen)
        fresh = self.seen + np.flatnonzero(archive.solved[self.seen : archive.count])
        self.seen = archive.count
        if review := archive.count > 1.2 * self.reviewed:
            self.reviewed, self.floor = archive.count, rough_scale(archive)
        rows = np.concatenate([self.rows, new])
        self.rows = rows[nondominated(archive.objectives[rows])]
        self.scale = self.floor
        if len(self.rows):
            front = np.asfortranarray(archive.objectives[self.rows])  # by columns, which numpy reduces far quicker
            self.origin = front.min(axis=0)
            # An early front of one or two points says little about the extent of the true one.
            if len(front) > 1:
                self.scale = np.maximum(front.max(axis=0) - self.origin, (0.5 if len(front) < 5 else 0.01) * self.floor)
            self.scaled = (front - self.origin) / self.scale
            # A coarser front steers as well, and keeps a long run's time linear.
            if len(self.rows) > 300:
                kept = _one_per_cell(self.scaled, self.cell / 6)
                self.scaled = np.asfortranarray(self.scaled[kept])
                self.rows = self.rows[kept] if len(self.rows) > 5000 else self.rows
            if len(self.rows) < 100 or archive.count > 1.03 * self._thinned_at:
                self.coarse = self.rows[:0]
        if review:
            fresh = np.concatenate([fresh, self.closest[self.closest >= 0]])
            self.promise[:] = np.inf
        prospects, owners = self.prospects(fresh), archive.structures[fresh]
        np.minimum.at(self.promise, owners, prospects)
        leading = prospects == self.promise[owners]
        self.closest[owners[leading]] = fresh[leading]
        self.discard(self.anchors, new)
        del self.anchors[: -max(MOST_ANCHORS, 2 * len(self.closest))]

    def spread(self) -> Rows:
        """Rows evenly spaced along the front, its extremes among them. A dense front renews them less often."""
        if not len(self.coarse) and len(self.rows):
            self.coarse, self._thinned_at = self.rows[thinned(self.normalized(self.rows), self.cell)], self.seen
        return self.coarse

    def newcomer(self) -> int | None:
        """A structure in which to try an option that no search has had, unless all such options lag far behind.

        Trials of the front's designs say little of an option whose own optimum lies elsewhere, as another catalyst's
        does. The option that lags least, for the share of structures that have it, goes first. It is put into the
        structure that holds the front where the option came closest.
        """
        encoding = self.archive.encoding
        # For each option, which structures have it.
        has = np.array([genes == option for genes in encoding.genes.T for option in np.unique(genes[genes >= 0])], bool)
        has = has.reshape(-1, len(self.untried))
        has = has[~has[:, [anchor.structure for anchor in self.anchors]].any(axis=1)] & self.untried
        lags = np.where(has, self.promise, np.inf)
        hopeful = np.flatnonzero(lags.min(axis=1) < NEWCOMER_LAG)
        if not len(hopeful) or not len(self.rows):
            return None
        option = hopeful[((lags[hopeful].min(axis=1) + TRIAL_ERROR) / has[hopeful].mean(axis=1)).argmin()]
        spread, members = self.spread(), np.flatnonzero(has[option])
        holder = spread[
            _across(self.normalized(spread), self.normalized([self.closest[lags[option].argmin()]])).argmin()
        ]
        differences = encoding.differences(int(self.archive.structures[holder]))
        return int(members[np.lexsort((self.promise[members], differences[members]))[0]])

    def extremes(self) -> list[int]:
        """The front's best row in each objective."""
        rows: list[int] = (
            self.rows[self.archive.objectives[self.rows].argmin(axis=0)].tolist() if len(self.rows) else []
        )
        return rows

    def transplanted(self, rows: Rows) -> Floats:
        """Each row's point for another structure: a range that it lacks is as in the best design that has it."""
        archive, free = self.archive, self.archive.encoding.free
        ranked = np.flatnonzero(self.closest >= 0)
        ranked = ranked[self.promise[ranked].argsort(kind="stable")]
        if not len(ranked):
            return archive.points[rows]
        best = archive.points[self.closest[ranked[free[ranked].argmax(axis=0)]], np.arange(free.shape[1])]
        return np.where(free[archive.structures[rows]], archive.points[rows], best)

    def discard(self, anchors: list[Anchor], rivals: Rows) -> None:
        """Forget searches that feasible designs of the same structure clearly beat: they found a poor optimum."""
        anchors = [anchor for anchor in anchors if anchor.solution]
        if not anchors or not len(rivals):
            return
        scores = self._scores(anchors)
        own = np.array([anchor.structure for anchor in anchors])[:, None] == self.archive.structures[rivals]
        losses = np.where(own, leads(scores, self.normalized(rivals)), 0.0).max(axis=1)
        suspects = np.flatnonzero(losses > (3e-3 if self.count > 1 else 1e-5))
        if len(suspects):
            beaten = {anchors[n] for n in suspects[losses[suspects] >= 0.3 * self.lag(scores[suspects])]}
            self.anchors = [anchor for anchor in self.anchors if anchor not in beaten]
            self.untried[list({a.structure for a in beaten} - {a.structure for a in self.anchors})] = True

    def _scores(self, anchors: list[Anchor]) -> Floats:
        """What finished searches reached: infinite if infeasible, and in objectives that an extreme ignores."""
        rows = [anchor.solution.row for anchor in anchors if anchor.solution]
        extremes = np.array([anchor.extreme for anchor in anchors])[:, None]
        counted = ((extremes < 0) | (extremes == np.arange(self.count))) & (self.archive.violations[rows, None] == 0)
        return np.where(counted, self.normalized(rows), np.inf)

    def opening(self, random: np.random.Generator) -> tuple[float, Anchor] | None:
        """The search that could gain most, with that gain, among the structures that have one already.

        A structure's lag is known where it was searched, and may fall by `SLOPE` from there. So the widest gap comes
        first for structures on the front, and those behind it are tried again sooner the closer they came.
        """
        anchors = sorted(self.anchors, key=lambda anchor: anchor.structure)
        if not anchors or not len(self.rows):
            return None
        structures = np.array([anchor.structure for anchor in anchors])
        extremes = np.array([anchor.extreme for anchor in anchors])[:, None]
        rows = np.array([anchor.solution.row if anchor.solution else -1 for anchor in anchors])
        reached = (np.array([anchor.reference for anchor in anchors]) - self.origin) / self.scale
        aimed = reached.copy()
        known = (rows >= 0) & (self.archive.violations[rows] == 0)
        reached[known] = self.normalized(rows[known])
        aimed = np.where(extremes < 0, aimed, reached)
        # A search under way is expected to end no better than its structure's best so far, until it shows otherwise.
        lags = np.where(known, self.lag(reached), np.where(rows < 0, self.promise[structures], np.inf))
        lags = np.maximum(lags, 0.0)[:, None]

        targets = self._targets(random)
        distances = np.minimum(_across(reached, targets), _across(aimed, targets))
        distances[:, : self.count] += OUTREACH
        gains = SLOPE * np.minimum(distances, REACH) - lags
        gains[:, : self.count] = np.where(extremes == np.arange(self.count), -np.inf, gains[:, : self.count])
        owners, starts = np.unique(structures, return_index=True)
        gains = np.minimum.reduceat(gains, starts)
        # First of all, whichever structure holds an extreme pushes it further.
        holders = self.archive.structures[self.extremes()]
        gains[:, : self.count] += SLOPE * (owners[:, None] == holders)
        spread = self.spread()
        holders = self.archive.structures[spread[_across(self.normalized(spread), targets).argmin(axis=0)]]
        gains -= np.where(owners[:, None] == holders, 0.0, (1 - CHALLENGE) * np.maximum(gains - LEAST_GAIN, 0.0))
        owner, target = np.unravel_index(gains.argmax(), gains.shape)
        gain, place, extreme = gains[owner, target], targets[target], int(target) if target < self.count else -1

        if self.count > 1:
            # A design may also show that its structure does better somewhere than the searches suggest.
            best = self.normalized(self.closest[structures])
            best = np.where(np.isfinite(best), best, 0.0)
            distances = np.sqrt(self.count * np.minimum((reached - best).var(axis=1), (aimed - best).var(axis=1)))
            hopes = np.minimum.reduceat(SLOPE * np.minimum(distances, REACH) - self.promise[structures], starts)
            # Not an infeasible one: a search from there would fail as before, and be chosen again and again.
            hopes[self.archive.violations[self.closest[owners]] > 0] = -np.inf
            if hopes.max() > gain:
                owner, gain, extreme = hopes.argmax(), hopes.max(), -1
                place = best[starts[owner]]
        return float(gain), Anchor(int(owners[owner]), self.origin + self.scale * place, extreme)

    def _targets(self, random: np.random.Generator) -> Floats:
        """The extremes, then random places on the front and in its gaps."""
        spread = self.normalized(self.spread())
        ends = spread[spread.argmin(axis=0)]
        if self.count == 1:
            return np.vstack([ends])
        one, other = spread[random.integers(len(spread), size=(2, 48))]
        return np.vstack([ends, one[:16], (one + random.random((48, 1)) * (other - one))[16:]])

    def progress_since(self, earlier: Rows) -> float:
        """The share of the hypervolume gained since the front was `earlier`; with one objective, of the value."""
        if not len(earlier):
            return float(len(self.rows) > 0)
        if self.count == 1:
            now, then = self.archive.objectives[[self.rows[0], earlier[0]], 0]
            return float((then - now) / max(abs(now), 1e-3 * self.scale[0]))
        front, scale = np.union1d(self.rows, earlier), extent(self.archive.objectives[self.rows])
        now, then = (hypervolume((self.archive.objectives[r] - self.origin) / scale) for r in (front, earlier))
        return float(1 - then / now)


def _across(points: Floats, others: Floats) -> Floats:
    """Distances along the front, which leave out how far behind it a point is."""
    distances: Floats = cdist(points @ _flattening(points.shape[1]), others @ _flattening(points.shape[1]))
    return distances


@functools.cache
def _flattening(count: int) -> Floats:
    """Takes its mean from each row."""
    return np.eye(count) - 1 / count


def _one_per_cell(scaled: Floats, cell: float) -> Rows:
    codes = np.floor(scaled / cell) @ (2 + 1 / cell) ** np.arange(scaled.shape[1])
    kept = np.zeros(len(scaled), bool)
    kept[np.unique(codes, return_index=True)[1]] = kept[scaled.argmin(axis=0)] = True
    return np.flatnonzero(kept)
