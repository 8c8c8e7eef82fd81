"""A problem in pymoo's terms, and any of pymoo's algorithms as a search method."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pymoo.config import Config
from pymoo.core.algorithm import Algorithm
from pymoo.core.mixed import MixedVariableMating
from pymoo.core.problem import Problem as PymooProblem
from pymoo.core.variable import Choice, Integer, Real

from superopt.core.errors import InputError
from superopt.core.variables import OneOf, Range
from superopt.problem.evaluation import FAILED, Design, Evaluate, Evaluation
from superopt.problem.problem import Problem
from superopt.search.archive import Archive
from superopt.search.encoding import Encoding, Floats, Rows
from superopt.search.front import feasible_scores, nondominated

Config.warnings["not_compiled"] = False  # it would print to standard output

# An algorithm has converged once it has asked for so many designs in a row that were all known.
MOST_REPEATS = 5000


class StudyProblem(PymooProblem):  # type: ignore[misc]
    """A study as a pymoo problem. `design(x)` turns one of its vectors into a design.

    A vector has the variables in their own units, a choice as the position of its option, and whole numbers are
    rounded; with `mixed` it is a mapping by name. Every objective is minimized. `G` has the inequalities, then the
    model's own limits; `H` has the equalities. A study that requires nothing has neither.
    """

    def __init__(self, problem: Problem, evaluate: Evaluate, mixed: bool = False) -> None:
        self._problem, self._evaluate_designs, self._encoding = problem, evaluate, Encoding(problem.space)
        self._equalities = np.array([constraint.equality for constraint in problem.constraints])
        self._constrained, variables = len(problem.constraints) > 1, problem.space.variables
        if not problem.objectives or not variables:
            raise InputError("pymoo needs a study with a variable and an objective.")
        sizes = {"n_obj": len(problem.objectives)}
        if self._constrained:
            sizes |= {"n_ieq_constr": int((~self._equalities).sum()), "n_eq_constr": int(self._equalities.sum())}
        if mixed:
            super().__init__(vars={name: _typed(variable) for name, variable in variables.items()}, **sizes)
        else:
            bounds = [
                (v.lower, v.upper) if isinstance(v, Range) else (0, len(v.labels) - 1) for v in variables.values()
            ]
            lower, upper = np.array(bounds, float).T
            super().__init__(n_var=len(variables), xl=lower, xu=upper, **sizes)

    def design(self, x: Any) -> Design:
        """With its active variables only. Choices that break a rule give way to the nearest that do not."""
        space, encoding = self._problem.space, self._encoding
        if isinstance(x, dict):
            given = {
                name: space.choices[name].read(value) if name in space.choices else value for name, value in x.items()
            }
        else:
            given = dict(zip(space.variables, np.clip(np.asarray(x, float), self.xl, self.xu).tolist(), strict=True))
            given |= {name: choice.labels[round(float(given[name]))] for name, choice in space.choices.items()}
        if (structure := space.structure_of(given)) is None:
            genes = np.array([[choice.labels.index(given[name]) for name, choice in space.choices.items()]])
            structure = encoding.structures[encoding.nearest_structures(genes, np.random.default_rng(0))[0]]
        return space.active(given, structure)

    def _evaluate(self, x: Sequence[Any], out: dict[str, Any], *_: Any, **__: Any) -> None:
        evaluations = self._evaluate_designs([self.design(vector) for vector in x])
        out["F"] = np.array([self._scores(evaluation) for evaluation in evaluations])
        if self._constrained:
            residuals = np.array([e.residuals or [FAILED] * len(self._equalities) for e in evaluations])
            out["G"] = residuals[:, ~self._equalities]
            if self._equalities.any():
                out["H"] = residuals[:, self._equalities]

    def _scores(self, evaluation: Evaluation) -> list[float]:
        """Without constraints, nothing but its objectives can mark a design as infeasible."""
        metrics = evaluation.metrics if self._constrained or evaluation.feasible else {}
        return [sign * metrics[name] if name in metrics else FAILED**2 for name, sign in self._problem.objectives]

    def __deepcopy__(self, memo: object) -> StudyProblem:
        return self  # pymoo copies an algorithm, with its problem, to keep a history


def run_algorithm(
    archive: Archive, algorithm: Any, evaluate: Callable[[Rows, Floats], Rows], budget: int, seed: int
) -> None:
    """Run a copy of the algorithm until it repeats itself, or until `evaluate` raises an exception."""
    repeats, evaluating = 0, False

    def evaluate_designs(designs: Sequence[Design]) -> list[Evaluation]:
        nonlocal repeats, evaluating
        known, (structures, points) = archive.count, archive.encoding.locate(designs)
        evaluating = True
        rows = evaluate(structures, points)
        evaluating = False
        repeats = repeats + len(designs) if archive.count == known else 0
        return [archive.evaluations[row] for row in rows.tolist()]

    algorithm = copy.deepcopy(algorithm)
    mixed = isinstance(getattr(algorithm, "mating", None), MixedVariableMating)
    problem = StudyProblem(archive.problem, evaluate_designs, mixed)
    if archive.count and hasattr(algorithm, "initialization"):
        algorithm.initialization.sampling = _from_warm_start(archive, algorithm.initialization.sampling, mixed)
    try:
        # Some algorithms pace themselves by their termination.
        algorithm.setup(problem, termination=("n_eval", budget), seed=seed, verbose=False)
    except (AssertionError, ValueError) as error:
        raise InputError(f"pymoo's {type(algorithm).__name__} does not take this study: {error}") from error
    while repeats < MOST_REPEATS and not algorithm.termination.force_termination:
        repeats += 1
        try:
            algorithm.next()
        except (AssertionError, ValueError) as error:
            # Most of pymoo's methods for one objective accept several at first, and a few go on to work with them.
            if evaluating or problem.n_obj == 1 or not type(algorithm).__module__.startswith("pymoo.algorithms.soo"):
                raise
            raise InputError(
                f"pymoo's {type(algorithm).__name__} takes one objective, and the study has {problem.n_obj}. "
                "Use one of pymoo.algorithms.moo, such as NSGA2."
            ) from error


def name_of(algorithm: object) -> str:
    if not isinstance(algorithm, Algorithm):
        raise InputError(f"{algorithm!r} is not a search algorithm. Give a name, or a pymoo object such as NSGA2().")
    return f"pymoo.{type(algorithm).__name__}"


def _from_warm_start(archive: Archive, sampling: Any, mixed: bool) -> Any:
    """A sampling whose first members are the best known designs: the front, then the least violating."""
    if not callable(sampling):
        return sampling  # the user's own first population
    variables = archive.problem.space.variables
    rows, scores = feasible_scores(archive.problem.objectives, archive.evaluations)
    rest = np.lexsort((archive.objectives[: archive.count, 0], archive.violations[: archive.count]))
    front = np.random.default_rng(0).permutation(rows[nondominated(scores)])
    best = [archive.evaluations[row].design for row in dict.fromkeys([*front.tolist(), *rest.tolist()])]

    def sample(*arguments: Any, **keywords: Any) -> Any:
        population = sampling(*arguments, **keywords)
        for individual, design in zip(population, best, strict=False):
            full = {name: design.get(name, variable.default) for name, variable in variables.items()}
            vector = [v.labels.index(full[n]) if isinstance(v, OneOf) else full[n] for n, v in variables.items()]
            individual.X = full if mixed else np.array(vector, float)
        return population

    return sample


def _typed(variable: Range | OneOf) -> Any:
    if isinstance(variable, OneOf):
        return Choice(options=list(variable.labels))
    if variable.integer:
        return Integer(bounds=(int(variable.lower), int(variable.upper)))
    return Real(bounds=(variable.lower, variable.upper))
