"""Sizing a renewable supply, beside PyPSA on the same hourly case.

    python -m benchmarks.performance.supply [FOLDER]

The default runs of the two shipped studies take most of the time, and are kept in FOLDER if one is named.
"""

import contextlib
import logging
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import psutil
import pvlib

import superopt as so
from benchmarks.markdown import table
from superopt.analyses.supply import section
from superopt.core.files import PACKAGE
from superopt.supply.fast_sizing import size_fast
from superopt.supply.program import finish_on_highs, size_exactly
from superopt.supply.system import levelized_cost

REFERENCE = PACKAGE.parent / "examples" / "power-to-x" / "reference.yaml"
KNOWN = {1.0: 963.171, 0.6: 802.317, 0.3: 775.447, 0.1: 768.815}
SHIPPED = {"ammonia-renewable": "lcoa", "methanol-renewable": "lcom"}
TEXAS = PACKAGE.parent / "flowsheets" / "texas_2013.csv"
# Typical years that pvlib ships: one windy and dull, one calm.
SITES = {"Sand Point, Alaska": "703165TY.csv", "Greensboro": "723170TYA.CSV"}
PEER_LOAD = 0.3
PATIENCE = 30.0  # seconds, after which HiGHS is stopped


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def with_pypsa(min_load, seconds):
    """The reference case as a PyPSA network, with HiGHS at its defaults. None if it is not solved in time."""
    import pypsa

    weather = pd.read_csv(TEXAS)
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


def command(*arguments):
    """Of `superopt ARGUMENTS`: the processor's seconds, and the most MB that one of its processes held."""
    before, peak = psutil.Process().cpu_times(), 0
    process = psutil.Popen([sys.executable, "-m", "superopt", *map(str, arguments)], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, *(one.memory_info().rss for one in (process, *process.children(recursive=True))))
        time.sleep(0.1)
    if process.returncode:
        raise RuntimeError(f"superopt {arguments} ended with {process.returncode}")
    after = psutil.Process().cpu_times()
    used = after.children_user + after.children_system - before.children_user - before.children_system
    return used, peak / 1e6


def made_up_years(count):
    """Spells of five days of the Texas year, each from within 20 days of its date, for wind and sun apart."""
    random, texas = np.random.default_rng(0), pd.read_csv(TEXAS)

    def drawn(name):
        firsts = np.arange(0, 365 * count, 5) + random.integers(-20, 21, 73 * count)
        return texas[name].to_numpy().reshape(365, 24)[(firsts[:, None] + np.arange(5)) % 365].ravel()

    wind = drawn("wind") ** random.uniform(0.9, 1.1, count).repeat(8760)
    times = pd.date_range("2001-01-01", periods=8760 * count, freq="h")
    return pd.DataFrame({"time": times, "wind": wind.round(4), "solar": drawn("solar")})


def solver_seconds(system, years):
    hourly = {name: years[name].to_numpy().copy() for name in ("wind", "solar")}
    system = system._replace(**hourly, price=np.zeros(len(years)))
    exact, seconds = timed(size_exactly, system)
    return np.array([timed(size_fast, system)[1], seconds, timed(finish_on_highs, system, exact)[1]])


def ten_years(system):
    years = made_up_years(10)
    one = np.mean([solver_seconds(system, years[8760 * year :][:8760]) for year in range(3)], axis=0)
    ten, whole = solver_seconds(system, years), []
    with tempfile.TemporaryDirectory() as folder:
        for hours in (8760, len(years)):
            years[:hours].to_csv(Path(folder, "years.csv"), index=False)
            whole.append(command("simulate", REFERENCE, "--set", f"weather={Path(folder, 'years.csv')}")[0])
    titles = "Fast sizing", "Interior point", "HiGHS", "Both of those", "All of `superopt simulate`"
    times = zip(titles, [*one, one[1:].sum(), whole[0]], [*ten, ten[1:].sum(), whole[1]], strict=True)
    rows = [[title, f"{short:.2f}", f"{long:.1f}", f"{long / short:.1f}"] for title, short, long in times]
    return table(["", "One year [s]", "Ten years [s]", "Ratio"], rows)


def default_runs(folder):
    rows = []
    for name in SHIPPED:
        figures = command("run", name, "--workers", 2, "--out", Path(folder, name))
        rows.append([f"`{name}`", *(f"{figure:.0f}" for figure in figures)])
    return table(["`superopt run`", "Processor [s]", "Largest process [MB]"], rows)


def sizings():
    """The table; and for the peer's case, the seconds of an evaluation with its finish, and the system."""
    reference, data = so.Study.load(REFERENCE), Path(pvlib.__file__).parent / "data"
    cases = [
        (f"Reference, {100 * load:g} %", reference.set(min_load=100 * load), "lcoa", known)
        for load, known in KNOWN.items()
    ]
    cases += [
        (f"Reference, {load} %, {site}", reference.set(min_load=load, weather=str(data / file)), "lcoa", "")
        for site, file in SITES.items()
        for load in (100, 30)
    ]
    cases += [(f"`{name}`", so.Study.load(name), metric, "") for name, metric in SHIPPED.items()]
    rows = []
    for title, study, metric, known in cases:
        metrics, seconds, system = solved(study)
        exact, slow = timed(size_exactly, system)
        (_, proven), finishing = timed(finish_on_highs, system, exact)
        fast, quick = best_of(3, size_fast, system)
        gaps = (
            levelized_cost(system, exact.schedule) / proven.bound - 1,
            levelized_cost(system, fast) / proven.bound - 1,
        )
        times = (f"{one:.2f}" for one in (seconds, slow, finishing, quick))
        rows.append([title, known, f"{metrics[metric]:.3f}", *times, f"{abs(gaps[0]):.0e}", f"{100 * gaps[1]:+.2f}"])
        if known == KNOWN[PEER_LOAD]:
            peer_case = seconds + finishing, system
    header = ["Case", "Known [EUR/t]", "Found [EUR/t]", "Evaluation [s]", "Interior point [s]", "HiGHS [s]", "Fast [s]"]
    return table([*header, "Interior point, gap", "Fast, gap [%]"], rows), *peer_case


def main():
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    sized, ours, system = sizings()
    peer, peer_seconds = timed(with_pypsa, PEER_LOAD, PATIENCE)
    ratio = f"{peer_seconds / ours:.0f} times as long as our evaluation and its finish on HiGHS"
    outcome = f"found {peer:.2f} EUR/t and took {ratio}" if peer else f"was stopped unfinished after {ratio}"
    with tempfile.TemporaryDirectory() as scratch:
        runs = default_runs(sys.argv[1] if sys.argv[1:] else scratch)
    print(f"""## Renewable supply

`examples/power-to-x/reference.yaml` at several lowest loads and sites, and the shipped studies at their defaults, over
8,760 hours. Times are the processor's: for a whole evaluation, which includes the interior point, and for each solver
alone. HiGHS starts from the interior point's answer, and the gaps are to its optimum. They are in what is minimized,
which includes any `carbon_weight`. The known costs come from a separate program. These sites are among those on which
the fast method was tuned.

{sized}

At a lowest load of {100 * PEER_LOAD:g} %, PyPSA with HiGHS on one thread {outcome}.

The same case on ten different years, which are drawn in spells of five days from the Texas year, against the mean of
three of them alone (for `simulate`, the first):

{ten_years(system)}

The default runs on two workers, with their reports. The time is the sum over all their processes:

{runs}""")


if __name__ == "__main__":
    main()
