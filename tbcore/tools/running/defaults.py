"""Read the defaults in a notebook's parameters cells, without running them."""

import ast
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from tbcore.errors import InputError
from tbcore.formulas.numbers import number
from tbcore.tools.running.cells import parse_cell
from tbcore.tools.running.uses import DEFINITION, Uses

PARAMETERS = "parameters"
HOW_TO_TAG = "In JupyterLab, tags are in the property inspector (the cog on the right)."
PATH_CALL = re.compile(r"(pathlib\.)?Path(?=\()")


@dataclass(frozen=True)
class Assignment:
    name: str
    value: ast.expr | None  # None where only running the cell would tell
    statement: ast.stmt
    is_part: bool = False  # it sets an item or an attribute, or calls a method such as `append`

    def is_update(self) -> bool:
        """Whether it computes from the name's own value, as `beta = beta / 365` does."""
        if not self.is_part:
            return self.name in Uses(self.value or self.statement).reads
        match self.statement:
            case ast.Assign(value=value):
                sources = [value]
            case ast.Expr(value=ast.Call(args=given, keywords=named)) if given or named:
                sources = [*given, *(keyword.value for keyword in named)]
            case _:
                return True
        return self.name in Uses(*sources).reads


def is_tagged(cell: Any, tag: str) -> bool:
    return cell["cell_type"] == "code" and tag in cell["metadata"].get("tags", ())


def defaults(cells: Iterable[Any]) -> dict[str, Any]:
    """What the parameters cells assign, read without running them. None if it is computed."""
    return {name: literal(value) for name, value in _written_defaults(cells).items()}


def computed(cells: Iterable[Any]) -> set[str]:
    """The parameters whose defaults only a run can tell. A plain None is not among them."""
    return {name for name, value in _written_defaults(cells).items() if is_computed(value)}


def _written_defaults(cells: Iterable[Any]) -> dict[str, ast.expr | None]:
    found: dict[str, ast.expr | None] = {}
    known: set[str] = set()
    for cell in cells:
        if is_tagged(cell, PARAMETERS):
            body = parsed(cell["source"])
            for assignment in without_updates(body, known):
                found[assignment.name] = assignment.value
            for name in Uses(*body).changes & found.keys():  # as by `rates["beta"] = 2`
                found[name] = None
    return found


def without_updates(body: list[ast.stmt], known: set[str]) -> list[Assignment]:
    """The assignments that give a default. `known` has the names assigned so far, and grows."""
    found = []
    for assignment in assignments_in(body):
        is_new = assignment.name not in known
        if is_new and assignment.is_part:  # of something that is no parameter
            continue
        if is_new or not assignment.is_update():
            found.append(assignment)
        known.add(assignment.name)
    return found


def is_computed(value: ast.expr | None) -> bool:
    return literal(value) is None and not isinstance(value, ast.Constant)


def parsed(source: str) -> list[ast.stmt]:
    try:
        return parse_cell(source).body
    except SyntaxError as error:
        raise InputError(
            f"line {error.lineno} of the parameters cell is not Python: {error.msg}."
        ) from None


def assignments_in(nodes: Iterable[ast.AST], nested: bool = False) -> Iterator[Assignment]:
    """Every assignment, in order, also under `if`, `try` or `with`, but not in a function."""
    for node in nodes:
        if isinstance(node, ast.Assign):
            pairs = [pair for target in node.targets for pair in _unpacked(target, node.value)]
        elif isinstance(node, ast.AnnAssign) and node.value:
            pairs = _unpacked(node.target, node.value)
        elif isinstance(node, ast.AugAssign):
            pairs = _unpacked(node.target, None)
        elif isinstance(node, ast.Expr):
            pairs = []
        else:
            if not isinstance(node, DEFINITION):
                yield from assignments_in(ast.iter_child_nodes(node), nested=True)
            continue
        for name, value in pairs:
            yield Assignment(name, None if nested else value, node)
        for name in sorted(Uses(node).changes):
            yield Assignment(name, None, node, is_part=True)


def _unpacked(target: ast.expr, value: ast.expr | None) -> list[tuple[str, ast.expr | None]]:
    """Each name in a target such as `low, high`, with its part of the value."""
    if isinstance(target, ast.Starred):
        return _unpacked(target.value, None)
    if not isinstance(target, ast.Tuple | ast.List):
        return [(ast.unparse(target), value)]
    parts = getattr(value, "elts", [])
    if len(parts) != len(target.elts):
        parts = [None] * len(target.elts)
    return [pair for both in zip(target.elts, parts, strict=True) for pair in _unpacked(*both)]


def literal(value: ast.expr | None) -> Any:
    """A plain value, a fraction such as 1/70, or the text of a Path. None for anything else."""
    if value is None:
        return None
    if isinstance(value, ast.Call) and len(value.args) == 1:
        return literal(value.args[0]) if PATH_CALL.match(ast.unparse(value)) else None
    try:
        found = _evaluated(value)
    except (InputError, TypeError):
        return None
    return found if isinstance(found, str | int | float | list | tuple | dict) else None


def _evaluated(node: ast.expr) -> Any:
    """Like `ast.literal_eval`, with fractions and `dict(...)`. Anything else is an InputError."""
    match node:
        case ast.List(elts=items):
            return list(map(_evaluated, items))
        case ast.Tuple(elts=items):
            return tuple(map(_evaluated, items))
        case ast.Dict(keys=keys, values=items) if all(keys):
            return dict(
                zip(map(_evaluated, filter(None, keys)), map(_evaluated, items), strict=True)
            )
        case ast.Call(func=ast.Name(id="dict"), args=[], keywords=given) if all(
            entry.arg for entry in given
        ):
            return {entry.arg: _evaluated(entry.value) for entry in given}
    try:
        return ast.literal_eval(node)
    except ValueError:
        return number(ast.unparse(node))
