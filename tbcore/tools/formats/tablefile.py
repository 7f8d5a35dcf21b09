"""The one reader of tables: CSV, TSV and xlsx, as people save them. See docs/tables.md."""

import csv
import io
import logging
import re
import unicodedata
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice
from pathlib import Path

from tbcore.errors import InputError, shorten, unknown
from tbcore.formulas.numbers import EITHER_MARK, number
from tbcore.model.text import decode, read_bytes
from tbcore.tools.formats.decimal_commas import number_among_commas
from tbcore.tools.formats.header import HEADER_WITHIN, NUMERIC, Knows, find_header
from tbcore.tools.formats.workbook import MAX_CELLS, Cell, Grid, Unusable, cell_text, read_sheets

MAX_BYTES = 20_000_000

# A tie means a single column, where a comma is a decimal mark: so the comma does not come first.
_SEPARATORS = ";,\t|"
_END = "\uffff"  # a code point that no text uses
_CODE_FENCE = "```"  # around a table that was copied from Markdown
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")  # zero widths and direction marks
# The first bytes of a file.
_OLD_OFFICE_SIGNATURE = b"\xd0\xcf\x11\xe0"
_ZIP_SIGNATURE = b"PK\x03\x04"


@dataclass(frozen=True)
class Table:
    """Columns count from 0. Rows go by the number that a spreadsheet shows beside them."""

    header: list[str]
    header_row: int
    rows: Grid  # those below the header, each as wide as it
    above: list[list[str]]  # titles and notes
    separator: str = ""  # of a text file's cells

    def place(self, row: int, column: int) -> str:
        """A cell's position, for an error message."""
        return f"row {row}, column '{shorten(self.header[column])}'"

    def is_empty(self, row: int, column: int) -> bool:
        return self.rows[row][column] == ""

    def text(self, row: int, column: int) -> str:
        cell = self.rows[row][column]
        if isinstance(cell, Unusable) and not cell.text:
            raise InputError(cell.problem)
        return cell_text(cell)

    def number(self, row: int, column: int) -> float:
        """A cell's number. The rest of the table decides what the mark in 1,234 or 1.234 is."""
        cell = self.rows[row][column]
        if isinstance(cell, Unusable):
            raise InputError(cell.problem)
        if not isinstance(cell, str) or not EITHER_MARK.search(cell):
            return number(cell)
        # 1,234 is read only in a file of decimal commas, and 1.234 only in a file with none.
        decimal_comma = (self._marks == {","}) if "," in cell else ("," in self._marks)
        if self.separator == ";" and not self._marks and "," not in cell:
            logging.getLogger("tbcore").warning(
                f"{self.place(row, column)}: '{shorten(cell)}' is read as a decimal. In a file "
                "with semicolons a point often marks thousands; if it does here, remove it."
            )
        return number_among_commas(cell) if decimal_comma else number(cell)

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks of those numbers in the table that can be read in only one way."""
        cells = chain.from_iterable(self.rows.values())
        return {_decimal_mark(cell) for cell in cells if isinstance(cell, str)} - {""}


def read_table(path: Path, knows: Knows) -> Table:
    """The table in a file. `knows` tells a column's name from other text, to find the header."""
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(_OLD_OFFICE_SIGNATURE):
        raise InputError(
            "this is an old .xls workbook, or one with a password. Save it as plain xlsx or CSV."
        )
    if data.startswith(_ZIP_SIGNATURE):
        return _table(_one_sheet(read_sheets(data), knows), knows)
    text = decode(data)
    _check_size(sum(map(text.count, _SEPARATORS + "\n")))
    separator = max(_SEPARATORS, key=lambda candidate: _separator_fit(text, candidate, knows))
    return replace(_table(dict(_records(text, separator)), knows), separator=separator)


def match_name(kind: str, name: str, known: Collection[str]) -> str:
    """The known name that `name` spells: exactly, or else in another letter case."""
    if name in known:
        return name
    matches = [other for other in known if folded(other) == folded(name)]
    if len(matches) > 1:
        choices = " or ".join(f"'{other}'" for other in matches)
        raise InputError(
            f"'{shorten(name)}' is ambiguous: it could be {choices}, which differ only in letter "
            "case. Write the one you mean exactly."
        )
    if not matches:
        raise unknown(kind, name, known)
    return matches[0]


def folded(name: str) -> str:
    """`name` in the form in which names are compared when letter case does not count."""
    return unicodedata.normalize("NFKC", name).casefold()


def _check_size(cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"the table has more than the limit of {MAX_CELLS:,} cells.")


def _decimal_mark(text: str) -> str:
    """The point or comma that is surely the decimal mark of a number, if it has one."""
    found = NUMERIC.fullmatch(text)
    if not found or EITHER_MARK.fullmatch(found["digits"]):
        return ""
    marks = re.findall("[.,]", found["digits"])
    if marks and marks.count(marks[-1]) == 1:  # one that is repeated separates thousands
        return marks[-1]
    return ""


def _separator_fit(text: str, separator: str, knows: Knows) -> tuple[int, int]:
    """How well a separator suits: the score of the header it gives, then the rows it splits."""
    top: Grid = {}
    with suppress(InputError):  # reported later, if this proves to be the separator
        for row, cells in islice(_records(text, separator), HEADER_WITHIN):
            top[row] = cells
    fit = find_header(top, knows).fit
    if fit.width <= 1:
        return fit.score, 0
    split_rows = [cells for cells in top.values() if len(cells) > 1]
    return fit.score, len(split_rows)


def _records(text: str, separator: str) -> Iterator[tuple[int, list[Cell]]]:
    """The rows that are not empty. An added last line shows whether a quote was left open."""
    lines = io.StringIO(f"{text}\n{_END}")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    row = 0
    try:
        for row, fields in enumerate(reader, 1):
            if fields == [_END]:
                return
            if fields and fields[-1].endswith(_END):
                raise InputError(f'row {row}: a quote (") is opened and never closed.')
            cells = [_trimmed(field) for field in fields]
            if any(cells) and cells != [_CODE_FENCE]:
                yield row, cells
    except csv.Error:
        raise InputError(
            f"row {row + 1}: a cell is longer than the limit of {csv.field_size_limit():,} "
            'characters. Look for a quote (") that is never closed.'
        ) from None


def _trimmed(cell: Cell) -> Cell:
    """A cell without the spaces around it and the invisible characters that pasting brings."""
    if isinstance(cell, str) and not cell.isascii():
        cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell))
    return cell.strip() if isinstance(cell, str) else cell


def _tidied(sheet: Grid) -> Grid:
    """A sheet's rows in order, trimmed, and without the empty ones."""
    grid = {}
    for row in sorted(sheet):
        cells = [_trimmed(cell) for cell in sheet[row]]
        if any(cell != "" for cell in cells):
            grid[row] = cells
    return grid


def _one_sheet(sheets: dict[str, Grid], knows: Knows) -> Grid:
    """The sheet that holds the table. Two that clearly hold one are refused, not chosen between."""
    if not sheets:
        return {}
    grids = {name: _tidied(sheet) for name, sheet in sheets.items()}
    fits = {name: find_header(grid, knows).fit for name, grid in grids.items()}
    tables = [name for name, fit in fits.items() if fit.score > 1 or fit.score == fit.width]
    if len(tables) > 1:
        raise InputError(
            f"the sheets {shorten(tables[0])!r} and {shorten(tables[1])!r} both hold a "
            "table with known columns. Hide or delete all but the one to use."
        )
    best = tables[0] if tables else max(fits, key=lambda name: fits[name])
    return grids[best]


def _starts_with_counter(rows: Grid) -> bool:
    """Whether the first column counts the rows, as pandas does from 0 and R from 1."""
    labels = [cell_text(cells[0]) for cells in rows.values()]
    counts = [str(count) for count in range(len(labels) + 1)]
    return labels in (counts[:-1], counts[1:])


def _table(grid: Grid, knows: Knows) -> Table:
    """The named columns below the header. A value outside them is refused, not dropped."""
    if not grid:
        raise InputError("the file is empty.")
    top = find_header(grid, knows).row
    used = [column for column, cell in enumerate(grid[top]) if cell != ""]
    _check_size(len(used) * len(grid))
    below = {row: cells for row, cells in grid.items() if row > top}
    allowed = set(used)
    if _starts_with_counter(below):  # which has an empty heading
        allowed.add(0)
    rows: Grid = {}
    for row, cells in below.items():
        for column, cell in enumerate(cells):
            if cell != "" and column not in allowed:
                raise InputError(
                    f"row {row}: '{shorten(cell_text(cell))}' is in column {column + 1}, which "
                    f"has no name in the header (row {top}). Name or clear the column. Where "
                    "commas separate the cells, a value with a comma in it needs quotes."
                )
        rows[row] = [cells[column] if column < len(cells) else "" for column in used]
    above = [list(map(cell_text, cells)) for row, cells in grid.items() if row < top]
    header = [cell_text(grid[top][column]) for column in used]
    return Table(header=header, header_row=top, rows=rows, above=above)
