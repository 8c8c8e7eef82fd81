"""The local searches of the default method: where each starts, what it aims at, and when it gives up.

Distances and gains are in extents of the front.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from superopt.search.archive import Archive, Task, together
from superopt.search.coordinate_search import search_coordinates
from superopt.search.encoding import Flags, Floats, Rows, latin_hypercube
from superopt.search.front import MOST_SEARCHED
from superopt.search.front_gaps import Anchor, Frontier
from superopt.search.front_interpolation import fill_between
from superopt.search.goal import Goal, mean_scale
from superopt.search.local_search import precise, scan, try_bounds
from superopt.search.neighbourhood import Neighbourhood
from superopt.search.subproblems import sample

# As shares of every range: designs that count as one optimum, and those that share a Hessian.
NEARBY, SAME_CURVATURE = 0.05, 0.25
# The least gain of a step that is worth the effort.
TOLERANCE = 5e-4
# A search behind the front ends once its steps gain less than this share of its lag; less if it is patient, and
# more if it only tries a structure at another place on the front.
LAG_SHARE, PATIENT_LAG_SHARE, REPEAT_LAG_SHARE = 0.1, 0.005, 0.4
# Where a structure's first search ends with less lag than this, its variables are tried on their bounds.
CLOSE_LAG = 0.1
# A patient search tries this many designs of a structure that has only failed so far.
PATIENT_SAMPLES = 384
# How far a search for deeper valleys looks, as a share of each range, after so many that found none.
REACHES = (1.0, 0.15)
# The share of restarts that aim beyond an end of the front.
OUTWARD_RESTARTS = 0.3


class Multistart:
    """Each public method gives the task of one kind of local search."""

    def __init__(self, archive: Archive, frontier: Frontier, random: np.random.Generator) -> None:
        self.archive, self.encoding, self.frontier, self.random = archive, archive.encoding, frontier, random
        self.patient, self._local = False, Neighbourhood(archive, random)
        self._across = Neighbourhood(archive, random, choices=True)
        # Whether the structures are too many for each to get a search. Along a front more are searched one by one,
        # since scouting shows which of them can wait.
        space = archive.problem.space
        self.wide = space.estimate > MOST_SEARCHED and not (space.listed and frontier.count > 1)
        # The structures whose first search is under way.
        self.opening: list[int] = []
        # For each objective, the value at which its last polish ended; None while one is under way.
        self._polished: list[float | None] = [np.inf] * frontier.count
        self._wandered = 0
        self._scanned: list[Floats] = []
        self._unscanned = set(range(frontier.count) if frontier.count > 1 else ())

    def last_look(self, lanes: int) -> Task[None]:
        """Before the search stops, every structure gets a more patient one, for at most as much again as was spent."""
        archive, frontier = self.archive, self.frontier
        self.patient, most = True, 2 * archive.count
        order = np.argsort(np.where(frontier.closest < 0, -np.inf, frontier.promise), kind="stable")
        if self.wide:
            order = order[frontier.closest[order] >= 0][:MOST_SEARCHED]
        varied = (s for s in order.tolist() if self.encoding.free[s].any() and not archive.is_barred(s))
        affordable = itertools.takewhile(lambda _: archive.count < most, varied)
        yield from together(archive, map(self._persist, affordable), lanes)

    def _persist(self, structure: int) -> Task[None]:
        archive = self.archive
        for _ in range(PATIENT_SAMPLES // 32):
            if not archive.solved[archive.members(structure)].any():
                yield from archive.evaluate(structure, latin_hypercube(32, self.encoding.size, self.random))
        yield from self._search_from(structure, archive.members(structure), restart=False)

    def twins(self, structure: int) -> Flags:
        same_ranges = (self.encoding.free == self.encoding.free[structure]).all(axis=1)
        twins: Flags = same_ranges & (self.encoding.differences(structure) == 1)
        return twins

    def first_search(self, structure: int) -> Task[None]:
        """A structure's first search. Good designs of others are tried in it, so poor samples do not set its start."""
        archive, frontier = self.archive, self.frontier
        self.frontier.untried[structure] = False
        self.opening.append(structure)
        spread = frontier.spread()
        twins = np.flatnonzero(self.twins(structure) & (frontier.closest >= 0) & ~self.frontier.untried)
        donors = frontier.closest[twins[frontier.promise[twins].argsort(kind="stable")[:4]]]
        places = np.linspace(0, len(spread) - 1, min(3, len(spread))).astype(np.int64)
        yield from archive.evaluate(structure, frontier.transplanted(np.concatenate([spread[places], donors])))
        rows = archive.members(structure)
        if archive.solved[rows].sum() < 3:
            rows = np.union1d(rows, (yield from sample(archive, structure, self.random, 4)))
        yield from self._search_from(structure, rows, restart=False)
        self.opening.remove(structure)

    def restart(self, structure: int) -> Task[None]:
        yield from self._search_from(structure, (yield from sample(self.archive, structure, self.random, 4)), True)

    def wander(self, kicks: int) -> Task[None]:
        """A search across structures, from a design of the front after so many random moves."""
        archive, frontier, moves = self.archive, self.frontier, self._across.moves
        solved = np.flatnonzero(archive.solved[: archive.count])
        if not len(solved):
            yield from archive.evaluate(*self.encoding.sample(32, self.random))
            return
        extreme, self._wandered = self._wandered % (3 * frontier.count), self._wandered + 1
        if not len(frontier.rows):
            row, extreme = int(solved[archive.violations[solved].argmin()]), 0
        elif extreme < frontier.count or frontier.count == 1:
            extreme %= frontier.count
            row = frontier.extremes()[extreme]
        else:
            row, extreme = int(self.random.choice(frontier.spread())), -1
        anchor = Anchor(int(archive.structures[row]), archive.objectives[row].copy(), extreme)
        if kicks and (changes := moves.changes(row)):
            picked = (changes[n] for n in self.random.permutation(len(changes))[:kicks])
            row = moves.apply(
                row, {at: value for change in picked for at, value in change.items()}, archive.points[row]
            )
            yield from archive.wait(np.array([row]))
        goal = self._goal(anchor)
        fine = precise(archive, goal)
        tolerance = (lambda reached: 1e3 * fine(reached)) if frontier.count == 1 else lambda _: TOLERANCE
        optimum = yield from self._across.optimize(row, goal, tolerance)
        frontier.update()
        if archive.solved[optimum.row]:
            anchor.structure, anchor.solution = int(archive.structures[optimum.row]), optimum
            frontier.untried[anchor.structure] = False
            frontier.anchors.append(anchor)

    def search_valleys(self) -> Task[None]:
        """Look for deeper valleys along the variables of the front's designs, until a few looks in a row find none."""
        archive, frontier, misses = self.archive, self.frontier, 0
        while misses < len(REACHES):
            yield archive.count
            frontier.update()
            if not len(frontier.rows):
                continue
            row = int(frontier.rows[frontier.normalized(frontier.rows).sum(axis=1).argmin()])
            # The sum counts too, since at an end of the front some objective can fall no further.
            goal = replace(Goal.toward(archive.objectives[row].copy(), frontier.scale), tiebreak=0.3)
            first = archive.asked
            yield from search_coordinates(archive, row, goal, REACHES[misses], self.random)
            best = goal.best(archive, np.append(np.arange(first, archive.count), row))
            gain = goal.standing(archive, row)[1] - goal.standing(archive, best)[1]
            misses = 0 if gain > 2 * TOLERANCE else misses + 1

    def follow_up(self, row: int) -> Task[None]:
        """The first search of a structure that has reached the front with this design."""
        structure = int(self.archive.structures[row])
        self.frontier.untried[structure] = False
        return self._search_from(structure, np.array([row]), restart=False)

    def _search_from(self, structure: int, rows: Rows, restart: bool) -> Task[None]:
        """Head for the front from the most promising of these rows."""
        archive, frontier = self.archive, self.frontier
        rows = rows[archive.solved[rows]]
        if not len(rows):
            return
        start = int(rows[frontier.prospects(rows).argmin()])
        score = frontier.normalized([start])
        reference = frontier.origin + frontier.scale * np.clip(score[0] - frontier.lag(score), 0.0, 1.0)
        anchor = Anchor(structure, reference, -1 if frontier.count > 1 and len(frontier.rows) else 0)
        if restart and self.random.random() < OUTWARD_RESTARTS:
            # The front may go on beyond its present ends.
            anchor.extreme = int(self.random.integers(frontier.count))
        frontier.anchors.append(anchor)
        yield from self._search(anchor, start, restart)
        own = archive.members(structure)
        frontier.discard([anchor], own[archive.violations[own] == 0])

    def refine(self, anchor: Anchor) -> Task[None]:
        archive, frontier = self.archive, self.frontier
        self.frontier.untried[anchor.structure] = False
        frontier.anchors.append(anchor)
        goal = self._goal(anchor)
        leader = goal.best(archive, frontier.rows)
        if archive.structures[leader] != anchor.structure:
            yield from archive.evaluate(anchor.structure, frontier.transplanted(np.array([leader])))
        start = goal.best_start(archive, archive.members(anchor.structure))
        yield from self._search(anchor, start, False, REPEAT_LAG_SHARE if frontier.count > 1 else LAG_SHARE)

    def _borrowed_hessian(self, start: int) -> Floats | None:
        """From the search that ended nearest to this start, with the same variables, if that is near at all."""
        archive, free = self.archive, self.encoding.free
        earlier = [a.solution for a in self.frontier.anchors if a.solution and a.solution.hessian is not None]
        rows, columns = np.array([solution.row for solution in earlier], np.int64), free[archive.structures[start]]
        distances = np.abs(archive.points[rows] - archive.points[start])[:, columns].max(axis=1, initial=0.0)
        distances[(free[archive.structures[rows]] != columns).any(axis=1)] = np.inf
        if not (distances < SAME_CURVATURE).any():
            return None
        nearest = earlier[distances.argmin()]
        assert nearest.hessian is not None
        # A goal's values are in extents of the front, which may have changed by orders of magnitude since.
        hessian: Floats = nearest.hessian * (nearest.scale / mean_scale(self.frontier.scale))
        return hessian

    def _goal(self, anchor: Anchor) -> Goal:
        if anchor.extreme < 0:
            return Goal.toward(anchor.reference, self.frontier.scale)
        return Goal.least(anchor.extreme, self.frontier.scale, tiebreak=3e-3)

    def _search(self, anchor: Anchor, start: int, restart: bool, lag_share: float = LAG_SHARE) -> Task[None]:
        archive, frontier = self.archive, self.frontier
        goal = replace(self._goal(anchor), rough=frontier.count > 1 and not self.patient)

        def lag(row: int) -> float:
            if not len(frontier.rows):
                return 0.0
            score = frontier.normalized([row])
            return float(frontier.lag(score)[0] if anchor.extreme < 0 else score[0, anchor.extreme])

        def tolerance(row: int) -> float:
            behind, share = lag(row), PATIENT_LAG_SHARE if self.patient else lag_share
            if restart and behind > 0 and self._is_known(row):
                return np.inf
            # The goal's values are in the extents that the front had at the start.
            return max(TOLERANCE, share * behind) * mean_scale((frontier.scale / goal.scale)[goal.moving])

        hessian = None if restart else self._borrowed_hessian(start)
        solution = yield from self._local.optimize(start, goal, tolerance, hessian)
        others = [a.solution for a in frontier.anchors if a.structure == anchor.structure and a.solution]
        anchor.solution = solution
        if archive.violations[solution.row] > 0:
            return
        if not others and lag(solution.row) < CLOSE_LAG:
            yield from try_bounds(archive, solution.row)
        if frontier.count > 1:
            yield from fill_between(archive, frontier, solution, others)

    def scans(self, age: int) -> Iterator[Task[Rows]]:
        """Once for each extreme of a front, when it has stood for `age` evaluations: a scan of what is on a bound.

        A descent stays on a bound if the objective first rises from there, however far it falls beyond.
        """
        for objective, row in enumerate(self.frontier.extremes() if self._unscanned else ()):
            if objective in self._unscanned and row < self.archive.count - age:
                self._unscanned.remove(objective)
                yield scan(self.archive, row, self.random, np.abs(self.archive.points[row] - 0.5) > 0.5 - NEARBY)

    def polishes(self, age: int) -> Iterator[Task[None]]:
        """A search to full precision from each new extreme, once it has stood for `age` evaluations."""
        archive, frontier = self.archive, self.frontier
        for objective, row in enumerate(frontier.extremes()):
            value, scale = archive.objectives[row, objective], frontier.scale[objective]
            stable, last = frontier.count == 1 or row < archive.count - age, self._polished[objective]
            if stable and last is not None and value < last - 1e-6 * min(abs(value), scale):
                self._polished[objective] = None
                yield self._polish(objective, row)

    def _polish(self, objective: int, row: int) -> Task[None]:
        archive, frontier = self.archive, self.frontier
        goal, alone = Goal.least(objective, frontier.scale), frontier.count == 1
        fine = precise(archive, goal) if alone else lambda _: 1e-5

        def tolerance(reached: int) -> float:
            return max(fine(reached), LAG_SHARE * float(frontier.normalized([reached])[0, objective]))

        solution = yield from self._local.optimize(row, goal, tolerance, self._borrowed_hessian(row), eager=alone)
        self._polished[objective] = archive.objectives[solution.row, objective]
        point, free = archive.points[solution.row], self.encoding.free[archive.structures[solution.row]]
        if all((np.abs(point - earlier)[free] > NEARBY).any() for earlier in self._scanned):
            self._scanned.append(point.copy())
            yield from scan(archive, solution.row, self.random)

    def _is_known(self, row: int) -> bool:
        """Whether a restart has come close to a design of the front, so that it would only find that again."""
        archive, structure = self.archive, self.archive.structures[row]
        leaders = self.frontier.rows[archive.structures[self.frontier.rows] == structure]
        offsets = np.abs(archive.points[leaders] - archive.points[row])[:, self.encoding.free[structure]]
        return bool(((offsets < NEARBY).all(axis=1) & (offsets > 2 * archive.step).any(axis=1)).any())
