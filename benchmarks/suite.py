"""The tests of `make test` here and in another checkout, on an otherwise idle machine.

Usage: python benchmarks/suite.py OTHER_CHECKOUT

Processor time is the whole machine's, since nobody waits for a forked kernel and so is told of its
time. A shared machine's speed can halve within a run, so a fixed loop is timed all along, and each
second counts by the speed that the loop had in it. The last column adds up the durations, weighted
likewise, of the test functions and notebooks that both checkouts have.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from statistics import median
from typing import NamedTuple
from xml.etree import ElementTree

import psutil

from tbcore.bundle import ROOT
from tbcore.display.markdown import markdown_table

PYTEST = ["-m", "pytest", "--nbval", "--nbval-current-env", "-n", "2", "--dist", "loadscope"]
LOOP_SECONDS = 1e-3  # on a machine of speed 1
LOOPS_PER_TICK = 5
TICK_SECONDS = 0.25


class Suite(NamedTuple):
    tests: int
    processor_seconds: float
    weighted_seconds: float
    durations: dict[str, float]  # by the name of a test function or a notebook


def busy_seconds() -> float:
    """Without this process's own."""
    times = psutil.cpu_times()
    return float(times.user + times.system - time.process_time())


def loop_seconds() -> float:
    start = time.thread_time()
    sorted({number: str(number) for number in range(8000)}.values())
    return time.thread_time() - start


def follow(process: subprocess.Popen) -> tuple[float, float]:
    """The processor seconds until `process` ends, as they are and weighted by speed."""
    first = before = busy_seconds()
    weighted = 0.0
    while process.poll() is None:
        time.sleep(TICK_SECONDS)
        speed = LOOP_SECONDS / median(loop_seconds() for _ in range(LOOPS_PER_TICK))
        now = busy_seconds()
        weighted += speed * (now - before)
        before = now
    return before - first, weighted


def run(checkout: Path) -> Suite:
    environment = os.environ | {"PYTHONPATH": str(checkout), "PYTHONDONTWRITEBYTECODE": ""}
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.xml")
        command = [sys.executable, *PYTEST, "--quiet", f"--junitxml={report}"]
        process = subprocess.Popen(command, cwd=checkout, env=environment, stdout=sys.stderr)
        seconds, weighted = follow(process)
        if process.returncode:
            sys.exit(f"The tests of {checkout} failed.")
        cases = list(ElementTree.parse(report).iter("testcase"))
    durations: dict[str, float] = defaultdict(float)
    for case in cases:
        name = case.attrib["name"].partition("[")[0]
        key = case.attrib["classname"] if name.startswith("Cell ") else name
        durations[key] += float(case.attrib["time"]) * weighted / seconds
    return Suite(len(cases), seconds, weighted, durations)


def main(other: str) -> None:
    theirs, ours = run(Path(other).resolve()), run(ROOT)
    shared = theirs.durations.keys() & ours.durations.keys()
    figures = [
        (tests, seconds, weighted, sum(durations[name] for name in shared))
        for tests, seconds, weighted, durations in (theirs, ours)
    ]
    ratios = [now / before for before, now in zip(*figures, strict=True)]
    rows = [("other", *figures[0]), ("this", *figures[1]), ("ratio", *ratios)]
    headings = ["", "Tests", "Processor, s", "Weighted by speed, s", "Shared tests, s"]
    print(markdown_table(headings, rows, digits=3))


if __name__ == "__main__":
    main(*sys.argv[1:])
