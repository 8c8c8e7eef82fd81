"""Studies from Python. What they return is in `reports.results`."""

from __future__ import annotations

import copy
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from superopt.core.declared import Declared
from superopt.core.errors import InputError
from superopt.core.variables import OneOf, Range
from superopt.display.shown import Shown
from superopt.display.view import View
from superopt.problem.model import Model
from superopt.problem.problem import Problem
from superopt.reports.results import PathLike, Run, Simulation, Uncertainty, simulation_of
from superopt.runs.settings import SearchSettings
from superopt.runs.tables import OutputTable, results_table
from superopt.studies.file import flowsheet_model, load_study, with_sections

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Run", "Simulation", "Study", "Uncertainty"]


class Study(Shown):
    """A model with what to vary, report, optimize and require. The keywords are a study file's keys.

    Further keywords are sections, such as `economics`, `heat`, `emissions` or your own `Analysis`; beside a `Function`
    or `Program` also `species` and `thermo`. Every branch is checked here, and `InputError` lists all that is wrong.

    >>> import superopt as so
    >>> study = so.Study(variables={"x": so.Range(0, 4)}, metrics={"cost": "(x - 3)^2 + 1"}, minimize="cost")
    >>> float(study.simulate(x=1).metrics["cost"])
    5.0
    >>> round(float(study.run(evaluations=200, workers=1, progress=False).front["x"].iloc[0]), 2)
    3.0
    """

    def __init__(
        self,
        model: Any = None,
        *,
        name: str = "study",
        description: str = "",
        parameters: Mapping[str, Any] | None = None,
        variables: Mapping[str, Range | OneOf] | None = None,
        metrics: Mapping[str, Any] | None = None,
        minimize: str | Sequence[str] = (),
        maximize: str | Sequence[str] = (),
        require: str | Sequence[str] = (),
        rules: str | Sequence[str] = (),
        site: Any = None,
        search: Mapping[str, Any] | None = None,
        display: str | Mapping[str, str] | None = None,
        **sections: Any,
    ) -> None:
        if isinstance(display, Declared):  # a plug-in's section of that name
            display, sections["display"] = None, display
        given = {
            "model": _as_model(model, sections),
            "name": name,
            "description": description,
            "parameters": parameters or {},
            "variables": variables or {},
            "metrics": metrics or {},
            "minimize": minimize,
            "maximize": maximize,
            "require": require,
            "rules": rules,
            "display": display or {},
            **({} if site is None else {"site": site}),
        }
        self._start(Problem.from_mapping(given, ""), SearchSettings.from_mapping(search or {}, "search"), "")

    def _start(self, problem: Problem, search: SearchSettings, source: str) -> None:
        self._problem, self._search, self._source = problem, search, source
        self._overrides: dict[str, Any] = {}
        self._space = problem.space

    @classmethod
    def load(cls, study: PathLike) -> Self:
        """A shipped study by its name, or a study file."""
        made = object.__new__(cls)
        made._start(*load_study(os.fspath(study)))
        return made

    def set(self, values: Mapping[str, Any] | None = None, /, **more: Any) -> Self:
        """A copy with variables fixed and parameters overridden, as by `--set`."""
        settings = {**(values or {}), **more}
        twin = copy.copy(self)
        twin._start(self._problem.with_settings(settings), self._search, self._source)
        twin._overrides = self._overrides | settings
        return twin

    @property
    def variables(self) -> pd.DataFrame:
        """One row for each variable, with its values, unit and default."""
        from superopt.studies.overview import numeric_bounds, variable_table

        table = variable_table(self._problem)
        frame = OutputTable(list(table.columns), [list(row) for row in table.rows]).frame().set_index("Variable")
        return frame.assign(**numeric_bounds(self._problem))

    @property
    def structures(self) -> pd.DataFrame:
        """One row for each distinct structure, with its choices."""
        import pandas as pd

        return pd.DataFrame([dict(choices) for choices in self._space.options()])

    def simulate(self, values: Mapping[str, Any] | None = None, /, **more: Any) -> Simulation:
        """Solve one design. What is not given takes the study's default."""
        return simulation_of(*self._problem.simulate({**(values or {}), **more}))

    def evaluate(
        self,
        designs: PathLike | pd.DataFrame | Iterable[Mapping[str, Any]],
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        progress: bool = False,
    ) -> pd.DataFrame:
        """One row for each design, in order. Designs are a table's path, a data frame, or mappings."""
        from superopt.studies.cases import evaluate_cases
        from superopt.studies.designs import given_cases, read_designs

        problem = self._problem
        options: dict[str, Any] = {
            "workers": workers,
            "scheduler": scheduler,
            "settings": self._search,
            "progress": progress,
        }
        if isinstance(designs, str | os.PathLike):
            table = read_designs(problem, os.fspath(designs))
            for note in table.notes:
                warnings.warn(note, stacklevel=2)
            return table.with_results(evaluate_cases(problem, table.cases, **options)).frame()
        cases = given_cases(problem, designs)
        results = results_table(
            problem.space.variables, problem.metric_units, evaluate_cases(problem, cases, **options)
        )
        frame = results.frame()
        for position, name in enumerate(name for name in problem.parameters if cases and name in cases[0]):
            frame.insert(position, name, [case[name] for case in cases])
        if hasattr(designs, "columns"):
            frame.index = designs.index  # type: ignore[union-attr]
        return frame

    def run(
        self,
        out: PathLike | None = None,
        *,
        algorithm: Any = None,
        evaluations: int | None = None,
        seed: int | None = None,
        population: int | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
        restart: bool = False,
        progress: bool = True,
        start: PathLike | Run | pd.DataFrame | Iterable[Mapping[str, Any]] | None = None,
        explain: bool | None = None,
    ) -> Run:
        """Search for the best designs. With a folder `out` the run is stored there, and calling again resumes it.

        `algorithm` is a name or one of pymoo's algorithms. The designs of `start`, a table or an earlier run, are
        evaluated first. `explain` says whether to work out what each active bound and constraint costs.
        """
        from superopt.reports import html
        from superopt.runs.progress import say
        from superopt.runs.run import run_study
        from superopt.runs.summary import warnings_text

        name = algorithm if isinstance(algorithm, str) else None
        search = self._search.overridden(
            algorithm=name, evaluations=evaluations, seed=seed, population=population, explain=explain
        )
        record = run_study(
            self._problem,
            search,
            None if out is None else Path(out),
            workers=workers,
            scheduler=scheduler,
            restart=restart,
            progress=progress,
            source=self._source,
            overrides=self._overrides,
            reporter=html,
            method=None if name else algorithm,
            first=() if start is None else _first_designs(self._problem, start),
        )
        if progress and (doubts := warnings_text(record)):
            say(doubts)
        if record.state == "interrupted":
            warnings.warn("the run was interrupted: this is its front so far", stacklevel=2)
        elif not record.front:
            warnings.warn("no design is feasible: see the run's summary for the least violating one", stacklevel=2)
        return Run(record)

    def to_pymoo(self, *, mixed: bool = False) -> Any:
        """The study as a pymoo problem, evaluated in this process. Its `design(x)` turns a vector into a design."""
        from superopt.search.pymoo_interface import StudyProblem

        return StudyProblem(self._problem, lambda designs: list(map(self._problem.evaluate, designs)), mixed)

    def sweep(
        self,
        vary: str | Mapping[str, Any],
        *,
        points: int = 21,
        workers: int | None = None,
        scheduler: str | None = None,
    ) -> pd.DataFrame:
        """Vary one or two names, each over a list of values, "LOW:HIGH", or (given None) its own range."""
        from superopt.studies.sweep import sweep

        axes = {vary: None} if isinstance(vary, str) else vary
        swept = sweep(self._problem, axes, points=points, workers=workers, scheduler=scheduler, settings=self._search)
        return swept.table().frame()

    def uncertainty(
        self,
        vary: Mapping[str, Any] | None = None,
        *,
        front: Run | None = None,
        samples: int = 256,
        seed: int = 1,
        workers: int | None = None,
        scheduler: str | None = None,
    ) -> Uncertainty:
        """Monte Carlo and Sobol indices over parameters, each given a pair of values or "20%" either way."""
        from superopt.reports.whatif import uncertainty_view
        from superopt.studies.structure_ranking import rivals_of
        from superopt.studies.uncertainty import uncertainty

        rivals = rivals_of(self._problem, front._record) if front else ()
        options: dict[str, Any] = {"workers": workers, "scheduler": scheduler, "settings": self._search}
        found = uncertainty(self._problem, vary, front=rivals, samples=samples, seed=seed, **options)
        tables = (found.table(), found.statistics(), found.sensitivities(), found.structures())
        drawn, statistics, sobol, structures = (table.frame() for table in tables)
        return Uncertainty(drawn, statistics, sobol, structures, found.warnings, _shown=uncertainty_view(found))

    def _view(self) -> View:
        from superopt.reports.views import study_view

        return study_view(self._problem)

    def __repr__(self) -> str:
        space = self._space
        return f"<Study {self._problem.name}: {len(space.variables)} variables, {space.count:,} structures>"


def _as_model(model: Any, sections: Mapping[str, Any]) -> Model:
    if model is not None and not isinstance(model, Model):
        from superopt.models.flowsheet.superstructure import Flowsheet

        if not isinstance(model, Flowsheet):
            raise InputError(f"{model!r} is not a model. Give a Flowsheet, a network, a Program, or Function(...).")
        # A copy, so that adding to the flowsheet later does not change this study.
        return flowsheet_model({"flowsheet": model.snapshot(), **sections})
    return with_sections(model, sections)


def _first_designs(problem: Problem, start: Any) -> list[Any]:
    from superopt.studies.designs import given_cases
    from superopt.studies.starts import read_start

    if isinstance(start, Run | str | os.PathLike):
        return read_start(problem, start._record if isinstance(start, Run) else Path(start))
    return [problem.space.active(case) for case in given_cases(problem, start)]
