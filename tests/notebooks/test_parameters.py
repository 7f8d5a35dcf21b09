"""No value in a paper's parameters cell can change a verdict.

This follows the values through the code, so it holds for every override at once. State that is
shared inside the library would escape it, so test_nagar.py also compares two whole runs.
"""

import ast

import pytest
from running import code_of
from slicing import checked_ids, reached_by, with_callees

from tbcore.claims.saved_outputs import papers


def ledger_uses_reached(parameters, body):
    """Where a statement that the parameters reach does more than read a printed value."""
    parts = with_callees(body)
    texts = [ast.unparse(part) for x in reached_by(parameters, body) for part in parts[x]]
    return [text for text in texts if text.count("ledger") > text.count("ledger.printed(")]


@pytest.mark.parametrize("paper", papers())
def test_no_parameter_reaches_a_check(paper):
    code = code_of(paper)
    reached = [ast.unparse(statement) for statement in reached_by(code.parameters, code.body)]
    assert any(text.startswith("tbcore.record(") for text in reached)
    assert any(checked_ids(statement) for statement in code.body)
    assert ledger_uses_reached(code.parameters, code.body) == []


@pytest.mark.parametrize(
    "leak",
    [
        "ledger.number('r0', beta)",
        "scenario = model.scenario(globals())\nledger = Ledger('paper', scenario)",
        "def twice(): return 2 * beta\nx = twice()\nledger.number('r0', x)",
        "def check(x): ledger.number('r0', x)\ncheck(beta)",
        "found = {}\nfound['r0'] = beta\nledger.number('r0', found['r0'])",
        "found = []\nfound.insert(0, beta)\nledger.number('r0', found[0])",
        "x = 0\nif beta: x = 1\nledger.number('r0', x)",
    ],
)
def test_a_parameter_that_reaches_a_check_is_noticed(leak):
    body = ast.parse(f"beta = 1\n{leak}").body
    assert ledger_uses_reached(body[:1], body)
