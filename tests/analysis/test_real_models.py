"""Derived values, calendar time, switches and relapse, against exact or separate solutions."""

import logging
import pickle
from math import exp, pi, sqrt, tanh

import numpy as np
import pytest
import sympy as sp
from pytest import approx
from sketches import PROGRAMME, RELAPSE

import tbcore


def filling(rate, more=""):
    return tbcore.loads(f"equations:\n  X: {rate}\n  Y: 0\ninitial: {{Y: 1}}\n{more}")


@pytest.mark.parametrize(
    ("duration", "cases", "incidence"), [(3, 426.896249, 500.519425), (2, 347.684477, 436.443196)]
)
def test_a_programme_on_the_calendar(duration, cases, incidence):
    model = tbcore.loads(PROGRAMME).with_parameters(duration=duration)
    run = tbcore.simulate(model, 2035, ["incidence"])
    assert run.index[0] == 1990
    assert list(run.loc[2035, ["I", "incidence"]]) == approx([cases, incidence], abs=1e-6)


def test_no_time_comes_before_the_start():
    for times in 100, [0, 2000]:
        with pytest.raises(tbcore.InputError, match="1990"):
            tbcore.simulate(tbcore.loads(PROGRAMME), times)


def test_derived_values_follow_until_they_are_set():
    text = "{equations: {X: -c*X}, parameters: {c: 2*b, b: 1/a, a: 4}, initial: {X: 10*c}}"
    model = pickle.loads(pickle.dumps(tbcore.loads(text)))
    assert (model.values["c"], model.initial["X"]) == (0.5, 5)
    assert dict(model.with_parameters(a=2).values) == {"c": 1, "b": 0.5, "a": 2}
    assert model.with_parameters(a=2).initial["X"] == 10
    assert model.with_parameters(b=0.25).with_parameters(a=2).values["c"] == 0.5
    assert model.with_initial(X=5).with_parameters(a=2).initial["X"] == 5
    assert model.scenario({"a": 2, "b": 0.25}).values["b"] == 0.5  # b is left at its default
    assert model.scenario({"a": 2, "b": 3}).values["c"] == 6


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ("parameters: {a: b, b: 2*a}", "cycle"),
        ("parameters: {a: 2*a}", "cycle"),
        ("parameters: {a: 0, b: 1/a}", "b = 1/a: .*division by 0"),
        ("parameters: {a: 3, b: {value: a/2, limits: [0, 1]}}", "b = a/2: 1.5 is outside"),
        ("parameters: {a: 3, b: a*t}", "unknown parameter 't'"),
        ("parameters: {a: 3}, initial: {X: a - X}", "unknown parameter 'X'"),
        ("parameters: {a: 3, b: a**a**a**a**a}", "finite"),
        ("start: soon", "start: 'soon' is not a number"),
    ],
)
def test_values_that_cannot_be_worked_out(values, message):
    with pytest.raises(tbcore.InputError, match=message):
        tbcore.loads(f"{{equations: {{X: 0}}, {values}}}")


def test_sensitivity_follows_derived_and_initial_values():
    model = tbcore.loads("""
equations: {S: -beta*S*I, I: beta*S*I - gamma*I, R: gamma*I}
infected: [I]
new_infections: {I: beta*S*I}
parameters: {beta: 0.002, gamma: 1/years, years: weeks/52, weeks: 26, N0: 5000, I0: 100}
initial: {S: N0 - I0, I: I0}
""")
    assert tbcore.r0(model) == approx(5)  # beta*N0*weeks/52
    expected = {"beta": 1, "gamma": -1, "years": 1, "weeks": 1, "N0": 1, "I0": 0}
    assert tbcore.sensitivity(model) == approx(expected)
    assert tbcore.threshold(model, "N0") == approx(1000)


WEEK = 1 / 52


@pytest.mark.parametrize("delay", ["", " + X(t - 7)*1e-30"])
@pytest.mark.parametrize(
    ("pulse", "total"),
    [
        ("step(t - 2043.3) - step(t - 2043.3 - 1/52)", WEEK),
        ("step(t - 2043.3)*step(2043.3001 - t)", 1e-4),
        ("step(0.0001 - abs(t - 2043.3037))", 2e-4),
        ("step((t - 2043.3031)*(2043.3032 - t))", 1e-4),
        ("max(0, 1 - 1000*abs(t - 2043.3037))", 1e-3),
        ("(tanh(1e4*(t - 2043.3)) - tanh(1e4*(t - 2043.32)))/2", 0.02),
        ("exp(-(1000*(t - 2043.3037))^2)", sqrt(pi) / 1000),
        ("step(t - 1990) - step(t - 1991) + step(t - 2090)", 1),
    ],
)
def test_a_short_campaign_in_a_century_is_not_missed(pulse, total, delay, capfd):
    run = tbcore.simulate(filling(pulse + delay, "start: 1990"), [2090])
    assert run["X"].iloc[-1] == approx(total, rel=1e-6)
    assert capfd.readouterr() == ("", "")


def test_a_yearly_campaign():
    model = filling("step(cos(2*pi*t) - cos(pi/520))", f"parameters: {{pi: {pi}}}")
    assert tbcore.simulate(model, [30])["X"].iloc[-1] == approx(30 / 520, rel=1e-6)


@pytest.mark.parametrize(
    "curve", ["1/(1 + exp(-10*(t - 100)))", "exp(10*(t - 100))/(1 + exp(10*(t - 100)))"]
)
def test_a_steep_logistic_curve_does_not_overflow(curve):
    model = tbcore.loads(f"""
equations: {{S: 10 - vaccination*S - 0.02*S, V: vaccination*S - 0.02*V}}
definitions: {{vaccination: 0.03*{curve}}}
initial: {{S: 500}}
""")
    assert list(tbcore.simulate(model, [200]).iloc[-1]) == approx([202.021417, 297.978583])


def test_the_new_functions():
    values = [filling("0").evaluate(x) for x in ("step(0)", "step(-1e-9)", "abs(-2)", "tanh(0.5)")]
    assert values == approx([1, 0, 2, tanh(0.5)])


def test_a_file_may_use_their_names_as_its_own():
    model = tbcore.loads("""
equations: {step: -abs*step, tanh: step(t - 1)}
parameters: {abs: 0.5}
initial: {step: 1}
""")
    assert list(tbcore.simulate(model, [1]).iloc[-1]) == approx([exp(-0.5), 1])


def test_a_class_that_relapses_is_counted_in_r0():
    model = tbcore.loads(RELAPSE)
    steps = tbcore.next_generation(model)
    assert [tbcore.r0(model), model.evaluate(steps.formula)] == approx([5.656820] * 2, abs=1e-6)
    assert steps.infected == ("L", "I", "J", "R")
    assert "R leads to disease without contact" in steps.notes[0]
    listed = tbcore.loads(RELAPSE.replace("[L, I, J]", "[L, I, J, R]"))
    assert tbcore.sensitivity(model) == approx(tbcore.sensitivity(listed))


@pytest.mark.parametrize("births", ["mu*1000", "mu*(S + I + T + R + V)"])
def test_relapse_through_a_chain_but_not_reinfection_or_the_vaccinated(births):
    model = tbcore.loads(f"""
equations:
  S: {births} - beta*S*I - (v + mu)*S
  I: beta*(S + R/2)*I + w*R - (g + mu)*I
  T: g*I - (c + mu)*T
  R: c*T + v*S - beta*R*I/2 - (w + e + mu)*R
  V: e*R - mu*V
infected: [I]
new_infections: {{I: beta*(S + R/2)*I}}
parameters: {{beta: 0.002, mu: 0.02, g: 0.98, c: 1.98, w: 0.05, e: 0.03, v: 0}}
initial: {{S: 990, I: 10}}
""")
    assert tbcore.r0(model) == approx(2 / (1 - 0.98 * 0.99 * 0.5))
    assert tbcore.next_generation(model).infected == ("I", "T", "R")
    assert not tbcore.next_generation(model.with_parameters(w=0)).notes


@pytest.mark.parametrize("contact", ["b*S*I", "b*S*I/(S + I)"])
def test_a_closed_population_is_whole_when_recovery_outweighs_infection(contact):
    model = tbcore.loads(f"""
equations: {{S: g*I - {contact}, I: {contact} - g*I}}
infected: [I]
new_infections: {{I: {contact}}}
parameters: {{b: 0.5, g: 1}}
initial: {{S: 0.6, I: 0.4}}
""")
    assert (tbcore.disease_free(model)["S"], tbcore.r0(model)) == approx((1, 0.5))


def test_a_jump_across_1_is_no_threshold():
    model = tbcore.loads("""
equations: {S: 1 - b*S*I - S, I: b*S*I - I}
definitions: {b: 0.5 + step(x - 3)}
infected: [I]
new_infections: {I: b*S*I}
parameters: {x: 1}
""")
    assert tbcore.threshold(model, "x") is None


def test_proofs_honour_a_symbols_assumptions(caplog):
    caplog.set_level(logging.WARNING, "tbcore")
    kinds = [sp.Symbol("x", **{kind: True}) for kind in ("real", "negative", "positive")]
    assert [tbcore.is_zero(sp.sqrt(x**2) - x) for x in kinds] == [False, False, True]
    assert [tbcore.sign(x) for x in kinds] == [None, -1, 1]
    plain = sp.Symbol("x")
    assert tbcore.is_zero(sp.sin(plain) ** 2 + sp.cos(plain) ** 2 - 1)
    assert not caplog.text
    assert tbcore.is_zero(sp.sqrt(plain**2) - plain)
    assert "only for positive x" in caplog.text


def test_sliders_move_what_is_derived():
    explorer = tbcore.explore(tbcore.loads(PROGRAMME))
    assert "mu" not in explorer.sliders
    explorer.sliders["life"].value = 50
    assert np.isclose(explorer.model.values["mu"], 0.02)


CLOSED_SLI = """
equations:
  S: {births}*N - beta*S*I + g*I - (mu + e)*S
  L: beta*S*I - (k + mu + e)*L
  I: k*L - (g + mu + e)*I
definitions: {{N: S + L + I}}
infected: [L, I]
new_infections: {{L: beta*S*I}}
parameters: {{beta: 8e-4, k: 0.05, g: 0.8, mu: 0.02, e: 0.01, b: 0.03, cbr: 30, both: mu + e}}
initial: {{S: 9900, L: 90, I: 10}}
"""


@pytest.mark.parametrize("births", ["b", "cbr/1000", "both"])
def test_births_that_equal_the_losses_only_to_rounding_still_conserve_the_total(births):
    model, r0 = tbcore.loads(CLOSED_SLI.format(births=births)), 8 * 0.05 / 0.08 / 0.83
    assert tbcore.r0(model) == approx(r0)
    found = [(point.state["S"], point.stable) for point in tbcore.equilibria(model)]
    assert found == [(approx(1e4), False), (approx(1e4 / r0), True)]


def sis(contact, recovery, parameters, more=""):
    return tbcore.loads(
        f"equations:\n  S: -{contact}*S*I + {recovery}\n  I: {contact}*S*I - g*I\n{more}"
        f"infected: I\nnew_infections: {{I: {contact}*S*I}}\nparameters: {{{parameters}}}\n"
        "initial: {S: 0.9, I: 0.1}"
    )


@pytest.mark.parametrize("start", [0, 0.1, 0.5])
def test_a_critical_share_is_found_though_the_next_step_would_pass_1(start):
    masks = sis("8*(1 - c)", "g*I", f"g: 1, c: {start}")
    assert tbcore.threshold(masks, "c") == approx(7 / 8)
    detection = sis("2", "g*I", f"c: {start}, g: 0.2/(1 - c)")
    assert tbcore.threshold(detection, "c") == approx(0.9)


def test_a_treatment_of_fixed_length_is_empty_without_disease():
    model = sis("2", "g*I(t - 0.5)", "g: 0.8", more="  T: g*I - g*I(t - 0.5)\n")
    model = model.with_initial(S=0.86, T=0.04)
    assert tbcore.disease_free(model) == approx({"S": 1, "I": 0, "T": 0})
    assert tbcore.r0(model) == approx(2.5)


def test_relapse_from_a_remainder_gets_no_r0_until_it_has_an_equation():
    text = """
equations:
  S: mu - 2*S*I - mu*S
  I: 2*S*I - (1 + mu)*I + w*{R}
{more}infected: [I]
new_infections: {{I: 2*S*I}}
parameters: {{mu: 0.02, w: 0.01}}
"""
    remainder = tbcore.loads(text.format(R="(1 - S - I)", more=""))
    with pytest.raises(tbcore.AnalysisError, match="remainder .* Give that class an equation"):
        tbcore.r0(remainder)
    assert tbcore.r0(remainder.with_parameters(w=0)) == approx(2 / 1.02)
    own = tbcore.loads(text.format(R="R", more="  R: I - (w + mu)*R\n"))
    assert tbcore.r0(own) == approx(2 / (1.02 - 1 / 3))


def test_an_overflow_before_its_step_is_refused_with_a_mend_that_works():
    with pytest.raises(tbcore.AnalysisError, match=r"exp\(-max\(x, 0\)\)"):
        tbcore.simulate(filling("step(t - 70)*exp(-20*(t - 70))"), [80])
    run = tbcore.simulate(filling("step(t - 70)*exp(-20*max(t - 70, 0))"), [80])
    assert run["X"].iloc[-1] == approx(1 / 20, rel=1e-6)


@pytest.mark.parametrize("clock", ["start: 1990", ""])
def test_a_campaign_that_removes_a_fixed_number_can_go_negative(clock):
    model = filling("1 - X - 50*(step(t - 2020.5) - step(t - 2021))", clock)
    assert "negative" in [slip.kind for slip in tbcore.slips(model)]


def test_text_for_a_state_is_read_in_the_models_names():
    model = tbcore.loads("equations: {E: -E, I: -E*I^2}\nparameters: {gamma: 1}")
    assert tbcore.jacobian(model, {"I": "gamma*E"})[1, 1] == model.expr("-2*gamma*E^2")


@pytest.mark.parametrize("vaccination", ["0*S", "v*S", "0.1*S*I"])
def test_those_vaccinated_at_the_start_stay_so_in_a_closed_population(vaccination):
    more = f"  V: {vaccination}\n"
    model = sis("2", f"g*I - {vaccination}", "g: 1, v: 0", more).with_initial(S=0.39, I=0.01, V=0.6)
    assert tbcore.r0(model) == approx(0.8)


@pytest.mark.parametrize("root", ["sqrt(u - 1)", "sqrt(1 - u)"])
def test_a_parameter_at_the_edge_of_its_domain_loses_no_equilibrium(root):
    model = sis(f"(2 + {root})", "g*I", "g: 1, u: 1")
    assert [point.state["S"] for point in tbcore.equilibria(model)] == approx([1, 0.5])


def test_a_parameter_that_moves_r0_but_not_its_formula_is_named():
    model = tbcore.loads("""
equations: {S: -b*S*I, V: -e*b*V*I, I: b*(S + e*V)*I - I, R: I}
infected: [I]
new_infections: {I: b*(S + e*V)*I}
parameters: {b: 0.002, e: 0.3, c: 0.5}
initial: {S: 999*(1 - c), V: 999*c, I: 1}
""")
    assert any("holds only at c = 0.5" in note for note in tbcore.analyse(model)["notes"])
    relapse = tbcore.loads(RELAPSE)
    assert not any("holds only" in note for note in tbcore.analyse(relapse)["notes"])
