"""Abebaw and Mekonnen (2019). Expected values are the paper's, or come from its R0 formula."""

import re
from collections import Counter

import numpy as np
import pytest
import sympy as sp
from running import assert_is_saved, run_notebook, run_scenario
from scipy.integrate import solve_ivp

import tbcore
from tbcore.claims.claimsfile import read_claims

TABLE_1 = {
    "Lambda": 44898, "beta1": 0.851, "p": 0.45, "omega": 0.166667, "rho": 40, "alpha": 0.0052632,
    "eps_progress": 0.000365297, "eps_vaccine": 25, "pi": 0.25, "theta": 0.0833333,
    "d": 0.014286, "d_T": 0.35,
}  # fmt: skip
START = [101634882, 2500000, 200000, 3000000, 150000, 50000]
CAUSES = {
    "slow-leavers": "fig6-slope fig7-slope index-eps_vaccine vaccinate-slow",
    "daily-rates": "yearly-alpha yearly-eps_progress",
    "relapse-index": "index-theta",
    "recruitment": "input-recruitment input-Lambda",
    "recovered-formula": "endemic-R",
    "constant-total": "jacobian-endemic",
    "progression-index": "index-eps_progress",
    "index-digits": "index-rho index-alpha",
    "two-immunities": "immunity-levels",
    "reversed-inequality": "free-global",
    "positive-parts": "free-signs endemic-signs",
    "proof-exponents": "positivity-proof",
    "bound-exponent": "bound",
    "inverse-letter": "m1",
    "inverse-signs": "m6 m8",
}


def printed_r0(**changes):
    _, b, p, w, rho, a, e, v, pi, th, d, dT = (TABLE_1 | changes).values()
    fast = p * w * b * (e + v + d) * (a * (th + d) + rho * th)
    slow = (1 - p) * w * b * (rho + a + d) * (e * (th + d) + th * v)
    below = (w + d) * (rho + a + d) * (e + v + d) * ((pi + d + dT) * (th + d) - th * pi)
    return (fast + slow) / below


def printed_equations(t, x, b=0.851, N=None):
    Lambda, _, p, w, rho, a, e, v, pi, th, d, dT = TABLE_1.values()
    S, E, Lf, Ls, I, R = x
    new = b * S * I / (N or sum(x))
    return [
        Lambda - new - d * S,
        new - (w + d) * E,
        p * w * E - (rho + a + d) * Lf,
        (1 - p) * w * E - (e + v + d) * Ls,
        a * Lf + e * Ls + th * R - (pi + d + dT) * I,
        rho * Lf + v * Ls + pi * I - (th + d) * R,
    ]


@pytest.fixture(scope="module")
def run():
    return run_notebook("abebaw")


def test_table_1_and_the_initial_state():
    model = tbcore.load("abebaw")
    assert dict(model.values) == TABLE_1
    assert list(model.initial.values()) == START
    assert [k for k, entry in model.parameters.items() if entry.origin != "stated"] == ["beta1"]


def test_r0_is_1_6684(run):
    assert round(run.results["r0"], 4) == 1.6684


def test_threshold_is_0_510082(run):
    assert round(run.results["threshold_beta1"], 6) == 0.510082


def test_figure_1_has_the_six_compartments(run):
    labels = {text.get_text() for text in run.figures["fig1"].axes[0].texts}
    assert {"$S$", "$E_{T}$", "$L_{f}$", "$L_{s}$", "$I_{T}$", "$R$"} <= labels


@pytest.mark.parametrize(
    ("number", "name", "crossing"),
    [
        (2, "beta1", 0.51008), (3, "omega", 0.1666632), (4, "rho", 0.98339), (5, "alpha", 1.77032),
        (6, "eps_progress", 0.00033), (7, "eps_vaccine", 3.27134), (8, "pi", 0.25039),
        (9, "theta", 2.7537),
    ],
)  # fmt: skip
def test_figures_2_to_9(run, number, name, crossing):
    x, y = run.curve(f"fig{number}", "$R_0$ from")
    assert y == pytest.approx(printed_r0(**{"beta1": 0.510082, name: x}), rel=1e-10)
    (at,), _ = run.curve(f"fig{number}", "$R_0 = 1$")
    assert printed_r0(**{"beta1": 0.510082, name: at}) == pytest.approx(1, abs=1e-11)
    assert run.curve(f"fig{number}", f"printed: {crossing}")[0][0] == crossing


@pytest.mark.parametrize("name", [k for k in TABLE_1 if k not in ("Lambda", "p", "d")])
def test_table_2_against_the_complex_step(run, name):
    index = printed_r0(**{name: TABLE_1[name] * (1 + 1e-20j)}).imag / 1e-20 / printed_r0()
    assert float(run.findings[f"index-{name}"]["computed"]) == pytest.approx(index, rel=1e-7)


def test_simulation_figure_against_radau(run):
    t, prevalence = run.figures["simulation"].axes[1].lines[0].get_xydata().T
    x = solve_ivp(printed_equations, (0, t[-1]), START, "Radau", t, rtol=1e-10, atol=1e-8).y
    assert run.curve("simulation", "$L_{f}$")[1] == pytest.approx(x[2], rel=1e-6)
    assert prevalence == pytest.approx(1e5 * x[4] / x.sum(axis=0), rel=1e-6)


def test_bifurcation_figure_against_the_closed_form(run):
    beta1, cases = run.curve("bifurcation", "endemic, stable")
    r0 = printed_r0(beta1=beta1)
    expected = np.where(r0 > 1, 44898 * (r0 - 1) / (beta1 - 0.35), np.nan)
    assert cases == pytest.approx(expected, rel=1e-8, nan_ok=True)


def complex_step_jacobian(state, **options):
    columns = [printed_equations(0, state + 1e-20j * unit, **options) for unit in np.eye(6)]
    return np.imag(columns).T / 1e-20


def in_numbers(formulas, **values):
    model = tbcore.load("abebaw")
    return np.array([model.evaluate(entry, values) for entry in formulas])


@pytest.fixture(scope="module")
def endemic():
    """The state that the equations settle to, with its total and the paper's R0 at that total."""
    state = solve_ivp(printed_equations, (0, 3000), START, "Radau", rtol=1e-10).y[:, -1]
    return state, state.sum(), printed_r0() * 44898 / (0.014286 * state.sum())


def test_our_endemic_state_and_jacobian_belong_to_the_equations(run, endemic):
    state, N, R_N = endemic
    assert in_numbers(run.variables["implicit"].values(), N=N, R_N=R_N) == pytest.approx(state)
    matrix = in_numbers(run.variables["at_endemic"], N=N, R_N=R_N).reshape(6, 6)
    assert matrix == pytest.approx(complex_step_jacobian(state))


def test_five_printed_endemic_formulas_hold_at_the_endemic_total(run, endemic):
    (state, N, R_N), ledger = endemic, run.variables["ledger"]
    printed = [ledger.printed(f"endemic-{x}") for x in run.variables["states"]]
    assert np.isclose(in_numbers(printed, N=N, R0=R_N), state).tolist() == [True] * 5 + [False]


def test_the_printed_endemic_jacobian_belongs_to_a_constant_total(run, endemic):
    state, N, R_N = endemic
    matrix = in_numbers(run.variables["ledger"].printed("jacobian-endemic"), N=N, R0=R_N)
    assert matrix.reshape(6, 6) == pytest.approx(complex_step_jacobian(state, N=N))


def quoted(run, id, count=1):
    """The last formulas between backticks in a claim's note."""
    texts = re.findall(r"`([^`]+)`", run.findings[id]["note"])
    return [run.variables["ledger"].expr(text) for text in texts[-count:]]


def test_the_notes_on_the_inverse_matrix_are_right(run):
    ledger, inverse = run.variables["ledger"], run.variables["steps"].V_inverse
    assert tbcore.is_zero(quoted(run, "m5")[0] - inverse[3, 4])
    mended, count = re.subn(r"- (\w+\*k_I)", r"+ \1", run.findings["m6"]["printed"])
    assert count == 2 and tbcore.is_zero(ledger.expr(mended) - inverse[4, 0])
    assert tbcore.is_zero(quoted(run, "m7")[0] - inverse[4, 1])


def test_the_note_on_the_recovered_is_right(run, endemic):
    state, N, R_N = endemic
    stars = {f"{x}_star": size for x, size in zip(run.variables["states"], state, strict=True)}
    (printed,) = in_numbers([run.variables["ledger"].printed("endemic-R")], N=N, R0=R_N)
    assert in_numbers(quoted(run, "endemic-R", 2), **stars) == pytest.approx([printed, state[5]])


def test_every_endemic_eigenvalue_solves_the_equation_of_the_stability_proof(run):
    state = np.array(list(run.variables["point"].values()))
    V = -complex_step_jacobian(state, b=0)[1:, 1:]
    sides = run.variables["left_side"], run.variables["bracket"]
    both = sp.lambdify(sp.symbols("z i beta1 d d_T"), sides)
    for z in np.linalg.eigvals(complex_step_jacobian(state)):
        G = np.linalg.inv(z * np.eye(5) + V)[3, 0] / np.linalg.inv(V)[3, 0]
        left, right = both(z, state[4] / state.sum(), 0.851, 0.014286, 0.35)
        assert left == pytest.approx(G * right, rel=1e-4)  # two of them lie close to poles of G


def test_table_2_has_the_vaccine_emptying_the_slow_latent_and_filling_nothing(run):
    progress, vaccine = run.variables["slipped"]["emptying only"]
    assert round(vaccine, 5) == round(-0.549619131, 5)
    assert progress < 0


def test_the_printed_index_of_relapse_is_close_to_that_of_the_numerator(run):
    model, ledger = tbcore.load("abebaw"), run.variables["ledger"]
    above, theta = ledger.printed("r0-formula-short") * ledger.expr("D"), model.symbols.theta
    assert model.evaluate(theta * above.diff(theta) / above) == pytest.approx(0.9998864, rel=2e-4)


def test_the_vaccine_raises_r0_as_printed_and_lowers_it_in_consistent_units(run):
    yearly = {name: 365 * TABLE_1[name] for name in ("alpha", "eps_progress")}
    expected = {
        "r0_unvaccinated": printed_r0(rho=0, eps_vaccine=0),
        "r0": printed_r0(),
        "r0_converted": printed_r0(**yearly),
        "r0_converted_unvaccinated": printed_r0(**yearly, rho=0, eps_vaccine=0),
    }
    assert {name: run.results[name] for name in expected} == pytest.approx(expected)
    assert sorted(expected, key=run.results.get) == list(expected)


def test_the_saved_notebook_is_current():
    assert_is_saved("abebaw")


def test_verdicts(run):
    exceptions = {
        "differs": " ".join(CAUSES.values()),
        "conditional": """bounded free-derivative free-global-proof two-equilibria
            endemic-derivative endemic-global input-eps_progress r0 spreads fig4-shape
            fig6-crossing""",
        "unverifiable": """m5 m7 input-omega fig4-crossing fig5-crossing fig7-crossing fig8-crossing
            fig9-crossing""",
    }
    expected = {name: verdict for verdict, names in exceptions.items() for name in names.split()}
    assert {k: v for k, v in run.verdicts.items() if v != "reproduced"} == expected


def test_no_claim_is_unchecked(run):
    assert run.findings.keys() == read_claims("abebaw", tbcore.load("abebaw")).claims.keys()


def test_each_difference_has_its_cause_and_no_cause_needs_a_trial(run):
    found = {id: row["cause"] for id, row in run.findings.items() if row["verdict"] == "differs"}
    assert found == {id: cause for cause, ids in CAUSES.items() for id in ids.split()}
    assert max(Counter(found.values()).values()) < 5


def test_a_contact_rate_below_the_threshold_changes_the_results():
    results = run_scenario("abebaw", beta1=0.4, d_T="7/20").results
    assert results["r0"] == pytest.approx(printed_r0(beta1=0.4))
    assert results["r0"] == pytest.approx(0.4 / 0.510082, rel=2e-6)  # the printed threshold
    end = solve_ivp(printed_equations, (0, 300), START, "Radau", args=[0.4], rtol=1e-9).y[:, -1]
    assert results["prevalence"] == pytest.approx(1e5 * end[4] / end.sum(), rel=1e-6)


def test_without_deaths_there_is_no_r0_and_the_notebook_still_runs():
    changed = run_scenario("abebaw", d=0)
    assert changed.results["r0"] is None
    assert changed.results["threshold_beta1"] is None
