"""Noisy, rugged and purely integer models, and what a run says about its optimum."""

import dataclasses
import math
import random

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.mixed import MixedVariableGA

import superopt as so
from benchmarks.moved_limits import true_savings
from superopt.core.errors import InputError
from superopt.core.variables import OneOf, Range
from superopt.problem.problem import Problem
from superopt.reports.findings import Findings
from superopt.search.archive import Archive
from superopt.search.encoding import Encoding
from superopt.search.explanation import explain
from superopt.search.front import feasible_scores, hypervolume, pareto_front
from superopt.search.front_gaps import Anchor, Frontier
from superopt.search.run import search
from superopt.search.scouting import Scout
from superopt.studies.starts import read_start
from tests.searching import best, front, ranges, run, study


def test_the_difference_step_follows_the_noise():
    ratios = " * ".join(ranges(6, 1, 4.5))
    problem = study(
        ranges(6, 1, 4.5), ratios.replace(" *", "^0.286 +") + "^0.286 - 6", require=f"ln({ratios}) >= ln(64)"
    )

    def noisy(design):
        exact, noise = problem.evaluate(design), random.Random(repr(design))
        return dataclasses.replace(exact, metrics={"f1": exact.metrics["f1"] * (1 + noise.gauss(0, 1e-4))})

    found = best(problem, run(problem, "auto", 1500, evaluate=noisy))
    assert problem.evaluate(found.design).metrics["f1"] == pytest.approx(6 * (2**0.286 - 1), rel=5e-4)


def test_auto_finds_the_deepest_of_a_hundred_thousand_valleys():
    rastrigin = " + ".join(f"(x{n} - 1)^2 + 10 - 10*cos(2*pi*(x{n} - 1))" for n in range(1, 6))
    problem = study(ranges(5, -5.12, 5.12), rastrigin)
    assert best(problem, run(problem, "auto", 2000)).metrics["f1"] < 0.01


def test_auto_spends_its_budget_on_a_purely_integer_problem():
    problem = study({name: Range(0, 60, integer=True) for name in "abc"}, "1 + (a - 7)^2 + (b - 9)^2 + c")
    assert len(run(problem, "auto", 3800)) == 3800


def test_the_surrogate_is_not_misled_by_an_objective_that_reads_one_variable():
    miss = " + ".join(f"(x{n} - 0.5 - 0.3*sin(2*x1 + {n - 1}))^2" for n in range(2, 8))
    problem = study(ranges(7, 0, 1), "x1", f"1 - sqrt(x1) + 20/6*({miss})")
    scores = feasible_scores(problem.objectives, run(problem, "surrogate", 100))[1]
    assert hypervolume(scores) > 0.9 * (1.1**2 - 1 / 3)


def test_the_surrogate_is_not_lured_by_infeasible_designs_that_cost_nothing():
    cost = "(0 if x3 < 0.2 else 100 + (x2 - 0.6)^2)"
    problem = study(ranges(3, 0, 1), f"{cost} + x1", f"{cost} + (1 - x1)^2", require="f1 >= 50")
    assert len(front(problem, run(problem, "surrogate", 48))) >= 15


def plant(coldest=-20, hottest="800 K"):
    return Problem(
        variables={
            "kind": OneOf("plain", "finned"),
            "chill": Range(coldest, 30, "degC"),
            "T": Range(500, 900, "K"),
            "P": Range(10, 300, "bar"),
            "paint": Range(0, 1),
        },
        metrics={
            "peak": {"value": "T + P / 2 bar * 1 K", "unit": "K"},
            "cost": "(chill / 25 K)^2 + 1e5 K / T + 900 bar / P + 1e-5*paint + (7 if kind == 'finned' else 0)",
        },
        minimize="cost",
        require=f"peak <= {hottest}",
    )


def explained(problem):
    evaluations = run(problem, "enumerate", 600)
    evaluate = lambda designs: list(map(problem.evaluate, designs))  # noqa: E731
    why = explain(problem, evaluate, evaluations, pareto_front(problem.objectives, evaluations), 400)
    return why["designs"], front(problem, evaluations)[0].metrics["cost"]


def test_the_price_of_a_limit_agrees_with_optimizing_again_after_moving_it():
    (why,), cost = explained(plant())
    limits = {(limit["name"], limit["unit"], limit["direction"]): limit["saving"] for limit in why["limits"]}
    assert limits == {
        ("chill", "degC", "lower"): pytest.approx(cost - explained(plant(coldest=-21))[1], rel=0.02),
        ("peak <= 800 K", "K", "higher"): pytest.approx(cost - explained(plant(hottest="801 K"))[1], rel=0.02),
    }
    assert why["indifferent"] == ["paint"]
    (other,) = why["alternatives"]
    assert (other["design"]["kind"], other["objectives"]["cost"]) == ("finned", pytest.approx(cost + 7, rel=1e-4))


def test_a_run_explains_its_extremes_and_compromise_apart_from_its_budget():
    trade = so.Study(variables=ranges(2, 1, 2), metrics={"a": "x1 * x2", "b": "x2 / x1"}, minimize=["a", "b"])
    result = trade.run(evaluations=300, workers=1, progress=False)
    why = result.summary["why"]
    assert len(result.evaluations) == 300 and why["evaluations"] > 0
    middle = why["designs"][2]
    x1 = result.evaluations["x1"][middle["design"] - 1]
    # With b held, a = x2² / b.
    assert {limit["name"]: limit["saving"] for limit in middle["limits"]} == pytest.approx(
        {"x2": 2 * x1, "b": x1**2}, rel=0.01
    )
    assert "Setting the bound of x1 0.01 lower lowers a by 0.01." in next(
        iter(Findings(result._record).reasons.values())
    )


@pytest.mark.parametrize("algorithm", [NSGA2(20), DE(20), MixedVariableGA(20)], ids=lambda a: type(a).__name__)
def test_a_pymoo_algorithm_searches_within_the_budget_and_the_rules(algorithm):
    variables = {"a": OneOf("p", "q"), "b": OneOf(0, 1), "n": Range(1, 6, integer=True), **ranges(1, 0, 1)}
    objective = "(x1 - 0.3)^2 + (n - 4)^2 - b + (0.5 if a == 'q' else 0)"
    problem = study(variables, objective, require="x1 >= 0.4", rules="implies(a == 'p', b == 0)")
    evaluations = run(problem, algorithm, 300)
    assert len({problem.space.key(e.design) for e in evaluations}) == len(evaluations) <= 300
    assert best(problem, evaluations).metrics["f1"] == pytest.approx(-0.49, abs=0.01)
    assert run(problem, algorithm, 100) == evaluations[:100]
    resumed = run(problem, algorithm, 140, seed=2, start=evaluations[:100])
    assert sum(e.metrics["f1"] < 0.2 for e in resumed[100:]) > sum(e.metrics["f1"] < 0.2 for e in evaluations[:40])


@pytest.mark.parametrize("algorithm", [GA(10), DE(10)], ids=lambda a: type(a).__name__)
def test_a_pymoo_algorithm_for_one_objective_refuses_two(algorithm):
    with pytest.raises(InputError, match="takes one objective, and the study has 2"):
        run(study(ranges(2, 0, 1), "x1", "x2 - x1"), algorithm, 100)


def test_something_else_is_no_algorithm():
    with pytest.raises(InputError, match="pymoo object"):
        run(study(ranges(1, 0, 1), "x1"), NSGA2)


def test_a_run_starts_from_an_earlier_one_in_this_studys_units_and_bounds():
    earlier = so.Study(variables={"P": Range(1, 9, "bar")}, metrics={"cost": "(P / 1 bar - 3)^2"}, minimize="cost")
    record = earlier.run(evaluations=150, workers=1, progress=False)._record
    for upper, expected in ((900, 300), (250, 250)):
        problem = study({"P": Range(100, upper, "kPa")}, "P")
        first = read_start(problem, record)
        evaluate = lambda designs, problem=problem: list(map(problem.evaluate, designs))  # noqa: E731
        evaluations = search(problem, evaluate, algorithm="nsga2", evaluations=9, seed=1, first=first)
        assert math.isclose(evaluations[0].design["P"], expected, rel_tol=0.01) and len(evaluations) == 9


@pytest.mark.parametrize("require", ["x1 >= 0.5", "x1 + x2 >= 3.8", "x1 + 0*x2 >= 0.01"])
def test_the_quoted_saving_of_a_step_holds_where_the_cost_curves_strongly(require):
    problem = study({"x1": Range(0.3, 9), "x2": Range(2, 9)}, "1000 + exp(4*x1) + exp(3*x2)", require=require)
    evaluations = run(problem, "enumerate", 600)
    evaluate = lambda designs: list(map(problem.evaluate, designs))  # noqa: E731
    (why,) = explain(problem, evaluate, evaluations, pareto_front(problem.objectives, evaluations), 400)["designs"]
    pairs = list(true_savings(problem, evaluations[why["design"] - 1], why))
    assert len(pairs) >= 1
    assert [limit["step_saving"] for limit, _ in pairs] == pytest.approx([true for _, true in pairs], rel=0.03)


def test_auto_follows_a_narrow_valley_across_integers():
    problem = study({name: Range(12, 60, integer=True) for name in "abcd"}, "(1/6.931 - a*b/(c*d))^2")
    # Only 58 of the 5.8 million designs are this good.
    assert best(problem, run(problem, "auto", 4000)).metrics["f1"] < 1e-9


def test_a_front_is_carried_to_the_structures_that_differ_in_one_choice():
    variables = {"a": OneOf(0, 1, 2), "b": OneOf(0, 1, 2), **ranges(3, 0, 1)}
    archive = Archive(study(variables, "x1 + x2 + a/50", "1 - x1 + x3 - b/50"))
    evaluate = lambda designs: list(map(archive.problem.evaluate, designs))  # noqa: E731
    known = [{"a": 2, "b": 0, "x1": n / 10, "x2": 0, "x3": 0} for n in range(11)]
    archive.adopt(evaluate(known))
    frontier = Frontier(archive)
    scout = Scout(frontier)
    for _ in range(12):
        frontier.update()
        scout.ask(6)
        if archive.waiting:
            archive.record(evaluate(archive.waiting))
    designs = [e.design for e in front(archive.problem, archive.evaluations)]
    assert {(design["a"], design["b"]) for design in designs} == {(0, 2)} and len(designs) > 5


def test_an_option_that_no_search_has_had_is_tried_in_the_structure_that_holds_the_front():
    variables = {"catalyst": OneOf("old", "new", "useless"), "stages": OneOf(1, 2, 3), **ranges(2, 0, 1)}
    lag = "(0 if catalyst == 'old' else 0.1 if catalyst == 'new' else 5) + abs(stages - 2)/50"
    archive = Archive(study(variables, f"x1 + x2 + {lag}", f"1 - x1 + {lag}"))
    tried = [("old", 2, n / 10) for n in range(11)] + [("new", 3, 0.5), ("useless", 2, 0.5)]
    rows = archive.adopt(
        [archive.problem.evaluate({"catalyst": c, "stages": n, "x1": x, "x2": 0}) for c, n, x in tried]
    )
    frontier = Frontier(archive)
    frontier.update()
    frontier.anchors.append(Anchor(int(archive.structures[rows[0]]), np.zeros(2)))
    found = []
    while (structure := frontier.newcomer()) is not None:
        found.append(tuple(archive.encoding.structures[structure].choices.values()))
        frontier.anchors.append(Anchor(structure, np.zeros(2)))
    assert found == [("new", 2), ("old", 3)]


def test_a_front_is_found_where_a_fixed_charge_vanishes_at_a_bound():
    cost = " + ".join(f"(x{n} - 0.7)^2" for n in range(2, 6)) + " + (0.3 if x2 < 0.9999 else 0)"
    problem = study(ranges(5, 0, 1), f"x1 + {cost}", f"(1 - x1)^2 + {cost}")
    for seed in (1, 2, 3):
        assert any(e.design["x2"] == 1 for e in front(problem, run(problem, "auto", 500, seed)))


def test_designs_are_rounded_as_an_evaluation_rounds_them():
    bounds = {
        "third": (1 / 3, 7),
        "tiny": (1e-14, 3e-14),
        "huge": (-4e15, 1e15),
        "plain": (-2, 1e4),
        "wide": (1e-3, 1e9),
    }
    for names in (["third", "plain", "wide"], list(bounds)):
        variables = {name: Range(*bounds[name]) for name in names} | {"n": Range(-3, 9, integer=True)}
        encoding = Encoding(study(variables, " + ".join(variables)).space)
        points = np.random.default_rng(0).uniform(-0.1, 1.1, (200, len(variables))).clip(0, 1)
        for design in encoding.designs([0] * len(points), points):
            assert encoding.space.active(design) == design and isinstance(design["n"], int)
