"""Writes the outputs that a run folder holds beside its store."""

from __future__ import annotations

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol

from superopt.core.errors import RunError
from superopt.core.files import save
from superopt.io.table_output import write_table
from superopt.runs.folder import EVALUATIONS, FRONT, REPORT, SUMMARY
from superopt.runs.record import RunRecord
from superopt.runs.summary import summary
from superopt.runs.tables import designs_table


class Reporter(Protocol):
    """What writes the report. The caller passes it in, since reports are built on runs."""

    def prepare_report(self) -> None: ...

    def write_report(self, record: RunRecord, path: Path) -> None: ...


class Outputs:
    """One file that cannot be written, as when Excel has it open, does not hold up the others."""

    def __init__(self, folder: Path, reporter: Reporter) -> None:
        self.folder, self.reporter = folder, reporter
        self._faults: list[str] = []

    def write_tables(self, record: RunRecord) -> None:
        """All that needs no details. The front first, in case the disk is nearly full or the user loses patience."""
        self._attempt(write_table, self.folder / FRONT, *designs_table(record, record.front))
        self._attempt(write_table, self.folder / EVALUATIONS, *designs_table(record))
        self.reporter.prepare_report()

    def write_rest(self, record: RunRecord) -> None:
        """The summary and the report. Raises `RunError` for every output that could not be written."""
        self._attempt(save, self.folder / SUMMARY, json.dumps(summary(record), indent=2, allow_nan=False) + "\n")
        self._attempt(self.reporter.write_report, record, self.folder / REPORT)
        if self._faults:
            advice = f"The run is stored: once that is mended, 'superopt report {self.folder}' writes what is missing."
            raise RunError("\n".join([*self._faults, advice]))

    def _attempt(self, write: Callable[..., None], *arguments: Any) -> None:
        try:
            write(*arguments)
        except RunError as error:
            self._faults.append(str(error))
