"""Choose the columns of an incidence table, and name those that were perhaps meant to be used."""

import re
from collections import defaultdict
from collections.abc import Mapping

from tbcore.errors import InputError, shorten
from tbcore.tools.formats.countries import IDENTIFYING
from tbcore.tools.formats.headings import (
    PLAIN,
    POSSIBLE,
    looks_like_bound,
    looks_like_country,
    looks_like_place,
    meaning_of,
    measure_of,
    states_unit,
)
from tbcore.tools.formats.tablefile import Table

Columns = Mapping[str, int]  # each column that is used, by its role

SERIES = ("series code", "series name")  # the roles that say what a row measures
_ONLY_IN_LONG = ("year", "incidence", "value", "prefix", "low", "high")
_HAS_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")
_HAS_BOUNDS = re.compile("prevalence|mortality", re.IGNORECASE)  # other estimates, with their own
_MOST_NAMED = 6  # columns, in one message


def is_known(heading: str) -> bool:
    """Whether a heading marks the table. A download's sheet of notes has a series name too."""
    return meaning_of(heading).role not in ("", "series name")


def choose_columns(table: Table) -> Columns:
    """The column of each role. A wide table has one for each year, and a long one has `year`."""
    columns = _surest(table)
    has_series = any(role in columns for role in SERIES)
    if "incidence" in columns:
        columns.pop("series name", None)  # the heading has said what is measured
    elif "value" in columns and has_series:
        columns["incidence"] = columns["value"]
    if "year" in columns and "incidence" in columns:
        return {role: x for role, x in columns.items() if not _bounds_another(table, role, x)}
    has_country = any(role in columns for role in IDENTIFYING)
    if (has_country or has_series) and any(map(str.isdigit, columns)):
        return {role: column for role, column in columns.items() if role not in _ONLY_IN_LONG}
    missing = "incidence" if "year" in columns else "year"
    raise InputError(
        f"there is no '{missing}' column among '{shorten(', '.join(table.header), 200)}'. Give a "
        "download from WHO, Our World in Data or the World Bank, or a table with the "
        "columns year and incidence (per 100,000)."
    )


def unused_notes(table: Table, columns: Columns) -> list[str]:
    """Sentences on the unused columns that look like the incidence, a bound or the country."""
    unused = [name for column, name in enumerate(table.header) if column not in columns.values()]
    bounds = list(filter(looks_like_bound, unused))
    if "low" in columns and "high" in columns:  # then those of another measure are no loss
        measures = {measure_of(name) for name in table.header if not looks_like_bound(name)}
        bounds = [name for name in bounds if measure_of(name) not in measures or is_known(name)]
    has_country = any(role in columns for role in IDENTIFYING)
    countries = []
    for name in unused:
        is_place = looks_like_place(name) and not has_country
        if is_place or looks_like_country(name) or meaning_of(name).role in IDENTIFYING:
            countries.append(name)

    notes = []
    rivals = [x for x in unused if meaning_of(x).role == "incidence" or x.casefold() == "rate"]
    if rivals and "incidence" in columns:
        used = table.header[columns["incidence"]]
        notes.append(f"The incidence per 100,000 is taken from '{used}', not {_listed(rivals)}.")
    years = [name for name in unused if _HAS_YEAR.search(name) and name not in bounds]
    if years and "year" not in columns:
        notes.append(f"Not used as years: {_listed(years)}. To use a column, head it by its year.")
    if bounds:
        notes.append(
            f"Not used as bounds: {_listed(bounds)}. To give the 95% bounds of the incidence, per "
            "100,000, name their columns low and high, and put them straight after it."
        )
    if countries:
        notes.append(
            f"Not used as the country: {_listed(countries)}. To use a column, name it country or "
            "code."
        )
    return notes


def _bounds_another(table: Table, role: str, column: int) -> bool:
    """Whether this is a bare Low or High that follows another measure, such as Prevalence."""
    if role not in ("low", "high") or "inc" in table.header[column].casefold():
        return False
    before = [name for name in table.header[:column] if not looks_like_bound(name)]
    return any(map(_HAS_BOUNDS.search, before[-1:]))


def _surest(table: Table) -> dict[str, int]:
    """For each role, the column whose heading is surest. Of two alike, neither is chosen."""
    meanings = [meaning_of(heading) for heading in table.header]
    candidates = defaultdict(list)
    for column, meaning in enumerate(meanings):
        if meaning.role:
            candidates[meaning.role].append(column)
    columns = {}
    for role, found in candidates.items():
        if role == "incidence":  # beside a rate per 100,000, a bare "Incidence" is often a count
            sure = [column for column in found if meanings[column].doubt != POSSIBLE]
            found = [column for column in sure if states_unit(table.header[column])] or found
        least = min(meanings[column].doubt for column in found)
        first, *others = [column for column in found if meanings[column].doubt == least]
        if not others:
            columns[role] = first
        elif least == PLAIN or role in ("year", "incidence", "country"):
            raise InputError(
                f"row {table.header_row}: the columns '{table.header[first]}' and "
                f"'{table.header[others[0]]}' hold the same thing. Remove one."
            )
    return columns


def _listed(headings: list[str]) -> str:
    named = ", ".join(f"'{shorten(heading, 100)}'" for heading in headings[:_MOST_NAMED])
    more = len(headings) - _MOST_NAMED
    return f"{named} and {more} more" if more > 0 else named
