"""Tell which rows of a table are about one country's tuberculosis incidence per 100,000."""

import re
from collections.abc import Collection
from dataclasses import replace

from tbcore.errors import InputError, shorten
from tbcore.tools.formats.columns import SERIES, Columns
from tbcore.tools.formats.countries import IDENTIFYING, Country, find_country, simplified
from tbcore.tools.formats.country_names import countries_in, without_countries
from tbcore.tools.formats.headings import (
    POSSIBLE,
    looks_like_country,
    looks_like_place,
    meaning_of,
    names_another_measure,
    names_another_unit,
    states_unit,
)
from tbcore.tools.formats.tablefile import Table
from tbcore.tools.formats.workbook import Grid, cell_text

WORLD_BANK_SERIES = "SH.TBS.INCD"
OBSERVATORY_SERIES = "MDG_0000000020"
_UNIT_HEADINGS = ("unit", "units", "unit of measure", "metric", "metric name")
_DISEASE_HEADINGS = ("disease", "cause", "cause name")
_ABOUT_THE_RATE = re.compile(r"\b(incidence|cases|rates?|units?|tb|tuberculosis)\b")
_NO_RATE = re.compile(r"%|\b(number|count|percent(age)?)\b", re.IGNORECASE)
_REMARK = re.compile(r"\W*(sources?|notes?|data|citation|references?)\b", re.IGNORECASE)
_STEM = 5  # letters of a country's name that its adjective shares, as Ethiopian does
_TUBERCULOSIS = re.compile("tb|tuber", re.IGNORECASE)


def chosen_country(table: Table, columns: Columns, notes: dict[str, str], asked: str) -> Country:
    """The country asked for. It is a mere label only if nothing in the file names a country."""
    if any(role in columns for role in IDENTIFYING):
        return find_country(table, columns, asked)
    named = {}
    for label, text in notes.items():
        is_place = looks_like_country(label) or looks_like_place(label)
        if is_place and meaning_of(label).role in IDENTIFYING:
            named[meaning_of(label).role] = text
    if named:  # as if each such note were a column
        rows: Grid = {row: list(named.values()) for row in table.rows}
        roles = {role: column for column, role in enumerate(named)}
        return find_country(replace(table, rows=rows), roles, asked)
    for column, heading in enumerate(table.header):
        if not (asked and looks_like_country(heading)):
            continue
        for row, cells in table.rows.items():
            name = cell_text(cells[column])
            if simplified(name) not in ("", simplified(asked)):
                raise InputError(
                    f"{table.place(row, column)}: '{shorten(name)}' is not '{shorten(asked)}'. "
                    "Name the column country if it holds the country, and otherwise remove it."
                )
    _refuse_other_names(table, columns, asked)
    return find_country(table, columns, asked)


def _refuse_other_names(table: Table, columns: Columns, asked: str) -> None:
    """A title, or a column under any heading, may name a country, and not the one asked."""
    wanted = countries_in(asked)
    cells = [x for x in _constants(table, columns, table.rows) if not without_countries(x)]
    texts = [*_titles(table), *cells]
    named = set[str]().union(*map(countries_in, texts))
    if not wanted or wanted & named:
        return
    # What is left of the titles without the names may hold the adjective, as Ethiopian.
    rest = without_countries(" ".join(_titles(table)))
    if named and not any(name[:_STEM] in rest for name in wanted):
        raise InputError(
            f"'{shorten(next(filter(countries_in, texts)), 100)}' names another country than "
            f"'{shorten(asked)}'. If the figures are its own, put the line "
            f"'Country: {shorten(asked)}' above the table."
        )


def _titles(table: Table) -> list[str]:
    """The lines above and below the table, but for remarks, which may speak of anything."""
    return [line for line in _lines(table) if not _REMARK.match(line)]


def _constants(table: Table, columns: Columns, rows: Collection[int]) -> list[str]:
    """The text of each unused column that is the same in all these rows."""
    unused = [column for column in range(len(table.header)) if column not in columns.values()]
    distinct = [{cell_text(table.rows[row][column]) for row in rows} for column in unused]
    return [texts.pop() for texts in distinct if len(texts) == 1]


def _lines(table: Table) -> list[str]:
    return [" ".join(cells).strip() for cells in table.above]


def incidence_rows(table: Table, columns: Columns, rows: list[int]) -> list[int]:
    """Those of `rows` that give the incidence per 100,000. Refuses a table of something else."""
    rows = _series_rows(table, columns, rows)
    for column, name in enumerate(map(simplified, table.header)):
        texts = {row: cell_text(table.rows[row][column]) for row in rows}
        if name in _UNIT_HEADINGS:
            rows = [row for row in rows if not _is_another_unit(texts[row])]
            if texts and (not rows or any(map(names_another_unit, texts.values()))):
                raise _not_per_100_000(min(filter(_is_another_unit, texts.values())))
        elif name in _DISEASE_HEADINGS:
            rows = [row for row in rows if not texts[row] or _TUBERCULOSIS.search(texts[row])]
            if texts and not rows:
                other = shorten(min(texts.values()))
                raise InputError(f"the {name} is '{other}', not tuberculosis.")
    if "series code" not in columns:  # which would have said what is measured, and how
        _check_titles(table, columns, rows)
    return rows


def _series_rows(table: Table, columns: Columns, rows: list[int]) -> list[int]:
    """Those of `rows` that are about tuberculosis incidence: a download may hold any indicator."""
    role = next((role for role in SERIES if role in columns), "")
    if not role:
        return rows
    series = {row: table.text(row, columns[role]) for row in rows}
    if role == "series code":
        codes = simplified(WORLD_BANK_SERIES), simplified(OBSERVATORY_SERIES)
        wanted = [row for row in rows if simplified(series[row]) in codes]
    else:
        wanted = [row for row in rows if meaning_of(series[row]).role == "incidence"]
    if rows and not wanted:
        raise InputError(
            f"the indicator is '{shorten(min(series.values()), 100)}', not tuberculosis incidence "
            f"per 100,000 ({WORLD_BANK_SERIES} at the World Bank, {OBSERVATORY_SERIES} at WHO)."
        )
    return wanted


def _check_titles(table: Table, columns: Columns, rows: list[int]) -> None:
    """Where the heading leaves the unit or the measure open, the table's other words may not."""
    heading = table.header[columns["incidence"]] if "incidence" in columns else ""
    if not states_unit(heading):
        for line in filter(names_another_unit, _lines(table)):
            if _ABOUT_THE_RATE.search(simplified(line)):
                raise _not_per_100_000(line)
    texts = [*_titles(table), *_constants(table, columns, rows)]
    is_stated = "incidence" in " ".join([heading, *texts]).casefold()
    is_stated |= bool(heading) and meaning_of(heading).doubt != POSSIBLE
    if not is_stated and "series name" not in columns:
        for text in filter(names_another_measure, texts):
            raise InputError(
                f"'{shorten(text, 100)}' is not the incidence per 100,000. If the figures are, say "
                "so in the title."
            )


def _is_another_unit(text: str) -> bool:
    return names_another_unit(text) or bool(_NO_RATE.search(text) and not states_unit(text))


def _not_per_100_000(text: str) -> InputError:
    mend = "Convert the rates, and change those words."
    return InputError(f"'{shorten(text, 100)}' is not per 100,000. {mend}")
