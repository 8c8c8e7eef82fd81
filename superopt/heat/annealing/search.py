"""Rounds of annealing, from fresh starts and from the best network, until they stop improving."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence

import numpy as np

from superopt.core.errors import RunError
from superopt.heat.annealing.chain import BEST, CANDIDATE, CURRENT, walk
from superopt.heat.annealing.duties import FEASIBLE, new_workspace, optimize_duties
from superopt.heat.annealing.layout import grid_columns
from superopt.heat.annealing.model import (
    EXCHANGER,
    HEAT,
    INLET,
    Arrangement,
    MatchModel,
    Network,
    differences,
    span_of,
    tabulate,
    temperature,
)
from superopt.heat.network import ExchangerNetwork, Match, NetworkTask
from superopt.heat.streams import HeatStream, closest_approach
from superopt.site.utility import Utility

# Called with the seconds spent and the least annual cost so far, which is None until a network is feasible.
Progress = Callable[[float, float | None], None]

# With no approach to speak of, the search keeps this one (K), and only the final polish goes lower.
_SEARCH_APPROACH = 0.1
_LEAST_APPROACH = 1e-3


class Annealer:
    """`least_utility_cost` bounds the cost from below; what lies above it sets the scale of the annealing."""

    def __init__(self, task: NetworkTask, least_utility_cost: float, seed: int) -> None:
        self.created = time.monotonic()
        self.task, self.bound = task, least_utility_cost
        self.random = np.random.default_rng(seed)
        self.seed = self.random.integers(2**62, size=1)
        self.size = len(task.streams)
        self.items: list[HeatStream | Utility] = [*task.streams, *task.utilities, *_stand_ins(task)]
        self.first_stand_in = len(self.items) - 2
        capacity = 3 * self.size + 6
        self.work = new_workspace(self.size, capacity)
        self.networks = np.zeros((3, capacity), EXCHANGER)
        self.counts, self.costs = np.zeros(3, np.int64), np.full(3, math.inf)
        self.model = self._model()
        self.start = self._utilities_only()
        self._resume(self.start)
        self.best = self.start
        self.steps = 0
        self._walk(0, 0.0)  # compile now, so that the search can be given its share of the budget

    def run(self, seconds: float, effort: float, progress: Progress | None) -> ExchangerNetwork:
        reported = time.monotonic()
        # A first call's compilation counts against the budget, but may not take more than half of it.
        started = max(self.created, reported - seconds / 2)
        breadth = self.size + max(len(self.task.utilities) - 2, 0)
        full = max(250 * breadth**2 * min(math.sqrt(effort), 2.0), 400)
        patience = math.ceil(3 * self.size * max(effort / 2, math.sqrt(effort)))
        # Short rounds come first, so that a small budget ends with a fair network too.
        length, stalled, timed_out = min(100.0 * self.size, full), 0, False
        while stalled < patience and not timed_out:
            before = self.best[0]
            fresh = length == full and self.random.random() < 0.5
            self._resume(self.start if fresh else self.best)
            hottest = math.exp(self.random.uniform(*np.log((0.03, 0.15) if fresh else (0.01, 0.08))))
            stages = max(math.ceil(length * self.size**2 / 400_000), 12)
            for noise in np.geomspace(hottest, 0.002, stages).tolist():
                excess = min(self.costs[BEST], self.best[0]) - self.bound
                self._walk(math.ceil(length / stages), noise * abs(excess) / self.size)
                now = time.monotonic()
                if progress and now - reported > 0.25:
                    reported = now
                    progress(now - started, None if self._unserved() else self.best[0])
                if timed_out := now - started > seconds:
                    break
            gained = before - self.best[0] > 1e-4 * abs(self.best[0] - self.bound) + 1e-9 * abs(before)
            stalled = 0 if gained or length < full else stalled + 1
            length = min(2 * length, full)
        if unserved := self._unserved():
            raise RunError(_failure(self.task, unserved))
        return self._polished(timed_out)

    def _model(self) -> MatchModel:
        task, items = self.task, self.items
        approach = max(task.approach, _SEARCH_APPROACH)
        allowed = np.zeros((len(items), len(items)), np.int64)
        for i, stream in enumerate(task.streams):
            for j, other in enumerate(items[: self.first_stand_in]):
                hot, cold = (stream, other) if stream.hot else (other, stream)
                possible = hot.hot and not cold.hot and hot.supply - cold.supply > approach - 1e-9
                allowed[i, j] = allowed[j, i] = possible and (hot.name, cold.name) not in task.forbidden
        arrays = tabulate(task, [item for item in items if isinstance(item, Utility)])
        return MatchModel(*arrays, allowed, self.size, approach)

    def _utilities_only(self) -> tuple[float, Network]:
        """Each stream on its cheapest utility. One that no utility can serve alone gets a stand-in."""
        network, allowed = self.networks[CANDIDATE], self.model.allowed
        for i, stream in enumerate(self.task.streams):
            able = [
                (utility.price, j)
                for j, utility in enumerate(self.task.utilities, self.size)
                if allowed[i, j] and closest_approach(stream, utility) > self.model.approach - 1e-10
            ]
            j = min(able)[1] if able else self.first_stand_in + stream.hot
            allowed[i, j] = allowed[j, i] = 1
            network[i] = ((i, j) if stream.hot else (j, i), (0, 0), (1, 1), stream.duty, False)
        cost, count = optimize_duties(self.model, network, self.size, self.work, math.inf, 1e-6)
        return cost, network[:count].copy()

    def _resume(self, saved: tuple[float, Network]) -> None:
        for kept in (CURRENT, BEST):
            self.costs[kept], self.counts[kept] = saved[0], len(saved[1])
            self.networks[kept, : len(saved[1])] = saved[1]

    def _walk(self, steps: int, noise: float) -> None:
        walk(self.model, self.networks, self.counts, self.costs, self.work, self.seed, steps, float(noise))
        self.steps += steps
        if self.costs[BEST] < self.best[0]:
            self.best = (float(self.costs[BEST]), self.networks[BEST, : self.counts[BEST]].copy())

    def _unserved(self) -> dict[HeatStream, float]:
        """The heat that each stream still gets from a stand-in."""
        short: dict[HeatStream, float] = {}
        for exchanger in self.best[1]:
            if max(exchanger.stream) >= self.first_stand_in:
                stream = self.task.streams[min(exchanger.stream)]
                short[stream] = short.get(stream, 0.0) + exchanger.duty
        return short

    def _polished(self, timed_out: bool) -> ExchangerNetwork:
        """Converge tightly, with a margin that keeps rounding from breaking the approach, if there is room for one."""
        network, approach = self.networks[CANDIDATE], max(self.task.approach, _LEAST_APPROACH)
        for limit, tolerance in ((approach + 2 * FEASIBLE, 1e-12), (approach, 1e-12), (approach, math.inf)):
            model = self.model._replace(approach=limit)
            network[: len(self.best[1])] = self.best[1]
            cost, count = optimize_duties(model, network, len(self.best[1]), self.work, math.inf, tolerance)
            if cost < self.best[0] + 1e-5 * abs(self.best[0]) + 1e-12:
                break
        else:
            raise RunError("the best network could not be converged. Try another seed.")
        matches = _read_matches(model, network, count, self.work.layout, [item.name for item in self.items])
        return ExchangerNetwork(self.task, matches, self.steps, timed_out)


def _failure(task: NetworkTask, unserved: dict[HeatStream, float]) -> str:
    streams = " and ".join(f"'{stream.name}' ({heat / 1e3:.4g} kW short)" for stream, heat in unserved.items())
    # Pinch targets let other streams use up the rest of a utility's glide. One exchanger cannot.
    gliding = [
        f"'{utility.name}' must leave each exchanger at {utility.target:g} K, so bring its target nearer its supply. "
        for utility in task.utilities
        if utility.supply != utility.target
        and any(stream.hot != utility.hot and closest_approach(stream, utility) < task.approach for stream in unserved)
    ]
    return (
        f"no network was found that brings {streams} to target at an approach of {task.approach:g} K. "
        f"{''.join(gliding)}{'Or add' if gliding else 'Add'} a utility that can, allow more matches, "
        "or search for longer."
    )


def _stand_ins(task: NetworkTask) -> list[Utility]:
    """Heating and cooling beyond all streams, so dear that the search does without them if it can."""
    temperatures = [temperature for stream in task.streams for temperature in stream.temperatures]
    capital = max(
        task.unit_cost(s.duty / (s.film or 1) / max(task.approach, 1.0), utility) / s.duty
        for s in task.streams
        for utility in (None, *task.utilities)
    )
    price = 1e3 * (max((abs(utility.price) for utility in task.utilities), default=0.0) + capital) + 1e-9
    top, bottom = max(temperatures) + task.approach + 100, min(temperatures) - task.approach - 100
    return [Utility("", True, top, top, price, 1e3), Utility("", False, bottom, bottom, price, 1e3)]


def _read_matches(
    model: MatchModel, network: Network, count: int, layout: Arrangement, names: Sequence[str]
) -> tuple[Match, ...]:
    """The exchangers of the network that was optimized last, in the order of the grid diagram."""
    streams, state = model.streams, layout.state
    columns = np.zeros(count, np.int64)
    grid_columns(model, network, count, layout, columns)
    pairs = network["stream"][:count].tolist()
    # Among equals heaters go left and coolers right, as in a grid diagram drawn by hand.
    order = sorted(range(count), key=lambda u: (columns[u], pairs[u][0] < model.process_streams, pairs[u][::-1]))
    matches = []
    for column, unit in enumerate(order):
        hot, cold = pairs[unit]
        duty = float(state[unit, HEAT])
        inlets = float(state[unit, INLET]), float(state[unit, INLET + 1])
        spans = span_of(state, layout.on_branch, unit, 0), span_of(state, layout.on_branch, unit, 1)
        mean, *tightest = differences(streams, model.curves, hot, cold, *inlets, *spans, 0.5 * model.approach)
        ends, stages, shares = [], [], []
        for side, stream in enumerate((hot, cold)):
            if stream < model.process_streams:
                positions = (inlets[side], inlets[side] + spans[side])
                ends += [temperature(streams, model.curves, stream, position) for position in positions]
                stage_inlets = state[layout.members[stream, : layout.sizes[stream]], INLET + side]
                stages.append(len(set(stage_inlets[stage_inlets <= inlets[side]].tolist())))
                shares.append(duty / spans[side])
            else:
                ends += [float(streams[stream].supply), float(streams[stream].target)]
                stages.append(0)
                shares.append(1.0)
        area = duty * mean * float(streams[hot].resistance + streams[cold].resistance)
        hot_in, hot_out, cold_in, cold_out = ends
        matches.append(
            Match(
                *(names[hot], names[cold], duty, area, hot_in, hot_out, cold_in, cold_out, min(tightest)),
                *(stages[0], stages[1], shares[0], shares[1], column),
            )
        )
    return tuple(matches)
