"""Models as the field really writes them, each against a closed form or a separate solver."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import newton

import tbcore


def model(equations, new, initial, infected=None, **values):
    return tbcore.loads(f"""
        equations: {{{equations}}}
        infected: [{infected or new.split(":")[0]}]
        new_infections: {{{new}}}
        parameters: {values}
        initial: {{{initial}}}
    """)


def treated(incidence="b*S*I", treatment="0", **values):
    """A thousand people with R0 = 1/0.22, unless the incidence or the treatment changes it."""
    equations = f"S: '20 - {incidence} - 0.02*S', I: '{incidence} - 0.22*I - ({treatment})'"
    return model(equations, f"I: '{incidence}'", "S: 900, I: 100", b=0.001, **values)


def checked(variant, r0):
    """The analysis, once its number and its formula, read back as a file would be, give `r0`."""
    result = tbcore.analyse(variant)
    assert result["r0"] == approx(r0)
    assert variant.evaluate(result["r0_formula"]) == approx(r0)
    return result


CLOSED = "S: -b*S*I, I: b*S*I - g*I, R: g*I"


def test_a_tally_is_not_part_of_a_closed_population():
    tallied = model(f"{CLOSED}, C: b*S*I", "I: b*S*I", "S: 900, I: 100, C: 100", b=0.001, g=0.2)
    checked(tallied, 5)


def test_flows_that_balance_only_by_their_values_keep_a_population_closed():
    equations, start = "S: -b*S*I, I: b*S*I - k*I, R: g*I, D: d*I", "S: 900, I: 10, R: 80, D: 10"
    checked(model(equations, "I: b*S*I", start, b=0.001, k=0.2, g=0.15, d=0.05), 5)


def test_a_tally_that_hides_the_endemic_state_is_named():
    equations = "S: g*I - b*S*I, I: b*S*I - g*I, C: b*S*I"
    result = checked(model(equations, "I: b*S*I", "S: 990, I: 10", b=0.001, g=0.2), 5)
    assert "C has no outflow" in result["notes"][-1]


@pytest.mark.parametrize(("water", "shed"), [("100*I - 0.1*W", 1000), ("0.1*(I - W)", 1)])
def test_bacteria_are_not_part_of_a_closed_population(water, shed):
    equations = f"S: -S*(b*I + w*W), I: S*(b*I + w*W) - g*I, W: {water}, R: g*I"
    start, values = "S: 990, I: 10, W: 5000", {"b": 2e-4, "w": 1e-7, "g": 0.2}
    cholera = model(equations, "I: S*(b*I + w*W)", start, "I, W", **values)
    checked(cholera, 1000 * (2e-4 + 1e-7 * shed) / 0.2)


def test_closed_hosts_with_vectors_that_are_born():
    bite, feed = "0.3*S*Y/(S + I + R)", "0.3*X*I/(S + I + R)"
    equations = (
        f"S: -{bite}, I: {bite} - 0.1*I, R: 0.1*I, X: 200 - {feed} - 0.1*X, Y: {feed} - 0.1*Y"
    )
    dengue = model(equations, f"I: {bite}, Y: {feed}", "S: 990, I: 10, X: 100", "I, Y")
    assert [point["endemic"] for point in checked(dengue, math.sqrt(18))["equilibria"]] == [False]


@pytest.mark.parametrize(("recovered", "low", "high"), [(0, 200, 800), (90, 210, 880)])
def test_closed_groups_that_share_their_recovered_keep_their_own_sick(recovered, low, high):
    """The recovered could be of either group, and divide as the susceptible do, 1 to 8."""
    new = "I: b*S*(I + J), J: a*U*(I + J)"
    equations = (
        "S: -b*S*(I + J), I: b*S*(I + J) - g*I, U: -a*U*(I + J), J: a*U*(I + J) - g*J, R: g*(I + J)"
    )
    start = f"S: 100, I: 100, U: 800, R: {recovered}"
    groups = model(equations, new, start, "I, J", a=0.001, b=0.008, g=0.5)
    checked(groups, (0.008 * low + 0.001 * high) / 0.5)


def test_the_sick_are_not_added_to_a_fixed_stock_of_beds():
    equations = "S: 20 - b*S*I - 0.02*S, I: b*S*I - h*B*I - 0.1*I, T: h*B*I - T, B: T - h*B*I"
    ward = model(equations, "I: b*S*I", "S: 500, I: 500, B: 100", "I, T", b=0.001, h=0.001)
    assert tbcore.disease_free(ward) == approx({"S": 1000, "I": 0, "T": 0, "B": 100})
    checked(ward, 1 / (0.001 * 100 + 0.1))


@pytest.mark.parametrize(
    ("incidence", "r0"), [("b*(S - 50)*I", 4.75), ("b*(1000 - I - R)*I", 5), ("I*step(S)", 5)]
)
def test_a_closed_population_is_whole_whatever_the_form_of_its_incidence(incidence, r0):
    closed = model(
        CLOSED.replace("b*S*I", incidence),
        f"I: {incidence}",
        "S: 800, I: 100, R: 100",
        b=1e-3,
        g=0.2,
    )
    assert (tbcore.disease_free(closed)["S"], tbcore.r0(closed)) == approx((1000, r0))


@pytest.mark.parametrize("recovered", [0, 100])
def test_the_recovered_rejoin_a_remainder(recovered):
    new = "b*(1000 - I - R)*I"
    start = f"I: 10, R: {recovered}"
    checked(model(f"I: {new} - g*I, R: g*I", f"I: {new}", start, b=0.001, g=0.2), 5)


@pytest.mark.parametrize("release", ["S", "V"])
def test_contacts_held_for_a_fixed_time_go_back_and_the_protected_stay(release):
    late = "a*S(t - 4)*I(t - 4)"
    rates = {"S": "-b*S*I - a*S*I", "Q": f"a*S*I - {late}", "V": "0", "I": "b*S*I - g*I"}
    rates[release] += f" + {late}"
    equations = ", ".join(f"{name}: {rate}" for name, rate in rates.items())
    start = "S: 600, Q: 90, V: 300, I: 10"
    traced = model(equations, "I: b*S*I", start, a=0.002, b=0.001, g=0.2)
    assert tbcore.disease_free(traced) == approx({"S": 700, "Q": 0, "V": 300, "I": 0})


def test_a_dwindling_source_that_is_not_listed_is_no_shrinking_population():
    equations = "S: -b*S*(I + Y), I: b*S*(I + Y) - g*I, R: g*I, Y: -0.04*Y"
    spill = model(equations, "I: b*S*(I + Y)", "S: 990, I: 10, Y: 20", b=0.0005, g=0.2)
    result = tbcore.analyse(spill)
    assert result["r0"] is None and "list it under 'infected'" in result["notes"][1]
    checked(model(equations, "I: b*S*(I + Y)", "S: 990, I: 10, Y: 20", "I, Y", b=5e-4, g=0.2), 2.5)


def test_a_constant_total_with_its_own_equation_gets_the_mend():
    equations = "S: m*N + g*I - b*S*I/N - m*S, I: b*S*I/N - (g + m)*I, N: m*N - m*(S + I)"
    own = model(equations, "I: b*S*I/N", "S: 990, I: 10, N: 1000", b=2, g=0.98, m=0.02)
    assert "make it a definition" in tbcore.analyse(own)["notes"][1]


def test_a_closed_model_without_parameters_has_no_indices():
    assert tbcore.sensitivity(model("S: -3*S*I, I: 3*S*I - I", "I: 3*S*I", "S: 1")) == {}


def test_those_held_for_a_fixed_time_count_in_a_closed_population():
    immune = "S: I(t - 10) - 3*S*I, I: 3*S*I - I, R: I - I(t - 10)"
    checked(model(immune, "I: 3*S*I", "S: 0.89, I: 0.01, R: 0.1"), 3)
    late = "b*S(t - 5)*I(t - 5)"
    latent = f"S: -b*S*I, E: b*S*I - {late}, I: {late} - g*I, R: g*I"
    checked(model(latent, f"I: {late}", "S: 940, E: 50, I: 10", b=0.001, g=0.2), 5)


LATE = "b*exp(-mu*tau)*S(t - tau)*I(t - tau)"


@pytest.mark.parametrize("new", ["E: b*S*I", f"I: {LATE}"])
def test_a_fixed_latent_period_with_its_equation_kept(new):
    equations = f"S: 20 - b*S*I - mu*S, E: b*S*I - {LATE} - mu*E, I: {LATE} - (0.2 + mu)*I"
    checked(model(equations, new, "S: 900", "E, I", b=0.001, mu=0.02, tau=5), math.exp(-0.1) / 0.22)


def test_a_fixed_latent_period_in_proportions():
    new, late = "(1 - E - I)*I", "exp(-0.1)*(1 - E(t - 5) - I(t - 5))*I(t - 5)"
    equations = f"E: {new} - {late} - 0.02*E, I: {late} - 0.22*I"
    checked(model(equations, f"E: {new}", "I: 0.01", "E, I"), math.exp(-0.1) / 0.22)


def test_a_fixed_infectious_period():
    equations = f"S: 20 - b*S*I - mu*S, I: b*S*I - {LATE} - mu*I"
    fixed = model(equations, "I: b*S*I", "S: 900", b=0.001, mu=0.02, tau=5)
    checked(fixed, (1 - math.exp(-0.1)) / 0.02)


def test_a_long_delay_beside_fast_clearance():
    new = "k*T(t - 30)*V(t - 30)"
    equations = f"T: 1e4 - 0.01*T - k*T*V, I: {new} - I, V: 3e5*I - 2300*V"
    points = tbcore.equilibria(model(equations, f"I: {new}", "T: 1e6", "I, V", k=2.4e-8))
    turnover = 1e4 * 2.4e-8 * 3e5 / 2300  # the loss rate of T when the infection is steady

    def characteristic(z):
        return (z + turnover) * (z + 1) * (z + 2300) - (z + 0.01) * 2300 * np.exp(-30 * z)

    roots = np.array([newton(characteristic, 2j * math.pi * k / 30.5) for k in range(1, 6)])
    assert [point.stable for point in points] == [False, True]
    assert points[1].eigenvalues[0] == approx(roots[roots.real.argmax()], rel=1e-7)


@pytest.mark.parametrize(
    ("incidence", "treatment", "capacity", "outflow"),
    [
        ("b*S*I", "min(I, C)", 3, 1.22),
        ("b*S*I", "min(I, C)", 0, 0.22),
        ("b*S*I", "max(0, I - C)", 30, 0.22),
        ("b*S*max(I, 0)", "C", 0, 0.22),
    ],
)
def test_a_corner_is_read_from_the_side_of_infection(incidence, treatment, capacity, outflow):
    result = checked(treated(incidence, treatment, C=capacity), 1 / outflow)
    assert result["equilibria"][0]["eigenvalues"][0][0] == approx(max(1 - outflow, -0.02))


def test_limited_treatment_gives_two_endemic_states_below_r0_of_one():
    points = tbcore.equilibria(treated(treatment="min(I, 3)"))
    cases = np.roots([0.22, 0.22 * 20 + 3 - 20, 60])  # 20 I/(I + 20) = 0.22 I + 3
    assert [point.state["I"] for point in points] == approx([0, *sorted(cases)])
    assert [point.stable for point in points] == [True, False, True]


def test_an_exponent_that_is_a_parameter():
    result = checked(treated("b*S*I/(1 + a*I^n)", a=0.01, n=2.5), 1 / 0.22)
    assert result["sensitivity"] == approx({"b": 1, "a": 0, "n": 0})
    assert checked(treated("b*S*I^n", n=1.5), 0)["r0_formula"] == "0"


@pytest.mark.parametrize("start", ["", "S: 50, I: 600"])
def test_under_an_allee_effect_the_living_population_is_the_disease_free_state(start):
    equations = "S: 0.1*S*(S/100 - 1)*(1 - S/1000) - b*S*I, I: b*S*I - 0.7*I"
    checked(model(equations, "I: b*S*I", start, b=0.001), 1 / 0.7)


@pytest.mark.parametrize("force", ["1 - exp(-a*I)", "log(1 + a*I)"])
def test_a_tiny_force_of_infection_keeps_its_digits(force):
    invading = model(f"I: ({force})/a - 2*I", f"I: ({force})/a", "I: 1", a=1e-12)
    assert tbcore.simulate(invading, [20])["I"].iloc[0] == approx(math.exp(-20), rel=1e-8, abs=0)


def test_an_epidemic_returns_on_time_from_a_very_deep_trough():
    crowding = "0.05*(S + E + I)"
    equations = (
        f"S: S*(0.5 - {crowding} - 80*I), E: 80*S*I - (13.5 + {crowding})*E, "
        f"I: 13*E - (73.5 + {crowding})*I"
    )
    run = tbcore.simulate(model(equations, "E: 80*S*I", "S: 9, E: 0.01, I: 0.01", "E, I"), 30)

    def of_logarithms(t, logs):
        S, E, I = np.exp(logs)
        return np.array([0.5 - 80 * I, 80 * S * I / E - 13.5, 13 * E / I - 73.5]) - (S + E + I) / 20

    start, times = np.log([9, 0.01, 0.01]), run.index.to_numpy()
    logs = solve_ivp(of_logarithms, (0, 30), start, "LSODA", times, rtol=1e-13, atol=1e-13).y.T
    assert run["I"].min() < 1e-50
    assert np.log(run.to_numpy()) == approx(logs, abs=1e-6)
    assert "would have died out" in run.attrs["notes"][0]


def test_a_stage_left_off_infected_is_noticed():
    equations = "S: 0.2*I - b*S*I, E: b*S*I - 0.3*E, I: 0.3*E - 0.2*I"
    result = tbcore.analyse(model(equations, "I: 0.3*E", "S: 990, I: 10", b=0.001))
    assert result["r0"] == pytest.approx(0.001 * 1000 / 0.2)
    assert any("E leads to disease without contact" in note for note in result["notes"])


def test_new_infections_that_the_equation_does_not_have_are_noticed():
    wrong = model(CLOSED, "I: 2*b*S*I", "S: 990, I: 10", b=0.001, g=0.2)
    assert "more than its equation gains" in tbcore.next_generation(wrong).notes[0]


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("S: -b", "S: - b", "line 2 .* Remove the space"),
        ("S: -b", "dS/dt: -b", "equations: .* alone: 'S'"),
        ("S: -b", "S = -b", "line 2 .* a colon and then a space"),
        ("b: 1", "b:1", "line 5 .* a colon and then a space"),
        ("S: -b", "S: [1 - b]", "line 2 .* round brackets"),
        ("S: -b", "S: -e^b", r"equations: S: .* exp\(...\)"),
        ("S: -b", "S: -(t > 5)", "equations: S: .* switch"),
        ("b: 1", "b: 2*g*S", "parameters: b: unknown parameter 'S'"),
        ("S: 9", "S: 1,000,000", "line 7: .* without a comma"),
    ],
)
def test_a_common_mistake_is_named_with_its_mend(right, wrong, message):
    text = "equations:\n  S: -b*S\n  I: -g*I\nparameters:\n  b: 1\n  g: 1\ninitial: {S: 9}"
    with pytest.raises(tbcore.InputError, match=message):
        tbcore.loads(text.replace(right, wrong))
