"""What every algorithm promises, and what each is for."""

import dataclasses
import math
import random
import subprocess
import sys
import threading

import numpy as np
import pytest

from superopt.core.errors import InputError
from superopt.core.variables import OneOf, Range
from superopt.problem.evaluation import Evaluation
from superopt.problem.problem import Problem
from superopt.search.front import feasible_scores, hypervolume, least_violating
from superopt.search.run import ALGORITHMS
from superopt.studies.file import load_study
from tests.searching import best, front, ranges, run, study

SEVERAL = [name for name in ALGORITHMS if name != "ga"]
LOCAL = ["auto", "epsilon", "enumerate", "outer-approximation"]


def mixed():
    variables = {"a": OneOf("p", "q", "r"), "b": OneOf(0, 1), "n": Range(1, 6, integer=True), **ranges(3, 0, 1)}
    objective = "(x1 - 0.3)**2 + (x2 - 0.1*n)**2 + 0.1*(n - 3.8)**2 + ((x3 - 0.5)**2 if a == 'q' else 0.5) - b"
    return study(variables, objective, require="x1 + x2 <= 0.6", rules="implies(a == 'p', b == 0)")


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_designs_are_distinct_active_within_budget_and_obey_the_rules(algorithm):
    problem, batches = mixed(), []
    evaluations = run(problem, algorithm, 101, batches=batches)
    designs = [design for batch in batches for design in batch]
    assert [evaluation.design for evaluation in evaluations] == designs
    assert len({problem.space.key(design) for design in designs}) == len(designs) == 101
    assert all(design == problem.space.active(design) for design in designs)
    assert not any(design["a"] == "p" and design["b"] == 1 for design in designs)
    assert all(("x3" in design) == (design["a"] == "q") and isinstance(design["n"], int) for design in designs)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_larger_budget_extends_a_run_and_another_seed_changes_it(algorithm):
    budget = 50 if algorithm == "surrogate" else 300
    short, long = run(mixed(), algorithm, budget), run(mixed(), algorithm, 2 * budget)
    assert short == long[:budget]
    assert run(mixed(), algorithm, budget, seed=2) != short


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_method_builds_on_a_warm_start_even_one_stored_without_pieces(algorithm):
    well = "min(0, (x1 - 0.83)**2 + (x2 - 0.21)**2 + (x3 - 0.64)**2 - 0.001)"
    problem, batches = study(ranges(3, 0, 1), well, require="max(x1, x2) <= 0.9"), []
    designs = [{"x1": 0.82 + 0.001 * n, "x2": 0.2, "x3": 0.63} for n in range(5)]
    start = [dataclasses.replace(problem.evaluate(design), pieces=()) for design in designs]
    evaluations = run(problem, algorithm, 60 if algorithm == "surrogate" else 600, 2, batches, start=start)
    assert evaluations[:5] == start and len(evaluations) == 5 + sum(map(len, batches)) <= 600
    assert not any(design in batch for design in designs for batch in batches)
    # The well fills a ten-thousandth of the box, and nothing else points to it.
    assert sum(evaluation.metrics["f1"] < 0 for evaluation in evaluations[5:]) >= 2


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_mixed_integer_optimum_is_found(algorithm):
    found = best(mixed(), run(mixed(), algorithm, 120 if algorithm == "surrogate" else 2500))
    assert (found.design["a"], found.design["b"], found.design["n"]) == ("q", 1, 4)
    assert found.metrics["f1"] == pytest.approx(0.005 + 0.004 - 1, abs=1e-6 if algorithm in LOCAL else 5e-3)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(
    ("variables", "objective", "count"),
    [({}, "1", 1), ({"x": Range(2, 2)}, "x", 1), ({"a": OneOf(1, 2, 3), "n": Range(1, 4, integer=True)}, "a*n", 12)],
)
def test_a_search_ends_when_the_space_is_exhausted(algorithm, variables, objective, count):
    assert len(run(study(variables, objective), algorithm)) == count


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_an_interruption_propagates_and_leaves_no_thread(algorithm):
    problem, threads, seen = mixed(), threading.active_count(), []

    def evaluate(design):
        seen.append(design)
        if len(seen) == 70:
            raise KeyboardInterrupt
        return problem.evaluate(design)

    with pytest.raises(KeyboardInterrupt):
        run(problem, algorithm, evaluate=evaluate)
    assert (len(seen), threading.active_count()) == (70, threads)


@pytest.mark.parametrize("algorithm", SEVERAL)
def test_failed_designs_and_undefined_objectives_never_reach_the_front(algorithm):
    problem = study(ranges(2, 0, 1), "x1 + 0*sqrt(0.8 - x1)", "1 - x1 + (x2 - 0.6)**2")

    def evaluate(design):
        fails = design["x2"] < 0.45 or random.Random(repr(design)).random() < 0.05
        return Evaluation.failed(design, "no solution", "") if fails else problem.evaluate(design)

    found = front(problem, run(problem, algorithm, 80 if algorithm == "surrogate" else 1200, evaluate=evaluate))
    assert len(found) > 10
    assert found[0].metrics["f1"] < 0.02
    assert 0.2 <= found[-1].metrics["f2"] < 0.23


@pytest.mark.parametrize("algorithm", SEVERAL)
def test_nothing_feasible_or_nothing_converged(algorithm):
    problem = study({"a": OneOf(1, 2), **ranges(2, 0, 1)}, "a*x1", "x2", require="x1 + x2 >= 3")
    evaluations = run(problem, algorithm, 80 if algorithm == "surrogate" else 500)
    assert front(problem, evaluations) == []
    assert evaluations[least_violating(evaluations)].violation == pytest.approx(1 / 3, abs=0.02)
    failures = run(problem, algorithm, 300, evaluate=lambda design: Evaluation.failed(design, "no solution", ""))
    assert failures
    assert least_violating(failures) is None


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_equalities_are_met(algorithm):
    problem = study(ranges(3, -2, 2), "x1 + x2 + x3", require="x1**2 + x2**2 + x3**2 == 3")
    found = best(problem, run(problem, algorithm, 200 if algorithm == "surrogate" else 2000))
    assert found.metrics["f1"] == pytest.approx(-3, abs=1e-5 if algorithm in LOCAL else 0.05)


def test_a_local_search_survives_the_noise_of_a_flowsheet():
    problem = study(ranges(4, 0, 1), "100 + (x1 - 1)**2 + (x2 - 1)**2 + 3*(x3 - x4)**2", require="x1**2 + x2**2 <= 1")

    def noisy(design):
        exact, noise = problem.evaluate(design), random.Random(repr(design))
        return dataclasses.replace(exact, metrics={"f1": exact.metrics["f1"] * (1 + noise.uniform(-1e-7, 1e-7))})

    found = best(problem, run(problem, "enumerate", evaluate=noisy))
    assert found.metrics["f1"] == pytest.approx(100 + (math.sqrt(2) - 1) ** 2, abs=5e-4)


def test_a_range_of_many_decades_is_searched_by_its_logarithm():
    problem = study({"x": Range(1e-6, 1e3)}, "x + 1e-8 / x")
    assert best(problem, run(problem, "enumerate")).design["x"] == pytest.approx(1e-4, rel=1e-3)


@pytest.mark.parametrize("algorithm", LOCAL)
def test_a_front_of_two_structures_is_traced_along_its_length(algorithm):
    shapes = "(1 - x1**2 if a == 'bowed' else 0.9 - 0.6*x1 if a == 'straight' else 2)"
    problem = study({"a": OneOf("poor", "bowed", "straight"), **ranges(3, 0, 1)}, "x1", f"{shapes} + (x2 - x1)**2 + x3")
    found = front(problem, run(problem, algorithm, 4000))
    x, y = np.array([[point.metrics["f1"], point.metrics["f2"]] for point in found]).T
    assert (x[0], y[0], x[-1], y[-1]) == pytest.approx((0, 0.9, 1, 0), abs=1e-3)
    assert np.quantile(y - np.minimum(1 - x**2, 0.9 - 0.6 * x), 0.9) < 3e-3
    assert np.diff(x).max() < 0.05


@pytest.mark.parametrize("algorithm", LOCAL)
def test_an_extreme_is_not_needlessly_poor_in_the_other_objective(algorithm):
    problem = study({"a": OneOf(1, 2), **ranges(2, 0, 1)}, "1 + x1", "a - x1 + (x2 - 0.3)**2")
    first = front(problem, run(problem, algorithm, 1500))[0]
    assert (first.metrics["f1"], first.metrics["f2"]) == pytest.approx((1, 1), abs=1e-3)


@pytest.mark.parametrize("algorithm", ["auto", "epsilon"])
def test_three_objectives(algorithm):
    radius = "(1 + (x3 - 0.3)**2)"
    sphere = [f"{radius} * {part}" for part in ("cos(x1) * cos(x2)", "cos(x1) * sin(x2)", "sin(x1)")]
    problem = study(ranges(3, 0, math.pi / 2), *sphere)
    _, scores = feasible_scores(problem.objectives, front(problem, run(problem, algorithm, 2500)))
    assert hypervolume(scores) > 0.88 * (1.1**3 - math.pi / 6)


def test_auto_keeps_a_structure_whose_samples_are_all_poor():
    bowl = " + ".join(f"(x{n} - 0.{n + 2})**2" for n in range(1, 6))
    problem = study({"a": OneOf(*range(10)), **ranges(5, 0, 1)}, f"1000*({bowl}) if a == 7 else 1 + 0.1*({bowl})")
    found = best(problem, run(problem, "auto"))
    assert found.design["a"] == 7
    assert found.metrics["f1"] < 1e-4


@pytest.mark.parametrize("seed", [1, 2, 3, 4])
def test_auto_keeps_a_structure_that_nearly_always_fails(seed):
    bowl = " + ".join(f"(x{n} - {at})**2" for n, at in enumerate((0.8, 0.25, 0.7, 0.2, 0.75), 1))
    others = " + ".join(f"(x{n} - 0.4)**2" for n in range(1, 6))
    # The root has no value in 99 % of the box.
    objective = f"2 - sqrt(0.08 - ({bowl})) if a == 7 else 2 + 0.01*a + {others}"
    problem = study({"a": OneOf(*range(20)), **ranges(5, 0, 1)}, objective)
    assert best(problem, run(problem, "auto", seed=seed)).metrics["f1"] == pytest.approx(2 - math.sqrt(0.08))


def test_auto_keeps_a_structure_that_improves_slowly_and_follows_its_valley_to_the_end():
    valley = " + ".join(f"100*(x{n + 1} - x{n}**2)**2 + (1 - x{n})**2" for n in range(1, 5))
    problem = study({"a": OneOf(*range(20)), **ranges(5, -2, 2)}, f"1 + {valley} if a == 7 else 2 + x1**2 + x5**2")
    assert best(problem, run(problem, "auto", 10_000)).metrics["f1"] == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(
    ("requirement", "pieces"),
    [
        ("max(x1, 2*x2) <= 0.5", [-0.6, 1.4]),
        ("0.5 >= max(x1, max(x2, 0.1))", [-0.6, 0.2, -0.8]),
        ("min(x1, x2) >= 0.5", [0.6, -0.2]),
        ("f1 <= 0.5", [-0.6, 0.2]),
        ("max(x1, x2) >= 0.5", []),
        ("max(x1, x2) == 0.5", []),
        ("1 - max(x1, x2) <= 0.5", []),
    ],
)
def test_a_limit_on_the_highest_of_several_values_is_a_limit_on_each(requirement, pieces):
    found = study(ranges(2, 0, 1), "max(x1, x2)", require=requirement).evaluate({"x1": 0.2, "x2": 0.6})
    assert found.pieces[:-1] == pytest.approx(pieces)
    assert not pieces or max(found.pieces[:-1]) == found.residuals[0]


def test_each_bed_is_a_piece_of_the_limit_on_the_hottest():
    problem = load_study("ammonia").problem
    evaluation, details = problem.inspect({"reactors": "indirect-2"})
    beds = [details.units[f"converter.bed{n}"]["max_T"] / 800 - 1 for n in (1, 2)]
    assert problem.piece_counts == (1, 1, 3, 1)
    assert evaluation.pieces[2:5] == pytest.approx([*beds, -1])


def test_auto_stops_when_it_stalls_and_keeps_its_batches_large():
    batches = []
    evaluations = run(study(ranges(3, 0, 1), "1 + (x1 - 0.3)**2 + (x2 - x3)**2"), "auto", 20_000, batches=batches)
    assert len(evaluations) < 5000
    assert len(evaluations) / sum(32 * math.ceil(len(batch) / 32) for batch in batches) > 0.9


def test_the_surrogate_beats_nsga2_on_a_small_budget():
    problem = study(ranges(5, 0, 1), "x1", "(1 - x1)**2 + (x2 - 0.2)**2 + (x3 - x1)**2 + x4 + x5")
    modelled, bred = (
        hypervolume(feasible_scores(problem.objectives, run(problem, algorithm, 100))[1])
        for algorithm in ("surrogate", "nsga2")
    )
    assert modelled > 0.95 * (1.1**2 - 1 / 3) > bred


@pytest.mark.parametrize(
    ("problem", "algorithm", "message"),
    [
        (lambda: study(ranges(1, 0, 1), "x1"), "nsga", "Did you mean 'nsga2'"),
        (lambda: study(ranges(1, 0, 1), "x1", "-x1"), "ga", "Use nsga2"),
        (lambda: Problem(variables=ranges(1, 0, 1), metrics={"f": "x1"}), None, "no objective"),
    ],
)
def test_a_search_that_cannot_run_says_why(problem, algorithm, message):
    with pytest.raises(InputError, match=message):
        run(problem(), algorithm)


def test_names_and_fronts_need_neither_pymoo_nor_scipy():
    code = "import sys, superopt.search.run, superopt.search.front; print({'pymoo', 'scipy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
