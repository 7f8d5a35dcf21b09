"""The tests of `make test` here and in another checkout, on an otherwise idle machine.

Usage: python benchmarks/suite.py OTHER_CHECKOUT

Processor time is the whole machine's, since nobody waits for a forked kernel and so is told of its
time. The last column adds up the durations of the test functions and notebooks that both have.
"""

import os
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import psutil

from tbcore.bundle import ROOT
from tbcore.display.markdown import markdown_table

PYTEST = ["-m", "pytest", "--nbval", "--nbval-current-env", "-n", "2", "--dist", "loadscope"]


class Suite(NamedTuple):
    tests: int
    processor_seconds: float
    durations: dict[str, float]  # by the name of a test function or a notebook


def busy_seconds() -> float:
    times = psutil.cpu_times()
    return float(times.user + times.system)


def run(checkout: Path) -> Suite:
    environment = os.environ | {"PYTHONPATH": str(checkout), "PYTHONDONTWRITEBYTECODE": ""}
    with tempfile.TemporaryDirectory() as folder:
        report, before = Path(folder, "report.xml"), busy_seconds()
        command = [sys.executable, *PYTEST, "--quiet", f"--junitxml={report}"]
        subprocess.run(command, cwd=checkout, env=environment, stdout=sys.stderr, check=True)
        seconds = busy_seconds() - before
        cases = list(ElementTree.parse(report).iter("testcase"))
    durations: dict[str, float] = defaultdict(float)
    for case in cases:
        name = case.attrib["name"].partition("[")[0]
        is_cell = name.startswith("Cell ")
        durations[case.attrib["classname"] if is_cell else name] += float(case.attrib["time"])
    return Suite(len(cases), seconds, durations)


def main(other: str) -> None:
    theirs, ours = run(Path(other).resolve()), run(ROOT)
    shared = theirs.durations.keys() & ours.durations.keys()
    figures = [
        (suite.tests, suite.processor_seconds, sum(suite.durations[name] for name in shared))
        for suite in (theirs, ours)
    ]
    ratios = [now / before for before, now in zip(*figures, strict=True)]
    rows = [("other", *figures[0]), ("this", *figures[1]), ("ratio", *ratios)]
    print(markdown_table(["", "Tests", "Processor, s", "Shared tests, s"], rows, digits=3))


if __name__ == "__main__":
    main(*sys.argv[1:])
