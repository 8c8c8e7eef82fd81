"""Sizing a renewable supply, beside PyPSA on the same hourly case: `python -m benchmarks.performance.supply`."""

import logging
import time
import warnings
from unittest import mock

import numpy as np
import pandas as pd

import superopt as so
from benchmarks.markdown import table
from superopt.analyses.supply import section
from superopt.core.files import PACKAGE
from superopt.supply.fast_sizing import size_fast
from superopt.supply.program import size_exactly
from superopt.supply.system import levelized_cost

REFERENCE = PACKAGE.parent / "examples" / "power-to-x" / "reference.yaml"
KNOWN = {1.0: 963.171, 0.6: 802.317, 0.3: 775.447, 0.1: 768.815}
SHIPPED = {"ammonia-renewable": "lcoa", "methanol-renewable": "lcom"}
PEER_LOAD = 0.3
PATIENCE = 60.0  # seconds, after which HiGHS is stopped


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def with_pypsa(min_load, seconds):
    """The reference case as a PyPSA network, with HiGHS at its defaults. None if it is not solved in time."""
    import pypsa

    weather = pd.read_csv(PACKAGE.parent / "flowsheets" / "texas_2013.csv")
    network = pypsa.Network(snapshots=weather.index)
    network.add("Bus", ["power", "cells", "hydrogen", "ammonia"])
    for name, cost in (("wind", 159_150.29), ("solar", 62_523.33)):
        network.add("Generator", name, bus="power", p_nom_extendable=True, p_max_pu=weather[name], capital_cost=cost)
    for name, start, end, efficiency, cost in (
        ("electrolyser", "power", "hydrogen", 1 / 53, 148_414.53),
        ("charger", "power", "cells", 0.96, 31_296.19),
        ("discharger", "cells", "power", 0.96, 0),
    ):
        network.add("Link", name, bus0=start, bus1=end, efficiency=efficiency, p_nom_extendable=True, capital_cost=cost)
    for bus, cost in (("cells", 17_798.97), ("hydrogen", 62_523.33), ("ammonia", 0)):
        network.add("Store", bus, bus=bus, e_nom_extendable=True, e_cyclic=True, capital_cost=cost)
    network.add(
        "Link", "synthesis", bus0="power", bus1="ammonia", bus2="hydrogen", efficiency2=-0.18, p_nom_extendable=True,
        p_min_pu=min_load, ramp_limit_up=0.2, ramp_limit_down=0.2, capital_cost=989_430.23,
    )  # fmt: skip
    network.add("Load", "demand", bus="ammonia", p_set=1e5 / 8760)

    def one_inverter(network, snapshots):
        size = network.model["Link-p_nom"]
        network.model.add_constraints(size.loc["charger"] == 0.96 * size.loc["discharger"], name="inverter")

    options = {"threads": 1, "time_limit": seconds, "output_flag": False}
    _, condition = network.optimize(solver_name="highs", solver_options=options, extra_functionality=one_inverter)
    return network.objective / 1e5 if condition == "optimal" else None


def best_of(count, function, *arguments):
    return min((timed(function, *arguments) for _ in range(count)), key=lambda pair: pair[1])


def solved(study):
    """Its metrics at the defaults, the seconds for the whole evaluation, and the supply system that it sized."""
    with mock.patch.object(section, "size_exactly", wraps=size_exactly) as sizing:
        evaluation, seconds = best_of(2, study._problem.evaluate, {})
    return evaluation.metrics, seconds, sizing.call_args.args[0]


def ten_years(system):
    """Each further year is the first with its winds begun some days earlier or later."""
    shifts = np.random.default_rng(0).integers(-20, 20, 10)
    wind = np.concatenate([np.roll(system.wind, 24 * int(days)) for days in shifts])
    return system._replace(wind=wind, solar=np.tile(system.solar, 10), price=np.tile(system.price, 10))


def main():
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    reference = so.Study.load(REFERENCE)
    cases = [
        (f"Reference, {100 * load:g} %", reference.set(min_load=100 * load), "lcoa", known)
        for load, known in KNOWN.items()
    ]
    cases += [(f"`{name}`", so.Study.load(name), metric, "") for name, metric in SHIPPED.items()]
    rows = []
    for title, study, metric, known in cases:
        metrics, seconds, system = solved(study)
        (_, (*_, least)), slow = best_of(2, size_exactly, system)
        fast, quick = best_of(3, size_fast, system)
        gap = levelized_cost(system, fast) / least - 1
        times = f"{seconds:.2f}", f"{slow:.2f}", f"{quick:.2f}"
        rows.append([title, known, f"{metrics[metric]:.3f}", *times, f"{100 * gap:+.2f}"])
        if known == KNOWN[PEER_LOAD]:
            ours, decade, one_year = seconds, ten_years(system), (quick, slow)
    ratios = [best_of(2, size, decade)[1] / one for size, one in zip((size_fast, size_exactly), one_year, strict=True)]
    peer, peer_seconds = timed(with_pypsa, PEER_LOAD, PATIENCE)
    ratio = f"{peer_seconds / ours:.0f} times as long as our whole evaluation"
    outcome = f"found {peer:.2f} EUR/t and took {ratio}" if peer else f"was stopped unfinished after {ratio}"
    header = ["Case", "Known [EUR/t]", "Exact [EUR/t]", "Evaluation [s]", "Exact [s]", "Fast [s]", "Fast, gap [%]"]
    print(f"""## Renewable supply

`examples/power-to-x/reference.yaml` at four lowest loads, and the shipped studies at their defaults, over 8,760 hours.
Times are the processor's, for a whole evaluation and for each method of sizing alone. The known costs come from a
separate program. The gap is in what is minimized, which includes any `carbon_weight`.

{table(header, rows)}

At a lowest load of {100 * PEER_LOAD:g} %, PyPSA with HiGHS on one thread {outcome}. Ten years of hours take
{ratios[0]:.0f} times one year by the fast method, and {ratios[1]:.0f} times by the exact one.""")


if __name__ == "__main__":
    main()
