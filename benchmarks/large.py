"""Stratified TB models: this checkout beside an earlier one, on an otherwise idle machine.

Usage: python benchmarks/large.py RELEASE [--rounds N]

RELEASE is a checkout of the earlier version, such as `git worktree add ../release 2ffbf88` makes.
Each command runs there and here in turn, as a new process, so that imports count.
"""

import argparse
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import nbformat

from tbcore.bundle import ROOT
from tbcore.display.markdown import markdown_table

sys.path.insert(0, str(ROOT / "tests/support"))
import stratified  # noqa: E402

Measured = tuple[dict[str, float], list[float]]  # the seconds by row of the table, and the results


def run(checkout: Path, arguments: list[str], folder: Path) -> tuple[float, str]:
    """The seconds that `python -m ...` takes, and what it printed."""
    environment = os.environ | {"PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-m", *arguments]
    start = time.perf_counter()
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{' '.join(arguments)} failed in {checkout}:\n{done.stderr}")
    return time.perf_counter() - start, done.stdout


def analyse(checkout: Path, folder: Path) -> Measured:
    """`tbcore analyse` on 112 compartments."""
    (folder / "112.yaml").write_text(stratified.text_of_112())
    seconds, printed = run(checkout, ["tbcore", "analyse", "112.yaml", "--json"], folder)
    result = json.loads(printed)
    numbers = [result["r0"], *result["sensitivity"].values()]
    for point in result["equilibria"]:
        numbers += [*point["state"].values(), point["eigenvalues"][0][0]]
    return {"`tbcore analyse`, 112 compartments": seconds}, numbers


def notebook(checkout: Path, folder: Path) -> Measured:
    """The checkout's own `your_model` on 20 compartments, under papermill and under `reproduce`."""
    model = folder / "20.yaml"
    model.write_text(stratified.text_of_20())
    source = str(checkout / "notebooks/your_model.ipynb")
    by_papermill = ["papermill", source, "out.ipynb", "-p", "model_file", str(model)]
    by_tbcore = ["tbcore", "reproduce", "your_model", "--set", f"model_file={model}"]
    nbformat.write(nbformat.v4.new_notebook(), folder / "empty.ipynb")
    on_nothing = ["papermill", "empty.ipynb", "out.ipynb", "-k", "python3", "-l", "python"]
    overhead, _ = run(checkout, on_nothing, folder)
    whole, _ = run(checkout, by_papermill, folder)
    cells = nbformat.read(folder / "out.ipynb", as_version=4).cells
    seconds = {
        "`tbcore reproduce your_model`, 20 compartments": run(checkout, by_tbcore, folder)[0],
        "the same notebook by `papermill`": whole,
        "of which its cells": sum(x.metadata.papermill.duration for x in cells),
        "an empty notebook by `papermill`": overhead,
    }
    numbers = []
    for cell in cells:
        for output in cell.get("outputs", ()):
            results = output.get("metadata", {}).get("tbcore", {}).get("results", ())
            numbers += [value for _, value in results]
    return seconds, numbers


def agree(first: list[float], second: list[float]) -> bool:
    if not first or len(first) != len(second):
        return False
    pairs = zip(first, second, strict=True)
    return all(math.isclose(a, b, rel_tol=1e-6, abs_tol=1e-10) for a, b in pairs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", type=Path)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    for checkout in options.release, ROOT:  # so that neither pays for compiling
        subprocess.run([sys.executable, "-m", "compileall", "-q", checkout / "tbcore"])
    pairs = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        for task in [analyse, notebook] * options.rounds:
            before, old_numbers = task(options.release.resolve(), Path(folder))
            now, new_numbers = task(ROOT, Path(folder))
            if not agree(old_numbers, new_numbers):
                raise SystemExit(f"The two checkouts give different numbers in {task.__name__}.")
            for label in now:
                pairs[label].append((before[label], now[label], before[label] / now[label]))
                print(label, *(f"{x:.2f}" for x in pairs[label][-1]), file=sys.stderr)
    rows = [[label, *map(statistics.median, zip(*x, strict=True))] for label, x in pairs.items()]
    print(markdown_table(["Medians", "Release, s", "Here, s", "Ratio"], rows, digits=3))


if __name__ == "__main__":
    main()
