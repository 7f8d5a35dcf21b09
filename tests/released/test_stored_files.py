"""What users stored with the release opens whole, and means what it meant."""

import json
import shutil

import pytest
import survey
from batches import record_of, summary
from survey import STORED

from tbcore.tools.batch.job import versions
from tbcore.tools.batch.scenarios import read_scenarios
from tbcore.tools.running.parameters import open_notebook

PROMISED = json.loads((survey.HERE / "promises.json").read_bytes())
MANIFEST = json.loads((STORED / "batch/batch.json").read_bytes())
FINISHED = ["low", "High contact"]


def as_json(value):
    return json.loads(json.dumps(value))


def test_the_model_file():
    assert as_json(survey.stored_model()) == PROMISED["model"]
    assert survey.stored_trajectory() == pytest.approx(PROMISED["trajectory"], rel=1e-6)


def test_the_claims_file():
    assert survey.stored_claims() == PROMISED["claims"]


def test_the_scenario_tables():
    assert as_json(survey.stored_scenarios(read_scenarios, open_notebook)) == PROMISED["scenarios"]


@pytest.fixture
def resume(cli, tmp_path, monkeypatch, warm):
    """Run the stored batch's command on a copy, as if `release` were the installed version."""
    study = shutil.copytree(STORED, tmp_path / "study")

    def run(release):
        installed = tmp_path / f"site/tbcore-{release}.dist-info"
        installed.mkdir(parents=True)
        (installed / "METADATA").write_text(f"Name: tbcore\nVersion: {release}\n")
        monkeypatch.syspath_prepend(installed.parent)
        versions.cache_clear()
        files = study / "study.ipynb", study / "study.csv", "--out", study / "batch"
        status, output, errors = cli("batch", *files, "--set", "label=first")
        assert status == 1, errors
        return study / "batch", output

    yield run
    versions.cache_clear()


def assert_nothing_is_lost(out):
    for old, new in zip(summary(STORED / "batch"), summary(out), strict=True):
        assert list(new)[: len(old)] == list(old)
        assert ("ZeroDivisionError" in new["error"]) == bool(old["error"])
        assert (old | {"error": new["error"]}).items() <= new.items()
    manifest = json.loads((out / "batch.json").read_bytes())
    assert manifest.keys() >= MANIFEST.keys() and manifest["scenarios"] == MANIFEST["scenarios"]
    for path in STORED.glob("batch/**/*"):
        assert (out / path.relative_to(STORED / "batch")).exists()


def test_a_batch_resumes_without_rerunning_what_had_finished(resume):
    """The folder's format and its keys hold, so only a change of release can make it stale."""
    out, output = resume(MANIFEST["versions"]["tbcore"])
    assert "1 run now, 2 already done" in output
    assert_nothing_is_lost(out)
    for name in FINISHED:
        for path in (STORED / "batch" / MANIFEST["scenarios"][name]).iterdir():
            assert (out / path.relative_to(STORED / "batch")).read_bytes() == path.read_bytes()


def test_after_an_upgrade_a_batch_is_recomputed_in_its_folder(resume):
    """A release may correct a result, so one summary never mixes the numbers of two."""
    out, output = resume("99.0")
    assert "3 run now, 0 already done" in output
    assert_nothing_is_lost(out)
    for name in FINISHED:
        assert record_of(out, name)["versions"]["tbcore"] == "99.0"
        assert record_of(out, name).keys() >= record_of(STORED / "batch", name).keys()
