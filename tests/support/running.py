"""Run a notebook's code in this process, so that tests can reach the numbers behind its figures."""

import ast
import logging
from dataclasses import dataclass, field
from functools import cache

import pytest
from nbval_runs import left_by_nbval
from runs import Run
from slicing import needed_by, reached_by

from tbcore.claims import saved_outputs
from tbcore.display.sliders import Explorer
from tbcore.tools.running.parameters import open_notebook


@dataclass
class Code:
    """A notebook's statements."""

    name: str
    body: list = field(default_factory=list)
    parameters: list = field(default_factory=list)  # those of the parameters cells
    shown: list = field(default_factory=list)  # the expressions that cells end with


@cache
def code_of(name):
    code = Code(name)
    for cell in open_notebook(name).node.cells:
        if cell.cell_type != "code" or not (body := ast.parse(cell.source).body):
            continue
        code.body += body
        if "parameters" in cell.metadata.get("tags", ()):
            code.parameters += body
        if isinstance(body[-1], ast.Expr):
            code.shown.append(body[-1])
    return code


def execute(code, statements, overrides):
    run = Run({"display": lambda *shown: None})
    for statement in statements:
        if statement in code.shown:
            expression = compile(ast.Expression(statement.value), code.name, "eval")
            run.keep(eval(expression, run.variables))
        else:
            exec(compile(ast.Module([statement], []), code.name, "exec"), run.variables)
        if statement in code.parameters[-1:]:
            run.variables.update(overrides)
    logging.getLogger("tbcore").setLevel(logging.NOTSET)  # in case the notebook silenced it
    return run


@cache
def run_notebook(name, **overrides):
    if not overrides and (run := left_by_nbval(name)):
        return run
    code = code_of(name)
    with pytest.MonkeyPatch.context() as patch:
        if not overrides:  # a kernel draws the sliders' picture at the defaults
            patch.setattr(Explorer, "_draw", lambda *_: None)
        return execute(code, code.body, overrides)


def run_scenario(paper, **overrides):
    """Run every statement that a parameter can reach, and what those need.

    The rest does what it does at the defaults, and holds every check: see test_parameters.py.
    """
    code = code_of(paper)
    return execute(code, needed_by(reached_by(code.parameters, code.body), code.body), overrides)


def assert_is_saved(name):
    """What travels in a saved notebook's metadata, which nbval ignores, is what a run gives."""
    run, saved = run_notebook(name), open_notebook(name).node
    assert list(filter(None, run.figures)) == list(saved_outputs.figures(saved))
    assert run.results == {
        key: pytest.approx(value, rel=1e-6) if isinstance(value, float) else value
        for key, value in saved_outputs.results(saved).items()
    }
    findings = saved_outputs.findings(saved)
    assert list(run.verdicts.items()) == [(row.id, row.verdict) for row in findings]
    for row in findings:
        fresh = run.findings[row.id]
        assert (fresh["paper"], fresh["printed"]) == (row.paper, row.printed)
        assert (fresh["note"], fresh["headline"]) == (row.note, row.headline)
        if row.kind == "number" and row.computed:
            assert float(fresh["computed"]) == pytest.approx(float(row.computed), rel=1e-6)
