"""The files that describe the package, and what it holds."""

import ast
import re
import shutil
import subprocess
import sys
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

from tbcore.bundle import ROOT
from tbcore.claims.saved_outputs import papers
from tbcore.tools.batch import job

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
LOCK = (ROOT / "requirements.lock").read_text().splitlines()
SYSTEMS = {
    "linux": ("linux", "x86_64"),
    "linux-arm": ("linux", "aarch64"),
    "windows": ("win32", "AMD64"),
    "intel-mac": ("darwin", "x86_64"),
    "apple-silicon": ("darwin", "arm64"),
}


def needed_on(system, lines):
    """The requirements among `lines` that hold there, with Python 3.11."""
    platform, machine = SYSTEMS[system]
    there = {"sys_platform": platform, "platform_machine": machine}
    there |= {"python_version": "3.11", "python_full_version": "3.11.9"}
    return [one for one in map(Requirement, lines) if not one.marker or one.marker.evaluate(there)]


def test_the_conda_environment_is_in_step_with_pyproject():
    environment = yaml.safe_load((ROOT / "environment.yml").read_text())
    python, *listed, pip, by_pip = environment["dependencies"]
    assert re.fullmatch(r"python=3\.\d+", python)  # Binder passes over a range
    assert python.removeprefix("python=") in SpecifierSet(PROJECT["requires-python"])
    wanted = needed_on("linux", PROJECT["dependencies"] + EXTRAS["lab"])
    assert sorted(name.replace("matplotlib-base", "matplotlib") for name in listed) == sorted(
        f"{one.name}{one.specifier}" for one in wanted
    )
    assert (environment["channels"], pip, by_pip) == (
        ["conda-forge"],
        "pip",
        {"pip": ["--editable ."]},
    )


def test_the_lock_names_no_index():
    assert all(re.fullmatch(r"[a-z0-9-]+==[\w.]+( ; [^:/]+)?", line) for line in LOCK)


@pytest.mark.parametrize("system", SYSTEMS)
def test_the_lock_has_one_pin_for_every_dependency(system):
    pins = needed_on(system, LOCK)
    for wanted in needed_on(system, PROJECT["dependencies"] + EXTRAS["all"]):
        (version,) = [str(pin.specifier)[2:] for pin in pins if pin.name == wanted.name]
        assert version in wanted.specifier


def test_the_extra_all_has_every_extra():
    others = [line for name, group in EXTRAS.items() if name != "all" for line in group]
    assert EXTRAS["all"] == sorted(others)


@pytest.mark.parametrize(("name", "version"), [("ipykernel", "6.17.1"), ("ipywidgets", "7.7.1")])
def test_installing_keeps_what_colab_has(name, version):
    (wanted,) = [one for one in needed_on("linux", PROJECT["dependencies"]) if one.name == name]
    assert version in wanted.specifier


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_make_reproduce_installs_the_dependencies_but_for_llvm(tmp_path):
    for name in "Makefile", "pyproject.toml", "requirements.lock":
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / ".venv/bin").mkdir(parents=True)
    (tmp_path / ".venv/bin/python").touch()
    command = ["make", "--silent", ".venv/has-papers", "INSTALL=echo"]
    installs = subprocess.check_output(command, cwd=tmp_path, text=True).splitlines()
    assert installs == ["--requirement .venv/papers.txt", "--no-deps --editable ."]
    wanted = [line for line in PROJECT["dependencies"] if Requirement(line).name != "llvmlite"]
    assert (tmp_path / ".venv/papers.txt").read_text().splitlines() == wanted


def test_a_batch_does_not_need_every_package_whose_version_it_records(monkeypatch):
    monkeypatch.setattr(job, "_PACKAGES", "no-such-package")
    assert job.versions.__wrapped__()["no-such-package"] == "not installed"


def test_nothing_leads_to_the_unrelated_tbcore_on_pypi():
    by_name = re.compile(r"tbcore\[|\b(pipx?|conda|uv)( \S+){0,3}? (install|add)( -\S+)* \W?tbcore")
    patterns = "*.md", "*.toml", "*.yml", "docs/**/*.md", "tbcore/**/*.py", "notebooks/**/*.ipynb"
    for pattern in patterns:
        for path in ROOT.glob(pattern):
            assert not by_name.search(path.read_text(encoding="utf-8")), path
    assert by_name.search("pip install -U 'tbcore'")


def test_the_citation_is_of_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert (citation["version"], citation["license"]) == (PROJECT["version"], PROJECT["license"])
    assert citation["authors"][0]["name"] in (ROOT / "LICENSE").read_text()


def test_importing_loads_no_heavy_library():
    code = "import sys, tbcore.cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "sympy", "scipy", "pandas", "matplotlib", "papermill"} & set(loaded)


def test_the_library_knows_no_paper_outside_its_examples():
    for path in ROOT.glob("tbcore/**/*.py"):
        code = re.sub(r'(?s)Examples\n +-+\n.*?"""', "", path.read_text(encoding="utf-8"))
        assert not re.search("|".join(rf"\b{name}\b" for name in papers()), code, re.I), path


def lines_of_code(path):
    """Without blank lines, comments and docstrings."""
    text = path.read_text(encoding="utf-8")
    bare = [x for x in ast.walk(ast.parse(text)) if isinstance(x, ast.Expr)]
    strings = [x for x in bare if isinstance(x.value, ast.Constant)]
    prose = {number for x in strings for number in range(x.lineno, x.end_lineno + 1)}
    lines = enumerate(map(str.strip, text.splitlines()), 1)
    return sum(line[:1] not in ("", "#") and number not in prose for number, line in lines)


def test_the_core_stays_under_4200_lines():
    package = ROOT / "tbcore"
    tools = {*package.glob("tools/**/*.py"), *package.glob("cli/*.py"), package / "__main__.py"}
    tools |= {package / "model/units.py", package / "claims/saved_outputs.py"}
    assert sum(map(lines_of_code, set(package.rglob("*.py")) - tools)) < 4200
