"""Features of a model file in combination, against values worked out by hand."""

import math
import re

import pytest
from pytest import approx

import tbcore

# R can be reinfected, relapses, starts with a fifth of the people, and is left off `infected`.
CLOSED = """
equations:
  S: mu*N - beta*S*I - mu*S
  L: beta*(S + s*R)*I - (k + mu)*L
  I: k*L + w*R - (g + mu)*I
  R: g*I - s*beta*R*I - (w + mu)*R
definitions: {N: S + L + I + R}
infected: [L, I]
new_infections: {L: beta*(S + s*R)*I}
parameters: {beta: 1e-4, s: 0.5, k: 0.005, g: 0.8, w: 0.02, mu: 0.02, N0: 1e5}
initial: {S: 0.5*N0, L: 0.29*N0, I: 0.01*N0, R: 0.2*N0}
"""


def test_a_closed_population_loses_nobody_through_an_omitted_carrier():
    result = tbcore.analyse(tbcore.loads(CLOSED))
    assert result["disease_free"] == approx({"S": 1e5, "L": 0, "I": 0, "R": 0})
    assert result["r0"] == approx(10 * 0.2 / (0.82 - 0.8 / 2))
    assert result["sensitivity"]["N0"] == approx(1)
    assert "N0" in result["r0_routes"]["formula"]


@pytest.mark.parametrize("treated", [0, 300])
def test_an_omitted_infectious_class_in_a_closed_population(treated):
    model = tbcore.loads("""
equations: {S: -force*S, I: force*S - 2*I, T: 2*I - 4*T, R: 4*T}
definitions: {force: 0.003*(I + T/2)}
infected: [I]
new_infections: {I: force*S}
""").with_initial(S=990 - treated, I=10, T=treated)
    assert tbcore.r0(model) == approx(3 * (1 / 2 + 1 / 8))
    assert tbcore.equilibria(model).complete
    assert "is infectious" in tbcore.next_generation(model).notes[0]


def test_sensitivity_follows_the_shares_in_which_the_infected_go_home():
    # Without disease S = (1 - v)*N0 and V = v*N0, so R0 = beta*N0*(1 - v + e*v)/g.
    model = tbcore.loads("""
equations: {S: -beta*S*I, V: -e*beta*V*I, L: beta*(S + e*V)*I - L, I: L - g*I, R: g*I}
infected: [L, I]
new_infections: {L: beta*(S + e*V)*I}
parameters: {beta: 0.003, e: 0.2, g: 1, v: 0.5, N0: 1000, latent: 0.4}
initial: {S: (1 - v)*(1 - latent)*N0, V: v*(1 - latent)*N0, L: latent*N0}
""")
    indices = tbcore.sensitivity(model)
    assert [indices[name] for name in ("v", "N0", "latent")] == approx([-2 / 3, 1, 0])
    assert [entry.formula for entry in tbcore.r0_routes(model).where] == [500, 500]


def with_value(text):
    return tbcore.loads(f"equations: {{X: -a*X}}\nparameters:\n  life: 60\n  a: {text}").values["a"]


def test_a_value_may_be_a_sum_of_numbers():
    assert [with_value("1e6 - 20"), with_value("1 - exp(-1)")] == approx([999980, 0.6321205588])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1/lfie", "unknown parameter 'lfie'. The nearest known one is 'life'"),
        ("life*X", "can use only parameters"),
        ("0.2 - 0.4", "looks like a range"),
        ("1/60-1/70", "is not a number"),
        ("0.5 +- 0.1", "is not a number"),
        ("5*10 - 3", "is not a number"),
    ],
)
def test_a_slip_in_a_value_is_not_worked_out(text, message):
    with pytest.raises(tbcore.InputError, match=message):
        with_value(text)


@pytest.mark.parametrize(("loss", "kinds"), [("w*R", []), ("w*R(t - tau)", ["negative"])])
def test_a_derived_delay_draws_the_warnings_of_a_plain_one(loss, kinds):
    model = tbcore.loads(f"""
equations: {{I: w*R(t - tau) - 2*I, R: 2*I - {loss}}}
parameters: {{w: 0.1, tau: months/12, months: 18}}
initial: {{I: 10}}
""")
    assert [slip.kind for slip in tbcore.slips(model)] == kinds


def test_a_time_before_the_start_gets_a_note():
    model = tbcore.loads("{start: 1990, equations: {X: step(t - 2000) - X}}")
    notes = [" ".join(tbcore.analyse(model, at=time)["notes"]) for time in (30, 1990)]
    assert ["before 1990" in text for text in notes] == [True, False]


def test_setting_a_compartment_says_how(cli):
    status, _, error = cli("simulate", "example", "--until", 1, "--set", "I=5")
    assert status == 2 and "initial: {I: I0}" in error


# Two closed patches of 5,000 and 8,000. Within each, R0 is beta times its size.
PATCHES = """
equations:
  S1: I1 - beta*S1*I1 - m*S1 + m*S2
  I1: beta*S1*I1 - I1 - m*I1 + m*I2
  S2: I2 - beta*S2*I2 - m*S2 + m*S1
  I2: beta*S2*I2 - I2 - m*I2 + m*I1
infected: [I1, I2]
new_infections: {I1: beta*S1*I1, I2: beta*S2*I2}
parameters: {beta: 1e-4, m: 0}
initial: {S1: 4900, I1: 100, S2: 5000, I2: 3000}
"""


@pytest.mark.parametrize(("m", "sizes"), [(0, [5000, 8000]), (0.1, [6500, 6500])])
def test_migration_at_the_rate_0_joins_no_groups(m, sizes):
    model = tbcore.loads(PATCHES).with_parameters(m=m)
    state = tbcore.disease_free(model)
    assert [state["S1"], state["S2"]] == approx(sizes)
    assert tbcore.r0(model) == approx(1e-4 * max(sizes))


def test_groups_stay_apart_though_one_has_no_contact():
    text = PATCHES.replace("beta*S1", "b*S1").replace("m: 0", "m: 0, b: 0")
    assert tbcore.r0(tbcore.loads(text)) == approx(0.8)


def test_a_class_that_a_rate_of_0_cuts_off_still_goes_home():
    model = tbcore.loads("""
equations: {S: -beta*S*I, I: beta*S*I - (g + c)*I, T: c*I - g*T, R: g*I + e*g*T}
infected: [I, T]
new_infections: {I: beta*S*I}
parameters: {beta: 0.002, g: 1, c: 0, e: 0}
initial: {S: 800, I: 100, T: 100}
""")
    assert tbcore.r0(model) == approx(2)


# A tenth fall ill at once, and a fifth of the rest later: R0 = 5*(0.1 + 0.9*0.2).
FAST_AND_SLOW = """
equations:
  S: 200 - force*S - mu*S
  L: (1 - p)*force*S - (k + mu)*L
  I: p*force*S + k*L - (g + mu)*I
  R: g*I - mu*R
definitions: {N: S + L + I + R, force: beta*I/N}
parameters: {mu: 0.02, k: 0.005, g: 0.98, beta: 5, p: 0.1}
initial: {S: 9900, I: 100}
infected: [I]
new_infections: {I: p*force*S}
"""


def test_an_omitted_class_that_is_entered_by_contact_receives_new_infections():
    result = tbcore.analyse(tbcore.loads(FAST_AND_SLOW))
    assert (result["r0"], result["sensitivity"]["beta"]) == approx((1.4, 1))
    assert [note[:20] for note in result["notes"]] == ["L leads to disease w"]


def test_an_omitted_class_receives_the_infections_of_the_vaccinated_too():
    text = FAST_AND_SLOW.replace("- mu*S\n", "- 2*mu*S\n  V: mu*S - force*V/2 - mu*V\n")
    text = text.replace("- (k + mu)*L", "+ force*V/2 - (k + mu)*L").replace("N: S", "N: V + S")
    assert tbcore.r0(tbcore.loads(text)) == approx(5 * (0.5 * (0.1 + 0.9 * 0.2) + 0.25 * 0.2))


def test_cure_at_a_rate_with_its_own_equation_is_no_infection():
    model = tbcore.loads("""
equations: {S: 1 - 3*S*I - S, I: 3*S*I + R - (g + 1)*I, R: g*I - 2*R, g: 2 - g}
infected: [I]
new_infections: {I: 3*S*I}
initial: {S: 1, g: 2}
""")
    assert tbcore.r0(model) == approx(3 / (3 - 2 / 2))


def test_deaths_by_crowding_in_an_omitted_class_are_no_infections():
    text = FAST_AND_SLOW.replace("- mu*S", "- (mu + 4e-6*N)*S")  # S = 5,000, so both rates are 0.02
    model = tbcore.loads(text.replace("(k + mu)*L", "(k + mu + 4e-6*N)*L"))
    assert tbcore.r0(model) == approx(5 * (0.1 + 0.9 * 0.005 / 0.045))


@pytest.mark.parametrize(
    "changes",
    [
        {"[I]": "[L, I]"},
        {"  S: 200 - force*S - mu*S\n": "", "{N: S + L + I + R,": "{S: N - L - I - R,"}
        | {"p: 0.1}": "p: 0.1, N: 1e4}", "S: 9900, ": ""},
    ],
    ids=["listed class", "remainder"],
)
def test_infections_that_r0_takes_for_moves_draw_a_warning(changes):
    text = FAST_AND_SLOW
    for old, new in changes.items():
        text = text.replace(old, new)
    [slip] = [slip for slip in tbcore.slips(tbcore.loads(text)) if slip.kind == "unlisted"]
    assert slip.message.startswith("L gains (1 - p)*force*S by infection")
    mended = tbcore.loads(
        text.replace("[I]", "[L, I]").replace("{I: p", "{L: (1 - p)*force*S, I: p")
    )
    assert tbcore.r0(mended) == approx(1.4) and tbcore.slips(mended) == []


@pytest.mark.parametrize("births", ["200", "0.05*N"])
def test_infections_that_are_listed_in_part_draw_a_warning(births):
    text = FAST_AND_SLOW.replace("200", births).replace("[I]", "[L, I]")
    text = text.replace("{I: p", "{L: (1 - p)*force*S/2, I: p")
    assert [slip.kind for slip in tbcore.slips(tbcore.loads(text))] == ["unlisted"]


@pytest.mark.parametrize("infected", ["I", "E, I"])
def test_cases_may_be_counted_at_onset(infected):
    model = tbcore.loads(f"""
equations: {{S: 1 - 12*S*I - S, E: 12*S*I - 3*E - E, I: 3*E - 2*I}}
infected: [{infected}]
new_infections: {{I: 3*E}}
initial: {{S: 1}}
""")
    assert tbcore.r0(model) == approx(12 * 3 / 4 / 2)
    assert "unlisted" not in [slip.kind for slip in tbcore.slips(model)]


@pytest.mark.parametrize(
    ("infected", "fast", "expected"), [("A, I", 0, 12 * 3 / 4 * 4 / 5 / 2), ("E, A, I", 1, 5.6)]
)
def test_cases_may_be_counted_two_stages_on_or_by_two_routes(infected, fast, expected):
    model = tbcore.loads(f"""
equations:
  S: 1 - 12*S*I - 4*fast*S*I - S
  E: 12*S*I - 3*E - E
  A: 3*E - 4*A - A
  I: 4*fast*S*I + 4*A - 2*I
infected: [{infected}]
new_infections: {{I: 4*fast*S*I + 4*A}}
parameters: {{fast: {fast}}}
initial: {{S: 1}}
""")
    assert tbcore.r0(model) == approx(expected)
    assert "unlisted" not in [slip.kind for slip in tbcore.slips(model)]


def test_treatment_that_uses_up_a_stock_is_no_infection():
    model = tbcore.loads("""
equations: {W: 2 - W*I - W, S: 1 - 3*S*I - S, I: 3*S*I + R - W*I - I, R: W*I - 2*R}
infected: [I]
new_infections: {I: 3*S*I}
initial: {S: 1, W: 2}
""")
    assert tbcore.r0(model) == approx(3 / (3 - 2 / 2))
    assert "unlisted" not in [slip.kind for slip in tbcore.slips(model)]


def test_unlisted_infections_are_found_without_a_derivative():
    model = tbcore.loads(FAST_AND_SLOW.replace("beta*I/N", "beta*I^0.5/N").replace("[I]", "[L, I]"))
    assert "unlisted" in [slip.kind for slip in tbcore.slips(model)]


def test_a_share_that_is_taken_out_again_is_not_unlisted():
    text = FAST_AND_SLOW.replace("L: (1 - p)*force*S", "L: force*S - p*force*S")
    assert [slip.kind for slip in tbcore.slips(tbcore.loads(text))] == ["carrier"]


@pytest.mark.parametrize("slope", ["50", "c"])
@pytest.mark.parametrize(
    "curve",
    ["1 - 0.5/(1 + exp(-x))", "1 - 0.5*exp(x)/(1 + exp(x))", "(1 + 0.5*exp(x))/(1 + exp(x))"],
)
@pytest.mark.parametrize(("year", "contact"), [(1990, 1), (2050, 0.5)])
def test_a_steep_logistic_curve_is_held_far_from_its_middle(curve, slope, year, contact):
    curve = re.sub(r"\bx\b", f"{slope}*(t - 2020)", curve)
    model = tbcore.loads(f"""
equations: {{S: 1 - B*S*I - S, I: B*S*I - 2*I}}
definitions: {{B: beta*({curve})}}
infected: [I]
new_infections: {{I: B*S*I}}
parameters: {{beta: 8, c: 50}}
initial: {{S: 1}}
""")
    result = tbcore.analyse(model, at=year)
    assert (result["r0"], result["sensitivity"]["beta"]) == approx((4 * contact, 1))
    assert result["equilibria"][-1]["state"]["S"] == approx(1 / (4 * contact))


@pytest.mark.parametrize("x", [750, 1e6])
@pytest.mark.parametrize(
    "curve", ["exp(x)/(1 + exp(x))", "3*exp(x)/(2 + 3*exp(x))", "(1 - 1/(1 + exp(x)))"]
)
def test_a_logistic_curve_of_a_parameter_keeps_the_endemic_state(curve, x):
    model = tbcore.loads(f"""
equations: {{S: 1 - B*S*I - S, I: B*S*I - 2*I}}
definitions: {{B: 8*{curve}}}
infected: [I]
parameters: {{x: {x}}}
initial: {{S: 1}}
""")
    result = tbcore.equilibria(model)
    assert result.complete and result[-1].state == approx({"S": 2 / 8, "I": 3 / 8})


@pytest.mark.parametrize(
    "curve", ["exp(x)/(1 + exp(x))", "(3 + exp(x))/(1 + exp(x))", "exp(x)/sqrt(1 + exp(2*x))"]
)
def test_a_ratio_of_exponentials_too_large_for_a_float_has_its_value(curve):
    model = tbcore.loads(f"equations: {{X: -share*X}}\nparameters: {{x: 1500, share: {curve}}}")
    assert (model.values["share"], model.evaluate(curve)) == approx((1, 1))


def test_large_exponentials_that_a_float_holds_are_held_as_they_are():
    model = tbcore.loads("""
equations: {X: -B*X}
definitions: {B: exp(0.2*t)/(exp(0.2*t) + exp(0.2*2010))}
""")
    assert tbcore.held_at(model, 2020).evaluate("B") == approx(1 / (1 + math.exp(-2)))


def test_two_running_totals_are_both_named_though_they_conserve_a_difference():
    model = tbcore.loads("""
equations: {S: 1 - 3*S*I - S, I: 3*S*I - 2*I, Cases: 3*S*I, Cured: I}
infected: [I]
new_infections: {I: 3*S*I}
initial: {S: 1}
""")
    notes = [note for note in tbcore.equilibria(model).notes if "running total" in note]
    assert [note.split()[0] for note in notes] == ["Cases", "Cured"]


def test_an_omitted_infectious_class_hides_no_flipped_sign():
    model = tbcore.loads("""
equations: {S: mu + force*S - mu*S, I: force*S - (g + mu)*I, T: g*I - (c + mu)*T}
definitions: {force: I + T/5}
parameters: {mu: 0.02, g: 1, c: 2}
infected: [I]
new_infections: {I: force*S}
initial: {S: 1}
""")
    assert [slip.kind for slip in tbcore.slips(model)] == ["unbalanced", "carrier"]


def test_shares_beside_a_growing_total_get_the_mend_and_no_warning():
    model = tbcore.loads("""
equations:
  S: b - beta*S*I - b*S + d*I*S
  I: beta*S*I - (d + b)*I + d*I^2
  N: (b - mu - d*I)*N
infected: [I]
new_infections: {I: beta*S*I}
parameters: {b: 0.03, mu: 0.02, d: 0.17, beta: 1}
initial: {S: 0.99, I: 0.01, N: 1e6}
""")
    notes = " ".join(tbcore.analyse(model)["notes"])
    assert "remove its equation" in notes and "Warning" not in notes


def test_a_capped_treatment_rate_logs_nothing(caplog):
    text = FAST_AND_SLOW.replace("p: 0.1}", "p: 0.1, cap: 9}")
    model = tbcore.loads(text.replace("(g + mu)*I", "min(g*I, cap) - mu*I"))
    assert tbcore.next_generation(model).formula is not None and not caplog.messages


@pytest.mark.parametrize("dead", [0, 500])
def test_the_dead_are_not_counted_as_susceptible_in_silence(dead):
    model = tbcore.loads("""
equations: {S: -S*I/500, I: S*I/500 - I, R: 0.8*I, D: 0.2*I}
infected: [I]
new_infections: {I: S*I/500}
initial: {S: 800, I: 100, R: 100}
""")
    notes = tbcore.analyse(model.with_initial(D=dead))["notes"]
    assert any("If D holds the dead" in note for note in notes) == bool(dead)
