"""Write a table of results as an xlsx workbook. See docs/tables.md.

Excel guesses a CSV file's encoding and each cell's type, and garbles Greek letters and formulas.
A workbook states both.
"""

import io
import json
import math
import re
import sys
import zipfile
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import cache
from itertools import chain, islice
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from tbcore.claims.findings import Finding

_CREATOR = "tbcore"
_LONGEST_TEXT = 32_767  # characters in one of Excel's cells, counted as UTF-16 does
_LARGEST_WHOLE = 10**15  # Excel would round the digits of a longer whole number
_MOST_DECIMALS = 30  # in a number format
_MEASURED_ROWS = 200  # the first ones, which set the columns' widths
_NARROWEST, _WIDEST = 12, 60  # a column, in characters
_FILTER_BUTTON = 4  # its width, in characters
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Excel reads _x0041_ as the letter A, unless its first underscore is itself written in that way.
_ESCAPE_START = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
_DECIMAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?")


def workbook_bytes(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    """An xlsx file of one sheet, with a frozen header and a filter on each column.

    A value's type decides its cell's, so text is never taken for a formula, a date or a number.
    The rows are taken one at a time, and only the compressed file is held in memory.
    """
    book = Workbook(write_only=True)
    book.properties.creator = _CREATOR
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    rows = iter(rows)
    measured = list(islice(rows, _MEASURED_ROWS))
    for number, column in enumerate(zip(header, *measured, strict=True), 1):
        sheet.column_dimensions[get_column_letter(number)].width = _width(column)

    headings = [_cell(sheet, heading) for heading in header]
    for cell in headings:
        cell.font = Font(name=cell.font.name, size=cell.font.size, bold=True)
    sheet.append(headings)
    last_row = 1
    for row in chain(measured, rows):
        sheet.append([None if value in (None, "") else _cell(sheet, value) for value in row])
        last_row += 1
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(header))}{last_row}"

    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def claims_workbook(findings: Iterable[Finding], columns: Sequence[str]) -> bytes:
    """A workbook with a row for each finding, and a column for each of these attributes."""
    rows = ([_claim_value(finding, column) for column in columns] for finding in findings)
    return workbook_bytes("claims", columns, rows)


def own_path(path: Path) -> Path:
    """`path`, or a name beside it if it holds a workbook that something else created.

    People open summary.csv in Excel, work on it, and save it as summary.xlsx.
    """
    try:
        with zipfile.ZipFile(path) as archive:
            properties = b""
            if "docProps/core.xml" in archive.namelist():
                properties = archive.read("docProps/core.xml")
    except (OSError, zipfile.BadZipFile):
        return path
    return path if f">{_CREATOR}<".encode() in properties else _beside(path)


@cache  # so that it is said once
def _beside(path: Path) -> Path:
    other = path.with_stem(f"{path.stem}-{_CREATOR}")
    print(f"{path} is your own workbook, so the results go to {other.name}.", file=sys.stderr)
    return other


def _claim_value(finding: Finding, column: str) -> Decimal | float | str:
    """A numeric claim's two values are numbers, and the printed one keeps its digits."""
    text: str = getattr(finding, column).replace("`", "")  # backticks only mark formulas
    if finding.kind == "number" and _DECIMAL.fullmatch(text):
        if column == "printed":
            return Decimal(text)
        if column == "computed":
            return float(text)
    return text


def _width(column: Sequence[Any]) -> int:
    heading, *values = column
    lengths = [len(value) + 1 for value in values if isinstance(value, str)]
    return min(max(_NARROWEST, len(heading) + _FILTER_BUTTON, *lengths), _WIDEST)


def _cell(sheet: Any, value: Any) -> Any:
    if isinstance(value, bool):
        return WriteOnlyCell(sheet, value)
    if _is_number(value):
        cell = WriteOnlyCell(sheet, str(value))  # given a float, openpyxl drops its 17th digit
        cell.data_type = "n"
        if isinstance(value, Decimal):
            cell.number_format = _number_format(value)
        return cell
    cell = WriteOnlyCell(sheet, _text(value))
    cell.data_type = "s"  # openpyxl takes "=x" for a formula, and "#N/A" for an error
    cell.quotePrefix = True  # so that it stays text when it is edited, too
    return cell


def _is_number(value: Any) -> bool:
    """Whether Excel can hold this as a number. It has no infinity and no NaN."""
    if isinstance(value, int):
        return abs(value) < _LARGEST_WHOLE
    return isinstance(value, float | Decimal) and math.isfinite(value)


def _number_format(value: Decimal) -> str:
    """The format that shows the digits of `value`, so that 0.2500 does not show as 0.25."""
    mantissa, _, exponent = str(value).partition("E")
    decimals = min(len(mantissa.partition(".")[2]), _MOST_DECIMALS)
    digits = f"0.{'0' * decimals}" if decimals else "0"
    return f"{digits}E+00" if exponent else digits


def _text(value: Any) -> str:
    """A value as text that a cell can hold. What must be changed or cut is marked."""
    text = json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else str(value)
    text = _NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", text)
    text = _ESCAPE_START.sub("_x005F_", text)
    units = text.encode("utf-16-le")
    if len(units) > 2 * _LONGEST_TEXT:
        return units[: 2 * (_LONGEST_TEXT - 1)].decode("utf-16-le", errors="ignore") + "…"
    return text
