"""Simulation against exact solutions."""

import math

import numpy as np
import pytest
import textbook as book
from pytest import approx

import tbcore
from tbcore import loads, simulate


def test_sis_follows_the_logistic_curve():
    t = np.linspace(0, 40, 9)
    exact = 600 / (1 + 59 * np.exp(-0.6 * t))
    assert simulate(book.sis("beta*S*I"), t)["I"].to_numpy() == approx(exact, rel=1e-8)


def test_a_stiff_chain_stays_accurate_as_it_dies_away():
    model, t = loads("equations: {a: -1e6*a, b: 1e6*a - b}\ninitial: {a: 1e8}"), np.array([1, 60])
    assert simulate(model, t)["b"].to_numpy() == approx(
        1e8 * np.exp(-t) / (1 - 1e-6), rel=1e-7, abs=0
    )


def test_the_final_size_of_a_closed_epidemic():
    S = simulate(loads(book.CLOSED_SIR), [2000])["S"].iloc[0]
    assert math.log(900 / S) == approx(0.003 * (910 - S), rel=1e-8)


def test_seasonal_forcing():
    model = loads("equations: {I: (0.5*(1 + 0.8*cos(6*t)) - 0.45)*I}\ninitial: {I: 3}")
    t = np.array([0.3, 7, 50])
    exact = 3 * np.exp(0.05 * t + 0.4 * np.sin(6 * t) / 6)
    assert simulate(model, t)["I"].to_numpy() == approx(exact, rel=1e-7)


def test_a_pulse_between_two_outputs_is_not_missed():
    model = loads("equations:\n  x: max(0, min(t - 60, 61 - t))")
    assert simulate(model, [100])["x"].iloc[0] == approx(0.25, rel=1e-7)


def test_a_delay_equation_with_an_exact_solution():
    def exact(t):
        return sum((-(t - k + 1)) ** k / math.factorial(k) for k in range(int(t) + 2))

    t = np.linspace(0, 9.5, 39)
    run = simulate(loads("equations: {x: -x(t - 1)}\ninitial: {x: 1}"), t, extra=["x(t - 1)"])
    assert run["x"].to_numpy() == approx([exact(x) for x in t], abs=1e-9)
    assert run["x(t - 1)"].to_numpy() == approx([exact(max(x - 1, 0)) for x in t], abs=1e-9)


def test_a_delayed_extra_column_of_an_ordinary_model():
    t = np.linspace(0, 3, 13)
    run = simulate(loads("equations: {x: -x}\ninitial: {x: 1}"), t, extra=["x(t - 1)"])
    np.testing.assert_allclose(run["x(t - 1)"], np.exp(-np.maximum(t - 1, 0)), rtol=1e-8)


@pytest.mark.parametrize("start", [0, 1990])
def test_a_delayed_inflow_into_an_empty_compartment_needs_no_second_attempt(start, monkeypatch):
    monkeypatch.setattr("tbcore.analysis.simulation._failure", lambda t: pytest.fail(f"at {t}"))
    model = loads(f"{{start: {start}, equations: {{Y: 100, Z: Y(t - 0.6), W: Z(t - 0.7)}}}}")
    last = simulate(model, start + 10).iloc[-1]
    assert approx([100 * 9.4**2 / 2, 100 * 8.7**3 / 6], rel=1e-9) == [last.Z, last.W]


def test_two_delays():
    def exact(t):  # by Laplace transform, a term for each sum of delays
        return 1 + 0.5 * sum(
            math.comb(i + j, i) * 0.7**i * (-0.2) ** j * max(t - i - 0.37 * j, 0) ** (i + j + 1)
            / math.factorial(i + j + 1)
            for i in range(7) for j in range(18)
        )  # fmt: skip

    model = loads("equations: {x: 0.7*x(t - 1) - 0.2*x(t - 0.37)}\ninitial: {x: 1}")
    assert simulate(model, [2.5, 6])["x"].tolist() == approx([exact(2.5), exact(6)], rel=1e-8)


@pytest.mark.parametrize(("tau", "error"), [(0, 1e-8), (0.002, 0.02)])
def test_zero_delay_is_the_ordinary_system(tau, error):
    ordinary = loads(book.DELAYED_SIR.replace("(t - tau)", "")).with_parameters(tau=0)
    delayed = loads(book.DELAYED_SIR).with_parameters(tau=tau)
    assert simulate(delayed, 10).to_numpy() == approx(simulate(ordinary, 10).to_numpy(), rel=error)


def test_a_long_delay_sustains_an_oscillation():
    short, long = (
        simulate(loads(book.HUTCHINSON).with_parameters(tau=tau), 150)["x"].loc[120:]
        for tau in (1, 2)
    )
    assert short.to_numpy() == approx(1, abs=1e-8)
    assert long.max() - long.min() > 2


def test_200_compartments():
    large, small = simulate(book.groups(50), [30]), book.groups(1).with_parameters(beta=0.9 * 5.9)
    assert large["I49"].iloc[0] == approx(simulate(small, [30])["I0"].iloc[0], rel=1e-7)


def test_a_negative_compartment_is_reported_and_not_clipped(caplog):
    run = simulate(loads("equations: {x: y, y: -x}\ninitial: {x: 1}"), [math.pi, 2 * math.pi])
    assert run["x"].tolist() == approx([-1, 1])
    assert [note[:13] for note in run.attrs["notes"]] == ["x is negative", "y is negative"]
    assert "y is negative" in caplog.text  # though it is not, at either output time


@pytest.mark.parametrize("rate", ["x^2", "-1/x", "-sqrt(x) - 1", "x^2*x(t - 1)"])
def test_a_failed_run_raises(rate):
    with pytest.raises(tbcore.AnalysisError, match="failed after t"):
        simulate(loads(f"equations: {{x: {rate}}}\ninitial: {{x: 1}}"), 5)


def test_an_empty_population_names_the_cause():
    with pytest.raises(tbcore.AnalysisError, match="equation of S .* 'initial'"):
        simulate(loads(book.SEIR.split("initial")[0]), 5)


@pytest.mark.parametrize("times", [0, -1, [], [1, 1], [2, 1], [-1, 1], [0, math.inf], "soon"])
def test_bad_times_are_refused(times):
    with pytest.raises(tbcore.InputError, match="times"):
        simulate(loads(book.SEIR), times)
