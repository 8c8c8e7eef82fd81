"""How runs scale with workers and with their length, and what the search, the store and the report cost.

python -m benchmarks.performance.scaling [workers|busy|length|default]...
"""

import contextlib
import functools
import importlib
import json
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from unittest import mock

import psutil

from benchmarks.markdown import table

# What a timed run spends in each of these, by the name it is reported under.
TIMED = {
    "store": [f"runs.store:Store.{name}" for name in ("__init__", "__exit__", "add", "add_details", "note")],
    "storing": ["runs.store:Store.add"],
    "searching": ["runs.run:search_from_store"],
    "explaining": ["runs.run:explain_run"],
    "writing": ["runs.outputs:Outputs.write_rest"],
    "evaluating": ["runs.evaluator:Evaluator.evaluate"],
    "detail storing": ["runs.store:Store.add_details"],
}


def section() -> str:
    return "\n\n".join(["## Workers, store and overheads", *(part() for part in PARTS.values())])


def workers(repeats: int = 3) -> str:
    sizes = {"ammonia": 5000, "methanol": 1500}
    rows = [row for name, count in sizes.items() for row in _speedups(name, count, repeats)]
    return (
        f"Evaluations a second, on workers that have started already: the best of {repeats} alternating passes. The "
        "last column is the share of a run on one worker that its own process takes, in CPU time. A search waits for "
        "each batch, so by Amdahl's law two workers can give 1.8 times one only where that share is under 11 %.\n\n"
        + table(["Study", "Job", "Evaluations", "1 worker", "2 workers", "Ratio", "Serial"], rows)
    )


def _speedups(name: str, evaluations: int, repeats: int) -> list[list[str]]:
    from superopt.runs import run
    from superopt.runs.evaluator import evaluate_designs
    from superopt.runs.pool import Pool
    from superopt.studies.file import load_study

    study = load_study(name)
    problem, settings = study.problem.for_search(), study.search.overridden(evaluations=evaluations, explain=False)
    seconds = {(count, kind): [] for count in (1, 2) for kind in ("table", "search")}
    own, search = {"table": [], "search": []}, run._search

    def clocked_search(problem, settings, evaluator, *how):
        start, cpu = time.perf_counter(), time.process_time()
        ending = search(problem, settings, evaluator, *how)
        seconds[evaluator.pool.size, "search"].append(time.perf_counter() - start)
        own["search"].append(time.process_time() - cpu)
        return ending

    with Pool(1) as one, Pool(2) as two:
        designs = [e.design for e in run.run_study(problem, settings, workers=two).evaluations]
        evaluate_designs(problem, designs[:200], workers=one)
        for _ in range(repeats):
            for pool in (one, two):
                start, cpu = time.perf_counter(), time.process_time()
                evaluate_designs(problem, designs, workers=pool)
                seconds[pool.size, "table"].append(time.perf_counter() - start)
                own["table"].append(time.process_time() - cpu)
                with tempfile.TemporaryDirectory() as folder, mock.patch.object(run, "_search", clocked_search):
                    run.run_study(problem, settings, Path(folder), workers=pool)
    rows = []
    for kind, label in (("table", "A table of designs"), ("search", "The default search, stored")):
        single, double = (len(designs) / min(seconds[count, kind]) for count in (1, 2))
        rates = [f"{single:,.0f}", f"{double:,.0f}", f"{double / single:.2f}"]
        rates.append(f"{min(own[kind][::2]) / min(seconds[1, kind]):.0%}")
        rows.append([f"`{name}`", label, f"{len(designs):,}", *rates])
    return rows


def sleepy(design):
    start = time.time()
    time.sleep(random.Random(repr(design)).uniform(0.9, 1.1))
    first, *rest = design.values()
    spread = 1 + sum(rest)
    return {"f": first, "g": spread * (1 - (first / spread) ** 0.5), "start": start, "end": time.time()}


def busy(count: int = 32, evaluations: int = 1920) -> str:
    from superopt import Function, Range, Study

    model = Function(sleepy, outputs=["f", "g", "start", "end"])
    study = Study(model, variables={f"x{index}": Range(0, 1) for index in range(8)}, minimize=["f", "g"])
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        run = study.run(folder, evaluations=evaluations, workers=count, progress=False)
        wall = time.perf_counter() - start
    done = run.evaluations
    working, span = (done["end"] - done["start"]).sum() / count, done["end"].max() - done["start"].min()
    return (
        f"With a simulator that sleeps 0.9 to 1.1 s, {count} workers are **{working / span:.0%}** busy from the first "
        f"to the last of {len(done):,} evaluations of the default search. Over the whole {wall:.0f} s, with starting "
        f"the workers and writing the report, they are {working / wall:.0%} busy. The search waits for each batch, so "
        "more uneven times lower this."
    )


def length(sizes: tuple[int, ...] = (10_000, 100_000)) -> str:
    rows = []
    for size in sizes:
        run = timed_run("--algorithm", "nsga2", "--evaluations", str(size))
        times = [f"{run['wall']:.1f}", f"{1000 * run['wall'] / run['count']:.2f}", f"{run['store'] / run['wall']:.1%}"]
        rows.append([f"{run['count']:,}", *times, f"{run['memory']:,.0f}", f"{run['worker memory']:,.0f}"])
    header = ["Evaluations", "Time [s]", "Each [ms]", "Store", "Peak memory, run [MB]", "Peak memory, a worker [MB]"]
    return "`superopt run ammonia --algorithm nsga2` on two workers, start to end:\n\n" + table(header, rows)


def default(repeats: int = 3) -> str:
    runs = sorted(
        (_parts_of(timed_run(sample_memory=False)) for _ in range(repeats)), key=lambda run: sum(run.values())
    )
    middle = runs[repeats // 2]
    rows = [[name, f"{seconds / sum(middle.values()):.0%}"] for name, seconds in middle.items()]
    return (
        f"Where the time of `superopt run ammonia` goes on two workers, in the median of {repeats} runs:\n\n"
        + table(["Part", "Share"], rows)
    )


def _parts_of(run: dict[str, float]) -> dict[str, float]:
    parts = {
        "Evaluating, with the workers' start": run["evaluating"] - run["storing"],
        "Search, with its imports": run["searching"] - run["evaluating"],
        "Store": run["store"],
        "Why the best designs are best": run["explaining"],
        "Report and tables, with the front's details": run["ending"] - run["explaining"] - run["detail storing"],
    }
    return parts | {"Starting, reading the study, ending": run["wall"] - sum(parts.values())}


def timed_run(*flags: str, sample_memory: bool = True) -> dict[str, float]:
    """A run of `ammonia` as a command of its own, with its parts timed. Sampling its memory takes it some CPU."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "benchmarks.performance.scaling", "--timed", folder, *flags]
        start, peaks = time.perf_counter(), Counter()
        process = psutil.Popen(command, stdout=subprocess.DEVNULL)
        while sample_memory and process.poll() is None:
            with contextlib.suppress(psutil.Error):
                for member in (process, *process.children()):
                    peaks[member.pid] = max(peaks[member.pid], member.memory_info().rss / 1e6)
                process.wait(0.2)
        process.wait()
        wall = time.perf_counter() - start
        count = json.loads(Path(folder, "summary.json").read_text())["evaluations"]
        memory = {"memory": peaks.pop(process.pid, 0), "worker memory": max(peaks.values(), default=0)}
        return json.loads(Path(folder, "times.json").read_text()) | memory | {"wall": wall, "count": count}


def _run_with_timers(folder: str, *flags: str) -> None:
    from superopt.cli.main import main
    from superopt.runs.pool import Pool

    spent, ended = dict.fromkeys(TIMED, 0.0), {}

    def timed(name, function):
        @functools.wraps(function)
        def wrapper(*arguments, **options):
            start = time.perf_counter()
            try:
                return function(*arguments, **options)
            finally:
                ended[name] = time.perf_counter()
                spent[name] += ended[name] - start

        return wrapper

    def install(pool):
        """Once the workers have started, which is when the command imports these modules too."""
        for name, targets in TIMED.items():
            for target in targets:
                module, path = target.split(":")
                *owners, attribute = path.split(".")
                owner = functools.reduce(getattr, owners, importlib.import_module(f"superopt.{module}"))
                setattr(owner, attribute, timed(name, getattr(owner, attribute)))
        return pool

    Pool.__enter__ = install
    with contextlib.suppress(SystemExit):
        main(["run", "ammonia", "--out", folder, "--workers", "2", *flags])
    spent["ending"] = ended["writing"] - ended["searching"]
    Path(folder, "times.json").write_text(json.dumps(spent))


PARTS = {"default": default, "workers": workers, "busy": busy, "length": length}

if __name__ == "__main__":
    if sys.argv[1:2] == ["--timed"]:
        _run_with_timers(*sys.argv[2:])
    else:
        print("\n\n".join(PARTS[name]() for name in sys.argv[1:]) or section())
