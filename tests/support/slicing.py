"""Which statements of a notebook depend on which, so that a test can run only those it needs."""

import ast
from fnmatch import fnmatchcase
from functools import cache

CHECKS = {"number", "formula", "statement", "lacks"}


def names(node, context):
    return {x.id for x in ast.walk(node) if isinstance(x, ast.Name) and isinstance(x.ctx, context)}


@cache
def reads(statement):
    """The names that a statement takes from earlier ones."""
    own = set()
    for node in ast.walk(statement):
        if isinstance(node, ast.comprehension | ast.For):
            own |= names(node.target, ast.Store)
        elif isinstance(node, ast.FunctionDef):
            own |= names(node, ast.Store) | {x.arg for x in node.args.args}
    used = names(statement, ast.Load) - own
    if isinstance(statement, ast.AugAssign):
        used |= names(statement.target, ast.Store)
    if "ledger.verdicts" in ast.unparse(statement):
        used.add("ledger.verdicts")
    return used


@cache
def writes(statement):
    """The names that a statement binds, or whose values it may change."""
    if isinstance(statement, ast.FunctionDef):
        return {statement.name}
    if isinstance(statement, ast.Import | ast.ImportFrom):
        return {alias.asname or alias.name.split(".")[0] for alias in statement.names}
    written = names(statement, ast.Store)
    for node in ast.walk(statement):
        if isinstance(node, ast.comprehension):
            written -= names(node.target, ast.Store)
    for node in ast.walk(statement):
        match node:
            case ast.Subscript(ctx=ast.Store()) | ast.Attribute(ctx=ast.Store()):
                written |= names(node.value, ast.Load)
            case ast.Attribute(attr="append" | "update" | "extend" | "pop" | "add"):
                written |= names(node.value, ast.Load)
    return written | ({"ledger.verdicts"} if checked_ids(statement) else set())


@cache
def checked_ids(statement):
    """A pattern for the id of each `ledger` check in a statement."""
    found = []
    for node in ast.walk(statement):
        match node:
            case ast.Call(ast.Attribute(ast.Name("ledger"), method), [id, *_]) if method in CHECKS:
                parts = id.values if isinstance(id, ast.JoinedStr) else [id]
                found += ["".join(x.value if isinstance(x, ast.Constant) else "*" for x in parts)]
    return found


def with_callees(body):
    """For each statement, itself and the notebook's functions that it may call."""
    functions = {x.name: x for x in body if isinstance(x, ast.FunctionDef)}

    def parts(statement, seen=frozenset()):
        yield statement
        for name in reads(statement) & functions.keys() - seen:
            yield from parts(functions[name], seen | {name})

    return {statement: list(parts(statement)) for statement in body}


def needed_by(goals, body):
    """The statements in `goals`, with all that they depend on, in order."""
    parts, wanted, kept = with_callees(body), set(), []
    for statement in reversed(body):
        if statement in goals or wanted & writes(statement):
            if isinstance(statement, ast.Assign):
                wanted -= {x.id for x in statement.targets if isinstance(x, ast.Name)}
            wanted = wanted.union(*map(reads, parts[statement]))
            kept.append(statement)
    return kept[::-1]


def needed_for(ids, body):
    """The statements that check any of `ids`, with all that they depend on, in order."""
    goals = set()
    for statement, parts in with_callees(body).items():
        patterns = [pattern for part in parts for pattern in checked_ids(part)]
        if any(fnmatchcase(id, pattern) for id in ids for pattern in patterns):
            goals.add(statement)
    return needed_by(goals, body)


def acted_on(statement):
    """The names in front of the dot in calls that are made for their effect, as in ax.plot(x)."""
    found = set()
    for node in ast.walk(statement):
        match node:
            case ast.Expr(ast.Call(ast.Attribute(owner))):
                while isinstance(owner, ast.Attribute | ast.Subscript):
                    owner = owner.value
                found |= {owner.id} if isinstance(owner, ast.Name) else set()
    return found


def reached_by(sources, body):
    """The statements in `sources`, and those that their values may reach, in order."""
    imports = [x for x in body if isinstance(x, ast.Import | ast.ImportFrom)]
    modules = {"plots"}.union(*map(writes, imports))
    changed, reached = {"globals"}, []  # whatever calls globals() may read any name
    for statement, parts in with_callees(body).items():
        if statement in sources or any(changed & reads(part) for part in parts):
            changed |= writes(statement) | (acted_on(statement) - modules)
            reached.append(statement)
        elif isinstance(statement, ast.Assign):
            changed -= set().union(*(names(x, ast.Store) for x in statement.targets))
    return reached
