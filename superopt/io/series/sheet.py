"""The cells of a provider's file, as downloaded or as a spreadsheet has saved it again."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from superopt.core.errors import InputError, Placed
from superopt.io.numerals import DASHES, Notation
from superopt.io.series.model import Quantity, Times, TimeSeries
from superopt.io.series.stamps import read_stamps
from superopt.io.sheets import Row, text_rows, workbook_rows
from superopt.io.text import decode

MISSING = ("", *DASHES, "n/a", "n/e", "na", "nan", "null", "#n/a")
CURRENCY_SIGNS = ("€", "$", "£")
# A column's position, unit, role and height.
Wanted = Mapping[str, tuple[Any, ...]]
_HEADER_ROWS = 60


def decimal(text: str) -> float:
    """A small number in a header, with either decimal mark."""
    return float(text.replace(",", ".").replace("−", "-"))


def folded(heading: str) -> str:
    """Without regard to case, or to what stands between its words."""
    return re.sub(r"[-_ ]+", "_", heading.lower())


class Body(NamedTuple):
    """A provider's table, with the columns by which it was found moved to the front. `at` is the row of its `names`."""

    at: int
    names: list[str]
    rows: list[Row]


class Sheet:
    """`head` is the text at the top, and `rows` begin after any title."""

    def __init__(self, data: bytes, source: str) -> None:
        if data.startswith(b"PK\x03\x04"):
            self.separator, rows = "", next(iter(workbook_rows(data, source).values()), [])
            text = "\n".join(" ".join(map(str, row.cells)) for row in rows[:_HEADER_ROWS])
        else:
            text = decode(data, source)
            middle = text[len(text) // 2 :][:2000]
            self.separator = next((mark for mark in ";\t" if middle.count(mark) >= max(middle.count("\n"), 1)), ",")
            rows = list(text_rows(text, self.separator, source, strict=False))
        self.source, self.head = source, text[:20_000]
        self.rows = list(itertools.dropwhile(lambda row: len(row.cells) - row.cells.count("") < 2, rows))

    def cells(self, index: int) -> list[str]:
        cells = self.rows[index].cells if index < len(self.rows) else [""]
        return [unicodedata.normalize("NFKC", str(cell)) for cell in cells]

    def header(self, *headings: str) -> tuple[int, list[int]] | None:
        """The first row with a cell for each of these patterns, in any order and case, and the positions of those."""
        for index in range(_HEADER_ROWS):
            cells = self.cells(index)
            found = [[at for at, cell in enumerate(cells) if re.fullmatch(one, cell, re.I)] for one in headings]
            if all(found):
                return index, [positions[0] for positions in found]
        return None

    def body(self, *headings: str, skipped: int = 0) -> Body | None:
        """The table under that header, less some `skipped` rows. Its first heading is of a column of numbers."""
        if (found := self.header(*headings)) is None:
            return None
        (at, leading), names = found, self.cells(found[0])
        order = [*leading, *(position for position in range(len(names)) if position not in leading)]
        rows = [
            Row(row.line, tuple(row.cells[position] if position < len(row.cells) else "" for position in order))
            for row in self.data(at + 1 + skipped, leading[0])
        ]
        return Body(at, [names[position] for position in order], rows)

    def site(self, body: Body) -> dict[str, str]:
        """The facts above a table: a row of names over one of values, or one row with names and values by turns."""
        first = self.cells(0)
        values = self.cells(1) if body.at > 1 else first[1:]
        return {folded(name): value for name, value in zip(first, values, strict=False)}

    def number_after(self, label: str) -> float | None:
        match = re.search(rf'{label}[^:\n]*:[ \t;,"]*([-−]?\d+(?:[.,]\d+)?)', self.head)
        return decimal(match[1]) if match else None

    def data(self, first: int, position: int = 0) -> list[Row]:
        """The rows whose cell at `position` starts with a number, which leaves a legend out."""
        rows = [row for row in self.rows[first:] if position < len(row.cells)]
        rows = [row for row in rows if re.match(r"[-−]?[.,]?\d", str(row.cells[position]))]
        if not rows:
            raise InputError(Placed(f"{self.source}: the file has a header but no rows of data."))
        return rows

    def numbers(self, rows: Sequence[Row], position: int) -> Any:
        cells = [row.cells[position] if position < len(row.cells) else "" for row in rows]
        # The other columns have their say on the decimal mark.
        texts = {cell for cell in itertools.chain(cells, *(row.cells for row in rows[:50])) if isinstance(cell, str)}
        notation, found = Notation.of(texts, self.separator), []
        for row, cell in zip(rows, cells, strict=True):
            if not isinstance(cell, str) or cell.lower() in MISSING:
                found.append(np.nan if isinstance(cell, str) else cell)
                continue
            try:
                number, unit = notation.read(cell)
            except InputError as error:
                raise InputError(Placed(f"{self.source}:{row.line}: {error}")) from None
            if unit and unit not in CURRENCY_SIGNS:
                raise InputError(Placed(f"{self.source}:{row.line}: '{cell[:40]}' is not a plain number."))
            found.append(number)
        return np.array(found, dtype=float)

    def stamps(self, rows: Sequence[Row]) -> Times:
        return read_stamps([str(row.cells[0]) for row in rows], [row.line for row in rows], self.source)[0]

    def series(self, layout: str, rows: Sequence[Row], starts: Times, wanted: Wanted, **more: Any) -> TimeSeries:
        columns = {name: Quantity(self.numbers(rows, at), *rest) for name, (at, *rest) in wanted.items()}
        return TimeSeries(self.source, layout, starts, [row.line for row in rows], columns, **more)
