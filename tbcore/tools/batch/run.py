"""`tbcore batch`: run a notebook once per scenario, and only where the result is not there yet."""

import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from tqdm import tqdm

from tbcore.errors import AnalysisError, at, shorten
from tbcore.tools.batch.job import Job, Outcome, Runner, run_here, versions
from tbcore.tools.batch.opened import Opened
from tbcore.tools.batch.scenarios import Scenario, read_scenarios
from tbcore.tools.batch.staleness import Sources, digest
from tbcore.tools.batch.store import PLOT, Record, Store, folder_name
from tbcore.tools.parallel import Stopped, affordable, processors, side_by_side
from tbcore.tools.running.launch import FILES_PER_KERNEL, FILES_PER_WORKER
from tbcore.tools.running.parameters import Notebook, open_notebook
from tbcore.tools.running.quick import CAN_FORK, close_workers
from tbcore.tools.running.quick_cells import check_tags
from tbcore.tools.running.saving import write_whole

_NOT_RUN = {"status": "failed", "error": "not run: the batch was stopped first.", "results": {}}
# Tasks beyond a cluster's threads wait at its scheduler, ready for workers that join later.
_TASKS_PER_THREAD = 2
_FEWEST_TASKS = 16


def batch(
    notebook: str,
    scenarios: Path,
    out: Path,
    *,
    jobs: int | None,
    scheduler: str | None,
    timeout: float,
    overrides: dict[str, str],
    quick: bool = False,
) -> int:
    """Returns the exit status: 0 when every scenario ran well, and 1 otherwise."""
    book = open_notebook(notebook)
    if quick:
        with at(book.path.name):
            check_tags(book.node)
    rows = read_scenarios(scenarios, book, overrides)
    sources = Sources(book)
    manifest = {"quick": quick, **_manifest(sources, scenarios, rows, overrides)}
    _clear_outputs(book)
    with Store(out).opened() as store:
        work = _Batch(rows, sources, store, timeout, quick)
        missing = work.missing()
        with _backend(scheduler if missing else None, jobs, len(missing), quick) as (runner, width):
            store.withdraw_summary()
            store.write_manifest({"complete": False, **manifest})
            try:
                work.run_missing(runner, width)
            except AnalysisError as lost:  # the cluster: a failed run, not bad input
                print(f"The batch stopped: {lost}", file=sys.stderr)
                return 1
            finally:
                work.review()
                summary = store.write_summary(rows, work.records())
                left = len(work.missing())
                if left:
                    print(f"{left} not run. The same command runs them.", file=sys.stderr)
        _plot(out / PLOT, rows, work.records())
        store.write_manifest({"complete": True, **manifest})
    failed = [record for record in work.records() if record["status"] != "ok"]
    print(
        f"{len(rows) - len(failed)} ok, {len(failed)} failed; {len(missing)} run now, "
        f"{len(rows) - len(missing)} already done. Results are in {summary}"
    )
    return 1 if failed else 0


class _Batch:
    """The scenarios of a batch, and the record of each that has ended, in this run or before."""

    def __init__(
        self, rows: Sequence[Scenario], sources: Sources, store: Store, timeout: float, quick: bool
    ) -> None:
        self._rows = rows
        self._sources = sources
        self._store = store
        self._timeout = timeout
        self._quick = quick
        self._opened = Opened(sources.book.path.parent)
        self._lock = threading.Lock()
        self._keys: dict[str, str] = {}
        self._records: dict[str, Record] = {}
        self._warned: dict[str, list[str]] = {}  # the scenarios that drew each warning
        self._alone = False  # whether scenarios must run one at a time
        for row in rows:
            # A full result serves a quick batch. A quick one has its own key, and serves no other.
            full = sources.key(row.parameters)
            self._keys[row.name] = digest([full, "quick"]) if quick else full
            found = store.finished(row.name, full, self._keys[row.name])
            if found and self._opened.is_current(found):
                self._take(row.name, found)
                continue
            found = store.previous(row.name, full, self._keys[row.name])
            if found and self._opened.is_current(found):
                store.restore(row.name, found)
                self._take(row.name, found)
        self._drop_overwritten()

    def _drop_overwritten(self) -> bool:
        """Discard the results that another scenario may have spoilt. True if there were any."""
        spoilt = self._opened.overwritten()
        for name, file in spoilt.items():
            self._store.fail(name, f"another scenario may have overwritten {file} meanwhile.")
            self._opened.forget_read_back(name)
            del self._records[name]
        if spoilt and not self._alone:
            self._alone = True
            tqdm.write(
                f"The scenarios write and then read {min(spoilt.values())}, so they run one at a "
                "time. Give each its own file, as tempfile does, to run them side by side.",
                sys.stderr,
            )
        return bool(spoilt)

    def missing(self) -> list[Scenario]:
        return [row for row in self._rows if row.name not in self._records]

    def records(self) -> list[Record]:
        """The status, error and results of every scenario, in order."""
        return [self._records.get(row.name, _NOT_RUN) for row in self._rows]

    def run_missing(self, runner: Runner, width: int) -> None:
        """Run `width` scenarios at a time, or one at a time once they prove to share a file."""
        self._run(runner, 1 if self._alone else width)
        while self._drop_overwritten():
            self._run(runner, 1)

    def _run(self, runner: Runner, width: int) -> None:
        """The threads save, so Ctrl-C cannot cut a save short."""
        book = self._sources.book

        def run_one(row: Scenario, stopped: Stopped) -> None:
            files = self._sources.of(row.parameters)
            job = Job(
                book.node, book.path.parent, row.parameters, files, self._timeout, self._quick
            )
            outcome = runner(job, stopped)
            if outcome.error and stopped():
                return  # it was interrupted, which is not the scenario's failure
            self._save(row, job, outcome, alone=width == 1)

        total = len(self._rows)
        done = len(self._records)
        with (
            tqdm(desc="Running", total=total, initial=done, unit="scenario") as progress,
            closing(side_by_side(run_one, self.missing(), width)) as ended,
        ):
            for _ in ended:
                progress.update()
                with self._lock:
                    if width > 1 and self._opened.overwritten():
                        return

    def _save(self, row: Scenario, job: Job, outcome: Outcome, alone: bool) -> None:
        """Store an outcome with what it was made from, and report a failure at once."""
        status = "failed" if outcome.error else "ok"
        record = {"status": status, "error": outcome.error, "results": outcome.results}
        hashes = {file.name: file.sha256 for file in job.sources}
        provenance = {
            "warnings": outcome.warnings,
            "quick": self._quick,
            "key": self._keys[row.name],
            "parameters": row.parameters,
            "inputs": {"notebook": self._sources.notebook_sha256, **hashes},
            **self._opened.fields(outcome.used, alone),
            "versions": outcome.versions,
            "finished": _now(),
            "seconds": outcome.seconds,
        }
        self._store.save(row.name, record | provenance, outcome.files)
        self._take(row.name, record | provenance)
        if outcome.error:
            _report_failure(row.name, outcome.error)

    def _take(self, name: str, record: Record) -> None:
        """Keep what the summary and the review need of a record, and no more."""
        with self._lock:
            self._records[name] = {field: record[field] for field in _NOT_RUN}
            self._opened.add(name, record)
            for warning in record.get("warnings", ()):
                self._warned.setdefault(warning, []).append(name)

    def review(self) -> None:
        """Fail or flag the scenarios whose files were not theirs alone, and print the warnings."""
        self._drop_overwritten()
        faults = list(self._opened.outdated())
        for name, message in self._opened.shared():
            if self._quick:
                faults.append((name, message))
            else:  # a cache that does not depend on the parameters is fair
                self._warned.setdefault(message, []).append(name)
        for name, error in faults:
            if self._records[name]["status"] == "ok":
                self._store.fail(name, error)
                self._records[name] = _NOT_RUN | {"error": error}
                _report_failure(name, error)
        for warning, names in self._warned.items():
            others = f" and {len(set(names)) - 1} more" if len(set(names)) > 1 else ""
            print(f"Warning: '{shorten(min(names))}'{others}: {warning}", file=sys.stderr)


def _report_failure(name: str, error: str) -> None:
    tqdm.write(f"'{shorten(name)}' failed: {shorten(error, 300)}", sys.stderr)


def _clear_outputs(book: Notebook) -> None:
    """Saved outputs would otherwise be copied, and sent, for every scenario."""
    for cell in book.node.cells:
        if cell.cell_type == "code":
            cell.outputs = []
            cell.execution_count = None


@contextmanager
def _backend(
    scheduler: str | None, jobs: int | None, count: int, quick: bool
) -> Iterator[tuple[Runner, int]]:
    """What runs a job, and how many of `count` to run at a time."""
    if scheduler:
        from tbcore.tools.batch.cluster import connected

        with connected(scheduler) as (run, threads):
            yield run, jobs or max(_TASKS_PER_THREAD * threads, _FEWEST_TASKS)
        return
    if quick and count and not CAN_FORK:
        print("This system cannot fork, so each scenario starts Python afresh.", file=sys.stderr)
    width = min(jobs or processors(), max(count, 1))
    try:
        yield run_here, affordable(width, FILES_PER_WORKER if quick else FILES_PER_KERNEL)
    finally:
        close_workers()


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def _manifest(
    sources: Sources, table: Path, rows: Sequence[Scenario], overrides: dict[str, str]
) -> dict[str, Any]:
    """What batch.json says of the batch as a whole."""
    inputs = {}
    for row in rows:
        for file in sources.of(row.parameters):
            inputs[file.name] = file.sha256
    return {
        "started": _now(),
        "notebook": {"name": sources.book.path.name, "sha256": sources.notebook_sha256},
        "table": {"name": table.name, "sha256": digest(table.read_bytes())},
        "set": overrides,
        "inputs": inputs,
        "versions": versions(),
        "scenarios": {row.name: f"scenarios/{folder_name(row.name)}" for row in rows},
    }


def _plot(path: Path, rows: Sequence[Scenario], records: Sequence[Record]) -> None:
    from tbcore.tools.batch.plot import compare

    results = [record["results"] if record["status"] == "ok" else None for record in records]
    picture = compare([row.name for row in rows], [row.values for row in rows], results)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script the font lacks
        write_whole(path, picture.png())
