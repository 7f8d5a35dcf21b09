"""Resuming never reuses a result whose input changed, however the notebook came by its path."""

import os
import shutil

import pytest
from batches import quick_notebook, summary, write

from tbcore.tools.batch.uploads import likely_files
from tbcore.tools.running.parameters import open_notebook

PARAMETERS = "x = 1\nrates = 'data/a.txt'\nletter = 'a'"
IMPORTS = "import glob, os\nfrom pathlib import Path"
READS = [
    "y = open(rates).read()",
    "y = open(os.path.join('data', 'a.txt')).read()",
    "y = (Path('data') / f'{letter}.txt').read_text()",
    "%time y = open('data/a.txt').read()",
    "y = min(Path('data').iterdir()).read_text()",
    "y = open(min(glob.glob('data/*.txt'))).read()",
]


pytestmark = pytest.mark.usefixtures("one_worker_and_no_plots")


@pytest.fixture
def study(tmp_path):
    write(tmp_path / "study/data/a.txt", "1")
    write(tmp_path / "study/data/b.txt", "2")
    return tmp_path / "study"


@pytest.fixture
def resume(cli, study):
    def resume(code, folder=study):
        """The result, and whether it was computed anew."""
        book = quick_notebook(folder / "nb.ipynb", PARAMETERS, IMPORTS, code, "record(r0=int(y))")
        table = write(folder / "runs.csv", "x\n1\n")
        status, output, errors = cli("batch", book, table, "--out", folder / "out", "--quick")
        assert status == 0, errors
        return int(summary(folder / "out")[0]["r0"]), "1 run now" in output

    return resume


@pytest.mark.parametrize("code", [*READS, "os.chdir('data')\ny = open('a.txt', 'r+').read()"])
def test_a_changed_file_is_read_again(resume, study, code):
    assert resume(code) == (1, True)
    write(study / "data/b.txt", "unread")
    assert resume(code) == (1, False)
    write(study / "data/a.txt", "3")
    assert resume(code) == (3, True)


@pytest.mark.parametrize("code", READS)
def test_the_file_is_sent_ahead_to_a_cluster(study, code):
    rates = "rates = 'data/a.txt'" if "rates" in code else "letter = 'a'"
    write(study / "private.txt", "")
    book = open_notebook(quick_notebook(study / "nb.ipynb", rates, code))
    sent = likely_files(book.node, {}, study)
    assert sent["data/a.txt"] == b"1" and sent.keys() <= {"data/a.txt", "data/b.txt"}


def test_two_files_swapped(resume, study):
    code = "load = lambda name: int(open(name).read())\ny = load('data/a.txt') - load('data/b.txt')"
    assert resume(code) == (-1, True)
    write(study / "data/a.txt", "2")
    write(study / "data/b.txt", "1")
    assert resume(code) == (1, True)


@pytest.mark.parametrize(
    "code",
    [
        "y = len(glob.glob('data/*')) - 2",
        "y = os.path.exists('data/c.txt')",
        "y = Path('data/c.txt').is_file()",
        "y = len(glob.glob('d*/c.txt'))",
        "try: y = open('data/c.txt').read()\nexcept OSError: y = 0",
    ],
)
def test_a_new_file_counts_if_it_was_looked_for(resume, study, code):
    assert [resume(code), resume(code)] == [(0, True), (0, False)]
    write(study / "data/c.txt", "1")
    assert resume(code) == (1, True)


@pytest.mark.parametrize(
    ("code", "file"),
    [
        ("y = Path('more').is_dir()", "more/c.txt"),
        ("y = os.path.isdir('more')", "more/c.txt"),
        ("os.makedirs('more', exist_ok=True)\ny = len(os.listdir('more'))", "more/c.txt"),
        ("f = Path('c.txt')\nif not f.exists(): f.write_text('0')\ny = f.read_text()", "c.txt"),
        ("try: import extra; y = 1\nexcept ImportError: y = 0", "extra.py"),
        ("y = os.path.getsize('data/empty')", "data/empty"),
        ("y = Path('data/empty').stat().st_size", "data/empty"),
    ],
)
def test_a_file_counts_though_the_run_did_not_simply_read_it(resume, study, code, file):
    write(study / "data/empty", "")
    assert [resume(code), resume(code)] == [(0, True), (0, False)]
    write(study / file, "1")
    assert resume(code) == (1, True)


def test_a_module_in_a_package_is_an_input(resume, study):
    write(study / "mine/rates.py", "y = 1")
    code = "from mine.rates import y"
    assert [resume(code), resume(code)] == [(1, True), (1, False)]
    write(study / "mine/rates.py", "y = 22")
    assert resume(code) == (22, True)


def test_what_a_run_writes_is_no_input(resume, study):
    code = """\
os.makedirs('made', exist_ok=True)
Path('made/y.txt').write_text('1')
os.path.exists('log.txt') and os.path.getsize('log.txt')
print('ran', file=open('log.txt', 'a'))
y = Path('made/y.txt').read_text()"""
    write(study / "log.txt", "earlier")
    assert [resume(code), resume(code)] == [(1, True), (1, False)]
    shutil.rmtree(study / "made")
    os.remove(study / "log.txt")
    assert resume(code) == (1, False)


def test_a_copied_study_follows_its_own_files(resume, study, tmp_path):
    code = "y = (Path.cwd() / 'data/a.txt').read_text()"
    resume(code)
    copy = shutil.copytree(study, tmp_path / "copy")
    assert resume(code, copy) == (1, False)
    write(copy / "data/a.txt", "3")
    assert resume(code, copy) == (3, True)


def test_a_file_edited_in_mid_batch_fails_those_that_read_the_old_one(cli, study):
    edit = "import os\nif x == 1: os.system('echo 5 > data/a.txt')"  # unseen, as an editor is
    cells = "y = int(open('data/' + 'a.txt').read())", edit, "record(r0=y)"
    book = quick_notebook(study / "nb.ipynb", "x = 1", *cells)
    table = write(study / "runs.csv", "x\n1\n2\n")
    assert cli("batch", book, table, "--out", study / "out", "--quick", "--jobs", 1)[0] == 1
    first, second = summary(study / "out")
    assert (first["error"], second["r0"]) == ("data/a.txt changed while the batch ran.", "5")
