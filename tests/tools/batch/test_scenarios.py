"""Reading and checking scenarios. No kernel starts here."""

import openpyxl
import pytest
from batches import DECAY, notebook, write

from tbcore import InputError, r0
from tbcore.bundle import ROOT
from tbcore.tools.batch.scenarios import read_scenarios
from tbcore.tools.running.parameters import open_notebook

PAPER = "k = 0.5\nLambda = 2\nhorizon = 100\nlog = False\nlevels = [1.0]\nnote = ''"
GENERAL = "model_file = 'decay.yaml'\noverrides = {}\nhorizon = 100"


@pytest.fixture
def read(tmp_path):
    def read(text, suffix="csv", parameters=PAPER, **overrides):
        write(tmp_path / "books/decay.yaml", DECAY)
        settings = {"model": "decay.yaml"} if parameters is PAPER else {}
        book = open_notebook(notebook(tmp_path / "books/nb.ipynb", parameters, **settings))
        path = write(tmp_path / f"runs.{suffix}", text) if isinstance(text, str) else text
        return read_scenarios(path, book, overrides)

    return read


def given(scenarios):
    return {scenario.name: scenario.parameters for scenario in scenarios}


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        ("csv", "scenario,k,horizon\nbase,,\nslow,0.25,50\n"),
        ("tsv", "My runs\n\nScenario\tK\tHORIZON\nbase\n\nslow\t25%\t5e1\n"),
        ("csv", "horizon;k;scenario\n;;base\n50;0,25;slow\n"),
        ("yaml", "- scenario: base\n- {scenario: slow, k: 1/4, horizon: 50}\n"),
        ("YML", "base:\nslow: {K: 25e-2, horizon: 50}\n"),
        ("yaml", "format: 1\nscenarios:\n  base: {k: }\n  slow: {k: 0.25, horizon: 50}\n"),
    ],
)
def test_every_form_gives_the_same_scenarios(read, suffix, text):
    scenarios = read(text, suffix)
    assert given(scenarios) == {"base": {}, "slow": {"k": 0.25, "horizon": 50}}
    assert scenarios[0].values == {"k": 0.5, "horizon": 100}


def test_a_spreadsheets_heading_for_names_and_its_footnote(read):
    assert given(read("Scenario name,k\na,1\n\nSource: a report\n")) == {"a": {"k": 1}}


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Lambda,3\n\nscenario,k\na,1\n", "'Lambda,3' is above the header (row 3)"),
        ("Lambda = 3\nscenario,k\na,1\n", "'Lambda = 3' is above the header"),
        ("scenario;k\na;1.000\n", "'1.000' is read as a decimal"),
    ],
)
def test_what_may_be_misread_draws_a_warning(read, caplog, text, warning):
    assert given(read(text)) == {"a": {"k": 1}} and warning in caplog.text


def test_a_workbook(read, tmp_path):
    book = openpyxl.Workbook()
    for row in ["scenario", "k", "log"], [2030, "=1/4", True]:
        book.active.append(row)
    book.save(tmp_path / "runs.xlsx")
    assert given(read(tmp_path / "runs.xlsx")) == {"2030": {"k": 0.25, "log": True}}


def test_a_grid_alone_and_under_each_scenario(read):
    names = ["k=1, horizon=5", "k=1, horizon=6", "k=2, horizon=5", "k=2, horizon=6"]
    assert list(given(read("grid: {k: [1, 2], horizon: [5, 6]}", "yaml"))) == names
    assert list(given(read("k: [1, 2]\nhorizon: [5, 6]", "yaml"))) == names
    both = read("scenarios: {a: {Lambda: 3}, b: {}}\ngrid: {k: [1, 2], horizon: 5}", "yaml")
    assert list(given(both)) == ["a, k=1", "a, k=2", "b, k=1", "b, k=2"]
    assert both[1].parameters == {"Lambda": 3, "k": 2, "horizon": 5}


def test_unnamed_rows_are_named_by_their_values(read):
    assert list(given(read("k\n1\n2\n1\n"))) == ["k=1", "k=2", "k=1 (2)"]


def test_set_holds_unless_the_row_says_otherwise(read):
    scenarios = read("scenario,k\na,\nb,2\n", k="1/4", horizon="7")
    assert given(scenarios) == {"a": {"k": 0.25, "horizon": 7}, "b": {"k": 2, "horizon": 7}}


def test_the_summarys_columns_keep_the_tables_order(read):
    assert list(read("horizon,Lambda,k\n,,1\n2,,\n")[0].values) == ["horizon", "Lambda", "k"]


def test_the_summary_shows_a_derived_parameter_as_the_run_has_it(read, tmp_path):
    write(tmp_path / "other.yaml", "equations: {Y: -g*Y}\nparameters: {life: 2, g: 1/life}")
    rows = read("life,g\n4,\n,3\n", parameters=GENERAL, model_file=str(tmp_path / "other.yaml"))
    assert [(row.values["life"], row.values["g"]) for row in rows] == [(4, 0.25), (2, 3)]


def test_values_take_their_defaults_type(read):
    (scenario,) = read('horizon,log,levels,note\n5.0,Yes,"[1/2, 2]",007\n')
    assert repr(scenario.parameters) == repr(
        {"horizon": 5, "log": True, "levels": [0.5, 2.0], "note": "007"}
    )


def test_a_general_notebook_takes_each_rows_model_and_its_parameters(read, tmp_path):
    other = write(tmp_path / "other.yaml", "equations: {Y: -g*Y}\nparameters: {g: 1}")
    text = "scenario,model_file,lambda,G,horizon\na,,3,,\nb,other.yaml,,4,9\n"
    scenarios = read(text, parameters=GENERAL)
    assert given(scenarios) == {
        "a": {"overrides": {"lambda": 3}},
        "b": {"model_file": str(other.resolve()), "overrides": {"g": 4}, "horizon": 9},
    }
    (nested,) = read("a: {overrides: {k: 1/4}}", "yaml", GENERAL, Lambda="5")
    assert nested.parameters == {"overrides": {"k": 0.25, "Lambda": 5}}
    assert nested.values == {"k": 0.25, "Lambda": 5}


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("scenario,horizn\na,\n", {}, "runs.csv: unknown parameter 'horizn'.* is 'horizon'"),
        ("name,k\na,1\n", {}, "To name scenarios, use 'scenario'"),
        ("k\n1\n", {"horizn": "1"}, "^--set: unknown parameter 'horizn'.* is 'horizon'"),
        ("k\n1\n", {"k": "fast"}, "^--set: k: 'fast' is not a number"),
        ("Title\nk,horizon\n1,1\n\n1,soon\n", {}, "row 5, column 'horizon': 'soon' is not a"),
        ("k\n11\n", {}, "row 2, column 'k': 11 is outside its limits"),
        ("horizon\n0\n", {}, "row 2, column 'horizon': .* above 0"),
        ('Lambda\n"1,234"\n', {}, "row 2, column 'Lambda': '1,234' is ambiguous"),
        ("k,K\n1,2\n", {}, "'k' is given twice"),
        ("scenario,k\na,1\na,2\n", {}, "row 3: the name 'a' is repeated from row 2"),
        ("scenario,k\na,1\nb,2\nTotal,3\n", {}, "row 4 adds up"),
        ("scenario,k\n", {}, "no scenarios"),
        pytest.param("k\n" + "1\n" * 10_001, {}, "limit of 10,000", id="too many"),
        ("LAMBDA\n1\n", {"parameters": GENERAL}, "'LAMBDA' is ambiguous"),
        ("k\n11\n", {"parameters": GENERAL}, "row 2, column 'k': 11 is outside"),
        ("model_file\ngone.yaml\n", {"parameters": GENERAL}, "row 2, .*no such file"),
        ("model_file,k\nabebaw,1\n,1\n", {"parameters": GENERAL}, "row 2, .*unknown parameter"),
        ("a: {k: [1, 2]}", {"suffix": "yaml"}, "scenario 'a', 'k': .* not a number"),
        ("- {k: 1}\n- {k: x}", {"suffix": "yaml"}, "scenario 2, 'k': 'x' is not a number"),
        ("grid: {k: [1, x]}", {"suffix": "yaml"}, "grid, value 2, 'k'"),
        ("grid: {k: [0,5, 0,6]}", {"suffix": "yaml"}, "decimals with a point"),
        ("grid: {k: []}", {"suffix": "yaml"}, "has no values"),
        ("grid: {k: [1]}\nscenario: {}", {"suffix": "yaml"}, "nearest known one is 'scenarios'"),
        ("format: 2\ngrid: {k: [1]}", {"suffix": "yaml"}, "Upgrade"),
        pytest.param(
            "".join(f"p{i}: [1, 2, 3]\n" for i in range(40)), {"suffix": "yaml"}, "limit", id="huge"
        ),
    ],
)
def test_refusals_name_the_place_and_the_cause(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_ogbajis_strategies_give_the_formula_of_its_equations():
    """R0 = k m (S/N) / ((mu + m + eps)(psi e + mu + mu_T)), with the values of its Table 2."""
    book = open_notebook("ogbaji")
    rows = read_scenarios(ROOT / "data/scenarios/ogbaji_strategies.csv", book, {})
    found = [r0(book.model.scenario(row.parameters)) for row in rows]
    treated, untreated = (0.238 * 0.13 / x for x in (0.8424 * 0.4764, 0.1424 * 0.0364))
    susceptible = 1 - (0.95 * 0.0369 + 0.14 * 0.0049) / 0.3824 / (0.0418 / 0.0124)
    expected = [treated * susceptible, treated, untreated * susceptible, untreated]
    assert found == pytest.approx(expected)


@pytest.mark.parametrize("path", sorted((ROOT / "data/scenarios").iterdir()), ids=lambda p: p.name)
def test_each_example_fits_the_notebook_it_is_named_after(path):
    assert len(read_scenarios(path, open_notebook(path.stem.split("_")[0]), {})) > 1
