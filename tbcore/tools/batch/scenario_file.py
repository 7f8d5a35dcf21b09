"""Read a table or YAML file into rows of entries, without yet knowing what they mean."""

import itertools
import logging
import math
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from tbcore.errors import InputError, at, shorten
from tbcore.model.modelfile import as_document
from tbcore.model.text import read_text
from tbcore.model.yamlfile import as_mapping, as_text, parse_yaml
from tbcore.tools.formats.tablefile import Table, folded, read_table

MAX_SCENARIOS = 10_000
NAME = "scenario"  # the heading under which a scenario's name is given
_NAME_HEADING = re.compile(r"scenario[ _-]?(name|label|id)|scenarios", re.IGNORECASE)
_FOOTNOTE = re.compile(r"(sources?|notes?)\s*:", re.IGNORECASE)
_SETTING = re.compile(r"(?P<name>\w+)\s*[:=,]\s*[-+.]?\d\S*")  # gamma = 0.25, or in two cells


@dataclass(frozen=True)
class Entry:
    """One cell or YAML value, not yet read: how to read it depends on the parameter's type."""

    heading: str
    place: str  # for errors
    is_empty: bool
    as_written: Callable[[], Any]
    as_number: Callable[[], Any]  # a table knows its own decimal mark

    def text(self) -> str:
        return as_text(self.as_written())


@dataclass(frozen=True)
class Row:
    """The entries of one scenario."""

    place: str
    entries: list[Entry]
    label: str = ""  # from the key of a YAML mapping
    varied: tuple[str, ...] = ()  # a grid's headings, whose values complete the name


def read_rows(path: Path, parameters: Collection[str]) -> list[Row]:
    """A row for each scenario in a file. The names of `parameters` help to find a header."""
    if path.suffix.lower() in (".yaml", ".yml"):
        rows = _yaml_rows(parse_yaml(read_text(path)))
    else:
        known = {folded(name) for name in [NAME, *parameters]}

        def plain(heading: str) -> str:
            is_name = _NAME_HEADING.fullmatch(heading) and folded(heading) not in known
            return NAME if is_name else heading

        table = read_table(path, lambda heading: folded(plain(heading)) in known)
        _warn_of_settings_above(table, known - {NAME})
        rows = _table_rows(replace(table, header=list(map(plain, table.header))))
    if not rows:
        raise InputError("there are no scenarios. Give one per row of a table, or as a YAML list.")
    return rows


def _warn_of_settings_above(table: Table, parameters: Collection[str]) -> None:
    """A value for all scenarios that stands above the header is skipped as a title."""
    for cells in table.above:
        found = _SETTING.fullmatch(",".join([cell for cell in cells if cell][:2]))
        if found and folded(found["name"]) in parameters:
            logging.getLogger("tbcore").warning(
                f"Warning: '{shorten(found[0])}' is above the header (row {table.header_row}), "
                f"where no value is read. Give {found['name']} a column, or use --set."
            )


def _check_count(count: int) -> None:
    if count > MAX_SCENARIOS:
        raise InputError(
            f"{count:,} scenarios are more than the limit of {MAX_SCENARIOS:,}. Split the batch, "
            "or use tbcore.ensemble for many draws of one model."
        )


def _table_rows(table: Table) -> list[Row]:
    _check_count(len(table.rows))
    rows = []
    last = max(table.rows, default=0)
    for row in table.rows:
        entries = [_table_entry(table, row, column) for column in range(len(table.header))]
        first, *others = table.rows[row]
        if not (_FOOTNOTE.match(str(first)) and set(others) <= {""} and row == last):
            rows.append(Row(f"row {row}", entries))
    return rows


def _table_entry(table: Table, row: int, column: int) -> Entry:
    return Entry(
        heading=table.header[column],
        place=table.place(row, column),
        is_empty=table.is_empty(row, column),
        as_written=partial(table.text, row, column),
        as_number=partial(table.number, row, column),
    )


def _yaml_entry(heading: str, place: str, value: Any) -> Entry:
    return Entry(
        heading=heading,
        place=f"{place}, '{shorten(heading)}'",
        is_empty=value == "",
        as_written=lambda: value,
        as_number=lambda: value,
    )


def _yaml_rows(document: Any) -> list[Row]:
    """A list or mapping of scenarios, a grid, or both, in which case each is run over the grid."""
    document = _in_full(document)
    sections = as_document(document, ("format", "scenarios", "grid"))
    with at("grid"):
        grid = as_mapping(sections.get("grid", ""))
        axes = {heading: _axis(heading, values) for heading, values in grid.items()}
    items = _listed(sections.get("scenarios", ""))
    if not items and grid:
        items = [("grid", "", "")]  # one unnamed scenario that sets nothing itself
    _check_count(len(items) * math.prod(map(len, axes.values())))
    varied = tuple(heading for heading, axis in axes.items() if len(axis) > 1)
    rows = []
    for place, label, item in items:
        with at(place):
            own = [_yaml_entry(key, place, value) for key, value in as_mapping(item).items()]
        for point in itertools.product(*axes.values()):
            rows.append(Row(place, [*own, *point], label, varied))
    return rows


def _in_full(document: Any) -> dict[str, Any]:
    """The document under the key that it may leave out. A mapping that holds lists is a grid."""
    if isinstance(document, dict):
        if "scenarios" in document or "grid" in document:
            return document
        if any(isinstance(value, list) for value in document.values()):
            return {"grid": document}
    return {"scenarios": document}


def _listed(scenarios: Any) -> list[tuple[str, str, Any]]:
    """The place, label and content of each scenario in a list or a mapping."""
    if isinstance(scenarios, list):
        return [(f"scenario {count}", "", item) for count, item in enumerate(scenarios, 1)]
    return [
        (f"scenario '{shorten(label)}'", label, item)
        for label, item in as_mapping(scenarios).items()
    ]


def _axis(heading: str, written: Any) -> list[Entry]:
    """The values that one parameter takes in a grid."""
    values = written if isinstance(written, list) else [written]
    if folded(heading) == NAME:
        raise InputError("a grid names its own scenarios. Give names under 'scenarios'.")
    if not values:
        raise InputError(f"'{shorten(heading)}' has no values. List some, or remove it.")
    if len(set(map(repr, values))) < len(values):
        raise InputError(
            f"'{shorten(heading)}' lists a value twice. Inside [ ], write decimals with a point."
        )
    return [
        _yaml_entry(heading, f"grid, value {count}", value) for count, value in enumerate(values, 1)
    ]
