"""The cells of an xlsx workbook, within limits. `tablefile.py` finds the table among them."""

import datetime
import io
import re
import warnings
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from tbcore.errors import InputError, shorten
from tbcore.formulas.numbers import DATE_MEND, number

MAX_UNPACKED = 50_000_000
MAX_CELLS = 2_000_000

# A formula that only multiplies and divides numbers, such as =1/70, and so needs no spreadsheet.
_ARITHMETIC = re.compile(r"=\s*-?[\d.]+(\s*[*/]\s*[\d.]+)*\s*")
# These are looked for in the XML itself, since openpyxl does not report them in read-only mode.
_RECALCULATE = re.compile(rb'fullCalcOnLoad="(1|true)"')
_FORMULA_TAG = re.compile(rb"<(\w+:)?f[\s>/]")
_MERGED_RANGE = re.compile(rb'mergeCell\s+ref="([A-Z]+\d+:[A-Z]+\d+)"')
# openpyxl's codes for the type of a cell.
_FORMULA = "f"
_FORMULA_TEXT = "str"
_ERROR = "e"


@dataclass(frozen=True)
class Unusable:
    """A cell that holds no usable number. It is an error only if someone asks for its value."""

    text: str  # what it means as a label, or "" when it means nothing
    problem: str


Cell = str | float | Unusable
Grid = dict[int, list[Cell]]  # by row number, without the empty rows


def cell_text(cell: Cell) -> str:
    """A cell as a spreadsheet would show it."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, Unusable):
        return cell.text
    return cell


def read_sheets(data: bytes) -> dict[str, Grid]:
    """Each visible sheet by name."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
                raise InputError(f"unpacked, it passes the limit of {MAX_UNPACKED / 1e6:g} MB.")
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError(
                    "this is an archive but not an xlsx workbook. Unpack it if it is a zip file, "
                    "or else save it as xlsx or CSV."
                )
            return _Workbook(data, archive).sheets()
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever a damaged part leads it to
        raise InputError(
            f"the workbook is damaged ({shorten(error)}). Save it again, as xlsx or CSV."
        ) from None


class _Workbook:
    """A workbook opened twice, since openpyxl gives either saved values or formulas."""

    def __init__(self, data: bytes, archive: zipfile.ZipFile) -> None:
        from openpyxl import load_workbook

        self.archive = archive
        self.cells = 0  # read so far
        options = {"read_only": True, "keep_links": False}
        self.values = load_workbook(io.BytesIO(data), data_only=True, **options)
        self.formulas = load_workbook(io.BytesIO(data), data_only=False, **options)
        # Libraries that cannot calculate store 0 for each formula, and ask for a recalculation.
        self.uncalculated = bool(_RECALCULATE.search(archive.read("xl/workbook.xml")))

    def sheets(self) -> dict[str, Grid]:
        visible = [sheet for sheet in self.values.worksheets if sheet.sheet_state == "visible"]
        return {sheet.title: self._grid(sheet) for sheet in visible}

    def _count(self, cells: int) -> None:
        """Stop at the limit while reading: a small file can stand for a huge sheet."""
        self.cells += cells
        if self.cells > MAX_CELLS:
            raise InputError(f"the workbook has more than the limit of {MAX_CELLS:,} cells.")

    def _grid(self, sheet: Any) -> Grid:
        """One sheet's cells. The second copy is read only if the sheet has a formula."""
        source = self.archive.read(sheet._worksheet_path)
        written = self.formulas[sheet.title]
        sheet.reset_dimensions()  # the size that a file declares is often wrong
        written.reset_dimensions()
        formulas = written.iter_rows() if _FORMULA_TAG.search(source) else None
        grid: Grid = {}
        for row, cells in enumerate(sheet.iter_rows(), 1):
            self._count(len(cells) or 1)
            as_written = next(formulas) if formulas else cells
            if cells:
                grid[row] = [self._cell(*pair) for pair in zip(cells, as_written, strict=True)]
        for span in _MERGED_RANGE.findall(source):
            self._unmerge(grid, span.decode())
        return grid

    def _cell(self, cell: Any, written: Any) -> Cell:
        """What a cell holds, from its saved value and from the same cell as it was written."""
        value = cell.value
        if written.data_type == _FORMULA and self._lacks_result(cell):
            # An array formula is an object that holds its text.
            return _evaluated(str(getattr(written.value, "text", written.value)))
        if cell.data_type == _ERROR:
            return Unusable("", f"the cell shows the error {shorten(value)}. Mend its formula.")
        if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
            shown = str(value).removesuffix(" 00:00:00")
            return Unusable(shown, f"the cell holds the date or time {shown}. {DATE_MEND}")
        if isinstance(value, bool):
            return str(value).upper()
        if value is None:
            return ""
        return value if isinstance(value, str) else float(value)

    def _lacks_result(self, cell: Any) -> bool:
        """Whether a formula's cell was saved without its result. Empty text is a result."""
        if cell.value is None:
            return cell.data_type != _FORMULA_TEXT
        return self.uncalculated and cell.value == 0

    def _unmerge(self, grid: Grid, span: str) -> None:
        """Give a merged cell's value to all it covers, which would otherwise read as empty."""
        from openpyxl.utils import range_boundaries

        left, top, right, bottom = range_boundaries(span)
        self._count(right * (bottom - top + 1))
        top_row = grid.get(top, [])
        value = top_row[left - 1] if left <= len(top_row) else ""
        for row in range(top, bottom + 1):
            cells = grid.setdefault(row, [])
            cells += [""] * (right - len(cells))
            cells[left - 1 : right] = [value] * (right - left + 1)


def _evaluated(formula: str) -> Cell:
    """The value of a formula with no saved result, if it is plain arithmetic."""
    if _ARITHMETIC.fullmatch(formula):
        with suppress(InputError):
            return number(formula.removeprefix("="))
    mend = "Open the workbook in a spreadsheet program and save it, or type the value."
    return Unusable("", f"the formula '{shorten(formula)}' has no saved result. {mend}")
