"""Nagar and others. They print no numbers, so the references are their R0 and their equations."""

import subprocess
import sys
from dataclasses import asdict

import nbformat
import numpy as np
import pytest
from running import assert_is_saved, run_notebook, run_scenario
from scipy.integrate import solve_ivp

import tbcore
from tbcore.bundle import ROOT, bundled
from tbcore.claims import saved_outputs as outputs
from tbcore.claims.claimsfile import read_claims

MODEL = tbcore.load("nagar")
VALUES, START = dict(MODEL.values), list(MODEL.initial.values())


def unpack(changes):
    values = VALUES | changes
    names = "n", "alpha", "beta", "f", "nu", "q", "r", "delta", "pi", "mu_T", "mu"
    return (values[name] for name in names)


def printed_equations(x, **changes):
    n, alpha, beta, f, nu, q, r, delta, pi, mu_T, mu = unpack(changes)
    V, E, I1, In, T, R = x
    return np.array(
        [
            n * alpha - (1 - f) * beta * V * I1 - mu * V,
            (1 - f) * beta * V * I1 - nu * E - mu * E,
            q * nu * E - r * I1 - mu * I1 - mu_T * I1,
            (1 - q) * nu * E - (mu + mu_T + delta) * In,
            r * I1 - (mu + pi) * T,
            pi * T + delta * In - mu * R,
        ]
    )


def printed_r0(**changes):
    n, alpha, beta, f, nu, q, r, _, _, mu_T, mu = unpack(changes)
    return (1 - f) * beta * n * alpha * q * nu / (mu * (nu + mu) * (r + mu + mu_T))


def solve(times, **changes):
    def rates(t, x):
        return printed_equations(x, **changes)

    return solve_ivp(rates, (0, times[-1]), START, "Radau", times, rtol=1e-9, atol=1e-9).y


def prevalence(x):
    return 1e5 * (x[2] + x[3]) / x.sum(axis=0)


def slopes(state, **changes):
    columns = [printed_equations(state + 1e-30j * step, **changes).imag for step in np.eye(6)]
    return np.transpose(columns) / 1e-30


def endemic_values(count):
    """Rates up to 30 times either side of ours, with beta set for an R0 from 1.01 to 100."""
    generator = np.random.default_rng(5)
    for _ in range(count):
        values = {name: value * 30 ** generator.uniform(-1, 1) for name, value in VALUES.items()}
        values["f"], values["q"] = generator.uniform(0.05, 0.95, 2)
        values["beta"] *= (1 + 10 ** generator.uniform(-2, 2)) / printed_r0(**values)
        yield values


@pytest.fixture(scope="module")
def run():
    return run_notebook("nagar")


def test_the_model_file_holds_the_printed_equations():
    state = dict(zip(MODEL.compartments, [5e4, 2e4, 300, 70, 40, 900], strict=True))
    rates = [MODEL.evaluate(rate, state) for rate in MODEL.equations.values()]
    assert rates == pytest.approx(printed_equations(list(state.values())), rel=1e-12)


def test_every_value_is_assumed_with_a_reason():
    entries = [*MODEL.parameters.values(), *MODEL.initial_entries.values()]
    assert all(entry.origin == "assumed" and entry.source for entry in entries)


def test_the_parameters_cell_has_the_model_files_values(run):
    assert {name: run.variables[name] for name in VALUES} == VALUES


def test_r0_is_the_printed_formula(run):
    assert run.results["r0"] == pytest.approx(printed_r0())
    assert printed_r0(beta=run.results["threshold_beta"]) == pytest.approx(1)
    assert run.results["threshold_f"] == pytest.approx(1 - 1 / printed_r0(f=0))
    assert [name for name, row in run.findings.items() if row["headline"]] == ["r0-formula"]


def test_the_transfer_diagram_has_the_six_compartments(run):
    labels = {text.get_text() for text in run.figures["fig1"].axes[0].texts}
    assert {"$V$", "$E$", "$I_{1}$", "$I_{n}$", "$T$", "$R$"} <= labels


def test_the_closed_form_is_where_a_long_run_ends(run):
    state = [MODEL.evaluate(x, {"R0": printed_r0()}) for x in closed_form(run)]
    assert state == pytest.approx(solve([3000])[:, -1], rel=1e-6)


def closed_form(run):
    return [run.variables["endemic"][x] for x in run.variables["states"]]


def test_the_right_a2_a1_a0_and_stability_at_random_values(run):
    names = run.variables
    ours = [names[a].subs(names["exits"]) for a in ("a2", "a1", "a0")]
    for values in endemic_values(12):
        model, r0 = MODEL.with_parameters(values), {"R0": printed_r0(**values)}
        state = np.array([model.evaluate(x, r0) for x in closed_form(run)])
        assert printed_equations(state, **values) == pytest.approx(0, abs=1e-9 * state.max())
        J = slopes(state, **values)
        assert [model.evaluate(a, r0) for a in ours] == pytest.approx(np.poly(J[:3, :3])[1:], 1e-6)
        assert np.linalg.eigvals(J).real.max() < 0


def test_only_the_r_of_our_copy_rejects_a_stable_state_when_progression_is_fast(run):
    fast, state = run.variables["fast"].values, run.variables["point"].state
    assert np.linalg.eigvals(slopes(np.array(list(state.values())), **fast)).real.max() < 0
    assert [bool(row[-1]) for row in run.variables["tests"].values()] == [False, True, True]


def test_the_spare_term_of_a1_is_the_one_in_its_note(run):
    claim = read_claims("nagar", MODEL).claims["a1"]
    noted = MODEL.expr(claim.row.note.split("`")[1])
    assert tbcore.is_zero(claim.printed - run.variables["derived"]["a1"] - noted)


def test_the_lyapunov_identities_hold(run):
    assert tbcore.is_zero(run.variables["identity"])
    assert tbcore.is_zero(run.variables["change"] - run.variables["claimed"])


def test_simulation_figure_against_radau(run):
    t, shown = run.figures["simulation"].axes[1].lines[0].get_xydata().T
    x = solve(t)
    for label, expected in zip(["V", "E", "I_{1}", "I_{n}", "T", "R"], x, strict=True):
        assert run.curve("simulation", f"${label}$")[1] == pytest.approx(expected, rel=1e-6)
    assert shown == pytest.approx(prevalence(x), rel=1e-6)


@pytest.mark.parametrize("label", ["endemic, stable", "closed form"])
def test_bifurcation_figure_against_the_printed_r0(run, label):
    beta, cases = run.curve("bifurcation", label)
    above = printed_r0(beta=beta) > 1
    expected = VALUES["mu"] * (printed_r0(beta=beta[above]) - 1) / ((1 - VALUES["f"]) * beta[above])
    assert above.sum() > 10 and np.isnan(cases[~above]).all()
    assert cases[above] == pytest.approx(expected, rel=1e-8)


def test_sensitivity_figure_against_the_complex_step(run):
    ax = run.figures["sensitivity"].axes[0]
    assert len(ax.patches) == len(VALUES)
    for label, bar in zip(ax.get_yticklabels(), ax.patches, strict=True):
        name = label.get_text().strip("$\\}").replace("{", "")
        index = printed_r0(**{name: VALUES[name] * (1 + 1e-20j)}).imag / 1e-20 / printed_r0()
        assert bar.get_width() == pytest.approx(index, abs=1e-10)


def test_the_saved_notebook_is_current():
    assert_is_saved("nagar")


def test_verdicts(run):
    exceptions = {
        "differs": "prose-recovery prose-reinfection balance-V a1",
        "conditional": "K unique a0",
    }
    expected = {name: verdict for verdict, names in exceptions.items() for name in names.split()}
    assert {k: v for k, v in run.verdicts.items() if v != "reproduced"} == expected
    assert run.verdicts.keys() == read_claims("nagar", MODEL).claims.keys()
    assert len(run.verdicts) == 42


def test_each_difference_has_a_cause_and_none_is_large_enough_for_a_trial(run):
    causes = [row["cause"] for row in run.findings.values() if row["verdict"] == "differs"]
    assert sorted(causes) == ["death-sign", "spare-term", "unmodelled", "unmodelled"]


@pytest.mark.usefixtures("warm")
def test_a_better_vaccine_changes_results_and_no_verdict(run, tmp_path):
    """Through plain papermill, from another folder, and without touching what is committed."""

    def committed():
        files = [*ROOT.glob("notebooks/**/*.ipynb"), *ROOT.glob("figures/*/*")]
        return {path: path.stat().st_mtime_ns for path in files}

    before, source = committed(), bundled("notebook")["nagar"]
    command = [sys.executable, "-m", "papermill", source, "out.ipynb"]
    command += ["--no-request-save-on-cell-execute"]  # it validates the whole notebook each time
    changes = ["-p", "f", "0.6", "-p", "mu_T", "1/5"]
    done = subprocess.run(command + changes, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert committed() == before
    assert [path.name for path in tmp_path.iterdir()] == ["out.ipynb"]

    low, saved = (nbformat.read(path, 4) for path in (tmp_path / "out.ipynb", source))
    results = outputs.results(low)
    assert results["r0"] == pytest.approx(printed_r0(f=0.6))
    assert results["r0"] < 1
    assert results["prevalence"] == pytest.approx(prevalence(solve([300], f=0.6))[0], rel=1e-6)
    assert outputs.figures(low)["simulation"] != outputs.figures(saved)["simulation"]
    assert {row.id: asdict(row) for row in outputs.findings(low)} == run.findings


def test_without_natural_death_there_is_no_r0():
    immortal = run_scenario("nagar", mu=0)
    assert immortal.results["r0"] is None
    assert immortal.results["population"] == pytest.approx(solve([300], mu=0).sum(), rel=1e-6)
