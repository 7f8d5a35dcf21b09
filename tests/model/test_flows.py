"""The flows that are read out of a model's equations."""

import numpy as np
import pytest
import sympy as sp
import textbook
from planted import TUNED, build
from sketches import PROGRAMME, SOUND, sketch

import tbcore
from tbcore.bundle import bundled
from tbcore.formulas.expression import TIME, delayed_values
from tbcore.model.flows import flows
from tbcore.model.model import formula_order
from tbcore.tools.checks.quoting import written_text


def table(model):
    return {(x.source, x.target): written_text(x.written) for x in flows(model)}


def assert_adds_up(model):
    """Each equation is its inflows less its outflows, and each label is its flow's rate.

    A compartment that people leave across a delay loses more than arrives, so it is passed over.
    """
    system = model.system
    variables = [*system.delayed, *system.states, *system.constants, TIME]
    random = np.random.default_rng(1)
    point = {variable: random.uniform(0.1, 2) for variable in variables}
    for name, formula in formula_order(model.parameters).items():
        point[sp.Symbol(name)] = formula.xreplace(point)

    def value(expression):
        return float(sp.S(expression).xreplace(point))

    for merged in True, False:
        found = flows(model, merged)
        for name, rate in model.equations.items():
            moves = [x.rate for x in found if x.source == name and x.target]
            if moves and delayed_values([rate, *moves]):
                continue
            gained = sum(value(x.rate) for x in found if x.target == name)
            lost = sum(value(x.rate) for x in found if x.source == name)
            assert gained - lost == pytest.approx(value(rate), abs=1e-9)
        for flow in found:
            assert value(model.expr(written_text(flow.written))) == pytest.approx(value(flow.rate))


@pytest.mark.parametrize("name", SOUND)
def test_flows_add_up_to_the_equations(name):
    assert_adds_up(sketch(*SOUND[name]))


@pytest.mark.parametrize("name", TUNED)
def test_flows_add_up_in_the_styles_of_the_literature(name):
    assert_adds_up(build(*TUNED[name]))


@pytest.mark.parametrize("name", bundled("model"))
def test_flows_add_up_to_each_papers_equations(name):
    assert_adds_up(tbcore.load(name))


@pytest.mark.parametrize("seed", [*range(30, 40), 63, 115, 152])
def test_flows_add_up_to_random_equations(seed):
    random = np.random.default_rng(seed)
    rates = ["a", "p*a", "(1 - p)*a", "(a + b)", "(a - b)", "k", "0.5*a", "2", "exp(-a)*b", "-b"]
    sizes = ["X", "Y", "X*Y", "(X + Y)", "X(t - a)", "(1 - X)*Y", "f*X", "(b*Y - a)*X", "1"]

    def equation():
        pieces = zip(*(random.choice(x, 5) for x in (["+", "-"], rates, sizes)), strict=True)
        return "0" + "".join(f" {sign} {rate}*{size}" for sign, rate, size in pieces)

    equations = "; ".join(f"{name}: {equation()}" for name in "XYZ")
    assert_adds_up(sketch(equations, definitions="k: a + b; f: b*(X + p*Y)"))


def test_abebaw_splits_the_exposed_and_keeps_the_force_of_infection_folded():
    model = tbcore.load("abebaw")
    assert table(model) == {
        (None, "S"): "Lambda",
        ("S", "E_T"): "lambda_T*S",
        ("E_T", "L_f"): "p*omega*E_T",
        ("E_T", "L_s"): "(1 - p)*omega*E_T",
        ("L_f", "I_T"): "alpha*L_f",
        ("L_f", "R"): "rho*L_f",
        ("L_s", "I_T"): "eps_progress*L_s",
        ("L_s", "R"): "eps_vaccine*L_s",
        ("I_T", "R"): "pi*I_T",
        ("R", "I_T"): "theta*R",
        ("I_T", None): "(d + d_T)*I_T",
    } | {(name, None): f"d*{name}" for name in ("S", "E_T", "L_f", "L_s", "R")}
    assert [(x.source, x.target) for x in flows(model) if x.infection] == [("S", "E_T")]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("fast and slow", {("S", "I"): "p*new", ("S", "E"): "(1 - p)*new", ("I", "R"): "q*r*I"}),
        ("births mu*N", {(None, "S"): "mu*N", ("I", "S"): None, ("I", None): "(mu + d)*I"}),
        ("leaky vaccine", {("S", "I"): "f*S", ("V", "I"): "f*(1 - e)*V"}),
        ("factored", {("S", "I"): "beta*S*I", ("I", "R"): "g*I", ("I", None): "d*I"}),
        ("numbers for rates", {("I", "R"): "0.5*I", ("I", None): "0.02*I"}),
        ("summed rates defined", {("I", "T"): "g*I", ("T", None): "k2*T"}),
        ("reservoir", {(None, "W"): "xi*I", ("I", "W"): None}),
        ("tallies", {("S", "I"): "beta*S*I", (None, "C"): "beta*S*I", ("H", "D"): "f*r*H"}),
        ("fixed latency", {("S", "E"): "new", ("E", "I"): "exp(-mu*tau)*new(t - tau)"}),
    ],
)
def test_flows_keep_the_files_own_words(name, expected):
    found = table(sketch(*SOUND[name]))
    assert {ends: found.get(ends) for ends in expected} == expected


def test_a_delayed_flow_has_the_rate_at_which_it_arrives():
    model = tbcore.loads(textbook.DELAYED_SIR)
    (flow,) = [x for x in flows(model) if x.infection]
    assert (flow.source, flow.target) == ("S", "I")
    assert flow.rate == model.expr("beta*exp(-mu*tau)*S(t - tau)*I(t - tau)")


def test_terms_that_do_not_balance_stay_open():
    assert table(sketch("I: -g*I; R: r*I")) == {("I", None): "g*I", (None, "R"): "r*I"}


def test_a_product_of_many_sums_is_not_multiplied_out_in_full():
    product = "*".join(f"(a{i} + b{i})" for i in [*range(30, 40), 63, 115, 152])
    assert table(sketch(f"x: -{product}*x")) == {("x", None): f"{product}*x"}


def slir(into_s, m="mu", x="mu_T", definitions="", **values):
    """S gains `into_s`. All die at the rate `m`, and I at `x` too; I self-cures, and R wanes."""
    return sketch(
        f"S: {into_s} + s*I + w*R - beta*S*I; L: beta*S*I - (k + {m})*L;"
        f"I: k*L - (g + s + {m} + {x})*I; R: g*I - (w + {m})*R",
        "L, I",
        f"N: S + L + I + R; {definitions}",
        "initial: {S: 0.9, I: 0.1}",
        beta=10,
        **values,
    )


def meaning(text):
    return {"value": 0.3, "meaning": text}


@pytest.mark.parametrize(
    ("into_s", "options"),
    [
        ("mu*N + mu_T*I - mu*S", {}),
        ("mu*S + mu*L + mu*I + mu*R + mu_T*I - mu*S", {}),
        ("mu*(S + L + R) + (mu + mu_T)*I - mu*S", {}),
        ("mu*(L + I + R) + mu_T*I", {}),
        ("mu*(N - S) + mu_T*I", {}),
        ("B - mu*S", {"definitions": "B: mu*N + mu_T*I"}),
        ("mu*N + mu_T*I - mu*S", {"mu": "1/life", "mu_T": "f/D", "life": 70, "f": 0.5, "D": 3}),
        ("mu*N + d*I - mu*S", {"x": "d"}),
        ("m*N + delta*I - m*S", {"m": "m", "x": "delta"}),
        ("m*S + m*L + m*I + m*R + d*I - m*S", {"m": "m", "x": "d"}),
        ("m*(L + I + R) + a*I", {"m": "m", "x": "a", "a": meaning("TB mortality")}),
        ("0.02*N + tb_deaths*I - 0.02*S", {"m": "0.02", "x": "tb_deaths"}),
    ],
)
def test_deaths_leave_and_the_births_that_replace_them_enter(into_s, options):
    model = slir(into_s, **options)
    found = table(model)
    returns = {source: rate for (source, target), rate in found.items() if source and target == "S"}
    assert returns == {"I": "s*I", "R": "w*R"}
    assert {(None, "S"), ("L", None), ("I", None), ("R", None)} <= found.keys()
    assert_adds_up(model)
    assert tbcore.disease_free(model)["S"] == pytest.approx(1)
    assert tbcore.slips(model) == []


@pytest.mark.parametrize(
    ("model", "ends"),
    [
        (sketch("S: mu*I - beta*S*I; I: beta*S*I - mu*I", "I"), ("I", "S")),
        (sketch("S: w*R - b*S*I; I: b*S*I - mu*I; R: mu*I - w*R"), ("I", "R")),
        (sketch("S: L + d*I - b*S*I - mu*S; I: b*S*I - (d + mu)*I", "I"), ("I", "S")),
        (sketch("S: mu*(S + R) + delta*R - mu*S; R: -(delta + mu)*R"), ("R", "S")),
        (sketch("S: g*(I + J) - b*S*(I + J); I: b*S*I - g*I; J: b*S*J - g*J", "I, J"), ("J", "S")),
        (sketch("S: (1 - fatality)*g*I - b*S*I; I: b*S*I - g*I", "I"), ("I", "S")),
        (sketch("I: -mu_T*I; D: mu_T*I", "I"), ("I", "D")),
    ],
)
def test_a_true_move_stays_a_transfer(model, ends):
    assert ends in table(model)


def test_a_meaning_outweighs_a_name():
    model = slir("mu*N + d*I - mu*S", x="d", d=meaning("detection and cure"))
    assert table(model)["I", "S"] == "(d + s)*I"


def test_the_births_of_a_programme_model():
    found = table(tbcore.loads(PROGRAMME))
    assert (found[None, "S"], found["I", None]) == ("mu*N + mu_T*I", "(mu + mu_T)*I")
    assert ("I", "S") not in found


@pytest.mark.parametrize(
    ("name", "ends", "rate"),
    [
        ("case detection ratio", ("I", "R"), "(found + s)*I"),
        ("derived parameters", ("L", "I"), "k*L"),
        ("campaigns", ("I", "R"), "cured*found*I"),
    ],
)
def test_flows_inside_named_rates(name, ends, rate):
    assert table(build(*TUNED[name]))[ends] == rate


@pytest.mark.parametrize(
    "share", ["min(p, 0.9)", "max(p, 0.1)", "abs(p - 1)", "p*step(q)", "tanh(p)", "p*step(t - 5)"]
)
def test_a_share_with_a_function_in_it(share):
    model = sketch(f"S: L - b*S*I - mu*S; I: b*S*I - g*I - mu*I; R: {share}*g*I - mu*R", "I")
    assert table(model)["I", "R"] == f"{share}*g*I"
    assert_adds_up(model)
    assert tbcore.slips(model) == []
    tbcore.flow_diagram(model)


def test_a_definition_called_births_moves_nobody():
    model = tbcore.loads("""
equations: {S: births - b*S*I - m0*S, I: b*S*I - (g + m1)*I, R: g*I - m2*R}
definitions: {births: m0*S + m1*I + m2*R}
infected: [I]
parameters: {b: 2, g: 1, m0: 0.02, m1: 0.2, m2: 0.03}
""")
    outside = {(None, "S"), ("S", None), ("I", None), ("R", None)}
    assert table(model).keys() == {("S", "I"), ("I", "R"), *outside}
