"""The commands `sweep` and `uncertainty`."""

from __future__ import annotations

from collections.abc import Container, Sequence
from pathlib import Path
from typing import Annotated

import typer

from superopt.cli.common import JsonOption, SetOption, StudyArgument, parse_settings, print_json, print_table
from superopt.cli.workers import SchedulerOption, TimeLimitOption, WorkersOption, default_folder, early_pool
from superopt.core.details import Table
from superopt.core.errors import InputError

FolderOption = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The folder to write to. By default results/<study>-<command>.")
]
MAX_PRINTED_ROWS = 50


def sweep(
    study: StudyArgument,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="NAME[=VALUES]",
            help="A variable or parameter, with LOW:HIGH, LOW:HIGH:POINTS or A,B,C. Give it twice for a grid.",
        ),
    ],
    points: Annotated[int, typer.Option(metavar="N", help="The number of values in a range.")] = 21,
    out: FolderOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    time_limit: TimeLimitOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Evaluate one design over the values of one or two variables or parameters, and plot the results."""
    overrides = parse_settings(settings)
    with early_pool(study, workers, scheduler) as pool:
        from superopt.io.table_output import heading, write_table
        from superopt.reports.whatif import write_sweep
        from superopt.runs.evaluator import discard_journal
        from superopt.runs.failures import require_converged
        from superopt.studies import sweep as sweeps
        from superopt.studies.file import load_study

        loaded = load_study(study)
        problem, limits = loaded.problem.with_settings(overrides), loaded.search.overridden(time_limit=time_limit)
        path, axes = (out or default_folder(problem.name, "-sweep")) / "sweep.csv", _varied(vary, overrides)
        result = sweeps.sweep(problem, axes, points=points, workers=pool, settings=limits, progress=True, beside=path)
    table = result.table()
    write_table(path, *table)
    discard_journal(path)
    write_sweep(result, path.with_suffix(".html"))
    if as_json:
        print_json({"points": table.records()})
    else:
        metrics = [objective.metric for objective in problem.objectives] or list(problem.metric_units)[:4]
        wanted = [*table.header[: len(result.axes)], *(heading(m, problem.metric_units[m]) for m in metrics), "reason"]
        if len(table.rows) <= MAX_PRINTED_ROWS:
            print_table(Table("", wanted, [[row[table.header.index(name)] for name in wanted] for row in table.rows]))
        print(f"{len(table.rows):,} points: {path}\nPlot: {path.with_suffix('.html')}")
    require_converged(result.evaluations)


def uncertainty(
    study: StudyArgument,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME[=RANGE]",
            help="A parameter, with LOW:HIGH or 20% either way. By default all that the study calls uncertain.",
        ),
    ] = None,
    front: Annotated[
        Path | None, typer.Option(metavar="PATH", help="A run folder or a table of designs, to compare structures.")
    ] = None,
    samples: Annotated[int, typer.Option(metavar="N", help="Base samples, rounded up to a power of two.")] = 256,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same samples.")] = 1,
    out: FolderOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    time_limit: TimeLimitOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show how uncertain parameters spread the results, which of them matter, and how often each structure wins."""
    overrides = parse_settings(settings)
    with early_pool(study, workers, scheduler) as pool:
        from superopt.io.table_output import write_table
        from superopt.reports.whatif import write_uncertainty
        from superopt.runs.evaluator import discard_journal
        from superopt.runs.failures import require_converged
        from superopt.studies import uncertainty as analysis
        from superopt.studies.file import load_study
        from superopt.studies.structure_ranking import read_rivals

        loaded = load_study(study)
        problem = loaded.problem.with_settings(overrides)
        folder = out or default_folder(problem.name, "-uncertainty")
        result = analysis.uncertainty(
            problem,
            _varied(vary or [], ()),
            front=read_rivals(problem, front) if front else (),
            samples=samples,
            seed=seed,
            workers=pool,
            settings=loaded.search.overridden(time_limit=time_limit),
            progress=True,
            beside=folder / "samples.csv",
        )
    found = {"statistics": result.statistics(), "sobol": result.sensitivities(), "structures": result.structures()}
    for name, table in {"samples": result.table(), **found}.items():
        write_table(folder / f"{name}.csv", *table)
    discard_journal(folder / "samples.csv")
    write_uncertainty(result, folder / "uncertainty.html")
    for warning in result.warnings:
        typer.echo(f"Warning: {warning}", err=True)
    if as_json:
        parts = {name: table.records() for name, table in found.items()}
        inputs = [given._asdict() for given in result.inputs]
        print_json({"design": dict(result.nominal.design), "inputs": inputs, **parts, "warnings": result.warnings})
    else:
        shown = [objective.metric for objective in problem.objectives] or list(problem.metric_units)
        indices = [
            [row[0], row[1], *(round(x, 3) + 0.0 for x in row[2:])] for row in found["sobol"].rows if row[0] in shown
        ]
        for table_ in (
            Table(f"Over {len(result.samples):,} samples", *found["statistics"]),
            Table("Sobol indices", found["sobol"].header, indices),
            Table("Share of samples in which a structure is best", *found["structures"]),
        ):
            if table_.rows:
                print_table(table_)
        print(f"Plots: {folder / 'uncertainty.html'}")
    require_converged(result.evaluations)


def _varied(options: Sequence[str], fixed: Container[str]) -> dict[str, str | None]:
    found: dict[str, str | None] = {}
    for option in options:
        name, equals, values = (part.strip() for part in option.partition("="))
        if name in found or name in fixed:
            raise InputError(f"--vary {option}: '{name}' is already varied or set. Remove one of the two.")
        found[name] = values if equals else None
    return found
