"""Rerun some of a paper's checks after spoiling its printed values or its model.

Only the statements that those checks need are run, which takes a fraction of the notebook's time.
A statement that fails is passed over, so a claim whose check breaks gets no verdict: that never
counts as a change.
"""

import ast
import shutil
from dataclasses import replace
from functools import cache

import sympy as sp
from slicing import needed_for
from summaries import AGREEING

import tbcore
from tbcore import bundle
from tbcore.claims import agreement, saved_outputs


@cache
def statements(paper):
    cells = saved_outputs.saved_notebook(paper)["cells"]
    sources = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    return [statement for source in sources for statement in ast.parse(source).body]


def rerun(body, ids, monkeypatch):
    """The verdicts after running what `ids` need, and the errors on the way."""
    monkeypatch.setattr(agreement, "_difference", lambda *sides: "differs")  # only costs time
    variables, errors = {"display": lambda *shown: None}, []
    for statement in needed_for(ids, body):
        try:
            exec(compile(ast.Module([statement], []), "notebook", "exec"), variables)
        except Exception as error:
            errors.append(f"{ast.unparse(statement)[:70]}: {error!r}")
    return (variables["ledger"].verdicts if "ledger" in variables else {}), errors


def with_edits(paper, edits, ids, monkeypatch, folder):
    """Rerun on a copy of data/ in which `edits`, as {file: {old text: new text}}, are made."""
    body = statements(paper)
    shutil.copytree(bundle.ROOT / "data", folder / "data")
    for file, changes in edits.items():
        path = folder / "data" / f"{file}.yaml"
        text = path.read_text(encoding="utf-8")
        for old, new in changes.items():
            assert old in text, f"{file} has no '{old}'"
            text = text.replace(old, new)
        path.write_text(text, encoding="utf-8")
    monkeypatch.setattr(bundle, "ROOT", folder)
    return rerun(body, ids, monkeypatch)


def with_other_printed_values(paper, findings, monkeypatch):
    """Rerun with each printed value that agreed spoiled, and each that did not mended."""
    saved = {finding.id: finding for finding in findings}
    number, formula = tbcore.Ledger.number, tbcore.Ledger.formula

    def checked_with(check, ledger, id, changes, *arguments, **options):
        claims = ledger._file.claims
        claim, claims[id] = claims[id], claims[id]._replace(reading_text="", **changes)
        try:
            return check(ledger, id, *arguments, **options)
        finally:
            claims[id] = claim

    def other_number(ledger, id, *arguments, **options):
        value = float(saved[id].computed or "nan") if id in saved else 0
        if id in saved and saved[id].verdict in AGREEING:
            value = 100 * abs(value) + 1  # past any allowance for rounding
        text = f"{value:.5e}" if value == value else "1"
        changes = {"printed": value, "row": replace(ledger._claim(id).row, printed=text)}
        return checked_with(number, ledger, id, changes, *arguments, **options)

    def other_formula(ledger, id, derived, *arguments, **options):
        value = derived
        if id in saved and saved[id].verdict in AGREEING:
            value = ledger.printed(id)
            value = 2 * value + (sp.ones(*value.shape) if value.is_Matrix else 1)
        return checked_with(formula, ledger, id, {"printed": value}, derived, *arguments, **options)

    monkeypatch.setattr(tbcore.Ledger, "number", other_number)
    monkeypatch.setattr(tbcore.Ledger, "formula", other_formula)
    return rerun(statements(paper), saved, monkeypatch)
