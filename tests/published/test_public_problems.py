"""The benchmark's public problems are those of their sources."""

import numpy as np
import pytest
from pymoo.problems import get_problem
from pymoo.problems.multi.srn import SRN

from benchmarks.public_problems import FRESH, MIXED_INTEGER, MULTI_OBJECTIVE

PROBLEMS = {public.name: public.problem for public in MIXED_INTEGER + MULTI_OBJECTIVE + FRESH}
IN_PYMOO = {
    **{name: get_problem(name) for name in ("ZDT1", "ZDT3", "ZDT4", "ZDT6", "BNH", "OSY", "Kursawe")},
    "DTLZ2": get_problem("dtlz2", n_var=12),
    "DTLZ7": get_problem("dtlz7", n_var=22),
    **{name: get_problem(name) for name in ("ZDT2", "DTLZ5", "TNK")},
    "g06": get_problem("g6"),
    "g09": get_problem("g9"),
    "welded beam": get_problem("welded_beam"),
    "SRN": SRN(),
    "two-bar truss": get_problem("truss2d"),
    "pressure vessel": get_problem("pressure_vessel"),
}


@pytest.mark.parametrize("public", MIXED_INTEGER + FRESH[:2], ids=lambda public: public.name)
def test_the_published_design_is_feasible_and_has_the_published_value(public):
    found = public.problem.evaluate(public.best)
    assert found.violation < 1e-6
    assert found.metrics["f1"] == pytest.approx(public.optimum, rel=1e-5, abs=0)


@pytest.mark.parametrize("name", IN_PYMOO)
def test_bounds_objectives_and_feasibility_are_pymoos(name):
    ours, theirs = PROBLEMS[name], IN_PYMOO[name]
    ranges = ours.space.ranges
    lower, upper, whole = np.array([(r.lower, r.upper, r.integer) for r in ranges.values()]).T
    # pymoo's truss allows bars of no area, whose stress has no value.
    assert [*lower, *upper] == pytest.approx([*theirs.xl, *theirs.xu], abs=1e-5)
    points = np.random.default_rng(0).uniform(lower, upper, (60, len(ranges)))
    points = np.where(whole, points.round(), points)
    scores, residuals = theirs.evaluate(points, return_values_of=["F", "G"])
    found = [ours.evaluate(dict(zip(ranges, point, strict=True))) for point in points]
    assert np.array([[e.metrics[metric] for metric, _ in ours.objectives] for e in found]) == pytest.approx(scores)
    assert [sum(r > 0 for r in e.residuals) for e in found] == (residuals > 0).sum(axis=1).tolist()


def test_no_search_is_told_a_constraint_without_an_evaluation():
    for problem in PROBLEMS.values():
        assert not any(problem.compiled(structure).preconditions.checks for structure in problem.space.checked)
