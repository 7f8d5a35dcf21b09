"""Who counts in the denominator of incidence, in models that do not define N."""

import pytest
from sketches import sketch

import tbcore
from tbcore.tools.calibration.population import population_of

DISEASE = "S: mu - beta*S*I - mu*S; L: beta*S*I - (k + mu)*L; I: k*L - (g + mu)*I"
RECOVERED = f"{DISEASE}; R: g*I - mu*R"
CATTLE = "Sc: b - c*Sc*Ic - m*Sc; Ic: c*Sc*Ic - m*Ic"


def population(equations, definitions="", incidence="k*L", infected="L, I", **values):
    new = "new_infections: {L: beta*S*I" + ("/P}" if "P" in values else "}")
    more = f"incidence: {incidence}\n{new}\ninitial: {{S: 900, I: 100}}"
    model = sketch(equations, infected, definitions, more, **values)
    return model, population_of(model)


@pytest.mark.parametrize(
    ("equations", "definitions", "expected"),
    [
        (RECOVERED, "", "S + L + I + R"),
        (DISEASE, "R: 1 - S - L - I", "1"),
        (DISEASE, "R: Q - S - L - I", "Q"),
        (f"{RECOVERED}; beta: a*(b - beta)", "", "S + L + I + R"),
        (f"{RECOVERED}; g: a*g*(1 - g/most)", "", "S + L + I + R"),
        (RECOVERED.replace("mu - beta*S*I", "mu"), "", "S + L + I + R"),  # S is not depleted
        (f"{RECOVERED}; g: 0", "", "S + L + I + R"),
        (f"{RECOVERED}; V: v - m*V", "", "S + L + I + R + V"),  # vaccinated at birth
        (RECOVERED, "room: K - S - L - I - R", "S + L + I + R"),
    ],
)
def test_a_remainder_counts_and_a_rate_does_not(equations, definitions, expected):
    model, found = population(equations, definitions)
    assert found.formula == model.expr(expected) and not found.doubtful
    assert bool(found.note) == (found.formula != sum(model.system.states))


@pytest.mark.parametrize(
    ("incidence", "expected"),
    [
        ("k*L", "S + L + I + R"),
        ("c*Sc*Ic", "Sc + Ic"),
        ("k*L + c*Sc*Ic", "S + L + I + R + Sc + Ic"),
    ],
)
def test_a_group_whose_cases_do_not_count_is_left_out_with_a_warning(incidence, expected):
    model, found = population(f"{RECOVERED}; {CATTLE}", incidence=incidence, infected="L, I, Ic")
    assert found.formula == model.expr(expected)
    assert found.doubtful == ("+" not in incidence)


def test_a_difference_of_running_totals_is_no_remainder():
    model, found = population(f"{RECOVERED}; C: k*L; Cn: q*k*L", "M: C - Cn")
    assert found.formula == model.expr("S + L + I + R")


def test_with_a_class_of_the_recovered_none_is_missing():
    equations = RECOVERED.replace("(g + mu)", "(g + gamma + mu)").replace("S*I", "S*I/P")
    assert not population(equations, P=1000)[1].doubtful


def test_a_class_that_may_be_missing_draws_a_warning():
    _, found = population(DISEASE.replace("(g + mu)", "(gamma + mu)"))
    assert found.doubtful and "recover from I enter no compartment" in found.note
    _, found = population(DISEASE.replace("beta*S*I", "beta*S*I/P"), P=1500)
    assert found.doubtful and "divided by P" in found.note


@pytest.mark.parametrize(
    ("more", "infected", "expected"),
    [
        ("Sc: b - c*Sc*Ic/Nc - m*Sc; Ic: c*Sc*Ic/Nc - m*Ic; Nc: b - m*Nc", "Ic", ""),
        ("Y: c*Y*(K - Y) - m*Y", "Y", ""),
        ("W: e*I + r*W*(1 - W/K) - mu*W", "W", ""),
        ("S2: mu - beta*S2*I - mu*S2; L2: beta*S2*I - mu*L2", "L2", "+ S2 + L2"),
    ],
    ids=["cattle with a total", "cattle as a remainder", "reservoir", "children"],
)
def test_whoever_has_no_cases_draws_a_warning(more, infected, expected):
    model, found = population(f"{RECOVERED}; {more}", infected=f"L, I, {infected}")
    assert found.formula == model.expr(f"S + L + I + R {expected}") and found.doubtful


def test_each_group_may_have_its_own_remainder():
    second = "S2: mu - beta*S2*I - mu*S2; L2: beta*S2*I - (k + mu)*L2; I2: k*L2 - (g + mu)*I2"
    remainders = "R: N1 - S - L - I; R2: N2 - S2 - L2 - I2"
    model, found = population(f"{DISEASE}; {second}", remainders, "k*(L + L2)", "L, I, L2, I2")
    assert found.formula == model.expr("N1 + N2") and not found.doubtful


def test_the_total_of_a_prison_is_not_the_population():
    model = tbcore.loads("""
equations:
  S: 20 - 0.01*S + P - 0.02*S
  P: 0.01*S - P - 8*P*I/Np
  I: 8*P*I/Np - I
  Np: 0.01*S - P - I
infected: [I]
new_infections: {I: 8*P*I/Np}
incidence: 8*P*I/Np
initial: {S: 990, P: 9, I: 1, Np: 10}
""")
    found = population_of(model)
    assert found.formula == model.expr("S + P + I") and found.doubtful
