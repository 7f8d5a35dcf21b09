"""The ledger's rules, on a small invented paper about R0 = βΛ/(μ(γ + μ))."""

import pytest
import sympy as sp
import textbook as book

import tbcore

CLAIMS = """
symbols: {{phi: the yield}}
definitions: {{leaving: gamma + mu}}
causes:
  no-deaths: {{what: "The outflow lacks `mu`.", effect: result}}
claims:
  it: {{kind: {kind}, location: page 1, statement: "<b>It</b> holds | $5", printed: {printed}}}
"""


@pytest.fixture
def ledger(tmp_path):
    def make(kind, printed="''", **parameters):
        path = tmp_path / "paper.yaml"
        path.write_text(CLAIMS.format(kind=kind, printed=printed))
        return tbcore.Ledger(path, book.sis("beta*S*I", **parameters))

    return make


def row(ledger):
    return ledger.close().data["findings"][0]


@pytest.mark.parametrize(
    ("printed", "gamma", "verdict"),
    [
        ("2.326", 0.33, "reproduced"),  # 1/0.43 = 2.32558
        ("2.325", 0.33, "differs"),
        ("2.3", 0.33, "reproduced"),
        ("2.30", 0.33, "differs"),
        ("2.30", {"value": 0.33, "rounded": True}, "reproduced"),  # 1/0.435 = 2.2989
        ("2.28", {"value": 0.33, "rounded": True}, "differs"),
        ("2.326", {"value": 0.33, "origin": "inferred"}, "conditional"),
        ("2.326", {"value": 0.33, "origin": "assumed"}, "conditional"),
        ("9.9", {"value": 0.33, "origin": "inferred"}, "unverifiable"),
        ("9.9", {"value": 0.33, "origin": "assumed"}, "unverifiable"),
    ],
)
def test_the_rule_for_numbers(ledger, printed, gamma, verdict):
    checked = ledger("number", printed, gamma=gamma)
    checked.number("it", tbcore.r0)
    found = row(checked)
    assert (found["verdict"], found["printed"]) == (verdict, printed)
    assert float(found["computed"]) == pytest.approx(1 / 0.43)
    assert "Relative difference" in found["note"]


def test_an_assumed_value_that_the_number_ignores_is_no_condition(ledger):
    checked = ledger("number", "0.0004", beta={"value": 0.001, "origin": "assumed"})
    checked.number("it", lambda m: tbcore.threshold(m, "beta"))
    assert checked.verdicts == {"it": "reproduced"}


def test_a_number_that_does_not_exist_differs(ledger):
    checked = ledger("number", "1")
    checked.number("it", lambda m: None)
    assert (row(checked)["verdict"], row(checked)["computed"]) == ("differs", "")


@pytest.mark.parametrize(
    ("printed", "verdict", "note"),
    [
        ("beta*Lambda/(mu*gamma + mu^2)", "reproduced", "by algebra"),
        ("beta/(mu*leaving)", "differs", "is ours times `1/Lambda`"),
        ("beta*Lambda/(4*mu^2)", "differs", "is ours times"),  # equal at the file's values only
        ("-beta*Lambda/(mu*leaving)", "differs", "has the opposite sign"),
        ("beta*Lambda/(mu*leaving) + (1 - phi)*beta", "differs", "spare term `beta*(1 - phi)`"),
        ("beta*Lambda/(mu*leaving) - phi*beta", "differs", "lacks the term `beta*phi`"),
        ("(beta + gamma + mu + phi)^6 + 1", "differs", "is not the same as ours"),
        ("0", "differs", "lacks the term"),
    ],
)
def test_formulas_are_compared_by_algebra(ledger, printed, verdict, note):
    checked = ledger("formula", printed)
    checked.formula("it", checked.expr("beta*Lambda/mu/leaving"))
    assert row(checked)["verdict"] == verdict
    assert note in row(checked)["note"]


def test_a_matrix_names_the_entries_that_differ(ledger):
    checked = ledger("matrix", "[[mu, 0], [phi, 1]]")
    mu = checked.expr("mu")
    checked.formula("it", sp.Matrix([[mu, 0], [mu, 1]]))
    assert row(checked)["note"].startswith("Entry (2, 1) ")
    checked.formula("it", sp.Matrix([[mu, 0], [mu, 1]]), where={"phi": mu}, assuming="φ is μ")
    assert checked.verdicts == {"it": "conditional"}
    checked.formula("it", [mu, 0])
    assert checked.verdicts == {"it": "differs"}


@pytest.mark.parametrize(
    ("kind", "holds", "by", "verdict"),
    [
        ("theorem", True, "algebra", "reproduced"),
        ("theorem", True, "numbers", "conditional"),
        ("theorem", False, "numbers", "differs"),
        ("figure", True, "numbers", "reproduced"),
    ],
)
def test_numbers_can_refute_a_theorem_but_not_prove_it(ledger, kind, holds, by, verdict):
    checked = ledger(kind)
    checked.statement("it", holds, "Seen.", by=by)
    assert checked.verdicts == {"it": verdict}


def test_a_verdict_cannot_be_typed_in(ledger):
    checked = ledger("theorem", gamma={"value": 0.3, "origin": "assumed"})
    with pytest.raises(tbcore.InputError, match="true or false"):
        checked.statement("it", "reproduced", "", by="algebra")
    with pytest.raises(tbcore.AnalysisError, match="states all that this needs"):
        checked.lacks("it", "mu")
    checked.lacks("it", "mu", "gamma", "phi")
    assert row(checked)["note"] == "The paper gives no value for `gamma`, the yield."


def test_an_unchecked_claim_fails_the_notebook(ledger):
    with pytest.raises(tbcore.AnalysisError, match="never checked: it"):
        ledger("theorem").close()


def test_a_claim_added_since_a_notebook_was_written_does_not_fail_it(ledger):
    assert "1 more are not checked" in ledger("theorem", "'', since: 1.0.0").close().markdown


@pytest.mark.parametrize(
    ("more", "verdict"),
    [
        ("", "differs"),
        (", reading: beta/(gamma + mu)", "conditional"),
        (", reading: beta/(gamma - mu)", "differs"),
        (", damaged: A line is lost.", "unverifiable"),
    ],
)
def test_a_fault_in_our_copy_is_not_the_papers(ledger, more, verdict):
    checked = ledger("formula", "beta/gamma + mu" + more)
    shown = checked.formula("it", checked.expr("beta/leaving"))
    assert checked.verdicts == {"it": verdict}
    assert (r"reads $\frac{\beta}{\gamma" in shown.markdown) == ("reading" in more)


def test_a_reading_or_damage_takes_nothing_from_what_agrees_as_printed(ledger):
    checked = ledger("formula", "beta, reading: mu, damaged: Smudged.")
    checked.formula("it", checked.expr("beta"))
    assert checked.verdicts == {"it": "reproduced"}


@pytest.mark.parametrize(
    ("holds", "needs", "verdict"),
    [
        (True, ["gamma"], "conditional"),
        (False, ["gamma"], "unverifiable"),
        (True, ["phi"], "conditional"),
        (True, ["mu"], "reproduced"),
        (False, ["mu"], "differs"),
    ],
)
def test_a_statement_that_hangs_on_our_value_is_not_held_against_the_paper(
    ledger, holds, needs, verdict
):
    checked = ledger("figure", gamma={"value": 0.3, "origin": "assumed"})
    checked.statement("it", holds, "Seen.", by="numbers", needs=needs)
    assert checked.verdicts == {"it": verdict}


@pytest.mark.parametrize(
    ("derived", "columns"), [("1/leaving", ("no-deaths", "result")), ("1/gamma", ("", ""))]
)
def test_only_a_claim_that_differs_has_a_cause(ledger, derived, columns):
    checked = ledger("formula", "1/gamma, cause: no-deaths")
    checked.formula("it", checked.expr(derived))
    assert (row(checked)["cause"], row(checked)["effect"]) == columns
    heading = r"**Changes a result.** The outflow lacks $\mu$."
    assert (heading in checked.close().markdown) == bool(columns[0])


@pytest.mark.parametrize(("mu", "agree"), [(0, 1), (0.05, 0)])
def test_a_trial_counts_what_a_slip_explains_and_changes_no_verdict(ledger, mu, agree):
    checked = ledger("number", "4.000, cause: no-deaths", gamma=0.25)
    checked.number("it", lambda m: m.evaluate("1/(gamma + mu)"))
    trial = checked.trial("no-deaths", book.sis("beta*S*I", gamma=0.25, mu=mu))
    with pytest.raises(tbcore.AnalysisError, match="never checked"):
        trial.close()
    assert "not the verdicts" in trial.number("it", lambda m: m.evaluate("1/(gamma + mu)")).markdown
    assert f"{agree} of its 1 claims agree" in trial.close().markdown
    assert "findings" not in trial.close().data
    assert checked.verdicts == {"it": "differs"}


def test_what_is_no_formula_between_backticks_stays_text(ledger):
    shown = ledger("theorem").statement("it", True, "`<b>` and `a | b`", by="algebra").markdown
    assert r"\`&lt;b&gt;\` and \`a \| b\`" in shown


def test_a_claims_text_stays_text(ledger):
    shown = ledger("theorem").statement("it", True, "", by="algebra").markdown
    assert r"&lt;b&gt;It&lt;/b&gt; holds \| <span>$</span>5" in shown


@pytest.mark.parametrize(
    ("kind", "printed", "message"),
    [
        ("numbr", "1", "kind: 'numbr' is not one of"),
        ("number", "''", "needs its printed value"),
        ("number", "1/3", "not a plain decimal"),
        ("formula", "bta", "unknown name 'bta'.*'beta'"),
        ("matrix", "[[1, 2], [3]]", "equal length"),
        ("number", "1, cause: no-death", "unknown cause 'no-death'.*'no-deaths'"),
        ("number", "1, reading: 2", "reading: only a formula or a matrix"),
        ("number", "1, given: {bta: 1}", "given: unknown parameter 'bta'"),
        ("number", "1, verdict: reproduced", "unknown key 'verdict'"),
    ],
)
def test_errors_in_a_claims_file(ledger, kind, printed, message):
    with pytest.raises(tbcore.InputError, match=f"paper.yaml: claims: it: .*{message}"):
        ledger(kind, printed)


@pytest.mark.parametrize(
    ("printed", "derived", "where", "verdict"),
    [
        ("beta*S/gamma", "I", {"I": "beta*S/gamma"}, "reproduced"),
        ("S", "I*S", {"S": "I"}, "differs"),
        ("beta/(1 + 1/70)", "beta/(1 + gamma)", {"gamma": 1 / 70}, "reproduced"),
        ("beta*S", "S*beta", {"S": "S0"}, "reproduced"),
        ("beta + 1/life", "beta + mu", {}, "reproduced"),
        ("beta + 1/life", "beta + mu", {"life": 50}, "reproduced"),
        ("beta + life", "beta + mu", {}, "differs"),
        ("beta", "beta + mu", {"mu": 0}, "reproduced"),
    ],
)
def test_text_and_derived_parameters_mean_what_they_do_in_the_model(
    ledger, printed, derived, where, verdict
):
    book = ledger("formula", printed, life=50, mu="1/life")
    book.formula("it", book.expr(derived), where)
    assert book.verdicts == {"it": verdict}


def test_two_formulas_that_both_divide_by_0_do_not_agree(ledger):
    book = ledger("formula", "gamma*I/S")
    with pytest.raises(tbcore.AnalysisError, match="divides by 0"):
        book.formula("it", book.expr("beta*I/S"), {"I": 0, "S": 0})
