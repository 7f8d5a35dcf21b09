"""Tell the auditor in a kernel what to watch, and read what it saw."""

import base64
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tbcore.tools.running.audit import ABSENT, JOURNAL, PRESENT, SETTINGS
from tbcore.tools.running.cells import Cell, statements
from tbcore.tools.running.defaults import defaults
from tbcore.tools.running.injection import INJECTED, UPDATED
from tbcore.tools.running.undone import judge, judge_earlier, judge_entries
from tbcore.tools.running.uses import Uses

_TERMINAL_COLOUR = re.compile(r"\x1b\[[0-9;]*m")


@dataclass
class Files:
    """The files that a run used, by absolute path."""

    inputs: dict[str, str] = field(default_factory=dict)  # the fingerprint that each had then
    written: set[str] = field(default_factory=set)
    read_back: set[str] = field(default_factory=set)  # those that it wrote first and then read
    # Files that it made because they were missing, and folders that it made and listed, with their
    # fingerprints. The next run will find them there, and use them as they then are.
    provided: dict[str, str] = field(default_factory=dict)


@dataclass
class LedgerNotes:
    """One ledger, other than a trial."""

    claims: list[str]  # the id of each in its file
    rows: dict[str, dict[str, Any]] = field(default_factory=dict)  # those checked, by id
    closed: bool = False


@dataclass
class Executed:
    """How one run of a notebook ended, and what it produced."""

    notebook: Any = None  # as far as it ran; None if it never started, or ran without a kernel
    error: str = ""  # empty after a clean run
    results: dict[str, Any] = field(default_factory=dict)
    figures: dict[str, bytes] = field(default_factory=dict)
    ledgers: list[LedgerNotes] = field(default_factory=list)
    files: Files = field(default_factory=Files)
    warnings: list[str] = field(default_factory=list)


def write_settings(scratch: Path, cells: Sequence[Cell], values: Any, figures: bool) -> None:
    """Write the settings for a run of `cells`. Any text among `values` may name an input."""
    settings = {"set_in": _set_in(cells), "paths": list(texts_in(values)), "figures": figures}
    (scratch / SETTINGS).write_text(json.dumps(settings), encoding="utf-8")


def _set_in(cells: Sequence[Cell]) -> dict[str, int]:
    """Each parameter that is given a value, and the last injected cell that sets it."""
    injected = [cell for cell in cells if INJECTED in cell.tags]
    return {name: cell.number for cell in injected for name in Uses(*statements(cell.source)).binds}


def all_values(cells: Sequence[Any], parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The value of every parameter in a run, whether set or not."""
    return {**defaults(cells), **parameters}


def texts_in(value: Any) -> Iterator[str]:
    """Every string in a value, at any depth."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from texts_in(item)


def read_journal(scratch: Path, cells: Sequence[Cell], error: str) -> Executed:
    """What a run produced. `error` is how it ended, as far as the caller knows."""
    notes: dict[str, list[Any]] = {}
    with suppress(FileNotFoundError), (scratch / JOURNAL).open("rb") as journal:
        for line in journal:
            if line.endswith(b"\n"):  # a kernel that was killed may leave half a line
                kind, *details = json.loads(line)
                notes.setdefault(kind, []).append(details)
    run = Executed(error=" ".join(_TERMINAL_COLOUR.sub("", error).split()))
    run.figures = {name: base64.b64decode(png) for name, png in notes.get("figure", [])}
    run.ledgers = _ledgers(notes.get("ledger", []))
    run.files = _files(notes.get("file", []))
    _add_results(run, notes.get("results", []))
    for name in re.findall(rf"(\w+){UPDATED}", "\n".join(cell.source for cell in cells)):
        run.warnings.append(
            f"the parameters cell computes '{name}' from itself, and did so from the given value."
        )
    recording = {cell for _, cell in notes.get("results", [])}
    judgements = judge_earlier(cells, _set_in(cells), recording)
    for name, cell, keys in notes.get("replaced", []):
        where = cells, name, min(cell, cells[-1].number), recording
        judgements.append(judge_entries(*where, keys) if keys else judge(*where))
    for judgement in judgements:
        if not run.error:
            run.error = judgement.error
            run.warnings += filter(None, [judgement.warning])
    return run


def _add_results(run: Executed, notes: list[Any]) -> None:
    repeated = {}
    for pairs, _ in notes:
        for name, value in pairs:
            if run.results.get(name) not in (None, value):
                repeated[name] = True
            run.results[name] = value
    for name in repeated:
        run.warnings.append(f"'{name}' is recorded with different values. The last one is kept.")


def _ledgers(notes: list[Any]) -> list[LedgerNotes]:
    """Checking a claim again changes its verdict only until the ledger is closed."""
    ledgers: dict[int, LedgerNotes] = {}
    for key, claims, rows, closing in notes:
        ledger = ledgers.setdefault(key, LedgerNotes(claims))
        for row in rows:
            if closing or not ledger.closed or row["id"] not in ledger.rows:
                ledger.rows[row["id"]] = row
        ledger.closed |= closing
    return list(ledgers.values())


def _files(notes: list[Any]) -> Files:
    """A file is an input unless the run made it afresh before it read it."""
    files = Files()
    own: set[str] = set()
    read: set[str] = set()
    missed: set[str] = set()
    for kind, path, state in notes:
        if kind in ("wrote", "altered"):
            files.written.add(path)
            if files.inputs.get(path) == ABSENT:
                missed.add(path)
            if path not in read or files.inputs.get(path) == ABSENT:
                files.inputs.pop(path, None)
                if kind == "wrote":
                    own.add(path)
        elif path in own:
            if kind == "read" and not Path(path).is_dir():
                files.read_back.add(path)
            if kind == "read" and (Path(path).is_dir() or path in missed and Path(path).exists()):
                files.provided[path] = state
        elif kind == "read":
            files.inputs[path] = state
            read.add(path)
        elif path not in files.written and files.inputs.get(path, ABSENT) in (ABSENT, PRESENT):
            files.inputs[path] = state
    return files
