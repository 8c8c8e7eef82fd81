"""The cells of a text table or a workbook, before any meaning is given to them."""

from __future__ import annotations

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from typing import IO, Any, NamedTuple

from superopt.core.errors import InputError, error_at

MAX_ROWS = 1_048_576
MAX_COLUMNS = 16_384
MAX_CELLS = 20_000_000
MAX_UNPACKED_BYTES = 200_000_000

# Text that a spreadsheet would run as a formula, or that reads as a comment, is written behind an apostrophe.
NEEDS_GUARD = re.compile(r"'*\s*(?:[=+\-@＝＋－＠]|# )")
UNCOMPUTED = "#FORMULA-WITHOUT-VALUE"

_ROW_TAG = re.compile(rb"<(?:\w{1,9}:)?row[\s>]")
_CELL_TAG = re.compile(rb"<(?:\w{1,9}:)?c[\s>/]")

Cell = str | float


class Row(NamedTuple):
    """One row. Cells are trimmed text, except that a workbook's numbers are floats."""

    line: int
    cells: tuple[Cell, ...]


def text_rows(text: str, separator: str, name: str, *, start: int = 0, strict: bool = True) -> Iterator[Row]:
    """The rows that hold anything, from the line after `start` on."""
    lines = itertools.islice(io.StringIO(text), start, None)
    if separator != "\t":
        # The strict parser, needed to notice a quote left open, would refuse spaces after a closing one.
        padding = re.compile(rf'(^|{re.escape(separator)}) *("(?:[^"]|"")*") +(?={re.escape(separator)}|$)')
        lines = itertools.islice((padding.sub(r"\1\2", x) if '" ' in x else x for x in lines), None)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    line, count = start + 1, 0
    try:
        for cells in reader:
            count += len(cells)
            check_size(name, line, len(cells), count)
            row = Row(line, tuple(_unguarded(cell.strip()) for cell in cells))
            if any(row.cells) and not _is_remark(cells):
                yield row
            line = start + reader.line_num + 1
    except csv.Error as error:
        cause = "a cell is longer than the limit of 131,072 characters, or " if "limit" in str(error) else ""
        fix = "Close it, or double it inside text."
        raise error_at(f"{name}:{line}", f'{cause}a quote (") is not closed. {fix}') from None


def _unguarded(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and NEEDS_GUARD.match(cell) else cell


def _is_remark(cells: list[str]) -> bool:
    return cells[0].startswith(("# ", "```")) and cells[0].strip() != "#"


def check_size(name: str, line: int, width: int, cells: int) -> None:
    for found, limit, what in (
        (line, MAX_ROWS, "rows"),
        (width, MAX_COLUMNS, "columns"),
        (cells, MAX_CELLS, "cells"),
    ):
        if found > limit:
            raise error_at(name, f"the table exceeds the limit of {limit:,} {what}. Split it.")


def workbook_rows(data: bytes, name: str) -> dict[str, list[Row]]:
    """The rows of each visible sheet, the sheet that was open on saving first."""
    import openpyxl

    try:
        _check_archive(data, name)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
            visible = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
            visible.sort(key=lambda sheet: sheet is not values.active)
            counter = [0]
            return {s.title: list(_sheet_rows(s, formulas[s.title], name, counter)) for s in visible}
    except InputError:
        raise
    except Exception as error:  # zipfile, the XML parser and openpyxl share no base class
        raise error_at(name, "this is not a readable xlsx workbook. Save it as xlsx or CSV.") from error


def _check_archive(data: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile never unpacks more than the declared size, so a false declaration gains nothing.
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            limit = f"{MAX_UNPACKED_BYTES / 1e6:g} MB"
            raise error_at(name, f"the workbook unpacks to more than the limit of {limit}.")
        for member in archive.infolist():
            with archive.open(member) as part:
                if b"<!ENTITY" in part.read(65536).replace(b"\0", b""):
                    raise error_at(name, "the workbook defines XML entities. Save it again.")
            with archive.open(member) as part:
                _check_row_widths(part, name)


def _check_row_widths(part: IO[bytes], name: str) -> None:
    """openpyxl builds a whole row before we see any of it, so its cells are counted in the XML."""
    open_row = 0
    while chunk := part.read(1 << 20):
        first, *later = (len(_CELL_TAG.findall(piece)) for piece in _ROW_TAG.split(chunk))
        check_size(name, 0, max([open_row + first, *later]), 0)
        open_row = later[-1] if later else open_row + first


def _sheet_rows(values: Any, formulas: Any, name: str, counter: list[int]) -> Iterator[Row]:
    # The stored dimensions are often wrong, and would cut the table short or pad it without end.
    values.reset_dimensions()
    formulas.reset_dimensions()
    for line, (shown, typed) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        counter[0] += len(shown) or 1
        check_size(name, line, len(shown), counter[0])
        # Formatting alone makes cells too, as far out as the last column.
        width = len(typed)
        while width and typed[width - 1].value is None:
            width -= 1
        cells = tuple(map(_workbook_cell, shown[:width], typed))
        if any(cell != "" for cell in cells):
            yield Row(line, cells)


def _workbook_cell(shown: Any, typed: Any) -> Cell:
    value = shown.value
    if value is None:
        return UNCOMPUTED if typed.data_type == "f" and shown.data_type != "str" else ""
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, int | float):
        return str(value).strip()
    if "%" in re.sub(r'"[^"]*"|\\.', "", shown.number_format or ""):
        return f"{Decimal(repr(value)).scaleb(2):f}%"
    return float(value)
