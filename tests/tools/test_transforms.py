"""Rates held at one time, runs from the equilibrium, and R0 in a growing population."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from batches import quick_notebook, write
from pytest import approx
from sketches import PROGRAMME

import tbcore

SIS = """
start: 2000
equations: {S: gamma*I - contact*S*I, I: contact*S*I - gamma*I, C: contact*S*I}
definitions: {contact: beta*(1 - step(t - 2010)/2)}
infected: [I]
new_infections: {I: contact*S*I}
incidence: contact*S*I
parameters: {beta: 0.004, gamma: 1, N0: 1000}
initial: {S: N0 - 1, I: 1, C: 7}
"""
GROWING = """
time_unit: year
equations:
  S: b*N - beta*S*I/N - mu*S
  L: beta*S*I/N - (k + mu)*L
  I: k*L - (gamma + mu + mu_T)*I
  R: gamma*I - mu*R
definitions: {N: S + L + I + R}
infected: [L, I]
new_infections: {L: beta*S*I/N}
parameters: {b: 0.03, mu: 0.015, beta: 10, k: 0.005, gamma: 0.5, mu_T: 0.1}
initial: {S: 99000, L: 900, I: 100}
"""


@pytest.fixture
def programme(tmp_path):
    path = tmp_path / "programme.yaml"
    path.write_text(PROGRAMME)
    return path


@pytest.mark.parametrize("year, r0", [(1990, 2.571002), (2030, 0.733983)])
def test_analyse_at_a_time(cli, programme, year, r0):
    result = json.loads(cli("analyse", programme, "--at", year, "--json")[1])
    model = tbcore.loads(PROGRAMME)
    assert [result["r0"], model.evaluate(result["r0_formula"])] == approx([r0, r0], abs=1e-6)
    assert result["notes"][0] == f"The rates are held at their values at t = {year}."
    assert [x["endemic"] for x in result["equilibria"] if x["stable"]] == [r0 > 1]


def test_simulate_on_the_clock_with_more_columns(cli, programme):
    shown = "--show", "incidence", "N", "I", "--show", "N"
    status, out, _ = cli("simulate", programme, "--until", 2035, "--set", "duration=2", *shown)
    table = pd.read_csv(io.StringIO(out))
    assert (status, list(table)) == (0, ["t", "S", "L", "I", "R", "incidence", "N"])
    assert list(table["t"].iloc[[0, 1, 100]]) == [1990, 1990.45, 2035]
    assert list(table.loc[100, ["I", "incidence"]]) == approx([347.684477, 436.443196])


@pytest.mark.parametrize(
    "flags, message",
    [
        ("--until 45", "above 1990, the model's start"),
        ("--until 2000 --show detect", "nearest known one is 'detection'"),
        ("--until 2000 --set beta=1 --from-equilibrium", "t = 1990: no endemic one was found"),
    ],
)
def test_simulate_refuses_by_name(cli, programme, flags, message):
    status, out, err = cli("simulate", programme, *flags.split())
    assert (status, out) == (2, "") and message in err


@pytest.mark.usefixtures("warm")
def test_a_batch_follows_derived_values_on_the_clock(cli, programme, tmp_path):
    path = quick_notebook(
        tmp_path / "run.ipynb",
        'model_file = "example"\noverrides = {}\nhorizon = 10',
        "import tbcore\nmodel = tbcore.load(model_file).with_parameters(overrides)",
        "tbcore.record(cases=tbcore.simulate(model, horizon)['I'].iloc[-1])",
    )
    rows = write(tmp_path / "rows.csv", "scenario,duration,mu_T\na,3,\nb,2,\nc,9,0.25\n")
    shared = "--set", f"model_file={programme}", "--set", "horizon=2035"
    out = tmp_path / "out"
    status, _, err = cli("batch", path, rows, "--out", out, "--quick", "--jobs", 1, *shared)
    assert status == 0, err
    found = pd.read_csv(out / "summary.csv")
    assert list(found["cases"]) == approx([426.896249, 347.684477, 347.684477])
    assert list(found["mu_T"]) == approx([1 / 6, 0.25, 0.25])


def test_a_held_model_keeps_its_delays_and_holds_a_delayed_rate_too():
    model = tbcore.loads("""
equations: {X: inflow - inflow(t - 2) + rate(t - 1), Y: t*X(t - 1)}
definitions: {rate: 3*t, inflow: rate*Y}
""")
    held = tbcore.held_at(model, -2)
    assert held.equations["X"] == held.expr("-6*Y + 6*Y(t - 2) - 6")
    assert held.equations["Y"] == held.expr("-2*X(t - 1)")


def test_held_new_infections_are_those_of_the_held_equations():
    text = SIS.replace("1 - step(t - 2010)/2", "exp((2000 - t)/7) + tanh(t/2000) + sqrt(t/1000)")
    steps = tbcore.next_generation(tbcore.held_at(tbcore.loads(text), 2003))
    assert steps.value == approx(4 * (np.exp(-3 / 7) + np.tanh(1.0015) + 2.003**0.5))
    assert steps.V.tolist() == [[tbcore.loads(text).symbols.gamma]]


def test_a_rate_that_cannot_be_held_is_refused():
    with pytest.raises(tbcore.InputError, match="at t = 0: .*not a finite"):
        tbcore.held_at(tbcore.loads("equations: {X: 1/t}"), 0)
    model = tbcore.loads("""
equations: {X: flow(t - 1) - flow}
definitions: {flow: step(t - 5)*X}
incidence: flow(t - 1)
""")
    assert tbcore.held_at(model, 7).incidence == model.expr("X(t - 1)")
    with pytest.raises(tbcore.AnalysisError, match="still changing"):
        tbcore.held_at(model, 5.5)


def test_a_run_from_the_equilibrium_is_level_until_the_rates_change():
    # I = N - gamma/contact, and C is a running total.
    run = tbcore.simulate(tbcore.from_equilibrium(tbcore.loads(SIS)), [2000, 2010, 2050])
    assert list(run["I"]) == approx([750, 750, 500])
    assert list(run["C"].iloc[:2]) == approx([7, 7507])


def test_several_stable_equilibria_or_none_are_refused():
    model = tbcore.loads("{equations: {I: -I*(I - 1)*(I - 2)*(I - 3)}, infected: [I]}")
    with pytest.raises(tbcore.AnalysisError, match="2 endemic equilibria are stable, with 1 and 3"):
        tbcore.from_equilibrium(model)
    with pytest.raises(tbcore.AnalysisError, match="keeps growing"):
        tbcore.from_equilibrium(tbcore.loads(GROWING))


def threshold_in(result):
    [note] = [note for note in result["notes"] if "threshold for prevalence" in note]
    return float(note.split("change, is ")[1].split(":")[0])


@pytest.mark.parametrize(
    "old, new, births",
    [("", "", 0.03), ("b: 0.03", "b: 0.01", 0.01), ("S: b*N", "S: 500 + b*N", 0.03)],
)
def test_r0_per_case_and_the_threshold_for_prevalence(old, new, births):
    model = tbcore.loads(GROWING.replace(old, new))
    result = tbcore.analyse(model)
    assert [result["r0"], model.evaluate(result["r0_formula"])] == approx([4.065041] * 2)
    assert threshold_in(result) == approx(0.05 / (0.005 + births) / (0.6 + births))
    assert result["disease_free"] is None and list(result["sensitivity"]) == list(model.parameters)
    assert [result["sensitivity"][name] for name in ("beta", "b")] == approx([1, 0], abs=1e-9)


def test_growth_sets_the_shares_and_relapse_counts():
    # Vaccination at the rate v leaves the share b/(b + v) susceptible, and not mu/(mu + v).
    text = (
        GROWING.replace("- mu*S", "- mu*S - 0.06*S\n  V: 0.06*S - mu*V\n  C: k*L")
        .replace("N: S +", "N: S + V +")
        .replace("I: k*L", "I: 0.01*R + k*L")
        .replace("- mu*R", "- (mu + 0.01)*R")
    )
    result = tbcore.analyse(tbcore.loads(text))

    def by_hand(mu):
        return 10 / 3 * 0.005 / (0.005 + mu) / (0.6 + mu - 0.5 * 0.01 / (mu + 0.01))

    assert [result["r0"], threshold_in(result)] == approx([by_hand(0.015), by_hand(0.03)])
    assert result["sensitivity"]["b"] == approx(2 / 3)


def test_mass_action_in_a_growing_population_has_no_r0():
    model = tbcore.loads(GROWING.replace("*I/N", "*I/100000"))
    result = tbcore.analyse(model)
    assert result["r0"] is None and "Nor is there an R0 per case" in result["notes"][1]
    with pytest.raises(tbcore.AnalysisError, match="grow without bound.*`analyse`"):
        tbcore.r0(model)


@pytest.mark.parametrize("births", ["1500", "mu*N"])
def test_a_running_total_of_deaths_is_no_growth(births):
    text = GROWING.replace("b*N", births).replace("  R: gamma", "  D: mu*N\n  R: gamma")
    result = tbcore.analyse(tbcore.loads(text))
    assert result["r0"] is None and not any("per case" in note for note in result["notes"])


def test_the_diagram_and_the_sliders_take_a_programme():
    model = tbcore.loads(PROGRAMME)
    assert tbcore.flow_diagram(model) is not None
    explorer = tbcore.explore(model, ["life"], until=2035)
    explorer.sliders["life"].value = 50
    assert explorer.model.values["mu"] == 1 / 50
