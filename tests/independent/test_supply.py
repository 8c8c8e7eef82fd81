"""Sizing and dispatch against a plain linear program, a reference optimum, and a year that can be worked by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import superopt as so
from superopt.core.errors import DesignError
from superopt.core.files import PACKAGE
from superopt.supply import fast_sizing, interior_point, replay, simplex
from superopt.supply.fast_sizing import size_fast
from superopt.supply.linear import Outcome
from superopt.supply.program import _HourlyProgram, finish_on_highs, size_exactly
from superopt.supply.system import BATTERY, GRID, INVERTER, ElectrolyserCurve, PlantCurve, System, levelized_cost

REFERENCE = PACKAGE.parent / "examples" / "power-to-x" / "reference.yaml"
HOURS = 96


def random_system(seed):
    random = np.random.default_rng(seed)
    wind = np.clip(0.45 + np.cumsum(random.normal(0, 0.12, HOURS)) % 1 - 0.5, 0, 1)
    solar = np.maximum(np.sin(np.arange(HOURS) / 24 * 2 * np.pi), 0) * random.uniform(0.3, 0.9, HOURS)
    most = np.array([*[np.inf] * 6, [0, np.inf][seed % 2], [0, np.inf][seed // 2 % 2]])
    loads, shares = np.array([random.uniform(0.1, 0.6), 0.8, 1]), np.array([0, 0.3, 0.7, 1])
    return System(
        wind, solar, random.normal(0.8, 0.5, HOURS), np.array([0.2, 0.08, 0.2, 0.02, 0.04, 0.003, 0.001, 0.05]),
        np.zeros(8), most, PlantCurve(loads, loads, np.array([0.07, 0.08, 0.11])),
        ElectrolyserCurve(shares, shares * [0, 1.15, 1.06, 1]), 0.15, 0.02, random.uniform(0.05, 0.3), 0.93,
    )  # fmt: skip


def odd_system(seed):
    """Any parts missing, given or free of charge, over any count of hours, at prices that differ ten-thousandfold."""
    random, system = np.random.default_rng([1, seed]), random_system(seed)
    hours, kinds = random.integers(24, HOURS), random.choice(["free", "none", "given"], 8, p=[0.65, 0.2, 0.15])
    kinds[2] = "free" if kinds[2] == "none" else kinds[2]
    given = np.where(kinds == "given", random.uniform(0.3, 2, 8) * [2, 2, 1, 2, 0.3, 8, 8, 0.5], 0.0)
    loads = [np.ones(1), np.array([random.uniform(0.01, 0.99), 1]), np.linspace(random.uniform(0.05, 0.6), 1, 4)]
    loads, bend = loads[random.integers(3)], random.choice([0, 1e-6, 0.1])
    prices = [abs(system.price), np.full(HOURS, random.uniform(0, 2)), np.zeros(HOURS)][
        random.choice(3, p=[0.4, 0.5, 0.1])
    ]
    return system._replace(
        wind=system.wind[:hours], solar=system.solar[:hours], price=prices[:hours],
        costs=system.costs * 10 ** random.uniform(-2, 2 * random.random(), 8) * (random.random(8) > 0.08),
        least=given, most=np.where(kinds == "free", np.inf, given),
        plant=PlantCurve(loads, loads + bend * (1 - loads) ** 2, random.choice([1e-3, 0.1]) * (0.3 + loads**2)),
        electrolyser=[system.electrolyser, ElectrolyserCurve(*np.array([[0.0, 1], [0, 1]]))][random.integers(2)],
        wear=random.choice([0, 0.02]), ramp=random.choice([0.01, 0.2, 1]), efficiency=random.choice([0.7, 0.96, 1]),
    )  # fmt: skip


def plain_optimum(system):
    """By HiGHS, with flows for unknowns: the output is fixed and the plant's size N free. None if infeasible."""
    names, hours = ["n", "e", "made", "taken", "drawn", "c", "d", "b", "h", "stock", "g"], len(system.price)
    count = len(names) * hours + 9

    def hourly(name, lag=0):
        return np.roll(np.eye(hours, count, names.index(name) * hours), lag, axis=0)

    n, e, made, taken, drawn, c, d, b, h, stock, g = map(hourly, names)
    *sizes, N = (np.tile(np.eye(1, count, count - 9 + k), (hours, 1)) for k in range(9))
    W, S, E, B, P, H, T, G = sizes
    plant, stack, eta = system.plant, system.electrolyser, system.efficiency
    ramp, most_ramp = (n - hourly("n", 1))[1:], system.ramp * N[1:]
    below = [e + drawn + c - d - g - system.wind[:, None] * W - system.solar[:, None] * S, e - E, c - P, d - P, b - B]
    below += [h - H, stock - T, g - G, n - N, plant.loads[0] * N - n, ramp - most_ramp, -ramp - most_ramp]
    for size, least, most in zip(sizes, system.least, system.most, strict=True):
        below += [(least * N - size)[:1], *([(size - most * N)[:1]] if most < np.inf else [])]
    for use, curve in ((drawn, plant.power), (taken, plant.hydrogen)):
        for k, slope in enumerate(np.diff(curve) / np.diff(plant.loads) if len(curve) > 1 else [0]):
            below.append(curve[k] * N + slope * (n - plant.loads[k] * N) - use)
    for k, slope in enumerate(np.diff(stack.hydrogen) / np.diff(stack.power)):
        below.append(made - stack.hydrogen[k] * E - slope * (e - stack.power[k] * E))
    equal = [b - hourly("b", 1) - eta * c + d / eta, h - hourly("h", 1) - made + taken]
    equal += [stock - hourly("stock", 1) - n + n.mean(axis=0)] if system.most[6] else []
    equal, below = np.vstack([*equal, n.mean(axis=0)]), np.vstack(below)
    cost = (system.wear * e + system.price[:, None] * g).mean(axis=0)
    cost[-9:] = [*system.costs, system.plant_cost]
    return linprog(cost, below, np.zeros(len(below)), equal, np.eye(len(equal))[-1]).fun


@pytest.mark.parametrize("seed", range(4))
def test_the_exact_sizing_is_the_optimum_and_both_schedules_keep_every_constraint(seed, monkeypatch):
    monkeypatch.setattr(fast_sizing, "_MOST_LOSS", np.inf)
    system = random_system(seed)
    system = system._replace(price=abs(system.price))
    fast, (exact, (*_, bound)) = size_fast(system), size_exactly(system)
    assert replay.broken(system, fast) == replay.broken(system, exact) == []
    assert [levelized_cost(system, exact), bound] == pytest.approx([plain_optimum(system)] * 2, rel=1e-6)
    assert levelized_cost(system, fast) > 1.0001 * bound


@pytest.mark.parametrize("seed", [1, 4, 5, 7, 47, 68, 94])
def test_the_fast_sizing_gives_way_to_the_exact_one_where_its_rule_fails(seed):
    system = odd_system(seed)
    fast, exact = size_fast(system), size_exactly(system).schedule
    assert replay.broken(system, fast) == []
    assert levelized_cost(system, fast) == pytest.approx(levelized_cost(system, exact), rel=0.06)


def test_the_rule_lets_a_battery_feed_the_electrolyser_at_a_site_with_sun_alone(monkeypatch):
    monkeypatch.setattr(fast_sizing, "_MOST_LOSS", np.inf)
    solar = pd.read_csv(PACKAGE.parent / "flowsheets" / "texas_2013.csv")["solar"].to_numpy()[:1440].copy()
    straight, costs = np.array([0.0, 1]), np.array([0, 0.06, 0.25, 0.01, 0.01, 0.001, 0, 0])
    system = System(
        0 * solar, solar, 0 * solar, costs, np.zeros(8), np.where(costs > 0, np.inf, 0),
        PlantCurve(np.ones(1), np.ones(1), np.array([0.1])), ElectrolyserCurve(straight, straight), 0.1, 0.0, 0.2, 0.96,
    )  # fmt: skip
    fast, (exact, (*_, bound)) = size_fast(system), size_exactly(system)
    assert -exact.charging.min() > 0.5 and -fast.charging.min() > 0.5 and replay.broken(system, fast) == []
    assert bound < levelized_cost(system, fast) < 1.02 * bound


@pytest.mark.parametrize("seed", [*range(16), 26, 160, 181, 189, 249, 282, 293])
def test_both_solvers_agree_with_the_plain_program_on_odd_systems(seed, monkeypatch):
    monkeypatch.setattr(simplex, "_WEEK", 20)
    system = odd_system(seed)
    if (optimum := plain_optimum(system)) is None:
        with pytest.raises(DesignError, match="cannot hold the plant"):
            size_exactly(system)
    else:
        start = size_exactly(system)
        for exact, _ in (start, finish_on_highs(system, start)):
            assert replay.broken(system, exact) == []
            assert levelized_cost(system, exact) == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_highs_reaches_the_optimum_from_the_answer_to_other_prices(seed, monkeypatch):
    """So it proves the optimum, and does not merely repeat its start."""
    monkeypatch.setattr(simplex, "_WEEK", 20)
    system = random_system(seed)
    system = system._replace(price=abs(system.price))
    start = size_exactly(system._replace(costs=system.costs * [2, 0.3, 1, 0.2, 0.2, 5, 1, 1]))
    optimum, (finished, (*_, bound)) = plain_optimum(system), finish_on_highs(system, start)
    assert levelized_cost(system, start.schedule) > 1.01 * optimum
    assert [levelized_cost(system, finished), bound] == pytest.approx([optimum] * 2, rel=1e-6)


def test_careful_steps_take_over_where_bold_ones_go_astray(monkeypatch):
    monkeypatch.setattr(interior_point, "_BOLD", interior_point._BOLD._replace(kept=2.0))
    system = random_system(1)
    assert interior_point._followed(_HourlyProgram(system).linear, 0.0, 80).outcome is not Outcome.OPTIMAL
    assert size_exactly(system).optimum.bound == pytest.approx(plain_optimum(system), rel=1e-6)


def test_power_that_one_is_paid_to_take_is_used():
    system = random_system(2)
    system = system._replace(price=system.price - 0.3)
    exact, (*_, bound) = size_exactly(system)
    assert exact.bought[system.price < 0].min() > 0 and replay.broken(system, exact) == []
    assert bound - 1e-7 <= levelized_cost(system, exact) <= min(1.01 * bound, levelized_cost(system, size_fast(system)))


def test_a_supply_that_is_paid_for_growing_says_so():
    with pytest.raises(DesignError, match="no best size"):
        size_exactly(random_system(2)._replace(price=np.full(HOURS, -5.0)))


def test_a_part_that_costs_nothing_is_as_large_as_it_is_used_and_one_that_does_not_pay_is_not_built():
    system = random_system(2)
    system = system._replace(price=abs(system.price), costs=system.costs * [1, 1, 1, 100, 1, 1, 1, 0])
    exact, _ = size_exactly(system)
    assert exact.sizes[GRID] == exact.bought.max() < 5
    assert exact.sizes[BATTERY] == exact.sizes[INVERTER] == 0


def test_the_replay_sees_a_schedule_that_cheats():
    system = random_system(0)
    honest = size_fast(system)
    assert "the hydrogen balance" in replay.broken(system, honest._replace(load=np.ones(HOURS)))
    assert "the power balance" in replay.broken(system, honest._replace(sizes=honest.sizes * [0.8, 0.8, *[1] * 6]))


def test_the_reference_case(tmp_path):
    """963.171 EUR/t was computed apart from this package, as was 768.815 at a lowest load of 10 %."""
    loads = [{"min_load": "100 %"}, {"min_load": "10 %"}]
    assert list(so.Study.load(REFERENCE).evaluate(loads, workers=1)["lcoa"]) == pytest.approx(
        [963.171, 768.815], rel=1e-6
    )
    (tmp_path / "fast.yaml").write_text(f"extends: {REFERENCE.as_posix()}\nsupply: {{method: fast}}")
    fast = so.Study.load(tmp_path / "fast.yaml").evaluate(loads, workers=1)
    assert all(1.0001 < ratio < 1.01 for ratio in fast["lcoa"] / [963.171, 768.815])


def test_a_year_of_equal_days_costs_what_a_hand_calculation_says(tmp_path):
    """The sun shines fully for 8 hours a day. A steady plant of 1 t/h takes 200 kg/h of hydrogen, and 1 MW."""
    hours = pd.date_range("2023-01-01", periods=8760, freq="h")
    pd.DataFrame({"time": hours, "pv": ((hours.hour >= 8) & (hours.hour < 16)) * 1}).to_csv(
        tmp_path / "sun.csv", index=False
    )
    free = {"life": "10 y", "maintenance": 0}
    supply = {
        "weather": str(tmp_path / "sun.csv"),
        "interest": 0,
        "currency": "USD",
        "solar": {"capital": "500 USD/kW", **free},
        "electrolyser": {"capital": "1000 USD/kW", "energy": "50 kWh/kg", "curve": "flat", "stack_share": 0, **free},
        "hydrogen_store": {"capital": "400 USD/kg", "cushion": "20 %", **free},
        "grid": {"capital": "100 USD/kW", "price": "200 USD/MWh", "emissions": "500 g/kWh", **free},
        "plant": {"size": "1 t/h", "hydrogen": 0.2, "power": "1 MWh/t", "min_load": 1, "fixed_cost": "1e6 USD/y"},
    }
    metrics = {"cost": {"value": "supply.levelized_cost", "unit": "USD/t"}, "co2": "supply.emissions"}
    solved = so.Study(supply=supply, metrics=metrics).simulate()
    # 31 MW of panels, 30 MW of electrolyser, 3,200 kg of usable hydrogen, and 1 MW bought for 16 hours a day.
    capital = 31e3 * 500 + 30e3 * 1000 + 3200 / 0.8 * 400 + 1e3 * 100
    assert solved.metrics["cost"] == pytest.approx((capital / 10 + 1e6) / 8760 + 200 * 16 / 24, rel=1e-6)
    assert solved.metrics["co2"] == pytest.approx(0.5 * 16 / 24)
    assert solved.tables["Where the cost goes"].iloc[-1, 2] == pytest.approx(solved.metrics["cost"])
    assert solved.tables["How the supply was solved"].values.tolist() == [
        ["Interior point", pytest.approx(solved.metrics["cost"]), "the metrics"],
        ["HiGHS, dual simplex", pytest.approx(solved.metrics["cost"]), "these tables and charts"],
    ]
