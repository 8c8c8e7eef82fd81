"""Time per design: beside scripts on other libraries, beside the last release, and against the flowsheet's size."""

import csv
import statistics
import tempfile
import time
from collections import Counter
from pathlib import Path
from unittest import mock

import superopt as so
from benchmarks import peer_loop
from benchmarks.ammonia_paper import BY_LABEL
from benchmarks.markdown import table
from benchmarks.release import LAST_RELEASE, ROOT, run_python
from benchmarks.sampling import random_designs
from benchmarks.side_by_side import beside
from superopt.core.formulas import SOLUTION
from superopt.models.flowsheet import methods
from superopt.models.flowsheet.passes import Passes
from superopt.models.flowsheet.plan import Plan
from superopt.models.flowsheet.quick_passes import QuickPasses
from superopt.studies.file import load_study

PEERS = {"thermo + scipy": peer_loop.Thermo, "NeqSim + scipy": peer_loop.NeqSim}
RELEASED = ROOT / "tests" / "released" / LAST_RELEASE / "flowsheets"
STUDIES = ("ammonia", "ammonia-integrated", "methanol", "e-methanol", "chlorobenzene")
PEER_DESIGNS, PEER_ROUNDS = 20, 7
STUDY_DESIGNS, TABLE_DESIGNS, ROUNDS = 200, 20_000, 3


def _timed(solve, designs):
    """The CPU seconds that each design took, and its answer."""
    timings = []
    for design in designs:
        start = time.thread_time()
        answer = solve(design)
        timings.append((time.thread_time() - start, answer))
    return timings


def _median(timings):
    return statistics.median(seconds for seconds, _ in timings)


def _against_peers():
    problem = load_study("ammonia").problem
    published = BY_LABEL["Ru 7"].design
    designs = random_designs(problem, PEER_DESIGNS, catalyst="Ru", reactors="indirect-2")

    def ours(design):
        evaluation = problem.evaluate(design)
        return (evaluation.metrics["production"],) if evaluation.status == "ok" else None

    def guarded(library):
        def solve(design):
            try:
                return peer_loop.solve(library, design)
            except Exception:
                return None

        return solve

    # Each with the number of times that it solves a design in its turn.
    sides = {"superopt": (ours, 100)} | {name: (guarded(make()), 1) for name, make in PEERS.items()}
    turns = {name: [] for name in sides}
    for design in [published] * PEER_ROUNDS + designs:
        for name, (solve, repeats) in sides.items():
            timings = _timed(solve, [design] * repeats)
            turns[name].append((_median(timings), timings[0][1]))
    measured = {}
    for name, timings in turns.items():
        seconds, answer = min(timings[:PEER_ROUNDS])
        converged = [timing for timing in timings[PEER_ROUNDS:] if timing[1] is not None]
        measured[name] = seconds, answer[0], _median(converged), len(converged)
    base = measured["superopt"]

    def shown(seconds, reference):
        return f"{seconds * 1e3:.2f}" if seconds == reference else f"{seconds * 1e3:,.0f} ({seconds / reference:,.0f}×)"

    rows = [
        [name, shown(one, base[0]), f"{production:,.1f}", shown(many, base[2]), f"{count} of {PEER_DESIGNS}"]
        for name, (one, production, many, count) in measured.items()
    ]
    return table(["", "Design Ru 7 [ms]", "Its production [t/y]", "Random designs [ms]", "Converged"], rows)


def _profile():
    problem = load_study("ammonia").problem
    design = BY_LABEL["Ru 7"].design
    solution = problem.solve(design)[2][SOLUTION]
    spent = Counter()

    def clocked(owner, name, key):
        original = getattr(owner, name)

        def timed(*arguments):
            start = time.thread_time()
            result = original(*arguments)
            spent[key] += time.thread_time() - start
            return result

        return mock.patch.object(owner, name, timed)

    with (
        clocked(Plan, "solve", "flowsheet"),
        clocked(QuickPasses, "run", "Quick passes"),
        clocked(methods, "fast_forward", "Quick passes"),
        clocked(Passes, "run", "The last pass and the units before the loop"),
    ):
        whole = sum(seconds for seconds, _ in _timed(problem.evaluate, [design] * 1000))
    flowsheet = spent.pop("flowsheet")
    spent["Setting the loop up, judging it and the audit"] = flowsheet - spent.total()
    spent["Sizing, costs and metrics"] = whole - flowsheet
    shares = ", ".join(f"{name.lower()} {100 * seconds / whole:.0f} %" for name, seconds in spent.items())
    return f"Design Ru 7 takes {solution.passes} passes. Of its time: {shares}."


def _against_release():
    cases = [("Design Ru 7", "ammonia", [BY_LABEL["Ru 7"].design] * 100)]
    for name in STUDIES:
        problem = load_study(RELEASED / f"{name}.yaml").problem
        cases.append((f"`{name}`", name, random_designs(problem, STUDY_DESIGNS)))
    rows = []
    with beside(LAST_RELEASE) as measure:
        for label, name, designs in cases:
            earlier, ours = measure(RELEASED / f"{name}.yaml", designs, ROUNDS)
            row = [label]
            for average in (statistics.median, statistics.mean):
                then, now = (average(outcome[0] for outcome in side) for side in (earlier, ours))
                row += [f"{now * 1e3:.2f}", f"{then / now:.2f}×"]
            agreeing = sum(first[1:] == second[1:] for first, second in zip(earlier, ours, strict=True))
            rows.append([*row, f"{agreeing} of {len(designs)}"])
    return table(["Designs", "Median [ms]", "Speed-up", "Mean [ms]", "Speed-up", "Same verdict"], rows)


def _table_of_designs():
    study = RELEASED / "ammonia.yaml"
    designs = random_designs(load_study(study).problem, TABLE_DESIGNS, reactors="indirect-2")
    times = {LAST_RELEASE: [], None: []}
    with tempfile.TemporaryDirectory() as folder:
        given, out = Path(folder, "designs.csv"), Path(folder, "results.csv")
        with given.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(designs[0]))
            writer.writeheader()
            writer.writerows(designs)
        for commit in [*times] * ROUNDS:
            start = time.perf_counter()
            run_python(commit, "-m", "superopt", "evaluate", study, given, "--out", out, "--workers", "1")
            times[commit].append(time.perf_counter() - start)
    then, now = map(min, times.values())
    return (
        f"`superopt evaluate --workers 1` takes {now:.1f} s for {TABLE_DESIGNS:,} random two-bed designs, start-up, "
        f"reading and writing included. That is {then / now:.2f} times as fast as commit {LAST_RELEASE}, by the best "
        f"wall time of {ROUNDS} turns each."
    )


def _plant(copies):
    """Ammonia loops in a row, each fed by fresh gas and the purge of the one before."""
    loop = so.SubFlowsheet(outlets={"out": "purge.side"})
    loop.feed("syngas", {"H2": 45, "N2": 15}, "kmol/h", T=303, P=1e6)
    loop.add("makeup", so.CompressorTrain(P=8e6), "syngas")
    loop.add("mix", so.Mixer(), ["makeup", "inlet", "circulator"])
    loop.add("heater", so.Heater(T=640), "mix")
    loop.add("bed1", so.PackedBed(kinetics="ammonia-ru-rossetti", length=4.5, velocity=0.5), "heater")
    loop.add("cooler", so.Cooler(T=676), "bed1")
    loop.add("bed2", so.PackedBed(kinetics="ammonia-ru-rossetti", length=2.2, area="bed1.area"), "cooler")
    loop.add("drum", so.Flash(T=255), "bed2")
    loop.add("purge", so.Splitter(side=0.01), "drum.top")
    loop.add("circulator", so.Compressor(P=8e6), "purge.main")
    plant = so.Flowsheet(species=["H2", "N2", "NH3"]).feed("gas", {"H2": 0.3, "N2": 0.1, "NH3": 0.02}, T=300, P=8e6)
    return so.Study(plant.add("loops", loop, "gas", repeat=copies))._problem


def _by_size():
    rows = []
    for copies in (1, 3, 10, 30):
        problem = _plant(copies)
        units = len(problem.solve({})[2][SOLUTION].units)
        seconds = _median(_timed(problem.evaluate, [{}] * 50))
        rows.append([units, f"{seconds * 1e3:.2f}", f"{seconds / units * 1e6:.0f}"])
    return table(["Units", "Time [ms]", "Per unit [µs]"], rows)


def section() -> str:
    return f"""## One design

A two-bed ammonia loop on Ru, converged from an empty recycle; CPU time of one thread. Our time includes the audit, the
costs and the metrics. Only the feed, which is constant, is kept from the evaluation before. The peers are the same loop
scripted on thermo's `FlashVL` or NeqSim's flashes, with scipy's LSODA and a Broyden recycle
(`benchmarks/peer_loop.py`). They converge to 1e-6 and we to 1e-8. The three take turns, ours being the median of 100
evaluations. Ru 7 is the best of {PEER_ROUNDS} turns, and the random designs are a median.

{_against_peers()}

{_profile()}

Beside commit {LAST_RELEASE}, on its own study files, with each design's least CPU time in {ROUNDS} turns. A study's
designs are random. The verdict is whether a design converges and whether it is feasible.

{_against_release()}

{_table_of_designs()}

Ammonia loops in a row, each fed by the purge of the one before:

{_by_size()}
"""


if __name__ == "__main__":
    print(section())
