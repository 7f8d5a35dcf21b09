"""R0 as a sum over routes: against formulas derived by hand, and against the number."""

import json
import math
import re
from pathlib import Path

import literature
import pytest
import stratified
import sympy as sp
import textbook as book
from sketches import chain

import tbcore
from tbcore.tools.checks import r0_paths
from tbcore.tools.checks.analyse import _routes_as_data

CASES = sorted((Path(__file__).parents[4] / "shared/cases/models").glob("*.yaml"))


def named(routes):
    return {entry.symbol.name: entry.formula for entry in routes.where}


def from_text(model, data):
    """R0 from the text of `analyse --json` alone, as another program would compute it."""
    known = {}

    def value(text):
        return model.evaluate(model.expr(text, extra=" ".join(known)), known)

    for entry in data["where"]:
        known[entry["name"]] = value(entry["formula"])
    for total in data["sums"]:
        known[total["name"]] = sum(value(route["formula"]) for route in total["routes"])
    return value(data["formula"])


def test_relapse_is_one_factor_and_each_rate_of_leaving_is_named_once():
    model = literature.relapse()
    routes = tbcore.r0_routes(model)

    def formula(text):
        return model.expr(text, extra="k_L k_I k_R Phi_I_R")

    assert {route.path: route.formula for route in routes.sums[0].routes} == {
        ("I",): formula("beta*p/k_I/(1 - Phi_I_R)"),
        ("L", "I"): formula("beta*(1 - p)*k/k_L/k_I/(1 - Phi_I_R)"),
    }
    assert named(routes) == {
        "k_L": formula("k + mu"),
        "k_I": formula("c + d + mu"),
        "k_R": formula("w + mu"),
        "Phi_I_R": formula("c/k_I*w/k_R"),
    }


@pytest.mark.parametrize(
    "style", ["relapse", "smear_status", "resistance", "vaccination", "reservoir", "two_ages"]
)
def test_the_text_gives_r0_at_other_values_too(style):
    model = getattr(literature, style)()
    data = json.loads(json.dumps(_routes_as_data(tbcore.r0_routes(model))))
    values = {name: 0.1 + 0.047 * i for i, name in enumerate(model.parameters)}
    other = model.with_parameters(values)
    assert from_text(other, data) == pytest.approx(tbcore.r0(other), rel=1e-10)


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_every_case_with_a_formula_has_routes(path):
    model = tbcore.load(path)
    result = tbcore.analyse(model)
    assert (result["r0_routes"] is None) == (result["r0_formula"] is None)
    if result["r0_routes"]:
        assert from_text(model, result["r0_routes"]) == pytest.approx(result["r0"])


def test_the_files_own_names_are_kept_and_none_is_taken_twice():
    assert list(named(tbcore.r0_routes(literature.vaccination())))[:3] == ["k1", "k2", "kappa_T"]


def test_a_closed_total_is_the_formula_from_initial_or_gets_a_name():
    routes = tbcore.r0_routes(literature.closed("S: N0 - I0, I: I0", N0=1000))
    assert routes.formula.has(sp.Symbol("N0"))
    assert not routes.formula.has(1000, sp.Symbol("I0"))
    routes = tbcore.r0_routes(tbcore.loads(book.CLOSED_SIR))
    assert (str(routes.formula), named(routes)) == ("N_0*beta/gamma", {"N_0": 1000})
    routes = tbcore.r0_routes(literature.closed("S: N0, I: 10", N0=1000))
    assert str(named(routes)["N_total"]) == "N0 + 10"


@pytest.mark.parametrize("name", ["N0", "R_0"])
def test_the_plain_formula_follows_a_total_that_is_given_in_parameters(name):
    model = tbcore.loads(
        "equations: {S: -b*S*I, I: b*S*I - g*I, R: g*I}\ninfected: I\nnew_infections: {I: b*S*I}\n"
        f"parameters: {{b: 0.003, g: 0.5, {name}: 1000}}\ninitial: {{S: {name} - 10, I: 10}}"
    )
    assert model.expr(tbcore.analyse(model)["r0_formula"]) == model.expr(f"b*{name}/g")


def test_a_rate_that_is_held_at_a_long_decimal_gives_no_huge_whole_numbers():
    model = tbcore.loads(book.SEIR.replace("beta*S", "beta*tanh(t)*S"))
    text = tbcore.analyse(model, at=1)["r0_formula"]
    assert not re.search(r"(?<![.\d])\d{10}", text)
    assert model.evaluate(text) == pytest.approx(49 / 30 * math.tanh(1), rel=1e-12)


def test_a_host_and_a_vector_give_a_square_root_with_both_totals_named():
    routes = tbcore.r0_routes(tbcore.loads(book.ROSS_MACDONALD))
    assert str(routes.formula) == "sqrt(R_1_2*R_2_1)"
    assert named(routes) == {"N_Sh": 1000, "N_Sv": 2000}
    assert [total.routes[0].value for total in routes.sums] == pytest.approx([1.5, 4.8])


def test_a_growing_population_has_routes_without_its_size():
    model = tbcore.loads(book.SEIR.replace("Lambda -", "2*mu*N -"))
    routes = tbcore.r0_routes(model)
    assert routes.formula == model.expr("beta*sigma/k_E/k_I", extra="k_E k_I")


def test_a_wrong_sum_is_not_shown_even_if_it_gives_the_right_number(monkeypatch):
    def swapped(formula):
        return formula.xreplace({sp.Symbol("d"): sp.Symbol("w")})  # both are 0.3

    monkeypatch.setattr(r0_paths, "shortest", swapped)
    result = tbcore.analyse(literature.relapse())
    assert result["r0_routes"] is None
    assert result["r0_formula"]
    assert any("not proved" in note for note in result["notes"])


def test_a_long_chain_keeps_its_formula():
    model = chain(15)
    stages = "\n".join(f"  {name}: {rate}" for name, rate in model.equations.items())
    text = f"equations:\n{stages}\ninfected: {list(model.infected)}\n"
    model = tbcore.loads(f"{text}new_infections: {{I0: beta*S*I1}}\nparameters: {model.values}")
    assert [route.path for route in tbcore.r0_routes(model).sums[0].routes] == [("I0", "I1")]


def test_a_stratified_model_gets_the_number_and_says_that_it_has_no_formula():
    result = tbcore.analyse(tbcore.loads(stratified.text_of_20()))
    assert (result["r0_formula"], result["r0_routes"]) == (None, None)
    assert "no short closed form" in result["notes"][0]
    assert [(x["endemic"], x["stable"]) for x in result["equilibria"]] == [
        (False, False),
        (True, True),
    ]
    assert not [note for note in result["notes"] if note.startswith("Warning")]


def test_the_report_prints_a_route_to_a_line(cli):
    lines = [" ".join(line.split()) for line in cli("analyse", "example")[1].splitlines()]
    assert "= beta*p/k_I 0.820312 by I" in lines  # 15 * 0.05 / (0.9 + 1/70)
    assert "k_L = k + mu the rate of leaving L" in lines
