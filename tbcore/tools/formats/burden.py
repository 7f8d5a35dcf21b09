"""Read a country's tuberculosis incidence from a published download. See docs/tables.md."""

import logging
import math
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from tbcore.errors import InputError, at, shorten
from tbcore.tools.counts import whole_year
from tbcore.tools.formats.columns import Columns, choose_columns, is_known, unused_notes
from tbcore.tools.formats.countries import simplified
from tbcore.tools.formats.subject import OBSERVATORY_SERIES, chosen_country, incidence_rows
from tbcore.tools.formats.tablefile import Table, read_table
from tbcore.tools.formats.workbook import cell_text

_MISSING = ("", "..", "na", "n/a", "nan", "no data")
# Headings that only WHO uses, as `simplified` gives them.
_WHO_HEADINGS = {
    "e inc 100k",
    "estimated incidence all forms per 100 000 population",
    "factvaluenumeric",
    "spatialdim",
    "rate per 100000 n",
}
_RELEASE_LABELS = ("last updated date", "last updated")
_NOTE = re.compile(r"[^\d:]+:")
_WITH_BOUNDS = re.compile(r"([^\[(]+)[\[(]([^-–]+)(?:[-–;]|, | to )([^-–]+)[\])]")  # 200 [140-270]
_PER = 100_000  # people

_log = logging.getLogger("tbcore")


class _Estimate(NamedTuple):
    """One year's incidence, and the row of the table that gives it."""

    row: int
    year: int
    incidence: float
    low: float
    high: float


def read_burden(path: str | os.PathLike[str], country: str | None = None) -> pd.DataFrame:
    """Read one country's tuberculosis incidence, per 100,000 people a year.

    Parameters
    ----------
    path : str or path
        A CSV, TSV or xlsx file: a download from WHO, Our World in Data or the World Bank, or a
        table with the columns `year` and `incidence`, and optionally `low`, `high`, `country`
        and `code`. The headings may be spelled in any usual way, such as `IncidenceLow`.
    country : str, optional
        A name, in any letter case and with or without accents, or a code such as "ETH". It may be
        left out when the file holds one country. In a file that names none it is only a label.

    Returns
    -------
    pandas.DataFrame
        A row for each year that has an estimate, in order, with the columns `year`, `incidence`,
        `low`, `high`, `country`, `code` and `source`. Bounds that the file does not give are NaN.
        A column that looks like a bound or a country and is not used is named in a logged warning,
        and in `attrs["notes"]`.

    Raises
    ------
    InputError
        If the file or the country is not found, a year is repeated, or a value is not a rate or
        lies outside its bounds.

    Examples
    --------
    The numbers here are made up.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "cases.csv")
    ...     _ = path.write_text("country,year,incidence\\nA,2021,120\\nA,2020,130\\nB,2020,45\\n")
    ...     burden = tbcore.read_burden(path, "A")
    >>> burden[["year", "incidence", "country", "source"]]
       year  incidence country     source
    0  2020      130.0       A  cases.csv
    1  2021      120.0       A  cases.csv
    """
    with at(path):
        table = read_table(Path(path).expanduser(), is_known)
        columns = choose_columns(table)
        table = _without_footer(table, columns)
        notes = _notes(table)
        chosen = chosen_country(table, columns, notes, str(country or ""))
        rows = incidence_rows(table, columns, chosen.rows)
        read = _long_estimates if "year" in columns else _wide_estimates
        estimates = _one_per_year(read(table, columns, rows))
        if not estimates:
            whose = f" for {chosen.name}" if chosen.name else ""
            raise InputError(f"there is no incidence estimate{whose}.")
    frame = pd.DataFrame(estimates).drop(columns="row")
    source = _source(table, columns, notes, Path(path))
    frame = frame.assign(country=chosen.name, code=chosen.code, source=source)
    frame.attrs["notes"] = unused_notes(table, columns)
    for note in frame.attrs["notes"]:
        _log.warning("%s: %s", Path(path).name, note)
    return frame


def _without_footer(table: Table, columns: Columns) -> Table:
    """The table with its last lines of notes moved to those above it."""
    rows = dict(table.rows)
    above = list(table.above)
    for row, cells in reversed(table.rows.items()):
        found = [cell for cell in cells if isinstance(cell, str) and _NOTE.match(cell)]
        if any(cells[column] not in ("", *found) for column in columns.values()):
            break
        above.append(found)
        del rows[row]
    return replace(table, rows=rows, above=above)


def _notes(table: Table) -> dict[str, str]:
    """The notes by their labels: `Last Updated: 07/01/2025` in one cell or in two, or with `=`."""
    notes = {}
    for cells in table.above:
        for line in ";".join([": ".join(filter(None, cells)), *cells]).split(";"):
            label, *text = re.split("[:=]", line, maxsplit=1)
            if "".join(text).strip(": "):
                notes[simplified(label)] = "".join(text).strip(": ")
    return notes


def _wide_estimates(table: Table, columns: Columns, rows: list[int]) -> Iterator[_Estimate]:
    """The estimates in a table with a column for each year."""
    years = [role for role in columns if role.isdigit()]
    for row in rows:
        for year in years:
            value, low, high = _with_bounds(table, row, columns[year])
            if not math.isnan(value):
                yield _Estimate(row, int(year), value, low, high)


def _long_estimates(table: Table, columns: Columns, rows: list[int]) -> Iterator[_Estimate]:
    """The estimates in a table with a row for each year."""
    for row in rows:
        value, low, high = _with_bounds(table, row, columns["incidence"])
        bounds = [_rate(table, row, columns.get(role)) for role in ("low", "high")]
        if not all(map(math.isnan, bounds)):
            low, high = bounds
        if math.isnan(value):
            continue
        prefix = table.text(row, columns["prefix"]) if "prefix" in columns else ""
        if prefix in ("<", ">"):
            raise InputError(f"row {row}: {prefix}{value:g} is not an estimate. Remove the row.")
        with at(table.place(row, columns["year"])):
            year = whole_year(table.number(row, columns["year"]))
        yield _Estimate(row, year, value, low, high)


def _one_per_year(estimates: Iterable[_Estimate]) -> list[_Estimate]:
    """The estimates in order of their years, each within its bounds and none repeated."""
    by_year: dict[int, _Estimate] = {}
    for estimate in estimates:
        row, year, value, low, high = estimate
        if low > value or high < value:  # a missing bound is NaN, and so passes
            raise InputError(f"row {row}: {value:g} is outside its bounds, {low:g} to {high:g}.")
        if year in by_year:
            raise InputError(
                f"row {row}: the year {year} is repeated from row {by_year[year].row}. Keep one "
                "series, from one release."
            )
        by_year[year] = estimate
    return [by_year[year] for year in sorted(by_year)]


def _with_bounds(table: Table, row: int, column: int) -> list[float]:
    """A cell's rate and its two bounds, which are NaN unless it is written as 200 [140-270]."""
    found = _WITH_BOUNDS.fullmatch(cell_text(table.rows[row][column]))
    if not found:
        return [_rate(table, row, column), math.nan, math.nan]
    parts = replace(
        table,
        header=[table.header[column]] * 3,
        rows={row: [part.strip() for part in found.groups()]},
    )
    return [_rate(parts, row, part) for part in range(3)]


def _rate(table: Table, row: int, column: int | None) -> float:
    """A cell's rate per 100,000. NaN if there is no such column, or no estimate in the cell."""
    if column is None:
        return math.nan
    with at(table.place(row, column)):
        text = table.text(row, column)
        if text.casefold() in _MISSING:
            return math.nan
        value = table.number(row, column)
        if not 0 <= value <= _PER or text.endswith("%"):
            raise InputError(f"'{shorten(text)}' is not a rate per 100,000, from 0 to 100,000.")
    return value


def _source(table: Table, columns: Columns, notes: dict[str, str], path: Path) -> str:
    """The publisher, told from the table's shape, and the release as far as the file gives it."""
    headings = set(map(simplified, table.header))
    dates = [notes[label] for label in _RELEASE_LABELS if label in notes]
    if headings & _WHO_HEADINGS:
        return f"World Health Organization ({path.name})"
    if "entity" in headings:
        return f"Our World in Data ({path.name})"
    series = ""
    if "series code" in columns:
        series = " ".join(cell_text(cells[columns["series code"]]) for cells in table.rows.values())
    if OBSERVATORY_SERIES in series.upper():
        return f"World Health Organization ({path.name})"
    if series or "data from database" in notes:
        return f"World Bank ({', '.join([path.name, *dates])})"
    return path.name
