"""Inside a kernel: note what the notebook records, draws, checks and opens, as it happens.

`record`, `picture` and the ledger each raise an audit event (PEP 578), as Python does for a file
that is opened. Every note is a line of JSON in a journal, which `journal.py` reads. This module
imports no heavy library, so that a kernel starts no later for it.
"""

import base64
import functools
import hashlib
import importlib.machinery
import importlib.util
import json
import os
import pathlib
import site
import sys
import sysconfig
import tempfile
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from tbcore.tools.running.given import GivenValues

# Two files in the run's scratch folder.
SETTINGS = "settings.json"
JOURNAL = "journal.jsonl"
# What stands in place of a file's hash.
ABSENT = "absent"
PRESENT = "present"

_SYSTEM_FOLDERS = (
    "/dev/fd", "/dev/null", "/dev/urandom", "/etc", "/proc", "/sys", "/usr/lib",
    "/usr/local/share/fonts", "/usr/share", "/System", "/Library/Fonts", "~/.cache/matplotlib",
    "~/.cache/tbcore", "~/.config/matplotlib", "~/.fonts", "~/.ipython", "~/.local/share/fonts",
    "~/.matplotlib", "~/Library/Fonts",
)  # fmt: skip
_SYSTEM_VARIABLES = ("IPYTHONDIR", "MPLCONFIGDIR", "SYSTEMROOT", "TBCORE_CACHE")
_STORED = os.path.join("db", "autorestore", "")  # where IPython's %store keeps its variables
# These list the notebook's folder only because it is on the path for imports.
_IMPORT_MACHINERY = ("importlib", "_frozen_importlib", "entrypoints", "pkgutil", "pkg_resources")


def fingerprint(path: str | os.PathLike[str]) -> str:
    """The SHA-256 of a file, or of the names in a folder. ABSENT if it is neither."""
    with suppress(OSError, ValueError):
        if os.path.isdir(path):
            names = sorted(name for name in os.listdir(path) if not name.startswith("."))
            return hashlib.sha256(json.dumps(names).encode()).hexdigest()
        if os.path.isfile(path):  # reading a pipe would take what was meant for the notebook
            with open(path, "rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return ABSENT


def software_folders(scratch: str) -> tuple[str, ...]:
    """Where packages, fonts and their caches are. What a run opens there is not its input."""
    paths = sysconfig.get_paths()
    folders = [paths[key] for key in ("stdlib", "platstdlib", "purelib", "platlib")]
    folders += [*site.getsitepackages(), site.getusersitepackages()]
    folders += [f"{sys.base_prefix}/{name}" for name in ("lib", "share/locale")]
    folders += [f"{sys.prefix}/share/jupyter", str(pathlib.Path(__file__).parents[2]), scratch]
    folders += [os.path.expanduser(folder) for folder in _SYSTEM_FOLDERS]
    folders += [f"{tempfile.gettempdir()}/ipykernel_{os.getpid()}"]  # its names for the cells
    folders += filter(None, os.get_exec_path())
    folders += filter(None, map(os.environ.get, _SYSTEM_VARIABLES))
    if "XDG_CACHE_HOME" in os.environ:
        folders += [f"{os.environ['XDG_CACHE_HOME']}/{name}" for name in ("matplotlib", "tbcore")]
    here = _as_prefix(os.getcwd())
    return tuple(prefix for prefix in map(_as_prefix, folders) if not here.startswith(prefix))


def _as_prefix(path: str) -> str:
    return os.path.normcase(os.path.join(os.path.abspath(path), ""))


class Auditor:
    """Watches this process from now on. An audit hook cannot be removed."""

    def __init__(self, scratch: str, variables: dict[str, Any]) -> None:
        with open(os.path.join(scratch, SETTINGS), encoding="utf-8") as file:
            settings = json.load(file)
        self.cell = 0  # the number of the one that is running
        self._variables = variables
        self._given = GivenValues(settings["set_in"], variables)
        self._ledgers: dict[int, Any] = {}  # kept alive, so that no two share an id
        self._seen: set[tuple[str, str, str]] = set()
        self._software = software_folders(scratch)
        self._inside = threading.local()  # hashing a file opens it too
        self._journal = open(os.path.join(scratch, JOURNAL), "ab", buffering=0)  # noqa: SIM115
        handlers: dict[str, Callable[..., None]] = {
            "open": self._opened,
            "os.listdir": self._listed,
            "os.scandir": self._listed,
            "os.mkdir": self._made_folder,
            "os.rename": self._renamed,
            "sqlite3.connect": lambda path: self._file("read", path),
            "tbcore.record": self._recorded,
            "tbcore.ledger": self._checked,
        }
        if settings["figures"]:
            handlers["tbcore.picture"] = self._pictured
        for path in settings["paths"]:  # compiled code may open these unseen
            if os.path.isfile(path):
                self._file("named", path)

        def hook(event: str, arguments: tuple[Any, ...]) -> None:
            if event in handlers:
                handlers[event](*arguments)

        tempfile.gettempdir()  # the first call writes a file, which is none of the notebook's
        sys.addaudithook(hook)
        # These raise no audit event. A file's time or size stands for what it holds.
        self._watch(os.path, "sought", "exists", "lexists", "isfile", "isdir")
        self._watch(pathlib.Path, "sought", "exists", "is_file", "is_dir")
        self._watch(os.path, "measured", "getmtime", "getctime", "getsize")
        self._watch(pathlib.Path, "measured", "stat")
        sys.meta_path.append(self)
        _distrust_old_bytecode(self._software)

    def follow(self, shell: Any) -> None:
        """Count the cells that an IPython shell runs, but not those that a magic runs in turn."""

        def before(info: Any) -> None:
            self.cell += bool(info.store_history)

        shell.events.register("pre_run_cell", before)
        shell.events.register("post_run_cell", lambda _: self.check_parameters())

    def note(self, kind: str, *details: Any) -> None:
        self._journal.write(json.dumps([kind, *details]).encode() + b"\n")

    def check_parameters(self) -> None:
        """Note each parameter that no longer holds the value that it was given."""
        for name, keys in self._given.replaced(self.cell):
            self.note("replaced", name, self.cell, keys)

    def _recorded(self, results: list[tuple[str, Any]]) -> None:
        self.check_parameters()
        self.note("results", results, self.cell)

    def _checked(self, ledger: Any, claims: list[str], rows: list[Any], closed: bool) -> None:
        self._ledgers[id(ledger)] = ledger
        self.note("ledger", id(ledger), claims, rows, closed)

    def _pictured(self, picture: Any) -> None:
        """Draw a named picture at once, since a loop may go on to reuse its figure.

        Showing it then takes the same bytes, unless the figure has changed in between.
        """
        draw = picture.png
        artists: list[Any] = []
        png = b""

        def drawn_once() -> bytes:
            nonlocal artists, png
            if not png or any(artist.stale for artist in artists):
                png = draw()
                artists = picture.figure.findobj()
                for artist in artists:
                    artist.stale = False
                self.note("figure", picture.name, base64.b64encode(png).decode())
            return png

        if picture.name:
            drawn_once()
            vars(picture)["png"] = drawn_once

    def _opened(self, path: Any, mode: str | None, flags: int) -> None:
        reads = not flags & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL)
        if reads and not (mode is None and _is_folder(path)):  # as shutil.rmtree opens one
            self._file("read", path)
        if flags & (os.O_TRUNC | os.O_EXCL):
            self._file("wrote", path)
        elif flags & (os.O_WRONLY | os.O_RDWR):
            self._file("altered", path)

    def _made_folder(self, path: Any, *_: Any) -> None:
        if not _is_folder(path):
            self._file("wrote", path)

    def _renamed(self, source: Any, target: Any, *_: Any) -> None:
        self._file("read", source)
        self._file("wrote", target)

    def _listed(self, path: Any) -> None:
        frames = traceback.walk_stack(sys._getframe(2))  # past this and the hook
        callers = [frame.f_globals.get("__name__", "") for frame, _ in frames]
        if not callers[0].startswith(_IMPORT_MACHINERY) and "tbcore.bundle" not in callers:
            self._file("read", "." if path is None else path)

    def _watch(self, owner: Any, kind: str, *names: str) -> None:
        for name in names:
            setattr(owner, name, self._watching(getattr(owner, name), kind))

    def _watching(self, test: Callable[..., Any], kind: str) -> Callable[..., Any]:
        @functools.wraps(test)
        def watched(path: Any, **options: Any) -> Any:
            found = test(path, **options)
            # A library asks for a file's size and time for reasons of its own.
            if kind == "sought" or self._is_users(sys._getframe(1)):
                self._file(kind, path)
            return found

        return watched

    def find_spec(self, name: str, path: Any, target: Any = None) -> None:
        """Python asks this finder last, so the module is missing. Note where it could have been."""
        frames = (frame for frame, _ in traceback.walk_stack(sys._getframe(1)))
        importers = (x for x in frames if not x.f_code.co_filename.startswith("<frozen"))
        if self._is_users(next(importers)):
            for folder in list(path or sys.path):
                for ending in ".py", "":
                    self._file("sought", os.path.join(folder, name.rpartition(".")[2] + ending))

    def _is_users(self, frame: Any) -> bool:
        """Whether this is the code of a cell or of the user's own module."""
        if frame.f_globals is self._variables:
            return True
        return not _as_prefix(frame.f_globals.get("__file__") or __file__).startswith(
            self._software
        )

    def _file(self, kind: str, path: Any) -> None:
        """Note the first use of each kind that the notebook makes of a file."""
        if not isinstance(path, str | bytes | os.PathLike) or getattr(self._inside, "now", False):
            return
        self._inside.now = True
        try:
            with suppress(OSError, ValueError):  # what is wrong with it is for the caller to hear
                self._note_file(kind, os.path.abspath(os.fsdecode(path)))
        finally:
            self._inside.now = False

    def _note_file(self, kind: str, path: str) -> None:
        if kind != "named" and _as_prefix(path).startswith(self._software) and _STORED not in path:
            return
        if "__pycache__" in path:
            if kind != "read":
                return
            path = importlib.util.source_from_cache(path)
        state = ""
        if kind == "sought":  # this may change, while the notebook waits for the file
            state = PRESENT if os.path.exists(path) else ABSENT
        if (kind, path, state) not in self._seen:
            self._seen.add((kind, path, state))
            by_content = kind in ("read", "named", "measured")
            self.note("file", kind, path, fingerprint(path) if by_content else state)


def _distrust_old_bytecode(software: tuple[str, ...]) -> None:
    """Compile a user's module again if it was touched after its bytecode was written.

    Python compares only the size and the whole second, and so would run the code before an edit.
    """
    loader: Any = importlib.machinery.SourceFileLoader
    get_code = loader.get_code

    def current_code(self: Any, name: str) -> Any:
        if not _as_prefix(self.path).startswith(software) and _is_newer_than_bytecode(self.path):
            return self.source_to_code(self.get_data(self.path), self.path)
        return get_code(self, name)

    loader.get_code = current_code


def _is_newer_than_bytecode(path: str) -> bool:
    with suppress(OSError):
        source = os.stat(path)
        bytecode = os.stat(importlib.util.cache_from_source(path))
        return max(source.st_mtime_ns, source.st_ctime_ns) >= bytecode.st_mtime_ns
    return False


def _is_folder(path: Any) -> bool:
    return not isinstance(path, int) and os.path.isdir(path)
