"""The docs are current, their links lead somewhere, and their examples work."""

import csv
import json
import re

import findings
import nbformat
import overview
import pytest
from nbformat.v4 import new_code_cell, new_notebook
from PIL import Image
from summaries import AGREEING, Summary

import tbcore
from tbcore.bundle import ROOT
from tbcore.claims.findings import sentence
from tbcore.claims.saved_outputs import papers

PAGES = [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("notebooks/*.ipynb")]


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def test_the_findings_are_current():
    pages = findings.pages()
    assert set(pages) > {ROOT / "README.md", *ROOT.glob("docs/findings/*")}
    for path, text in pages.items():
        assert path.read_text(encoding="utf-8") == text, "run make refresh"


def test_the_picture_of_all_papers_is_current():
    with Image.open(ROOT / "figures/overview.png") as picture:
        assert picture.info["Description"] == overview.content(findings.summaries())


@pytest.mark.parametrize("paper", papers())
def test_every_difference_has_a_cause_and_every_large_cause_a_trial(paper):
    summary = Summary(paper)
    rows = summary.findings.values()
    assert summary.findings.keys() == summary.file.claims.keys()
    assert not [row.id for row in rows if row.verdict == "differs" and not row.cause]
    assert summary.causes().keys() == summary.file.causes.keys()
    explained = {row.id for trial in summary.trials for row in trial if row.verdict in AGREEING}
    large = [row.id for row in rows if row.cause and summary.causes()[row.cause] >= 5]
    assert not set(large) - explained


@pytest.mark.parametrize("paper", papers())
def test_the_one_minute_page_hides_no_conclusion_that_falls(paper):
    summary = Summary(paper)
    serious = {row.slip for row in summary.findings.values() if row.effect == "conclusion"}
    assert all(sentence(slip) in summary.page() for slip in serious)
    standings = map(summary.standing, summary.words["conclusions"])
    assert ("falls" in standings) == bool(serious)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ({"use": ["{{formula r0-formula: beta/mu}}"]}, "not what the ledger computed"),
        ({"right": [{"says": "All is well.", "claims": ["a1"]}]}, "listed as right, but"),
    ],
)
def test_a_summary_cannot_contradict_its_ledger(words, message):
    summary = Summary("nagar")
    summary.words |= words
    with pytest.raises(tbcore.InputError, match=message):
        summary.page()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    text = page.read_text(encoding="utf-8")
    if page.suffix == ".ipynb":
        text = "".join(
            "".join(c["source"]) for c in json.loads(text)["cells"] if c["cell_type"] == "markdown"
        )
    targets = re.findall(r"\]\((?!https?:)([\w./-]+\.\w+)[#)]", text)
    assert not [target for target in targets if not (page.parent / target).exists()]


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert not [page.name for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in readme]


def test_the_python_guide_runs():
    variables = {}
    exec("".join(blocks("python.md", "python")), variables)
    assert variables["endemic"].stable


def test_the_model_file_example():
    assert tbcore.r0(tbcore.loads(blocks("model-file.md", "yaml")[0])) == pytest.approx(49 / 30)


@pytest.mark.usefixtures("warm")
def test_adding_a_sixth_paper_as_written(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in zip(
        ("sixth.yaml", "sixth.claims.yaml"), blocks("sixth-paper.md", "yaml"), strict=True
    ):
        (tmp_path / name).write_text(text, encoding="utf-8")
    cells = [new_code_cell(code) for code in blocks("sixth-paper.md", "python")]
    cells[0].metadata.tags = ["parameters"]
    nbformat.write(new_notebook(cells=cells), "sixth.ipynb")
    status, out, err = cli("reproduce", "sixth.ipynb", "--set", "beta=4")
    assert status == 0, err
    assert "R0 = 2.00 (printed 2.00): reproduced" in out
    assert "R0 = 0.8000" in out
    with open("output/claims.csv", encoding="utf-8") as file:
        rows = [(row["paper"], row["verdict"]) for row in csv.DictReader(file)]
    assert rows == [("sixth", "reproduced"), ("sixth", "differs"), ("sixth", "reproduced")]
    assert (tmp_path / "output/figures/sixth/fig1.png").exists()
