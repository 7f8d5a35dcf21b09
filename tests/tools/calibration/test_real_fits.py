"""Fitting on the calendar, with derived values, other populations and awkward limits."""

import numpy as np
import pytest
from fits import says
from pytest import approx

import tbcore
from tbcore import yearly_incidence

YEARS = np.arange(2000, 2010)


def level(formula, parameters, more=""):
    """100,000 people, among whom the incidence is `formula`."""
    return tbcore.loads(f"""
time_unit: year
equations: {{X: 0}}
incidence: {formula}
parameters: {{{parameters}}}
initial: {{X: 100000}}
{more}
""")


def series(values, gap=10):
    values = np.broadcast_to(values, YEARS.shape)
    return {"year": YEARS, "incidence": values, "low": values - gap, "high": values + gap}


@pytest.mark.parametrize("start", [1990, 1999.5, 2000])
def test_a_model_on_the_calendar_runs_from_its_own_start(start):
    model = tbcore.loads(f"""
start: {start}
equations: {{X: 0, Y: 1}}
definitions: {{N: X}}
incidence: Y + 100*step(t - 2003.25)
initial: {{X: 100000}}
""")
    expected = YEARS + 0.5 - start + 100 * np.clip(YEARS + 1 - 2003.25, 0, 1)
    assert yearly_incidence(model, YEARS).to_numpy() == approx(expected)
    assert yearly_incidence(model, YEARS, int(start)).to_numpy() == approx(expected)
    assert tbcore.fit(model, series(expected), []).misfit == approx(0, abs=1e-9)


def test_start_and_start_year_must_agree():
    model = level("c", "c: 1", "start: 2005")
    with pytest.raises(tbcore.InputError, match="'start: 2005', so it cannot start in 2000"):
        tbcore.fit(model, series(50), "c", start_year=2000)
    with pytest.raises(tbcore.InputError, match="starts in 2005, so it has no year 2000"):
        yearly_incidence(model, YEARS)
    assert says(tbcore.fit(model, series(50), []), "before the model starts in 2005: 5")


def test_a_start_that_is_no_date_needs_a_year():
    model = level("t", "", "start: 10")
    assert yearly_incidence(model, [2001], start_year=2000).item() == approx(11.5)
    with pytest.raises(tbcore.InputError, match="start_year: .* not read as a calendar year"):
        yearly_incidence(model, [2001])


def test_derived_values_follow_a_fit_and_keep_their_formulas():
    model = tbcore.loads("""
equations: {S: 0, L: -a*L, I: a*L}
incidence: a*L
parameters: {years: 10, a: 1/years, L0: 1000}
initial: {S: 100000 - L0, L: L0}
""")
    exact = 3000 * np.exp(-0.2 * (YEARS - 2000)) * (1 - np.exp(-0.2))
    fitted = tbcore.fit(model, series(exact), "years L0", starts=1).model
    assert (fitted.values["a"], fitted.initial["S"]) == approx((0.2, 97000), rel=1e-5)
    assert fitted.with_parameters(years=2).values["a"] == 0.5


def test_a_date_is_fitted_and_judged_from_the_start():
    model = level("100 + 50*step(t - launch)", "launch: 2003.5", "start: 1990")
    result = tbcore.fit(model, series(100 + 50 * np.clip(YEARS + 1 - 2005.4, 0, 1)), "launch")
    row = result.estimates.loc["launch"]
    assert list(row[["estimate", "low", "high"]]) == approx([2005.4, 2005.2, 2005.6], abs=1e-3)
    late = tbcore.fit(model, series(100), "launch")
    assert says(late, "cannot identify launch: its interval runs from 2010 to infinity")


S = "S: Lambda - beta*S*I/(S + L + I + R) - mu*S"
REST = "I: k*L - (gamma + mu + d)*I, R: gamma*I - mu*R"
PLAIN = f"{S}, L: beta*S*I/(S + L + I + R) - (k + mu)*L, {REST}"
OWN_TOTAL = PLAIN.replace("(S + L + I + R)", "N") + ", N: Lambda - mu*N - d*I"


def tb(equations, d=0.1):
    sizes = {"S": 49900, "L": 50000, "I": 100, "N": 1e5, "P": 1e5, "B": 1e6, "C": 1e4, "D": 1e4}
    initial = {name: size for name, size in sizes.items() if f"{name}:" in equations}
    return tbcore.loads(f"""
equations: {{{equations}}}
incidence: k*L
parameters: {{Lambda: 2000, beta: 10, k: 0.005, gamma: 0.98, mu: 0.02, d: {d}, xi: 900, decay: 3}}
initial: {initial}
""")


def test_a_total_with_its_own_equation_is_the_population():
    assert yearly_incidence(tb(OWN_TOTAL, d=0), [2000]).item() == approx(248.631, abs=1e-3)


@pytest.mark.parametrize(
    "equations, said",
    [
        (OWN_TOTAL, "the total N"),
        (OWN_TOTAL.replace("N", "P"), "the total P"),
        (OWN_TOTAL.replace(", R: gamma*I - mu*R", ""), "the total N"),
        (f"{PLAIN}, P: Lambda - mu*P - d*I", "the total P"),
        (f"{PLAIN}, C: k*L", "without C"),
        (f"C: k*L, {PLAIN}", "without C"),
        (f"{PLAIN}, D: d*I", "without D"),
        (f"{PLAIN}, D: d*I + mu*(S + L + I + R), C: k*L", "without C, D"),
        (f"{PLAIN}, B: xi*I - decay*B", "without B"),
    ],
)
def test_only_the_living_are_counted_and_each_once(equations, said):
    model, expected = tb(equations), yearly_incidence(tb(PLAIN), YEARS).to_numpy()
    assert yearly_incidence(model, YEARS).to_numpy() == approx(expected)
    assert says(tbcore.fit(model, series(expected), []), said)


def test_a_reservoir_is_no_people_even_if_shedding_counts_as_infection():
    model = tbcore.loads("""
equations: {S: I - S*B/100, I: S*B/100 - I, B: 10*I - 50*B}
infected: [I, B]
new_infections: {I: S*B/100, B: 10*I}
incidence: S*B/100
initial: {S: 500, I: 500, B: 100}
""")
    found = yearly_incidence(model, [2000])
    assert found.item() == approx(50_000) and "without B" in found.attrs["notes"][0]


@pytest.mark.parametrize("whole", ["N", "1000"])
def test_the_susceptible_may_be_a_remainder(whole):
    model = tbcore.loads(f"""
equations: {{I: 0.002*({whole} - I)*I - I}}
infected: [I]
new_infections: {{I: 0.002*({whole} - I)*I}}
incidence: I/100
parameters: {{N: 1000}}
initial: {{I: 500}}
""")
    assert yearly_incidence(model, [2000]).item() == approx(500)


def test_a_doubt_about_the_dead_is_logged(caplog):
    text = "equations: {S: -S*I, I: S*I - 3*I, R: 2*I, D: I}\nincidence: S*I\ninitial: {S: 4, I: 1}"
    yearly_incidence(tbcore.loads(text), [2000])
    assert "D, R may hold the dead" in caplog.text


@pytest.mark.parametrize("guess", [5, 0, -50])
def test_a_negative_lower_limit_holds(guess):
    model = level("100 + c", f"c: {{value: {guess}, limits: [-90, 90]}}")
    result = tbcore.fit(model, series(70), "c", starts=2)
    row = result.estimates.loc["c"]
    assert list(row[["estimate", "cautious_low", "cautious_high"]]) == approx([-30, -40, -20], 1e-3)
    assert row["identified"] == "yes" and not says(result, "ran to")


def test_an_interval_may_span_0_and_end_at_a_negative_limit():
    model = level("100 + c", "c: {value: 1, limits: [-5, inf]}")
    row = tbcore.fit(model, series(102), "c", starts=1).estimates.loc["c"]
    assert list(row[["cautious_low", "cautious_high"]]) == approx([-5, 12], rel=1e-3)
    assert row["identified"] == "no"


def test_an_estimate_near_a_limit_is_an_estimate_and_one_at_it_is_flagged():
    model = level("1000*p", "p: {value: 0.5, limits: [0, 1]}")
    near, beyond = (tbcore.fit(model, series(x, gap=2), "p", starts=2) for x in (995, 1001))
    assert near.model.values["p"] == approx(0.995) and not says(near, "ran to")
    assert says(beyond, "highest value that its limits allow")
    assert not says(beyond, "no measurement")


def test_a_trial_that_makes_a_delay_negative_does_not_end_the_fit():
    # Y = 100 (t + 1), so from the third year the incidence is 100 (t + 1 - delay).
    model = tbcore.loads("""
equations: {X: 0, Y: 100}
definitions: {N: X}
incidence: Y(t - (2 - early))
parameters: {early: 0.5}
initial: {X: 100000, Y: 100}
""")
    data = series(100 * (YEARS - 1998 + 1.5 - 0.6))
    row = tbcore.fit(model, data, "early", start_year=1998, starts=1).estimates.loc["early"]
    assert list(row[["estimate", "cautious_low", "cautious_high"]]) == approx([1.4, 1.3, 1.5], 1e-3)


def test_a_derived_values_limit_stops_the_search_and_ends_the_interval():
    model = level("100*p", "p: 0.3, rest: {value: 1 - p, limits: [0, 1]}")
    inside, beyond = (tbcore.fit(model, series(x), "p", starts=3) for x in (95, 102))
    row = inside.estimates.loc["p", ["estimate", "cautious_low", "cautious_high"]]
    assert list(row) == approx([0.95, 0.85, 1], rel=1e-3) and not says(inside, "stopped")
    assert beyond.model.values["p"] == approx(1, rel=1e-3)
    assert says(beyond, "p stopped beside values that cannot be tried: rest = 1 - p")


@pytest.mark.parametrize("totals", ["N1: 1000, N2: 3000", "N1: 0"])
def test_a_total_for_each_group_is_not_counted_as_people(totals):
    groups = "".join(
        f"  S{i}: -force*S{i}\n  I{i}: force*S{i} - d*I{i}\n  N{i}: -d*I{i}\n" for i in "12"
    )
    model = tbcore.loads(
        f"equations:\n{groups}definitions: {{force: b*(1 + I1 + I2)}}\nincidence: 4\n"
        f"parameters: {{b: 1e-9, d: 1e-3}}\ninitial: {{S1: 1000, S2: 3000, {totals}}}"
    )
    assert tbcore.yearly_incidence(model, [2000]).item() == pytest.approx(100)
