"""superopt's searches on the shipped studies and on rugged problems, and the savings that a run quotes."""

import argparse
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from importlib.metadata import version
from typing import NamedTuple

import numpy as np

from benchmarks import landscapes
from benchmarks.markdown import table
from benchmarks.moved_limits import true_savings
from benchmarks.peer_searches import POPULATION, ant_colony_search, optuna_search
from benchmarks.release import LAST_RELEASE
from benchmarks.released_search import released_search
from superopt.runs.explaining import MOST
from superopt.search.explanation import explain
from superopt.search.front import feasible_scores, hypervolume, nondominated, normalized, pareto_front
from superopt.search.run import search
from superopt.studies.file import load_study

MARKS = (300, 1000, 2500, 5000)
PEERS = {"Optuna": optuna_search, "pygmo": ant_colony_search}
RELEASED = f" of {LAST_RELEASE}"
# For each study, the evaluations and the number of seeds of each search.
AUTOS = {"auto": (2500, 3), "auto" + RELEASED: (2500, 3)}
# Where a good structure or valley is easily missed, seeds differ most.
MORE_AUTOS = dict.fromkeys(AUTOS, (2500, 6))
SURROGATES = {"surrogate": (300, 5), "surrogate" + RELEASED: (300, 5)}
RUNS = {
    "ammonia": {"auto": (5000, 9), "auto" + RELEASED: (5000, 3), "surrogate": (300, 3)}
    | dict.fromkeys(["nsga2", *PEERS], (2500, 3)),
    "methanol": AUTOS | SURROGATES,
    "e-methanol": MORE_AUTOS | SURROGATES,
    "ammonia-integrated": MORE_AUTOS,
    "chlorobenzene": dict.fromkeys(AUTOS, (1000, 3)),
}
ENUMERATIONS = {"ammonia": 20_000}
RUGGED_BUDGET, RUGGED_SEEDS = 5000, 5


class Trace(NamedTuple):
    """The feasible results of one search, each with its position, and the search's own CPU time per evaluation."""

    positions: np.ndarray
    scores: np.ndarray
    overhead: float


@cache
def problem_of(study):
    problem = load_study(study).problem
    search(problem, plainly(problem), algorithm="auto", evaluations=1, seed=0)  # loads the kernels and the search
    return problem


def plainly(problem):
    return lambda batch: list(map(problem.evaluate, batch))


def searched(problem, algorithm, budget, seed):
    return search(problem, plainly(problem), algorithm=algorithm, evaluations=budget, seed=seed)


def trace(study, method, budget, seed):
    problem, modelled = problem_of(study), 0.0

    def evaluate(batch):
        nonlocal modelled
        start = time.process_time()
        evaluations = plainly(problem)(batch)
        modelled += time.process_time() - start
        return evaluations

    start = time.process_time()
    if method in PEERS:
        evaluations, seconds = PEERS[method](problem, budget, seed), np.nan
    elif method.endswith(RELEASED):
        evaluations, seconds = released_search(study, evaluate, method.removesuffix(RELEASED), budget, seed)
    else:
        evaluations = search(problem, evaluate, algorithm=method, evaluations=budget, seed=seed)
        seconds = time.process_time() - start - modelled
    return Trace(*feasible_scores(problem.objectives, evaluations), seconds / len(evaluations))


def compare(study, pool, most_seeds):
    runs = {method: (budget, min(seeds, most_seeds)) for method, (budget, seeds) in RUNS[study].items()}
    futures = {
        method: [pool.submit(trace, study, method, budget, seed) for seed in range(1, seeds + 1)]
        for method, (budget, seeds) in runs.items()
    }
    others = [pool.submit(trace, study, "enumerate", ENUMERATIONS[study], 0)] if study in ENUMERATIONS else []
    everything = np.vstack([future.result().scores for group in (others, *futures.values()) for future in group])
    reference = everything[nondominated(everything)]
    whole, rows = hypervolume(normalized(reference, reference)), []
    columns = [mark for mark in MARKS if mark <= max(budget for budget, _ in runs.values())]
    for method, (budget, seeds) in runs.items():
        group, marks = [future.result() for future in futures[method]], [mark for mark in MARKS if mark <= budget]
        volumes = [[hypervolume(normalized(t.scores[t.positions < mark], reference)) for mark in marks] for t in group]
        shares = 100 * np.array(volumes) / whole
        medians = [f"{share:.2f}" for share in np.median(shares, axis=0)] + [""] * (len(columns) - len(marks))
        overhead = "" if method in PEERS else f"{1e6 * np.median([t.overhead for t in group]):,.0f}"
        algorithm, *release = method.partition(RELEASED)
        name = method if method in PEERS else f"`{algorithm}`" + "".join(release)
        rows.append([name, seeds, *medians, f"{shares[:, -1].min():.2f}", overhead])
    header = ["Search", "Seeds", *(f"At {mark:,}" for mark in columns), "Worst seed at its end", "Own CPU, µs each"]
    return f"### {study}\n\n{table(header, rows)}"


def shortfall(name, algorithm, budget, seed):
    problem, measure = (landscapes.RUGGED | landscapes.TRAPS)[name]
    return measure(searched(problem, algorithm, budget, seed))


def rugged(pool, most_seeds):
    seeds = range(1, min(RUGGED_SEEDS, most_seeds) + 1)

    def found(name, algorithm, budget=RUGGED_BUDGET):
        futures = [pool.submit(shortfall, name, algorithm, budget, seed) for seed in seeds]
        return np.maximum([future.result() for future in futures], 0.0)

    rows = []
    for name in landscapes.RUGGED:
        results = found(name, "auto"), found(name, "nsga2")
        rows.append([name, *(f"{summary(each):.2g}" for each in results for summary in (np.median, np.max))])
    header = ["Problem", "`auto`, median", "`auto`, worst", "`nsga2`, median", "`nsga2`, worst"]
    return (
        f"### Rugged and noisy problems\n\nThe shortfall of {len(seeds)} seeds at {RUGGED_BUDGET:,} evaluations: the "
        "distance from the optimum, or the share of the true front's hypervolume that is missing.\n\n"
        f"{table(header, rows)}\n\nOn a train of 12 compressors whose results have a relative noise of 1e-4, the worst "
        f"seed of `auto` ends **{found('noisy train', 'auto').max():.3%}** from the optimum. Where one objective reads "
        f"a single variable, the worst seed of `surrogate` has **{1 - found('one-sided', 'surrogate', 300).max():.1%}**"
        " of the true hypervolume at 300 evaluations."
    )


def savings(study="ammonia"):
    problem, rows = problem_of(study), []
    evaluations = searched(problem, "auto", 2500, 1)
    front = pareto_front(problem.objectives, evaluations)
    for explained in explain(problem, plainly(problem), evaluations, front, MOST)["designs"]:
        design = "Compromise" if explained["held"] else f"Best `{explained['objective']}`"
        for limit, true in true_savings(problem, evaluations[explained["design"] - 1], explained):
            quoted, step = limit["step_saving"], f"{limit['step']:g} {limit['unit']}"
            rows.append(
                [design, f"`{limit['name']}`", step, f"{quoted:.3g}", f"{true:.3g}", f"{quoted / true - 1:+.1%}"]
            )
    header = ["Design", "Limit", "Moved by", "Quoted", "Optimized again", "Difference"]
    return (
        f"### What a limit costs\n\nEvery saving that a run of `{study}` quotes, against moving that limit and "
        f"optimizing again with scipy's SLSQP.\n\n{table(header, rows)}"
    )


def section(parts=(*RUNS, "rugged", "savings"), most_seeds=10) -> str:
    for study in set(parts) & set(RUNS):
        problem_of(study)  # compiles the kernels once, before two processes need them
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        quoted = [pool.submit(savings)] if "savings" in parts else []
        texts = [compare(study, pool, most_seeds) for study in parts if study in RUNS]
        texts += [rugged(pool, most_seeds)] if "rugged" in parts else []
        texts += [future.result() for future in quoted]
    method = (
        "The median hypervolume after so many distinct evaluations, in percent of the reference front's. That front "
        f"is the best that any search found, with an `enumerate` of {ENUMERATIONS['ammonia']:,} evaluations for "
        "`ammonia`. It is scaled to run from 0 to 1 in each objective, and volume is counted up to 1.1. The searches "
        f"of commit {LAST_RELEASE} run on today's models. Optuna {version('optuna')} runs its NSGA-II sampler with "
        f"constraints and simulated binary crossover. pygmo {version('pygmo')} runs its multi-objective ant colony, a "
        f"relative of MIDACO, with a penalty for violations. Both, and `nsga2`, have a population of {POPULATION}. "
        "Command: `python -m benchmarks.performance.search`."
    )
    return "\n\n".join(["## Search", method, *texts])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=[*RUNS, "rugged", "savings"])
    parser.add_argument("--seeds", type=int, default=10, help="At most so many.")
    arguments = parser.parse_args()
    print(section(arguments.parts, arguments.seeds))
