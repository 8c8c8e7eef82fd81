"""Sizes under the quick dispatch, by the method of Nelder and Mead (1965) from a rough linear program's."""

from __future__ import annotations

import math

import numpy as np

from superopt.numerics.compiled import Array
from superopt.supply import dispatch as rows
from superopt.supply import system as parts
from superopt.supply.program import size_exactly, size_roughly
from superopt.supply.system import (
    BATTERY,
    ELECTROLYSER,
    GRID,
    HYDROGEN_STORE,
    INVERTER,
    PRODUCT_STORE,
    Schedule,
    System,
)

# The first simplex as a share of each size, and the least size that this share is taken of, by coordinate.
_REACH, _LEAST_SCALES = 0.06, np.array([0.3, 0.3, 1.0, 0.5, 0.2, 5.0, 0.0, 0.3, 2.0])
_UNBUILT = 0.03
_DISPATCHES, _COST_TOLERANCE, _INFEASIBLE = 50, 1e-4, 1e3
# Beside the rough program's cost, which is itself a per cent or two too low.
_MOST_LOSS = 0.05
# The last coordinate of a point: the share of the hours in which the grid counts as cheap.
_CHEAP_SHARE = len(parts.PARTS)


class _Trial:
    """Dispatches one point at a time. A store's coordinate is what it has beyond the least that the reserves need."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.hours = np.zeros((rows.ROWS, len(system.price)))
        # Among hours of one price, those with least wind and sun come first.
        order = np.lexsort((system.wind + system.solar, system.price))
        self.dearness = np.argsort(order) / len(order)

    def sized(self, point: Array) -> tuple[Array, float]:
        """The sizes, with the reserves filled in, and by how much they fall short of holding the lowest load."""
        system, hours = self.system, self.hours
        sizes = np.clip(abs(point[:_CHEAP_SHARE]), system.least, system.most)
        sizes[ELECTROLYSER] = max(sizes[ELECTROLYSER], 1e-6)
        hours[rows.GENERATED] = parts.generation(system, sizes)
        needed = np.zeros_like(sizes)
        needed[INVERTER] = max(system.plant.power[0] - sizes[GRID] - hours[rows.GENERATED].min(), 0.0)
        sizes[INVERTER] = min(needed[INVERTER] + sizes[INVERTER], system.most[INVERTER])
        shortfall = rows.reserve_charge(system, sizes, hours, False)
        needed[BATTERY] = hours[rows.HARD_CHARGE].max()
        sizes[BATTERY] = min(needed[BATTERY] + sizes[BATTERY], system.most[BATTERY])
        rows.plan_charge(system, sizes, hours)
        shortfall += rows.reserve_hydrogen(system, sizes, hours, False)
        needed[HYDROGEN_STORE] = hours[rows.HARD_HYDROGEN].max()
        sizes[HYDROGEN_STORE] = min(needed[HYDROGEN_STORE] + sizes[HYDROGEN_STORE], system.most[HYDROGEN_STORE])
        if sizes[GRID] > 0:
            hours[rows.CHEAP] = self.dearness < point[_CHEAP_SHARE]
            rows.reserve_charge(system, sizes, hours, True)
            hours[rows.SOFT_CHARGE] = np.maximum(hours[rows.SOFT_CHARGE], hours[rows.HARD_CHARGE])
            rows.reserve_hydrogen(system, sizes, hours, True)
            hours[rows.SOFT_HYDROGEN] = np.maximum(hours[rows.SOFT_HYDROGEN], hours[rows.HARD_HYDROGEN])
        return sizes, shortfall + np.maximum(needed - sizes, 0).sum()

    def schedule(self, sizes: Array) -> Schedule:
        system, hours = self.system, self.hours
        rows.run_forward(system, sizes, hours)
        if system.most[PRODUCT_STORE] > 0:
            sizes[PRODUCT_STORE] = max(parts.product_stock(hours[rows.LOAD]).max(), system.least[PRODUCT_STORE])
        before = hours[rows.HARD_CHARGE, -1], hours[rows.HARD_HYDROGEN, -1]
        return Schedule(sizes, *hours[rows.LOAD :], before)  # type: ignore[call-arg]

    def cost(self, point: Array) -> float:
        """The logarithm of the levelized cost, or far more than any if the point is infeasible."""
        sizes, shortfall = self.sized(point)
        if shortfall <= 1e-9:
            schedule = self.schedule(sizes)
            shortfall = sizes[PRODUCT_STORE] - self.system.most[PRODUCT_STORE]
        if shortfall > 1e-9:
            return _INFEASIBLE + math.log1p(shortfall)
        return math.asinh(1e3 * parts.levelized_cost(self.system, schedule))


def size_fast(system: System) -> Schedule:
    """The quick dispatch's best schedule, or the exact one where the rule finds none, or a dear one."""
    from scipy.optimize import minimize

    trial, rough = _Trial(system), size_roughly(system)
    sizes = rough.sizes
    point = np.append(sizes, rough.bought / sizes[GRID] if sizes[GRID] > 0 else 0.0)
    free = np.append(system.most > system.least, system.most[GRID] > 0) & (_LEAST_SCALES > 0)
    steps = _REACH * np.maximum(point, _LEAST_SCALES)
    # What the linear program all but leaves out stays as it is.
    free &= np.append(sizes, sizes[GRID]) > _UNBUILT * _LEAST_SCALES
    for part in (INVERTER, BATTERY, HYDROGEN_STORE):
        point[part] = 0.0
        point[part] = max(sizes[part] - trial.sized(point)[0][part], 0.0)

    def cost_at(values: Array) -> float:
        point[free] = values
        return trial.cost(point)

    if free.any():
        simplex = np.vstack([point[free], point[free] + np.diag(steps[free])])
        options = {"initial_simplex": simplex, "maxfev": _DISPATCHES, "fatol": _COST_TOLERANCE, "xatol": math.inf}
        point[free] = minimize(cost_at, simplex[0], method="Nelder-Mead", options=options).x
    if trial.cost(point) < _INFEASIBLE:
        schedule = trial.schedule(trial.sized(point)[0])
        if parts.levelized_cost(system, schedule) <= rough.cost + _MOST_LOSS * abs(rough.cost):
            return schedule
    return size_exactly(system).schedule
