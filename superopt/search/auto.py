"""The default search: a genetic search to find the promising structures, and local searches to finish the job.

After a short genetic start, local searches run side by side. Each free lane takes one of three jobs: the first
search of a structure, the search that could move the front most, or a restart from a random design. The genetic
search goes on beside them, for what gradients cannot find, and fills up the batches.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from superopt.search.allocation import Allocation, is_rugged
from superopt.search.archive import Archive, Lockstep, Task
from superopt.search.front_gaps import LEAST_GAIN, Anchor, Frontier
from superopt.search.front_interpolation import Bisector
from superopt.search.genetic import POPULATION, Evolution
from superopt.search.multistart import Multistart
from superopt.search.noise import estimate_noise
from superopt.search.scouting import Scout
from superopt.search.surrogate_proposals import Proposer

# A space with no more designs than this is simply evaluated in full.
MOST_LISTED = 2000
# A model chooses so many batches at the start, while the evaluations are fewer than the second figure.
MODELLED_BATCHES, MOST_MODELLED = 4, 400
# A front across so many structures or more repays the second number of batches, each of half the size: else
# most local searches would start far from it, or in structures that only seem to be on it.
SEVERAL, SMALL_BATCHES = 8, 14
# At most one job starts for so many evaluations: where searches end at once, choosing them would take all the time.
JOB_EVALUATIONS = 12
# One job in so many is a restart, while there are better things to do.
RESTART_EVERY = 8
# A structure's first search is pressing if it lags by less than this, in extents of the front. Then only the second
# figure of possible gain goes before it; else any that is worth a search does, but for one job in so many.
CONTENDING_LAG, URGENT_GAIN, FIRST_SEARCH_EVERY = 0.02, 0.012, 16
# The share of a batch that local searches fill, with one, two and more objectives. Along a front, fewer at a time
# start from what the others found, and leave room for interpolating and scouting.
LOCAL_SHARES = (0.8, 0.3, 0.6)
# An extreme is scanned for a better valley, and later polished, once it has stood for so many batches.
SCAN_AGE, POLISH_AGE = 6, 40
# Among many structures: one job in so many moves across them, each after the next of these numbers of random moves.
WANDER_EVERY, KICKS = 4, (0, 3, 0, 6, 2)
# On a rugged landscape, line searches and breeding take the place of all but so many local searches.
RUGGED_LANES = 3
# Added to the lag of a structure whose near twin is being searched: it will have a better start afterwards.
TWIN_HANDICAP = 0.3
# The search has stalled when the later half of it, and at least so many evaluations, gained less than this share.
STALL_EVALUATIONS, STALL_HYPERVOLUME, STALL_VALUE = 1500, 5e-4, 1e-6


def auto(archive: Archive, random: np.random.Generator, population: int | None) -> Task[None]:
    if archive.encoding.design_count() <= MOST_LISTED:
        return _every_design(archive, random)
    return Hybrid(archive, random, population or POPULATION).run()


def _every_design(archive: Archive, random: np.random.Generator) -> Task[None]:
    """In random order, so that a smaller budget still gets a fair sample; but what a model ranks best goes first."""
    archive.encoding.list_all()
    grids = [archive.encoding.grid(structure) for structure in range(len(archive.encoding.genes))]
    structures = np.repeat(np.arange(len(grids)), [len(grid) for grid in grids])
    points, order = np.vstack(grids), random.permutation(len(structures))
    rank, names = archive.problem.model.rank_variable, list(archive.problem.space.ranges)
    if rank in names:
        order = order[points[order, names.index(rank)].argsort(kind="stable")]
    yield from archive.evaluate(structures[order], points[order])


class Stagnation:
    """The stopping test. It compares the front with `front`, which is as it was after `gained_at` evaluations."""

    def __init__(self, frontier: Frontier) -> None:
        self.frontier, self.front, self.gained_at, self.checked_at = frontier, frontier.rows, 0, 0

    def reached(self) -> bool:
        frontier, count = self.frontier, self.frontier.archive.count
        if count <= max(1.05 * self.checked_at, self.checked_at + 200):
            return False
        self.checked_at = count
        if frontier.progress_since(self.front) > (STALL_HYPERVOLUME if frontier.count > 1 else STALL_VALUE):
            self.front, self.gained_at = frontier.rows, count
        return len(self.front) > 0 and count > self.gained_at + max(self.gained_at, STALL_EVALUATIONS)


class Hybrid:
    """Shares the evaluations between breeding and the local searches, a `batch` at a time."""

    def __init__(self, archive: Archive, random: np.random.Generator, population: int) -> None:
        self.archive, self.random, self.batch = archive, random, max(population // 2, 4)
        self.evolution = Evolution(archive, random, population, valleys=True)
        self.frontier = Frontier(archive)
        self.searches = Multistart(archive, self.frontier, random)
        self.allocation = Allocation(self.frontier)
        self.breeding, self.exhausted = False, False

    def run(self) -> Task[None]:
        archive, frontier = self.archive, self.frontier
        yield from self._begin()
        # A local search asks for a gradient and two trial steps in turn.
        variables = archive.encoding.free.sum(axis=1).mean()
        lanes = round(LOCAL_SHARES[min(frontier.count, 3) - 1] * self.batch * min(1.0, 3 / (variables + 2))) + 1
        lockstep, stagnation, started = Lockstep(archive), Stagnation(frontier), 0
        bisector, scout = Bisector(frontier), None if self.searches.wide else Scout(frontier)
        jobs = self._wide_jobs() if self.searches.wide else self._jobs()
        # Without a continuous range, a long time without gain says little about the next design.
        smooth = archive.encoding.design_count() == np.inf
        if self.allocation.rugged:
            lanes = RUGGED_LANES
            lockstep.start(self.searches.search_valleys())
        while not self.exhausted:
            frontier.update()
            self.allocation.update()
            if not self.breeding and self.allocation.owed > 4 * self.batch:
                yield from self._breed(2 * self.batch)  # while the local searches wait
                continue
            searched = self.searches.wide or not (frontier.untried.any() or self.searches.opening)
            if stagnation.reached() and smooth and searched:
                if self.searches.patient:
                    return
                yield from self.searches.last_look(2 * lanes)
                stagnation.checked_at = 0
                continue
            for task in (*self.searches.scans(SCAN_AGE * self.batch), *self.searches.polishes(POLISH_AGE * self.batch)):
                lockstep.start(task)
            if scout:
                scout.ask(self.batch // 5)
            # A short batch is filled up by a few more searches, and failing that by breeding.
            room = max(0, lanes - len(lockstep))
            for drawn in range(min(room + 3, 2 * lanes + archive.count // JOB_EVALUATIONS - started)):
                if drawn >= room and (len(archive.waiting) >= self.batch or len(lockstep) >= 2 * lanes):
                    break
                if job := next(jobs, None):
                    lockstep.start(job)
                    started += 1
            if frontier.count > 1:
                bisector.ask(max(self.batch - len(archive.waiting), self.batch // 8))
            due = int(self.allocation.owed) if self.allocation.owed > self.batch / 4 else 0
            if not self.breeding and (count := max(self.batch - len(archive.waiting), min(due, self.batch))) > 0:
                lockstep.start(self._breed(count))
            yield from lockstep.advance()
        yield from archive.wait(np.array([archive.asked - 1]))

    def _begin(self) -> Task[None]:
        """A first generation, then a few batches chosen on a model, which learns across structures."""
        archive = self.archive
        yield from self.evolution.generation()
        long = self.frontier.count > 1 and archive.problem.space.estimate >= SEVERAL
        proposer = Proposer(archive, self.random, quick=True)
        for _ in range(0 if self.searches.wide else SMALL_BATCHES if long else MODELLED_BATCHES):
            if archive.count < MOST_MODELLED:
                yield from archive.evaluate(*proposer.propose(max(self.batch // 2, 4) if long else self.batch))
        yield from self.evolution.generation(np.arange(archive.count), self.batch)
        yield from estimate_noise(archive, self.random)
        self.allocation.rugged = yield from is_rugged(archive, self.random)

    def _breed(self, count: int) -> Task[None]:
        self.breeding, asked = True, self.archive.asked
        self.allocation.charge(range(asked, asked + count))
        self.exhausted = not (yield from self.evolution.generation(self.frontier.spread(), count))
        self.breeding = False

    def _wide_jobs(self) -> Iterator[Task[None]]:
        """Searches across the structures; and for a front, searches within those that are on it."""
        frontier, searches = self.frontier, self.searches
        for turn in itertools.count():
            if frontier.count > 1 and turn % WANDER_EVERY and turn > frontier.count:
                fresh = frontier.spread()[frontier.untried[self.archive.structures[frontier.spread()]]]
                if len(fresh):
                    yield searches.follow_up(int(self.random.choice(fresh)))
                    continue
                if (opening := frontier.opening(self.random)) and opening[0] > LEAST_GAIN:
                    yield searches.refine(opening[1])
                    continue
            yield searches.wander(KICKS[turn % len(KICKS)] if turn >= frontier.count else 0)

    def _jobs(self) -> Iterator[Task[None]]:
        """Each is decided when it is drawn, from all that is known by then."""
        frontier, searches = self.frontier, self.searches
        frontier.untried &= [not self.archive.is_barred(structure) for structure in range(len(frontier.untried))]
        restarts = np.where(frontier.untried, 0.0, np.inf)
        if not frontier.untried.any():
            return
        if frontier.count > 1:
            for objective, row in enumerate(frontier.extremes()):
                yield searches.refine(
                    Anchor(int(self.archive.structures[row]), self.archive.objectives[row], objective)
                )
        for turn in itertools.count(1):
            if frontier.count > 1 and (newcomer := frontier.newcomer()) is not None:
                yield searches.first_search(newcomer)
                continue
            waiting = np.flatnonzero(frontier.untried)
            every = FIRST_SEARCH_EVERY if len(waiting) else RESTART_EVERY
            opening = frontier.opening(self.random) if turn % every else None
            pressing = len(waiting) and (frontier.count == 1 or frontier.promise[waiting].min() < CONTENDING_LAG)
            gain = opening[0] if opening else 0.0
            # With nothing better to do, every other job tries a lagging structure somewhere new.
            long_shot = gain < -LEAST_GAIN and turn % 2 == 0 and not len(waiting) and np.isfinite(gain)
            if opening and (gain > (URGENT_GAIN if pressing else LEAST_GAIN) or long_shot):
                yield searches.refine(opening[1])
            elif len(waiting):
                crowded = np.any([searches.twins(structure) for structure in searches.opening], axis=0)
                lags = frontier.promise + np.where(crowded, TWIN_HANDICAP, 0.0)
                yield searches.first_search(int(waiting[lags[waiting].argmin()]))
            else:
                # Every structure gets its turn, and the better ones get more.
                ranks = frontier.promise.argsort(kind="stable").argsort()
                ranks[frontier.closest < 0] = 0  # nothing is known against one whose designs have all failed
                structure = int(np.argmin((restarts + 1) * (ranks + 3)))
                restarts[structure] += 1
                self.allocation.owed += self.batch // 2  # with time for restarts, there is time for more breeding too
                yield searches.restart(structure)
