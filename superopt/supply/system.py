"""A supply system as plain arrays, its schedule, and what that costs.

Everything is scaled to a plant of capacity 1, with steps of an hour. Hydrogen counts in what the plant takes in an hour
at full load, and power in what the electrolyser draws at its own full load to make that much.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from superopt.numerics.compiled import Array, Vector

# The things to size, in the order of every array of sizes.
PARTS = ("wind", "solar", "electrolyser", "battery", "inverter", "hydrogen_store", "product_store", "grid")
WIND, SOLAR, ELECTROLYSER, BATTERY, INVERTER, HYDROGEN_STORE, PRODUCT_STORE, GRID = range(len(PARTS))


class PlantCurve(NamedTuple):
    """Hydrogen and power at each of the rising `loads`, from the lowest to 1. Both are convex and straight between."""

    loads: Vector
    hydrogen: Vector
    power: Vector


class ElectrolyserCurve(NamedTuple):
    """Hydrogen made at each of the rising shares of rated `power`, from 0 to 1. It is concave and straight between."""

    power: Vector
    hydrogen: Vector


class System(NamedTuple):
    # By hour: output per capacity, and the grid's price with whatever weight its emissions have.
    wind: Vector
    solar: Vector
    price: Vector
    # By part: cost per size and hour, and the bounds. A part that is not offered has an upper bound of zero.
    costs: Vector
    least: Vector
    most: Vector
    plant: PlantCurve
    electrolyser: ElectrolyserCurve
    # The plant's own cost per hour, and the electrolyser's wear per energy.
    plant_cost: float
    wear: float
    # The greatest change of load from one hour to the next.
    ramp: float
    # Of the battery, each way.
    efficiency: float


class Schedule(NamedTuple):
    """Sizes by part, and flows by hour. A store's content is that at the hour's end; `before` has the starts."""

    sizes: Array
    load: Array
    electrolysis: Array
    bought: Array
    # Positive when charging, at the bus.
    charging: Array
    battery: Array
    hydrogen: Array
    before: tuple[float, float]


def levelized_cost(system: System, schedule: Schedule) -> float:
    """Per unit of product."""
    running = system.wear * schedule.electrolysis.mean() + (system.price * schedule.bought).mean()
    return float((system.plant_cost + system.costs @ schedule.sizes + running) / schedule.load.mean())


def generation(system: System, sizes: Array) -> Array:
    found: Array = sizes[WIND] * system.wind + sizes[SOLAR] * system.solar
    return found


def hydrogen_made(system: System, schedule: Schedule) -> Array:
    rated = schedule.sizes[ELECTROLYSER]
    found: Array = np.interp(
        schedule.electrolysis, rated * system.electrolyser.power, rated * system.electrolyser.hydrogen
    )
    return found


def plant_power(system: System, load: Array) -> Array:
    return np.interp(load, system.plant.loads, system.plant.power)


def curtailment(system: System, schedule: Schedule) -> Array:
    used = plant_power(system, schedule.load) + schedule.electrolysis + schedule.charging
    spare: Array = generation(system, schedule.sizes) + schedule.bought - used
    return spare


def product_stock(load: Array) -> Array:
    """What a store must hold in each hour for the product to leave at a steady rate."""
    stock: Array = np.cumsum(load - load.mean())
    stock -= stock.min()
    return stock


def convex_below(x: Array, y: Array) -> Array:
    """The greatest convex function under the points, at each `x` (the lower hull of Andrew, 1979)."""
    hull: list[int] = []
    for point in range(len(x)):
        while len(hull) > 1:
            a, b = hull[-2:]
            if (y[b] - y[a]) * (x[point] - x[a]) < (y[point] - y[a]) * (x[b] - x[a]):
                break
            hull.pop()
        hull.append(point)
    return np.interp(x, x[hull], y[hull])
