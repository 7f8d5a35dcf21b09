"""The files that scenarios really opened: whether they have changed, and who shared them."""

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from tbcore.tools.running.audit import ABSENT, PRESENT, fingerprint
from tbcore.tools.running.journal import Files


def state_of(path: str, like: str) -> str:
    """A file's fingerprint, or only whether it is there if `like` says no more than that."""
    if like == PRESENT:
        return PRESENT if os.path.exists(path) else ABSENT
    return fingerprint(path)


class Opened:
    """What the scenarios of one batch read and wrote, in this run or before."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder  # the notebook's
        self._state_of = cache(state_of)  # for deciding what to run, before anything does
        self._readers: dict[tuple[str, str], list[str]] = defaultdict(list)  # by name and hash
        self._writers: dict[str, set[str]] = defaultdict(set)
        self._read_back: dict[str, set[str]] = defaultdict(set)  # by those that ran beside others

    def fields(self, files: Files, alone: bool) -> dict[str, Any]:
        """What a scenario's record says of its files. Names are from the notebook's folder."""
        return {
            "folder": str(self._folder),
            "opened": {self._name(path): state for path, state in files.inputs.items()},
            "provided": {self._name(path): state for path, state in files.provided.items()},
            "written": sorted(map(self._name, files.written)),
            "read_back": [] if alone else sorted(map(self._name, files.read_back)),
        }

    def _name(self, path: str) -> str:
        try:
            return Path(os.path.relpath(path, self._folder)).as_posix()
        except ValueError:  # it is on another drive
            return path

    def is_current(self, record: Mapping[str, Any]) -> bool:
        """Whether each file that a scenario opened is as it was then."""
        then = record.get("folder", self._folder)
        for name, was in record.get("provided", {}).items():  # if it is gone, it is made as before
            if self._state_of(os.path.normpath(self._folder / name), was) not in (was, ABSENT):
                return False
        return all(self._same(name, then, was) for name, was in record.get("opened", {}).items())

    def _same(self, name: str, then: str, was: str) -> bool:
        """If the notebook has moved, it may read a file at the old place or at the new one."""
        new, old = (
            self._state_of(os.path.normpath(os.path.join(folder, name)), was)
            for folder in (self._folder, then)
        )
        if new == ABSENT and name.startswith("../"):
            return old == was
        return new == was and old in (was, ABSENT)

    def add(self, scenario: str, record: Mapping[str, Any]) -> None:
        """Take in a scenario's record."""
        for name, state in record.get("opened", {}).items():
            if state not in (ABSENT, PRESENT):
                self._readers[name, state].append(scenario)
        for name in record.get("written", ()):
            self._writers[name].add(scenario)
        for name in record.get("read_back", ()):
            self._read_back[name].add(scenario)

    def overwritten(self) -> dict[str, str]:
        """The scenarios that read back a file which another may have overwritten, with its name."""
        found = {}
        for name, readers in self._read_back.items():
            if len(self._writers[name]) > 1:
                found.update(dict.fromkeys(readers, name))
        return found

    def forget_read_back(self, scenario: str) -> None:
        for readers in self._read_back.values():
            readers.discard(scenario)

    def shared(self) -> Iterator[tuple[str, str]]:
        """Each scenario that read a file which another one writes, and the message for it."""
        for (name, _), readers in self._readers.items():
            writers = self._writers.get(name, set())
            for scenario in readers:
                if len(writers) > (scenario in writers):
                    yield (
                        scenario,
                        f"it read {name}, which another scenario writes, so its results may depend "
                        "on that one. Give each scenario its own file, as tempfile does.",
                    )

    def outdated(self) -> Iterator[tuple[str, str]]:
        """Each scenario that read an older copy of a file than others did, and its error."""
        hashes = defaultdict(list)
        for name, state in self._readers:
            hashes[name].append(state)
        for name, states in hashes.items():
            path = self._folder / name
            if len(states) > 1 and name not in self._writers and not path.is_dir():
                for state in set(states) - {fingerprint(path)}:
                    for scenario in self._readers[name, state]:
                        yield scenario, f"{name} changed while the batch ran."
