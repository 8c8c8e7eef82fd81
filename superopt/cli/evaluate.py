"""The command `evaluate`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from superopt.cli.common import SetOption, StudyArgument, parse_settings
from superopt.cli.workers import INTERRUPTED, SchedulerOption, TimeLimitOption, WorkersOption, early_pool
from superopt.core.errors import InputError


def evaluate(
    study: StudyArgument,
    designs: Annotated[Path, typer.Argument(metavar="DESIGNS", help="A CSV, TSV or xlsx table, one design a row.")],
    out: Annotated[Path, typer.Option(metavar="RESULTS", help="The table to write: .csv, .tsv or .xlsx.")],
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    time_limit: TimeLimitOption = None,
    settings: SetOption = None,
) -> None:
    """Evaluate a table of designs, and write it out again with their results."""
    overrides = parse_settings(settings)
    if (out.exists() and not out.is_file()) or out.parent == Path("/dev"):
        raise InputError(f"--out: {out} is a folder or a device. Name a file, as in results.csv.")
    with early_pool(study, workers, scheduler) as pool:
        from superopt.io.table_output import write_table
        from superopt.problem.evaluation import Evaluation
        from superopt.runs.evaluator import Interrupted, discard_journal
        from superopt.runs.failures import require_converged
        from superopt.studies.cases import evaluate_cases
        from superopt.studies.designs import read_designs
        from superopt.studies.file import load_study

        loaded = load_study(study)
        problem, limits = loaded.problem.with_settings(overrides), loaded.search.overridden(time_limit=time_limit)
        table = read_designs(problem, designs)
        for note in table.notes:
            typer.echo(f"Note: {note}", err=True)
        results: Sequence[Evaluation | None]
        try:
            results = evaluate_cases(problem, table.cases, workers=pool, settings=limits, progress=True, beside=out)
        except Interrupted as interrupted:
            results = interrupted.evaluations
    write_table(out, *table.with_results(results))
    done = [evaluation for evaluation in results if evaluation is not None]
    failed = sum(evaluation.status != "ok" for evaluation in done)
    feasible = sum(evaluation.feasible for evaluation in done)
    print(f"{len(done):,} designs: {feasible:,} feasible, {failed:,} failed. Results: {out}")
    if len(done) < len(results):
        typer.echo("Interrupted. Repeat the command to evaluate the rest.", err=True)
        raise typer.Exit(INTERRUPTED)
    discard_journal(out)
    require_converged(done)
