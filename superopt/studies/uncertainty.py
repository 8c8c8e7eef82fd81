"""How uncertain parameters spread a design's results, which of them matter, and whether the best structure holds.

Each parameter is uniform over its range, and independent of the others.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from superopt.core.errors import ErrorCollector, InputError, RunError
from superopt.core.quantities import NUMBER, convert, measure
from superopt.io.table_output import heading
from superopt.problem.descriptions import descriptions
from superopt.problem.evaluation import Design, Evaluation
from superopt.problem.problem import Problem
from superopt.problem.space import DIGITS
from superopt.runs.failures import causes
from superopt.runs.pool import Pool, pool_of
from superopt.runs.tables import OutputTable, results_table
from superopt.search.front import best_compromise, pareto_front
from superopt.studies.cases import evaluate_cases, unit_of
from superopt.studies.structure_ranking import Standing, best_of_structures, standings
from superopt.studies.sweep import read_ends

SAMPLES, MAX_SAMPLES = 256, 65_536
# Sobol indices need whole groups of samples, and are biased if many groups are left out.
MAX_INCOMPLETE = 0.1
_RELATIVE = re.compile(rf"\s*(?:\+-|\+/-|±)?\s*({NUMBER})\s*%\s*")


class Uncertain(NamedTuple):
    name: str
    unit: str
    low: float
    high: float


class Sensitivity(NamedTuple):
    """Sobol indices: an input's share of a metric's variance, alone and in all. Errors are 95 % half-widths."""

    input: str
    first: float
    first_error: float
    total: float
    total_error: float


@dataclass(frozen=True)
class Uncertainty:
    problem: Problem
    inputs: list[Uncertain]
    nominal: Evaluation
    samples: list[list[float]]
    evaluations: list[Evaluation]
    sobol: dict[str, list[Sensitivity]]
    standings: list[Standing]
    warnings: list[str]
    # Of the study's variables and metrics, by name.
    descriptions: Mapping[str, str]

    def table(self) -> OutputTable:
        """The Monte Carlo samples."""
        header = [heading(given.name, given.unit) for given in self.inputs]
        return results_table({}, self.problem.metric_units, self.evaluations).after(header, self.samples)

    def statistics(self) -> OutputTable:
        """Of each metric that varies, over the samples that converged."""
        rows = []
        for name, unit in self.problem.metric_units.items():
            values = np.array([e.metrics[name] for e in self.evaluations if name in e.metrics])
            if _varies(values):
                spread = [values.mean(), values.std(ddof=1), *np.percentile(values, [5, 50, 95])]
                rows.append([name, unit, self.nominal.metrics.get(name), *map(float, spread)])
        return OutputTable(["metric", "unit", "nominal", "mean", "std", "p5", "median", "p95"], rows)

    def sensitivities(self) -> OutputTable:
        rows = [[metric, *entry] for metric, entries in self.sobol.items() for entry in entries]
        return OutputTable(["metric", *Sensitivity._fields], rows)

    def structures(self) -> OutputTable:
        header = ["structure", *(f"best_{objective.metric}" for objective in self.problem.objectives), "on_front"]
        return OutputTable(
            header, [[entry.structure, *entry.best.values(), entry.on_front] for entry in self.standings]
        )


def uncertainty(
    problem: Problem,
    vary: Mapping[str, Any] | None = None,
    *,
    front: Sequence[Design] = (),
    samples: int = SAMPLES,
    seed: int = 1,
    workers: Pool | int | None = None,
    scheduler: Any = None,
    **options: Any,
) -> Uncertainty:
    """Of the default design, or of the best compromise among `front`, whose structures are then also compared.

    A name's range in `vary` is a pair, "LOW:HIGH", "20%" either way, or None for its `uncertain` in the study.
    Without `vary`, every parameter that declares one is varied. `options` are those of `evaluate_cases`.
    """
    from SALib.sample.sobol import sample

    if not 8 <= samples <= MAX_SAMPLES or seed < 0:
        raise InputError(f"samples must be from 8 to {MAX_SAMPLES:,}, and the seed at least 0.")
    inputs = _inputs(problem, vary, bool(front))
    names = [given.name for given in inputs]
    space = {"num_vars": len(inputs), "names": names, "bounds": [[given.low, given.high] for given in inputs]}
    # Sobol sequences are balanced only at powers of two.
    drawn = sample(space, 1 << (samples - 1).bit_length(), calc_second_order=False, seed=seed)
    points = [[float(f"{value:.{DIGITS}g}") for value in row] for row in drawn.tolist()]
    group = len(inputs) + 2
    # The first and last point of each group are independent draws; those between mix the two.
    independent = [index for index in range(len(points)) if index % group in (0, group - 1)]
    with pool_of(workers, scheduler) as pool:
        unchanged = evaluate_cases(problem, list(front) or [{}], workers=pool, settings=options.get("settings"))
        nominal = _chosen(problem, unchanged, bool(front))
        best = best_of_structures(problem.objectives, problem.space.checked, unchanged) if front else []
        rivals = [unchanged[index].design for index in best]
        cases = [{**nominal.design, **dict(zip(names, point, strict=True))} for point in points]
        cases += [{**rival, **dict(zip(names, point, strict=True))} for point in points[::group] for rival in rivals]
        done = evaluate_cases(problem, cases, workers=pool, **options)
    own, warnings = done[: len(points)], list[str]()
    evaluations = [own[index] for index in independent]
    if failed := [evaluation for evaluation in evaluations if evaluation.status != "ok"]:
        warnings.append(f"{len(failed)} of {len(evaluations)} samples failed and are left out:\n{causes(failed, 2)}")
    if broken := [evaluation for evaluation in evaluations if evaluation.status == "ok" and not evaluation.feasible]:
        warnings.append(
            f"the design is infeasible in {len(broken)} of {len(evaluations)} samples:\n{causes(broken, 2)}"
        )
    if unused := [name for name in names if not any(name in evaluation.design for evaluation in done)]:
        warnings.append(f"this design does not use {', '.join(unused)}.")
    sobol = _sobol(space, list(problem.metric_units), own, seed, warnings)
    ranking = standings(problem, rivals, done[len(points) :], warnings)
    draws = [points[index] for index in independent]
    return Uncertainty(problem, inputs, nominal, draws, evaluations, sobol, ranking, warnings, descriptions(problem))


def _inputs(problem: Problem, vary: Mapping[str, Any] | None, for_front: bool) -> list[Uncertain]:
    vary = vary or {name: None for name, parameter in problem.parameters.items() if parameter.uncertain}
    if not vary:
        raise InputError(
            "nothing is uncertain. Give a parameter 'uncertain: [LOW, HIGH]', or use --vary NAME=LOW:HIGH."
        )
    problems, inputs = ErrorCollector(), []
    for name, given in vary.items():
        with problems.at(name):
            unit = unit_of(problem, name) or ""
            variable = problem.space.variables.get(name)
            if variable and (for_front or getattr(variable, "integer", False)):
                raise InputError("this is a variable that the design sets. Vary a parameter instead.")
            low, high = read_ends(problem, name, *_ends(problem, name, given))
            if not low < high:
                raise InputError(f"the range from {low:g} to {high:g} is empty. Give a low value and a higher one.")
            inputs.append(Uncertain(name, unit, low, high))
    problems.raise_any()
    return inputs


def _ends(problem: Problem, name: str, given: Any) -> tuple[Any, Any]:
    parameter, unit = problem.parameters.get(name), unit_of(problem, name)
    if isinstance(given, str) and (relative := _RELATIVE.fullmatch(given)) and unit is not None:
        if measure(unit).offset or name in problem.space.choices:
            raise InputError(f"a percentage of this value has no clear meaning. Write {name}=LOW:HIGH.")
        middle = convert(parameter.value if parameter else problem.space.variables[name].default, unit)
        width = abs(middle) * float(relative[1]) / 100
        return middle - width, middle + width
    ends = given.split(":") if isinstance(given, str) else given
    ends = parameter.uncertain if ends is None and parameter else ends
    if not isinstance(ends, Sequence) or len(ends) != 2:
        raise InputError(f"give its range as a low and a high value, as in {name}=LOW:HIGH, or as in {name}=20%.")
    return ends[0], ends[1]


def _chosen(problem: Problem, evaluations: Sequence[Evaluation], from_front: bool) -> Evaluation:
    if not from_front:
        if evaluations[0].status != "ok":
            raise RunError(f"the design fails with its parameters unchanged: {evaluations[0].reason}")
        return evaluations[0]
    if not problem.objectives:
        raise InputError("the study has no objective, so no structure is best. Leave out --front.")
    index = best_compromise(problem.objectives, evaluations, pareto_front(problem.objectives, evaluations))
    if index is None:
        raise RunError(f"no design of the front is feasible in this study.\n{causes(evaluations)}")
    return evaluations[index]


def _varies(values: np.ndarray[Any, Any]) -> bool:
    """By more than a solver's tolerance would explain."""
    return len(values) > 1 and bool(np.ptp(values) > 1e-9 * np.abs(values).max())


def _sobol(
    space: dict[str, Any], metrics: Sequence[str], evaluations: Sequence[Evaluation], seed: int, warnings: list[str]
) -> dict[str, list[Sensitivity]]:
    from SALib.analyze.sobol import analyze

    found, refused = {}, []
    for metric in metrics:
        values = np.array([e.metrics.get(metric, np.nan) for e in evaluations]).reshape(-1, space["num_vars"] + 2)
        whole = values[~np.isnan(values).any(axis=1)]
        if not _varies(values[~np.isnan(values)]):
            continue
        if len(whole) < (1 - MAX_INCOMPLETE) * len(values):
            refused.append(metric)
        elif _varies(whole[:, [0, -1]].ravel()):
            # SALib takes a seed of 0 for none.
            indices = analyze(space, whole.ravel(), calc_second_order=False, seed=seed + 1)
            columns = (indices[key].tolist() for key in ("S1", "S1_conf", "ST", "ST_conf"))
            found[metric] = [Sensitivity(*entry) for entry in zip(space["names"], *columns, strict=True)]
    if refused:
        warnings.append(f"too many samples have no value for Sobol indices of {', '.join(refused)}. Narrow the ranges.")
    return found
