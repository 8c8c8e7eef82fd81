"""superopt's searches beside pymoo, Optuna, pygmo and scipy on public problems."""

from importlib.metadata import version

import numpy as np

from benchmarks.markdown import table
from benchmarks.public_problems import FRESH, HELD_OUT, TUNING
from benchmarks.searched_fronts import PEERS, searched_front
from superopt.search.front import hypervolume, nondominated, normalized

# The methods and the evaluations of each comparison.
LONG, SHORT = (("auto", "pymoo", "Optuna", "pygmo", "scipy"), 1500), (("surrogate", "Optuna GP"), 100)
SEEDS = (1, 2, 3)
# One seed of this peer takes a quarter of an hour.
SLOW_PEER = "Optuna GP"
# Shortfalls, in percent, that differ by less than this are a tie.
TIE = 0.005


def shortfalls(public, comparisons):
    """For each method the median, in percent: of the gap to the optimum, or of the hypervolume that is missing."""
    found = {
        method: [searched_front(public, method, budget, seed) for seed in SEEDS[: 1 if method == SLOW_PEER else None]]
        for methods, budget in comparisons
        for method in methods
        if method != "scipy" or public.optimum is not None
    }
    everything = np.vstack([scores for group in found.values() for scores in group])
    reference = everything[nondominated(everything)]

    def shortfall(scores):
        if public.optimum is not None:
            return max(scores.min(initial=np.inf) - public.optimum, 0.0) / abs(public.optimum)
        return 1 - hypervolume(normalized(scores, reference)) / hypervolume(normalized(reference, reference))

    return {method: 100 * np.median([shortfall(scores) for scores in group]) for method, group in found.items()}


def cell(percent):
    if percent is None:
        return ""
    return "none" if percent == np.inf else "0" if percent < TIE else f"{percent:.2f}" if percent < 1e3 else "> 1,000"


def verdict(methods, budget, results):
    """How our method, the first, fares against the best of the others."""
    pairs = [(found[methods[0]], min(found.get(peer, np.inf) for peer in methods[1:])) for found in results]
    ahead, behind = sum(ours < best - TIE for ours, best in pairs), sum(best < ours - TIE for ours, best in pairs)
    rival = "the best peer" if len(methods) > 2 else methods[1]
    return (
        f"At {budget:,} evaluations, `{methods[0]}` is ahead of {rival} on **{ahead}** problems, level on "
        f"{len(pairs) - ahead - behind} and behind on {behind}."
    )


def part(title, problems, comparisons):
    methods = [method for group, _ in comparisons for method in group]
    results = [shortfalls(public, comparisons) for public in problems]
    rows = [
        [public.name, public.source, *(cell(found.get(method)) for method in methods)]
        for public, found in zip(problems, results, strict=True)
    ]
    header = ["Problem", "Source", *(method if method in PEERS else f"`{method}`" for method in methods)]
    verdicts = " ".join(verdict(*comparison, results) for comparison in comparisons)
    return f"### {title}\n\n{table(header, rows)}\n\n{verdicts}"


def section() -> str:
    method = (
        "Each figure is a shortfall in percent, so less is better. With one objective it is the gap to the best known "
        "optimum; with several, the hypervolume that is missing from the front of all runs together. 'none' means no "
        f"feasible design. Each is the median of {len(SEEDS)} seeds, at {LONG[1]:,} distinct evaluations; those "
        f"of `surrogate` and Optuna GP are at {SHORT[1]}, and the latter has one seed. "
        f"The peers are pymoo {version('pymoo')}'s NSGA-II, "
        f"Optuna {version('optuna')}'s NSGA-II and Gaussian-process samplers, pygmo {version('pygmo')}'s ant colonies "
        f"and scipy {version('scipy')}'s differential evolution, none of them tuned. Every search pays an evaluation "
        "to learn a constraint's value. Ours were tuned on the last table's problems and on the shipped studies. "
        "`surrogate` was revised twice after it had lost on some held-out ones, so those are no blind test of it. The "
        "fresh ones are: they had no part in any revision. Command: "
        "`python -m benchmarks.performance.public`, which keeps the peers' results in `results/peers`."
    )
    parts = [part(title, problems, (LONG, SHORT)) for title, problems in (("Held out", HELD_OUT), ("Fresh", FRESH))]
    parts.append(part("Open to tuning", TUNING, (LONG,)))
    return "\n\n".join(["## Search on public problems", method, *parts])


if __name__ == "__main__":
    print(section())
