"""The exact sizes and dispatch, as a linear program over every hour.

For each hour, with n the load, h and b the contents of the hydrogen store and the battery, and g what is bought:

    electrolysis(h(t) - h(t-1) + hydrogen(n)) + power(n) + charging(b(t) - b(t-1)) <= W wind + S solar + g
    0 <= h <= H,   0 <= b <= B,   0 <= g <= G,   |n(t) - n(t-1)| <= ramp

The stores are cyclic. All four curves are convex, so each is an unknown that lies above its straight pieces. The
levelized cost is a ratio; it turns linear when the mean output is held at 1 and the plant's capacity is an unknown
instead (Charnes and Cooper, 1962).
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from superopt.core.errors import DesignError
from superopt.numerics.compiled import Array
from superopt.supply import system as parts
from superopt.supply.interior_point import minimize
from superopt.supply.linear import Kind, Linear, Optimum, Outcome, Program
from superopt.supply.simplex import finish
from superopt.supply.system import Schedule, System

_NOTHING, _CAPACITY = Linear({}), (Kind.SHARED, "capacity")
# A curve whose slopes differ by less is a straight line.
_STRAIGHT = 1e-7
# Free wind, sun or stacks would have no best size. The other parts are cut to what is used of them.
_LEAST_COSTS = np.where(np.arange(len(parts.PARTS)) <= parts.ELECTROLYSER, 1e-8, 0.0)
_NEGLIGIBLE_SIZE = 2e-7
_BLOCK, _ROUGH_GAP = 3, 3e-3
_FAILURES = {
    Outcome.INFEASIBLE: (
        "the supply cannot hold the plant at its lowest load",
        "offer storage, the grid, or more power",
    ),
    Outcome.UNBOUNDED: ("the supply has no best size", "taking power pays so well that more is always better"),
    Outcome.STALLED: ("the hourly program was not solved", "check the prices and given sizes, or use 'method: fast'"),
}


def _state(name: str) -> tuple[Linear, Linear]:
    """In this hour, and in the one before."""
    return Linear({(Kind.STATE, name): 1.0}), Linear({(Kind.BEFORE, name): 1.0})


class _HourlyProgram:
    def __init__(self, system: System) -> None:
        self.system, self.limits = system, list[Linear]()
        plant, stack, efficiency = system.plant, system.electrolyser, system.efficiency
        self.capacity = capacity = Linear({_CAPACITY: 1.0})
        self.sizes = [float(least) * capacity for least in system.least]
        self.paid_to_take = bool(system.most[parts.GRID] > 0 and system.price.min() < 0)
        self.load = self.varying_load() if len(plant.loads) > 1 else capacity

        self.hydrogen, stored = self.store(parts.HYDROGEN_STORE)
        made = stored + self.on_curve("hydrogen", self.load, capacity, plant.loads, plant.hydrogen)
        rated = self.size(parts.ELECTROLYSER)
        self.keep(made, _NOTHING, stack.hydrogen[-1] * rated)
        electrolysis = self.on_curve("electrolysis", made, rated, stack.hydrogen, stack.power)
        used = electrolysis + self.on_curve("power", self.load, capacity, plant.loads, plant.power)

        self.charge = self.bought = _NOTHING
        if system.most[parts.BATTERY] > 0 and system.most[parts.INVERTER] > 0:
            (self.charge, gained), inverter = self.store(parts.BATTERY), self.size(parts.INVERTER)
            gains, powers = np.array([-1 / efficiency, 0, efficiency]), np.array([-1.0, 0, 1])
            self.keep(gained, gains[0] * inverter, gains[-1] * inverter)
            used += self.on_curve("charging", gained, inverter, gains, powers)
        if system.most[parts.GRID] > 0:
            self.bought = Linear({(Kind.OWN, "bought"): 1.0})
            self.keep(self.bought, _NOTHING, self.size(parts.GRID))
        if self.paid_to_take:
            self.limits.append(self.bought - used)
        generated = system.wind * self.size(parts.WIND) + system.solar * self.size(parts.SOLAR)
        self.limits.append(used - generated - self.bought)

        total = system.plant_cost * capacity + system.wear * electrolysis + system.price * self.bought
        for cost, size in zip(np.maximum(system.costs, _LEAST_COSTS), self.sizes, strict=True):
            total += cost * size
        self.linear = Program(total, self.limits, self.load, len(system.price))

    def keep(self, value: Linear, least: Linear, most: Linear) -> None:
        self.limits += [least - value, value - most]

    def varying_load(self) -> Linear:
        system, capacity = self.system, self.capacity
        lowest, ramp = system.plant.loads[0] * capacity, system.ramp * capacity
        within_year = np.minimum(np.arange(len(system.price)), 1.0)
        if system.most[parts.PRODUCT_STORE] == 0:
            load, before = _state("load")
            self.keep(within_year * (load - before), -1 * ramp, ramp)
        else:
            load = self.store(parts.PRODUCT_STORE)[1] + Linear({(Kind.SHARED, "delivered"): 1.0})
            # No limit can reach back two hours, so each load keeps within half a ramp of a load between the two.
            to_next, from_last = _state("load between hours")
            self.keep(load - to_next, -0.5 * ramp, 0.5 * ramp)
            self.keep(within_year * (load - from_last), -0.5 * ramp, 0.5 * ramp)
        self.keep(load, lowest, capacity)
        return load

    def size(self, part: int) -> Linear:
        least, most = self.system.least[part], self.system.most[part]
        if most > least:
            size = self.sizes[part] = Linear({(Kind.SHARED, parts.PARTS[part]): 1.0})
            # The other parts hold a flow, which keeps them above zero.
            if least > 0 or part in (parts.WIND, parts.SOLAR):
                self.limits.append(least * self.capacity - size)
            if most < np.inf:
                self.limits.append(size - most * self.capacity)
        return self.sizes[part]

    def store(self, part: int) -> tuple[Linear, Linear]:
        """Its content, and what it gains in the hour."""
        if self.system.most[part] == 0:
            return _NOTHING, _NOTHING
        content, before = _state(parts.PARTS[part])
        self.keep(content, _NOTHING, self.size(part))
        return content, content - before

    def on_curve(self, name: str, at: Linear, size: Linear, x: Array, y: Array) -> Linear:
        """At least `size` y(`at` / `size`), for a convex y that is straight between the points."""
        if len(x) == 1:
            return float(y[0]) * size

        def line(start: int, end: int) -> Linear:
            slope = float((y[end] - y[start]) / (x[end] - x[start]))
            return float(y[start] - slope * x[start]) * size + slope * at

        corners = [0, *(1 + np.flatnonzero(np.diff(np.diff(y) / np.diff(x)) > _STRAIGHT)), -1]
        if len(corners) == 2:
            return line(0, -1)
        value = Linear({(Kind.OWN, name): 1.0})
        self.limits += [line(start, end) - value for start, end in pairwise(corners)]
        if self.paid_to_take:
            self.limits.append(value - line(0, -1))
        return value

    def solved(self, rough_gap: float = 0.0) -> Optimum:
        optimum = minimize(self.linear, rough_gap)
        if optimum.outcome is not Outcome.OPTIMAL:
            raise DesignError(*_FAILURES[optimum.outcome])
        return optimum

    def schedule(self, optimum: Optimum) -> Schedule:
        """The program may waste what is spare, by leaving a curve or emptying a store. The schedule does not."""
        system, plant, stack = self.system, self.system.plant, self.system.electrolyser
        capacity = optimum.of(self.capacity)[0]
        sizes = np.array([optimum.of(size)[0] for size in self.sizes]) / capacity
        sizes = np.where(sizes < system.least + _NEGLIGIBLE_SIZE, system.least, np.minimum(sizes, system.most))
        sizes[parts.ELECTROLYSER] = max(sizes[parts.ELECTROLYSER], _NEGLIGIBLE_SIZE)
        load = np.clip(optimum.of(self.load) / capacity, plant.loads[0], 1)
        hydrogen, charge, bought = (
            np.clip(optimum.of(flow) / capacity, 0, sizes[part])
            for flow, part in (
                (self.hydrogen, parts.HYDROGEN_STORE),
                (self.charge, parts.BATTERY),
                (self.bought, parts.GRID),
            )
        )

        taken, rated = np.interp(load, plant.loads, plant.hydrogen), sizes[parts.ELECTROLYSER]
        hydrogen = _drawn_only_as_needed(hydrogen, taken)
        electrolysis = np.interp(hydrogen - np.roll(hydrogen, 1) + taken, rated * stack.hydrogen, rated * stack.power)
        used, generated = electrolysis + parts.plant_power(system, load), parts.generation(system, sizes)
        # Power that one is paid to take goes before one's own.
        own = np.where(system.price < 0, 0.0, generated)
        charge = _drawn_only_as_needed(charge, np.maximum(used - own - bought, 0) / system.efficiency)
        gained = charge - np.roll(charge, 1)
        charging = np.where(gained > 0, gained / system.efficiency, gained * system.efficiency)
        bought = np.clip(used + charging - own, 0, bought)
        charge, hydrogen = charge - charge.min(), hydrogen - hydrogen.min()
        flows = {
            parts.BATTERY: charge,
            parts.INVERTER: abs(charging),
            parts.HYDROGEN_STORE: hydrogen,
            parts.PRODUCT_STORE: parts.product_stock(load),
            parts.GRID: bought,
        }
        for part, flow in flows.items():
            sizes[part] = np.clip(flow.max(), system.least[part], system.most[part])
        return Schedule(sizes, load, electrolysis, bought, charging, charge, hydrogen, (charge[-1], hydrogen[-1]))


def _drawn_only_as_needed(content: Array, needed: Array) -> Array:
    """The lowest cyclic content, at or above this one, that never falls by more than is `needed` in an hour."""
    drawn = np.cumsum(np.tile(needed, 2))
    kept: Array = np.maximum.accumulate(np.tile(content, 2) + drawn) - drawn
    return kept[len(content) :]


class Exact(NamedTuple):
    """The best schedule with perfect foresight. No schedule's levelized cost can beat the optimum's `bound`."""

    schedule: Schedule
    optimum: Optimum


def size_exactly(system: System) -> Exact:
    program = _HourlyProgram(system)
    optimum = program.solved()
    return Exact(program.schedule(optimum), optimum)


def finish_on_highs(system: System, start: Exact) -> Exact | None:
    """The same program's optimum as HiGHS finds and proves it, or None if it does not."""
    program = _HourlyProgram(system)
    optimum = finish(program.linear, start.optimum, _CAPACITY)
    return Exact(program.schedule(optimum), optimum) if optimum.outcome is Outcome.OPTIMAL else None


class Rough(NamedTuple):
    """Sizes near the best, with the mean of what is bought and a low estimate of the levelized cost."""

    sizes: Array
    bought: float
    cost: float


def size_roughly(system: System) -> Rough:
    """The program on the means over blocks of hours, loosely solved."""
    hours, steps = len(system.price) // _BLOCK * _BLOCK, np.ones(len(parts.PARTS))
    steps[[parts.BATTERY, parts.HYDROGEN_STORE, parts.PRODUCT_STORE]] = _BLOCK
    hourly = np.array([system.wind, system.solar, system.price])
    wind, solar, price = hourly[:, :hours].reshape(3, -1, _BLOCK).mean(axis=2)
    blocks = system._replace(wind=wind, solar=solar, price=price, ramp=_BLOCK * system.ramp, costs=steps * system.costs)
    program = _HourlyProgram(blocks._replace(least=system.least / steps, most=system.most / steps))
    optimum = program.solved(_ROUGH_GAP)
    *sizes, bought, capacity = (optimum.of(one).mean() for one in (*program.sizes, program.bought, program.capacity))
    # Means hide the cheap hours, so the most that those could save is taken off.
    hidden = sizes[parts.GRID] * np.maximum(price.repeat(_BLOCK) - system.price[:hours], 0).mean()
    found = np.clip(steps * sizes / capacity, system.least, system.most)
    return Rough(found, bought / capacity, optimum.bound - hidden)
