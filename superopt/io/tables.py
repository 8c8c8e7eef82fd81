"""The one reader of users' tables: CSV, TSV and xlsx, as people and spreadsheets save them."""

from __future__ import annotations

import functools
import itertools
import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from superopt.core.errors import ErrorCollector, InputError, Placed, error_at, suggestion
from superopt.core.files import read_bytes
from superopt.core.quantities import measure
from superopt.io.code_pages import NAMES, WESTERN
from superopt.io.numerals import DASHES, Notation, is_loose_unit, is_numeral, measure_like
from superopt.io.sheets import Row, check_size, text_rows, workbook_rows
from superopt.io.text import decode, guessed_code_page

MAX_TITLE_ROWS = 100
_SEPARATORS = "\t,;|"
_WIDE_BRACKETS = str.maketrans("（）［］【】", "()[][]")
_BRACKETED = re.compile(r"\[(.*)\]|\((.*)\)")
_SURELY_UNIT = re.compile(r"[/°%$€]|^[\[(].*[\])]$|^(K|К|deg ?[CF]|(bar|psi)[ag]?|atm|[kM](Pa|W))$")


@dataclass(frozen=True, slots=True)
class Column:
    """`name` is the caller's spelling for a known column and the file's for any other."""

    name: str
    unit: str
    heading: str
    position: int
    known: bool


@dataclass(frozen=True)
class InputTable:
    """A table's columns and data rows. `notes` tells of choices made in reading it, for the user to see."""

    source: str
    header_line: int
    columns: tuple[Column, ...]
    rows: tuple[Row, ...]
    notation: Notation
    notes: tuple[str, ...] = ()

    @functools.cached_property
    def known(self) -> dict[str, Column]:
        """The caller's columns that the table has."""
        return {column.name: column for column in self.columns if column.known}

    def place(self, row: Row | None = None) -> Placed:
        """`file:line` of a row, or of the header."""
        return Placed(f"{self.source}:{row.line if row else self.header_line}")

    def text(self, row: Row, column: str | Column) -> str:
        """The cell as text; empty if the table lacks the column."""
        found = self.known.get(column) if isinstance(column, str) else column
        cell = row.cells[found.position] if found else ""
        return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")

    def quantity(self, row: Row, name: str) -> tuple[float, str] | None:
        """The cell's number and any unit typed beside it; None for an empty cell or a missing column."""
        column = self.known.get(name)
        if column is None or (cell := row.cells[column.position]) == "":
            return None
        try:
            return self.notation.read(cell) if isinstance(cell, str) else (cell, "")
        except InputError as error:
            raise error_at(self.place(row), f"{name}: {error}") from None

    def number(self, row: Row, name: str, unit: str = "", *, difference: bool = False) -> float | None:
        """The cell as a number in `unit`, which is also the unit assumed where the table gives none."""
        if (found := self.quantity(row, name)) is None:
            return None
        number, given = found[0], found[1] or self.known[name].unit
        if not given or given == unit:
            return number
        try:
            source, target = measure_like(given, unit), measure(unit)
        except InputError as error:
            raise error_at(self.place(row if found[1] else None), f"{name}: {error}") from None
        return number * source.scale / target.scale if difference else target.from_si(source.to_si(number))


def read_table(
    path: str | os.PathLike[str], columns: Mapping[str, Iterable[str]] | Iterable[str], **how: Any
) -> InputTable:
    return table_of(read_bytes(path), str(path), columns, **how)


def table_of(
    data: bytes,
    source: str,
    columns: Mapping[str, Iterable[str]] | Iterable[str],
    *,
    refine: Callable[[list[Column]], list[Column]] = list,
    suffices: Callable[[set[str]], bool] = bool,
) -> InputTable:
    """Read a table whose header holds some of `columns`: names, or a mapping of names to their aliases.

    `refine` may rename columns once their units are known. Of a workbook's sheets, one whose known columns `suffices`
    accepts comes before any other.
    """
    names = _Names(columns if isinstance(columns, Mapping) else dict.fromkeys(columns, ()), refine)
    if data.startswith(b"PK\x03\x04"):
        return _best_sheet(workbook_rows(data, source), source, names, suffices)
    text = decode(data, source)
    head = "\n".join(text[:2_000_000].split("\n")[: 2 * MAX_TITLE_ROWS])
    found = {mark: names.best_header(text_rows(head, mark, source, strict=False)) for mark in _SEPARATORS}
    separator = max(found, key=lambda mark: found[mark][0])
    header = found[separator][1]
    start = header.line - 1 if header and found[separator][0][0] else 0
    table = _table(source, list(text_rows(text, separator, source, start=start)), names, separator)
    table = replace(table, notes=_skipped_data(text, table, separator))
    if page := guessed_code_page(data):
        letters = "[À-ž]" if page == WESTERN else r"[^\W\x00-\xff]"
        unsure = (cell for row in table.rows for cell in row.cells if re.search(letters, str(cell)))
        if sample := next(unsure, None):
            note = f"{source}: read as {NAMES[page]}. If '{str(sample)[:40]}' looks wrong, save the file as UTF-8."
            table = replace(table, notes=(*table.notes, note))
    return table


def _best_sheet(
    sheets: Mapping[str, list[Row]], source: str, names: _Names, suffices: Callable[[set[str]], bool]
) -> InputTable:
    scores = {}
    for title, rows in sheets.items():
        (count, *_), header = names.best_header(rows)
        columns = names.refine(names.columns(header)) if header else []
        scores[title] = (suffices({column.name for column in columns if column.known}), count)
    best, *others = sorted(scores, key=scores.__getitem__, reverse=True) or [""]
    table = _table(f"{source}[{best}]" if others else source, sheets.get(best, []), names, "")
    if others and scores[others[0]] == scores[best]:
        note = f"{source}: read the sheet '{best}'. To read '{others[0]}', save the workbook with it open."
    elif others and (scores[others[0]][0] or scores[others[0]][1] > 2):
        note = f"{source}: read the sheet '{best}' only. Rows of '{others[0]}' count only if they are copied into it."
    else:
        return table
    return replace(table, notes=(note,))


def _skipped_data(text: str, table: InputTable, separator: str) -> tuple[str, ...]:
    """A row labelled `# 1` reads as a comment, which is worth a note if it is as wide as the header."""
    gaps = max(len(table.columns) - 1, 1)
    lines = enumerate(text.split("\n"), 1) if "# " in text else ()
    skipped = [
        n for n, line in lines if n > table.header_line and re.match(' *"?# ', line) and line.count(separator) >= gaps
    ]
    if not skipped:
        return ()
    return (f"{table.source}:{skipped[0]}: skipped {len(skipped):,} row(s) as comments, since they start with '# '.",)


class _Names:
    """Matches headings to the caller's names."""

    def __init__(self, aliases: Mapping[str, Iterable[str]], refine: Callable[[list[Column]], list[Column]]) -> None:
        self.refine = refine
        self.exact = list(aliases)
        self.folded = {_fold(alias): name for name, others in aliases.items() for alias in others}
        folds = [_fold(name) for name in aliases]
        # Names that differ only in case must be written exactly.
        self.folded |= {fold: name for fold, name in zip(folds, aliases, strict=True) if folds.count(fold) == 1}

    def find(self, text: str) -> str | None:
        return text if text in self.exact else self.folded.get(_fold(text))

    def column(self, heading: str, position: int) -> Column:
        text = " ".join(heading.translate(_WIDE_BRACKETS).split())
        name, unit = (text, "") if text in self.exact else _name_and_unit(text)
        if not self.find(name):
            parts = re.split(r", | / | (?=°|deg ?[CF]$|K$|[kM]?W\b)", text, maxsplit=1)
            name, unit = parts if len(parts) == 2 and self.find(parts[0]) else (name, unit)
        known = self.find(name)
        return Column(known or name, unit, heading, position, known is not None)

    def columns(self, header: Row) -> list[Column]:
        return [self.column(str(cell), position) for position, cell in enumerate(header.cells)]

    def best_header(self, rows: Iterable[Row]) -> tuple[tuple[int, bool, int], Row | None]:
        """The first row with the most known names; one without numbers wins a tie, and then a wider one."""
        best: tuple[tuple[int, bool, int], Row | None] = ((0, False, 0), None)
        for row in itertools.islice(rows, MAX_TITLE_ROWS):
            texts = [cell for cell in row.cells if isinstance(cell, str) and cell and not cell[0].isdigit()]
            known = {column.name for text in texts if (column := self.column(text[:300], 0)).known}
            score = (len(known), len(texts) == len(row.cells) - row.cells.count(""), len(texts))
            if score > best[0]:
                best = (score, row)
        return best


def _fold(name: str) -> str:
    return re.sub(r"[\s_\-\u200b]+", "", unicodedata.normalize("NFKC", name).casefold())


def _name_and_unit(heading: str) -> tuple[str, str]:
    if opening := {"]": "[", ")": "("}.get(heading[-1:]):
        depth = 0
        for position in range(len(heading) - 1, 0, -1):
            depth += (heading[position] == heading[-1]) - (heading[position] == opening)
            if depth == 0:
                unit = heading[position + 1 : -1].strip()
                return heading[:position].strip(), "" if unit in DASHES else unit
    return heading, ""


def _table(source: str, rows: list[Row], names: _Names, separator: str) -> InputTable:
    score, header = names.best_header(rows)
    if not rows:
        raise error_at(source, "the file is empty. It needs a header row and a row of data.")
    if header is None or score[0] == 0:
        first = _name_and_unit(str(next(cell for cell in (header or rows[0]).cells if cell != ""))[:60])[0]
        raise error_at(
            f"{source}:{(header or rows[0]).line}",
            f"found no header with a known column name, only '{first}' and the like. {suggestion(first, names.exact)}",
        )
    rows = [row for row in rows if row.line > header.line]
    columns = names.columns(header)
    problems = ErrorCollector()
    if rows and _is_row_of_units(rows[0], names.refine(columns)):
        with problems.at(Placed(f"{source}:{rows[0].line}")):
            columns = _with_units(columns, rows.pop(0))
    columns = names.refine(columns)
    seen: dict[str, Column] = {}
    for column in columns:
        if column.known and seen.setdefault(column.name, column) is not column:
            both = f"'{seen[column.name].heading}' and '{column.heading}' both give {column.name}"
            problems.add(Placed(f"{source}:{header.line}"), f"the columns {both}. Remove or rename one.")
    _check_widths(source, rows, len(columns), separator, problems)
    problems.raise_any()
    width = max(len(row.cells) for row in (header, *rows))
    check_size(source, len(rows), width, len(rows) * width)
    columns += [Column("", "", "", position, False) for position in range(len(columns), width)]
    rows = [Row(row.line, row.cells + ("",) * (width - len(row.cells))) for row in rows]
    columns = [c for c in columns if c.heading or any(row.cells[c.position] != "" for row in rows)]
    cells = {row.cells[column.position] for column in seen.values() for row in rows}
    notation = Notation.of((cell for cell in cells if isinstance(cell, str)), separator)
    return InputTable(source, header.line, tuple(columns), tuple(rows), notation)


def _check_widths(source: str, rows: Sequence[Row], width: int, separator: str, problems: ErrorCollector) -> None:
    """A row longer than the header has its cells shifted. In a workbook it only has a remark beside it."""
    narrowest = min((len(row.cells) for row in rows), default=0)
    hint = "Use decimal points, and quote text that holds a comma" if separator == "," else "Remove the extra"
    too_long = (
        row
        for row in rows
        if separator
        and len(row.cells) > width
        and (any(row.cells[width:]) or (separator == "," and len(row.cells) > narrowest))
    )
    for row in itertools.islice(too_long, 50):
        problems.add(
            Placed(f"{source}:{row.line}"),
            f"the row has {len(row.cells)} cells and the header {width}. {hint}.",
        )


def _is_row_of_units(row: Row, columns: Sequence[Column]) -> bool:
    """Text only, all of it units. A bare word could also be a choice, so one of them must be unmistakable."""
    cells = [
        cell for cell, column in zip(row.cells, columns, strict=False) if column.known and cell not in ("", *DASHES)
    ]
    texts = [cell for cell in cells if isinstance(cell, str) and not is_numeral(cell)]
    if len(texts) < len(cells) or not any(_SURELY_UNIT.search(unicodedata.normalize("NFKC", text)) for text in texts):
        return False
    return sum(not _is_unit(text) for text in texts) <= len(texts) // 3


def _is_unit(text: str) -> bool:
    return bool(_BRACKETED.fullmatch(text.translate(_WIDE_BRACKETS))) or is_loose_unit(text)


def _with_units(columns: Sequence[Column], row: Row) -> list[Column]:
    merged = []
    for column, cell in itertools.zip_longest(columns, row.cells[: len(columns)], fillvalue=""):
        assert isinstance(column, Column)
        match = _BRACKETED.fullmatch(str(cell).translate(_WIDE_BRACKETS))
        unit = (match[1] or match[2] or "" if match else str(cell)).strip()
        unit = "" if unit in DASHES else unit
        if unit and column.unit and unit != column.unit:
            raise InputError(f"'{column.heading}' has a second unit, '{unit}', below it. Keep one of them.")
        merged.append(replace(column, unit=unit or column.unit))
    return merged
