"""The batch folder, whose format is in docs/batches.md.

A scenario's folder is built under a hidden name and renamed into place, so a process that is
killed at any moment leaves each scenario either whole or absent.
"""

import csv
import io
import json
import re
import shutil
import sys
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from uuid import uuid4

from tbcore.errors import InputError
from tbcore.tools.batch.scenarios import Scenario
from tbcore.tools.batch.staleness import digest
from tbcore.tools.formats.spreadsheet import own_path, workbook_bytes
from tbcore.tools.running.saving import persistently, write_whole

FORMAT = 1
SUMMARY = "summary.csv"
PLOT = "comparison.png"
MANIFEST = "batch.json"
WORKBOOK = "summary.xlsx"
RESULT = "result.json"
PREVIOUS = "previous"  # in a failed scenario's folder: the last result that was good

Record = dict[str, Any]  # the content of one result.json

_PLAIN_NAME = re.compile(r"[a-z0-9][a-z0-9_-]{0,59}")
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d")
_READABLE_LENGTH = 48
_HASH_LENGTH = 10
_ENDS_IN_HASH = re.compile(rf".*-[0-9a-f]{{{_HASH_LENGTH}}}")
# Where a spreadsheet may begin a cell, if what follows there would be taken for a formula.
_BEFORE_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[-=+@])")


def folder_name(name: str) -> str:
    """One path component that is safe, and distinct from any other name's, on every system."""
    reserved = _WINDOWS_DEVICE.fullmatch(name) or _ENDS_IN_HASH.fullmatch(name)
    if _PLAIN_NAME.fullmatch(name) and not reserved:
        return name
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    words = re.findall(r"[a-z0-9_]+", letters)
    readable = "-".join(words)[:_READABLE_LENGTH].rstrip("-")
    return f"{readable or 'scenario'}-{digest(name)[:_HASH_LENGTH]}"


class Store:
    """Reads and writes one batch folder."""

    def __init__(self, out: Path) -> None:
        self.out = out
        self.scenarios = out / "scenarios"
        self._partial = out / ".partial"

    @contextmanager
    def opened(self) -> Iterator["Store"]:
        """Claim the folder, and clear away what a killed run left half written."""
        self._check_is_ours()
        self.out.mkdir(parents=True, exist_ok=True)
        with _locked(self.out / ".lock"):
            if not (self.out / MANIFEST).exists():
                self.write_manifest({"complete": False})
            shutil.rmtree(self._partial, ignore_errors=True)
            self._partial.mkdir(exist_ok=True)
            self.scenarios.mkdir(exist_ok=True)
            try:
                yield self
            finally:
                shutil.rmtree(self._partial, ignore_errors=True)

    def _check_is_ours(self) -> None:
        """Refuse a folder in which a batch would overwrite someone's other files."""
        if self.out.exists() and not self.out.is_dir():
            raise InputError(f"--out {self.out} is a file. Name a folder.")
        found = _json(self.out / MANIFEST).get("format")
        if isinstance(found, int) and found > FORMAT:
            raise InputError(
                f"--out {self.out} holds a batch in format {found}, and this release reads format "
                f"{FORMAT}. Upgrade tbcore from its source (not PyPI), or name another folder."
            )
        for name in MANIFEST, SUMMARY, PLOT, self.scenarios.name, self._partial.name:
            if found != FORMAT and (self.out / name).exists():
                raise InputError(
                    f"--out {self.out} is not a batch folder, and its '{name}' would be "
                    "overwritten. Name another folder."
                )

    def finished(self, name: str, *keys: str) -> Record | None:
        """A scenario's record, if it ran well under one of these keys and its files are whole."""
        return _finished(self.scenarios / folder_name(name), keys)

    def previous(self, name: str, *keys: str) -> Record | None:
        """Likewise for the result that a failed run displaced."""
        return _finished(self.scenarios / folder_name(name) / PREVIOUS, keys)

    def restore(self, name: str, record: Record) -> None:
        """Put the previous result, whose record this is, back in place of the failure."""
        folder = self.scenarios / folder_name(name) / PREVIOUS
        self.save(name, record, {file: (folder / file).read_bytes() for file in record["files"]})

    def save(self, name: str, record: Record, files: Mapping[str, bytes]) -> None:
        """Replace a scenario's folder by one with these files and its record."""
        # Not mkdtemp: on Windows, what is moved out of its folder stays private to this user.
        work = self._partial / uuid4().hex[:_HASH_LENGTH]
        new = work / "new"
        target = self.scenarios / folder_name(name)
        _write_scenario(new, {"scenario": name, **record}, files)
        if record["status"] != "ok":
            _keep_last_good(target, new / PREVIOUS)
        cleared = not target.exists() or persistently(lambda: target.rename(work / "old"))
        if not (cleared and persistently(lambda: new.rename(target))):
            _overwrite_scenario(target, {"scenario": name, **record}, files)
        shutil.rmtree(work, ignore_errors=True)

    def fail(self, name: str, error: str) -> None:
        """Mark a scenario as failed after all."""
        path = self.scenarios / folder_name(name) / RESULT
        write_whole(
            path, _dumped(_json(path) | {"status": "failed", "error": error, "results": {}})
        )

    def withdraw_summary(self) -> None:
        """An earlier run's summary must not pass for that of a run that was killed."""
        for name in SUMMARY, own_path(self.out / WORKBOOK).name, PLOT:
            with suppress(PermissionError):  # it is open in Excel, and the new one goes beside it
                (self.out / name).unlink(missing_ok=True)

    def write_manifest(self, content: Mapping[str, Any]) -> None:
        write_whole(self.out / MANIFEST, _dumped({"format": FORMAT, **content}))

    def write_summary(self, scenarios: Sequence[Scenario], records: Sequence[Record]) -> Path:
        """Write how each scenario ended, its parameters and its results, and say where."""
        results = dict.fromkeys(["r0"])  # a set that keeps its order
        for record in records:
            results.update(dict.fromkeys(record["results"]))
        rows: list[list[Any]] = [_summary_header(scenarios[0].values, results)]
        for scenario, record in zip(scenarios, records, strict=True):
            ending = [scenario.name, record["status"], record["error"]]
            values = [record["results"].get(name) for name in results]
            rows.append([*ending, *scenario.values.values(), *values])
        write_whole(own_path(self.out / WORKBOOK), workbook_bytes("summary", rows[0], rows[1:]))
        buffer = io.StringIO()
        writer = csv.writer(buffer, lineterminator="\n")
        for row in rows:
            writer.writerow(map(_escaped, row))
        return write_whole(self.out / SUMMARY, buffer.getvalue())


def _finished(folder: Path, keys: Sequence[str]) -> Record | None:
    record = _json(folder / RESULT)
    if record.get("key") not in keys or record.get("status") != "ok":
        return None
    for file, size in record["files"].items():
        path = folder / file
        if not path.is_file():
            return None
        # Jupyter rewrites a notebook that is merely opened and saved, so whole JSON passes.
        if path.stat().st_size != size and not _json(path):
            return None
    return record


def _keep_last_good(scenario: Path, copy: Path) -> None:
    for folder in scenario, scenario / PREVIOUS:
        if _json(folder / RESULT).get("status") == "ok":
            with suppress(OSError):
                shutil.copytree(folder, copy, ignore=shutil.ignore_patterns(PREVIOUS))
            return


def _write_scenario(folder: Path, record: Record, files: Mapping[str, bytes]) -> None:
    """The record goes last, so that it vouches only for files that are there."""
    sizes = {write_whole(folder / file, data).name: len(data) for file, data in files.items()}
    write_whole(folder / RESULT, _dumped({"format": FORMAT, **record, "files": sizes}))


def _overwrite_scenario(folder: Path, record: Record, files: Mapping[str, bytes]) -> None:
    """File by file, since Windows cannot rename a folder while one of them is open."""
    for old in [folder / RESULT, *folder.glob("*.*")]:
        with suppress(OSError):
            old.unlink()
    _write_scenario(folder, record, files)


def _summary_header(parameters: Iterable[str], results: Iterable[str]) -> list[str]:
    """The summary's columns. A name that is taken gets a prefix, and `r0` is always the result."""
    header = ["scenario", "status", "error"]
    taken = {*header, "r0"}
    header += [f"parameter_{name}" if name in taken else name for name in parameters]
    taken = set(header)
    header += [f"result_{name}" if name in taken else name for name in results]
    return header


def _escaped(value: Any) -> Any:
    """An apostrophe before whatever a spreadsheet would run, even one that splits at semicolons."""
    if isinstance(value, list | dict):
        value = json.dumps(value, ensure_ascii=False)
    if not isinstance(value, str):
        return value
    return _BEFORE_FORMULA.sub(r"\1'", value)


def _dumped(content: Mapping[str, Any]) -> str:
    return json.dumps(content, indent=1) + "\n"


def _json(path: Path) -> dict[str, Any]:
    """The JSON object in a file. Empty if the file is missing, damaged or something else."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """A lock that the system releases however this process ends."""
    with path.open("a") as file:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise InputError(f"another batch is writing to {path.parent}. Wait for it.") from None
        except OSError:
            pass  # some network file systems have no locks
        yield
