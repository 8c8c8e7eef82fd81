"""A quick dispatch by rule, for given sizes.

Backwards in time, the least reserve of charge is found that keeps the plant at its lowest load. The rest of the battery
is planned to feed the electrolyser, and the least reserve of hydrogen follows. Forwards, the plant then runs as high as
those reserves allow. Every schedule made this way is feasible, so its cost is an upper bound on the optimum.
"""

from __future__ import annotations

import math

from superopt.numerics.compiled import Matrix, Vector, inlined_kernel, kernel
from superopt.supply.system import BATTERY, ELECTROLYSER, GRID, HYDROGEN_STORE, INVERTER, System

# The rows of `hours`. The reserves are those at the end of the hour: the hard ones count on the grid in every hour,
# the soft ones only where it is `CHEAP`.
GENERATED, CHEAP, HARD_CHARGE, HARD_HYDROGEN, SOFT_CHARGE, SOFT_HYDROGEN = range(6)
LOAD, ELECTROLYSIS, BOUGHT, CHARGING, CHARGE, HYDROGEN, ROWS = range(6, 13)
_NEGLIGIBLE = 1e-12
_BISECTIONS = 4
# The battery makes hydrogen for the store only while it could also run the plant at full load for this long.
_HOURS_KEPT = 24


@inlined_kernel
def _along(x: Vector, y: Vector, at: float) -> float:
    """y(at), straight between the points."""
    k = len(x) - 1
    if at >= x[k]:
        return y[k]  # type: ignore[no-any-return]
    while k > 1 and at < x[k - 1]:
        k -= 1
    return y[k - 1] + (at - x[k - 1]) * (y[k] - y[k - 1]) / (x[k] - x[k - 1])  # type: ignore[no-any-return]


@inlined_kernel
def _made(system: System, rated: float, power: float) -> float:
    return rated * _along(system.electrolyser.power, system.electrolyser.hydrogen, max(power, 0.0) / rated)


@inlined_kernel
def _power_for(system: System, rated: float, hydrogen: float) -> float:
    return rated * _along(system.electrolyser.hydrogen, system.electrolyser.power, max(hydrogen, 0.0) / rated)


@inlined_kernel
def _spare(system: System, sizes: Vector, hours: Matrix, hour: int, soft: bool) -> float:
    """The power beyond what the plant draws at its lowest load."""
    link = sizes[GRID] * (hours[CHEAP, hour] if soft else 1.0)
    return hours[GENERATED, hour] + link - system.plant.power[0]  # type: ignore[no-any-return]


@kernel
def reserve_charge(system: System, sizes: Vector, hours: Matrix, soft: bool) -> float:
    """Fills in the hard or the soft reserve. Returns what it grows by in a year, which is zero if it suffices.

    charge(t-1) = max(0, charge(t) - η c + d / η), where c is the spare power and d the lacking. The year is cyclic, so
    a second pass starts from the end of the first, and stops where it meets it. A soft reserve is cut off at the size.
    """
    reserve, efficiency, charge = hours[SOFT_CHARGE if soft else HARD_CHARGE], system.efficiency, 0.0
    most, loss = sizes[BATTERY] if soft else math.inf, 1 / efficiency
    for second in range(2):
        for hour in range(len(reserve) - 1, -1, -1):
            if second and charge == reserve[hour]:
                return 0.0
            reserve[hour], spare = charge, min(_spare(system, sizes, hours, hour, soft), sizes[INVERTER])
            charge = min(max(charge - min(spare * efficiency, spare * loss), 0.0), most)
    return charge - reserve[-1]  # type: ignore[no-any-return]


@kernel
def plan_charge(system: System, sizes: Vector, hours: Matrix) -> None:
    """Raises the hard reserve of charge to a plan that moves power, which nothing else can use, to the electrolyser.

    A second pass starts from the end of the first. It leaves the last hour as it is, so the plan is cyclic.
    """
    plan, efficiency, inverter = hours[HARD_CHARGE], system.efficiency, sizes[INVERTER]
    usable, loss, charge = sizes[ELECTROLYSER] + system.plant.power[-1], 1 / efficiency, plan[-1]
    for second in range(2):
        for hour in range(len(plan)):
            surplus = min(max(hours[GENERATED, hour] - usable, -inverter), inverter)
            charge = min(charge + min(surplus * efficiency, surplus * loss), sizes[BATTERY])
            if second and (charge <= plan[hour] or hour == len(plan) - 1):
                return
            plan[hour] = charge = max(charge, plan[hour])


@kernel
def reserve_hydrogen(system: System, sizes: Vector, hours: Matrix, soft: bool) -> float:
    """As `reserve_charge`, with hydrogen(t-1) = max(0, hydrogen(t) - made + taken), from what the battery leaves."""
    row, efficiency, hydrogen = SOFT_CHARGE if soft else HARD_CHARGE, system.efficiency, 0.0
    charge, reserve, most = hours[row], hours[row + 1], sizes[HYDROGEN_STORE] if soft else math.inf
    rated, taken, loss = sizes[ELECTROLYSER], system.plant.hydrogen[0], 1 / efficiency
    for second in range(2):
        for hour in range(len(reserve) - 1, -1, -1):
            if second and hydrogen == reserve[hour]:
                return 0.0
            reserve[hour], gained = hydrogen, charge[hour] - charge[hour - 1]
            spare = _spare(system, sizes, hours, hour, soft) - max(gained * loss, gained * efficiency)
            hydrogen = min(max(hydrogen + (taken - _made(system, rated, spare)), 0.0), most)
    return hydrogen - reserve[-1]  # type: ignore[no-any-return]


@inlined_kernel
def _hydrogen_left(system: System, rated: float, power: float, hydrogen: float, load: float) -> float:
    plant = system.plant
    made = _made(system, rated, power - _along(plant.loads, plant.power, load))
    return hydrogen + made - _along(plant.loads, plant.hydrogen, load)


@inlined_kernel
def _highest_load(system: System, rated: float, power: float, hydrogen: float, ceiling: float) -> float:
    """The load up to `ceiling` that this much power and stored hydrogen allow, or else the lowest.

    The hydrogen left falls with the load and is concave in it, so a chord's zero is never too high.
    """
    plant = system.plant
    low = plant.loads[0]
    if ceiling <= low or power < plant.power[0]:
        return low  # type: ignore[no-any-return]
    if power < plant.power[-1]:
        ceiling = min(ceiling, _along(plant.power, plant.loads, power))
    at_ceiling = _hydrogen_left(system, rated, power, hydrogen, ceiling)
    if at_ceiling >= 0:
        return ceiling
    for _ in range(2):
        at_low = _hydrogen_left(system, rated, power, hydrogen, low)
        if at_low <= 1e-6:
            break
        low += (ceiling - low) * at_low / (at_low - at_ceiling)
    return low  # type: ignore[no-any-return]


@inlined_kernel
def _ramp_down(system: System, sizes: Vector, hours: Matrix, hour: int, load: float, for_good: bool) -> float:
    """The hydrogen in store before `hour`, if the hours before it ramp down to `load`. `for_good` makes them do so."""
    plant, rated, first, saved = system.plant, sizes[ELECTROLYSER], hour, 0.0
    while first > 0 and hours[LOAD, first - 1] > load + (hour - first + 1) * system.ramp:
        first -= 1
    hydrogen: float = hours[HYDROGEN, hour - 1]
    for earlier in range(first, hour):
        lower = load + (hour - earlier) * system.ramp
        saved += _along(plant.loads, plant.hydrogen, hours[LOAD, earlier]) - _along(plant.loads, plant.hydrogen, lower)
        overflow = max(hours[HYDROGEN, earlier] + saved - sizes[HYDROGEN_STORE], 0.0)
        saved -= overflow
        hydrogen = hours[HYDROGEN, earlier] + saved
        if for_good:
            electrolysis = _power_for(system, rated, _made(system, rated, hours[ELECTROLYSIS, earlier]) - overflow)
            used = _along(plant.loads, plant.power, lower) + electrolysis + hours[CHARGING, earlier]
            hours[LOAD, earlier], hours[ELECTROLYSIS, earlier], hours[HYDROGEN, earlier] = lower, electrolysis, hydrogen
            hours[BOUGHT, earlier] = min(max(used - hours[GENERATED, earlier], 0.0), hours[BOUGHT, earlier])
    return hydrogen


@kernel
def run_forward(system: System, sizes: Vector, hours: Matrix) -> None:
    """Fills in the load, the flows and the stores' contents."""
    plant, efficiency, count = system.plant, system.efficiency, hours.shape[1]
    rated, inverter, link = sizes[ELECTROLYSER], sizes[INVERTER], sizes[GRID]
    aim, kept = SOFT_CHARGE if link > 0 else HARD_CHARGE, _HOURS_KEPT * (plant.power[-1] - plant.power[0])
    charge, hydrogen, load = hours[HARD_CHARGE, count - 1], hours[HARD_HYDROGEN, count - 1], 1.0
    for hour in range(count):
        generated, cheap = hours[GENERATED, hour], link * hours[CHEAP, hour]
        # What the battery can give, or if negative must take, and stay at the reserve.
        above = charge - hours[aim, hour]
        offered = min(above * efficiency, inverter) if above >= 0 else max(above / efficiency, -inverter)
        power, reserve, lowest = generated + cheap + offered, hours[aim + 1, hour], load - system.ramp
        load = _highest_load(system, rated, power, hydrogen - reserve, min(load + system.ramp, 1.0))
        if hour > 0 and load < lowest:
            # Too steep a fall: ramp down earlier, and let the hydrogen saved that way soften it.
            for _ in range(_BISECTIONS):
                middle = (load + lowest) / 2
                stock = _ramp_down(system, sizes, hours, hour, middle, False) - reserve
                if _highest_load(system, rated, power, stock, middle) >= middle:
                    load = middle
                else:
                    lowest = middle
            hydrogen = _ramp_down(system, sizes, hours, hour, load, True)
        power, taken = _along(plant.loads, plant.power, load), _along(plant.loads, plant.hydrogen, load)

        # First what the hard reserves demand, at any price; then the soft ones from cheap power; then the surplus.
        above = charge - hours[HARD_CHARGE, hour]
        least_charging = max(-above * efficiency, -inverter) if above >= 0 else -above / efficiency
        electrolysis = _power_for(system, rated, hours[HARD_HYDROGEN, hour] - hydrogen + taken)
        charging = max(least_charging, min(-offered, generated + cheap - power - electrolysis))
        if link > 0:
            wanted = _power_for(system, rated, hours[SOFT_HYDROGEN, hour] - hydrogen + taken)
            electrolysis = max(electrolysis, min(wanted, generated + cheap - power - charging))
        beyond = charge - hours[aim, hour] - kept
        if beyond > 0:
            # The battery makes way for the next surplus.
            room = _power_for(system, rated, sizes[HYDROGEN_STORE] - hydrogen + taken)
            fed = min(min(beyond * efficiency, inverter) + generated - power, room)
            if fed > electrolysis:
                electrolysis, charging = fed, min(charging, generated - power - fed)
        spare = generated - power - electrolysis - charging
        if spare > 0:
            back = min(spare, max(-charging, 0.0))
            room = _power_for(system, rated, sizes[HYDROGEN_STORE] - hydrogen + taken)
            more = max(min(spare - back, room - electrolysis), 0.0)
            electrolysis += more
            charging = max(charging, min(charging + spare - more, inverter, (sizes[BATTERY] - charge) / efficiency))
        charge += charging * efficiency if charging > 0 else charging / efficiency
        hydrogen += _made(system, rated, electrolysis) - taken
        hours[LOAD, hour], hours[ELECTROLYSIS, hour], hours[CHARGING, hour] = load, electrolysis, charging
        hours[BOUGHT, hour] = -spare if spare < -_NEGLIGIBLE else 0.0
        hours[CHARGE, hour], hours[HYDROGEN, hour] = charge, hydrogen
