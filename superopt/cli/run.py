"""The commands `run` and `report`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from superopt.cli.common import JsonOption, SetOption, StudyArgument, parse_settings, print_json, print_table
from superopt.cli.workers import (
    INTERRUPTED,
    SchedulerOption,
    TimeLimitOption,
    WorkersOption,
    default_folder,
    early_pool,
)
from superopt.core.errors import RunError

if TYPE_CHECKING:
    from superopt.runs.record import RunRecord


def run(
    study: StudyArgument,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The run folder. By default results/<study>.")] = None,
    algorithm: Annotated[str | None, typer.Option(metavar="A", help="The search method.")] = None,
    evaluations: Annotated[int | None, typer.Option(metavar="N", help="The most model evaluations.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="The same seed gives the same front.")] = None,
    population: Annotated[int | None, typer.Option(metavar="N", help="Designs in a generation.")] = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    time_limit: TimeLimitOption = None,
    settings: SetOption = None,
    restart: Annotated[bool, typer.Option("--restart", help="Set the folder's run aside and start afresh.")] = False,
    keep_going: Annotated[bool, typer.Option("--keep-going", help="Go on even if nearly all designs fail.")] = False,
    start: Annotated[
        Path | None, typer.Option(metavar="PATH", help="A table of designs, or an earlier run's folder, to start from.")
    ] = None,
    explain: Annotated[
        bool | None,
        typer.Option("--explain/--no-explain", help="Say why the best designs are best. By default for quick models."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Find a study's best designs. Repeating the command resumes the run, and more --evaluations extend it."""
    overrides = parse_settings(settings)
    with early_pool(study, workers, scheduler) as pool:
        from superopt.reports import html
        from superopt.runs.run import run_study
        from superopt.studies.file import load_study
        from superopt.studies.starts import read_start

        loaded = load_study(study)
        flags = {"algorithm": algorithm, "evaluations": evaluations, "seed": seed, "population": population}
        search = loaded.search.overridden(
            **flags, time_limit=time_limit, keep_going=keep_going or None, explain=explain
        )
        problem, folder = loaded.problem.with_settings(overrides), out or default_folder(loaded.problem.name)
        record = run_study(
            problem,
            search,
            folder,
            workers=pool,
            restart=restart,
            progress=True,
            source=loaded.source,
            overrides=overrides,
            reporter=html,
            first=read_start(problem, start) if start else (),
        )
    _print_outcome(record, folder, as_json)
    if record.state == "interrupted":
        typer.echo("Interrupted. Repeat the command to resume.", err=True)
        raise typer.Exit(INTERRUPTED)
    _require_front(record)


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a finished or interrupted run.")],
    as_json: JsonOption = False,
) -> None:
    """Write a run's report and tables again from its store."""
    from superopt.reports import html
    from superopt.runs.outputs import Outputs
    from superopt.runs.run import open_run
    from superopt.studies.file import load_study

    record = open_run(folder, reload=lambda source: load_study(source).problem)
    folder = folder.parent if folder.is_file() else folder
    outputs = Outputs(folder, html)
    outputs.write_tables(record)
    outputs.write_rest(record)
    _print_outcome(record, folder, as_json)


def _print_outcome(record: RunRecord, folder: Path, as_json: bool) -> None:
    from superopt.reports.reasons import printed
    from superopt.runs.failures import causes
    from superopt.runs.folder import REPORT
    from superopt.runs.summary import highlights, summary, warnings_text

    outcome = summary(record)
    if as_json:
        print_json(outcome)
        return
    state = "" if record.state == "finished" else f" ({record.state})"
    print(
        f"{record.name}{state}: {outcome['evaluations']:,} evaluations in {record.provenance['seconds']:,.1f} s, "
        f"{outcome['feasible']:,} feasible, {outcome['failed']:,} failed, {outcome['front']:,} on the front."
    )
    if table := highlights(outcome):
        print_table(table)
        if outcome["failed"]:
            print(f"Failed:\n{causes(e for e in record.evaluations if e.status != 'ok')}")
    if reasons := printed(record):
        print(reasons)
    if warnings := warnings_text(record):
        print(warnings)
    print(f"Report: {folder / REPORT}")


def _require_front(record: RunRecord) -> None:
    from superopt.runs.failures import causes
    from superopt.search.front import least_violating

    if record.front:
        return
    if (nearest := least_violating(record.evaluations)) is None:
        raise RunError(f"no design converged.\n{causes(record.evaluations)}")
    raise RunError(
        f"no design is feasible. The least violating one: {record.evaluations[nearest].reason}. "
        "Relax that, widen the ranges, or allow more --evaluations."
    )
