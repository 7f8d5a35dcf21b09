"""Read the defaults in a notebook's parameters cells, and put other values in their place.

The result is what editing those cells would give. Like papermill, this adds a cell tagged
`injected-parameters`, but one after each parameters cell. Where a cell goes on to compute with a
parameter, the value is also set straight after its default, so that nothing derived is stale.
"""

import ast
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from tbcore.errors import InputError
from tbcore.formulas.numbers import number
from tbcore.tools.running.cast import cast
from tbcore.tools.running.cells import parse_cell, source_lines
from tbcore.tools.running.uses import Uses

PARAMETERS, INJECTED = "parameters", "injected-parameters"
KEPT = "  # kept from the cell above"  # marks a value that its own cell may go on to change
UPDATED = "  # set in the cell above"  # marks one that its own cell does compute anew
HOW_TO_TAG = "In JupyterLab, tags are in the property inspector (the cog on the right)."

_PATH_CALL = re.compile(r"(pathlib\.)?Path(?=\()")
_RUNS_OTHER_CODE = re.compile(r"^\s*(%run|%store|from \S+ import \*|exec\()", re.MULTILINE)
_IMPORT_CAST = f"from {cast.__module__} import cast as _cast"


@dataclass(frozen=True)
class _Assignment:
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
    return {name: _literal(value) for name, value in _written_defaults(cells).items()}


def computed(cells: Iterable[Any]) -> set[str]:
    """The parameters whose defaults only a run can tell. A plain None is not among them."""
    return {name for name, value in _written_defaults(cells).items() if _is_computed(value)}


def _written_defaults(cells: Iterable[Any]) -> dict[str, ast.expr | None]:
    found: dict[str, ast.expr | None] = {}
    known: set[str] = set()
    for cell in cells:
        if is_tagged(cell, PARAMETERS):
            body = _parsed(cell["source"])
            for assignment in _without_updates(body, known):
                found[assignment.name] = assignment.value
            for name in Uses(*body).changes & found.keys():  # as by `rates["beta"] = 2`
                found[name] = None
    return found


def _without_updates(body: list[ast.stmt], known: set[str]) -> list[_Assignment]:
    """The assignments that give a default. `known` has the names assigned so far, and grows."""
    found = []
    for assignment in _assignments(body):
        is_new = assignment.name not in known
        if is_new and assignment.is_part:  # of something that is no parameter
            continue
        if is_new or not assignment.is_update():
            found.append(assignment)
        known.add(assignment.name)
    return found


def _is_computed(value: ast.expr | None) -> bool:
    return _literal(value) is None and not isinstance(value, ast.Constant)


def remove_injected(node: Any) -> list[str]:
    """Take an earlier run's values out of a notebook, and return the lines that set them."""
    lines = []
    for cell in node.cells:
        edit = cell.metadata.get("tbcore")
        if isinstance(edit, dict) and edit.get("ran") == cell.source:
            cell.source = cell.metadata.pop("tbcore")["written"]
        if _is_only_injected(cell):
            lines += [line for line in cell.source.splitlines() if line.partition("#")[0].strip()]
    node.cells = [cell for cell in node.cells if not _is_only_injected(cell)]
    return lines


def _is_only_injected(cell: Any) -> bool:
    return is_tagged(cell, INJECTED) and not is_tagged(cell, PARAMETERS)


def injected(cells: Sequence[Any], values: Mapping[str, Any]) -> list[Any]:
    """The cells with `values` in place of the defaults. The given cells stay as they are."""
    result = []
    known: set[str] = set()
    for cell in cells:
        result.append(cell)
        if not values or not is_tagged(cell, PARAMETERS):
            continue
        body = _parsed(cell["source"])
        assignments = [found for found in _without_updates(body, known) if found.name in values]
        if not assignments:
            continue
        settings = {found.name: _setting(found, values[found.name]) for found in assignments}
        merged = "overrides" in settings and "overrides" in computed(cells)
        if merged and isinstance(values["overrides"], dict):
            settings["overrides"] = f"overrides = dict(overrides or {{}}) | {values['overrides']!r}"
        if not all(map(_is_plain, body)):
            ran = _set_in_place(cell["source"], assignments, settings)
            edit = {"tbcore": {"written": cell["source"], "ran": ran}}
            result[-1] = {**cell, "source": ran, "metadata": cell["metadata"] | edit}
            updated = {found.name for found in _assignments(body) if found not in assignments}
            for name, setting in settings.items():
                settings[name] = _afterwards(name, values[name], setting, cell, name in updated)
        result.append(_injected_cell(settings.values(), len(result)))
    return result


def _afterwards(name: str, value: Any, setting: str, cell: Any, is_updated: bool) -> str:
    """The injected cell's line for a value that was set in place. It must undo nothing."""
    kept = f"{name} = globals().get({name!r}, {value!r})" if name.isidentifier() else setting
    if is_updated:
        return f"{name} = {name}{UPDATED}"
    if isinstance(value, list | dict) or _IMPORT_CAST in setting:
        return kept + KEPT
    if _RUNS_OTHER_CODE.search(cell["source"]):
        cause = f"the parameters cell runs other code that replaces the value set for '{name}'"
        error = f"{cause}. Run that code before the defaults."
        return f"assert {name} == {setting.partition(' = ')[2]}, {error!r}\n{setting}"
    return setting


def _injected_cell(settings: Iterable[str], position: int) -> dict[str, Any]:
    return {
        "cell_type": "code",
        "id": f"{INJECTED}-{position}",
        "source": "\n".join(["# Parameters", *settings, ""]),
        "metadata": {"tags": [INJECTED]},
        "outputs": [],
        "execution_count": None,
    }


def _parsed(source: str) -> list[ast.stmt]:
    try:
        return parse_cell(source).body
    except SyntaxError as error:
        raise InputError(
            f"line {error.lineno} of the parameters cell is not Python: {error.msg}."
        ) from None


def _assignments(nodes: Iterable[ast.AST], nested: bool = False) -> Iterator[_Assignment]:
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
            if not isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
                yield from _assignments(ast.iter_child_nodes(node), nested=True)
            continue
        for name, value in pairs:
            yield _Assignment(name, None if nested else value, node)
        for name in sorted(Uses(node).changes):
            yield _Assignment(name, None, node, is_part=True)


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


def _literal(value: ast.expr | None) -> Any:
    """A plain value, a fraction such as 1/70, or the text of a Path. None for anything else."""
    if value is None:
        return None
    if isinstance(value, ast.Call) and len(value.args) == 1:
        return _literal(value.args[0]) if _PATH_CALL.match(ast.unparse(value)) else None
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


def _is_plain(statement: ast.stmt) -> bool:
    """Whether a statement only gives constants to names, and so cannot depend on a parameter."""
    if not isinstance(statement, ast.Assign | ast.AnnAssign) or not statement.value:
        return False
    names = [node for node in ast.walk(statement) if isinstance(node, ast.Name)]
    return all(isinstance(name.ctx, ast.Store) for name in names)


def _setting(assignment: _Assignment, value: Any) -> str:
    """The statement that gives a parameter its value, as a tuple, Path or array if it was one."""
    name, plain = assignment.name, json.loads(json.dumps(value))
    if _is_computed(assignment.value) and isinstance(plain, list | dict | str):
        return f"{_IMPORT_CAST}; {name} = _cast({plain!r}, like={name})"
    code = repr(_with_tuples(plain, _literal(assignment.value)))
    path = _PATH_CALL.match(ast.unparse(assignment.value)) if assignment.value else None
    return f"{name} = {path[0]}({code})" if path and isinstance(value, str) else f"{name} = {code}"


def _with_tuples(value: Any, like: Any) -> Any:
    """`value` with a tuple for each list where `like` has a tuple."""
    if isinstance(value, dict) and isinstance(like, dict):
        keys = {str(key): key for key in like}  # a key that was a number comes as text
        entries = {keys.get(key, key): item for key, item in value.items()}
        return {key: _with_tuples(item, like.get(key)) for key, item in entries.items()}
    if isinstance(value, list) and isinstance(like, list | tuple):
        return type(like)(_with_tuples(item, like[0] if like else None) for item in value)
    return value


def _set_in_place(source: str, assignments: list[_Assignment], settings: dict[str, str]) -> str:
    """`source` with a parameter's setting after each assignment to it, as in `k = 1; k = 2`."""
    lines = [line.encode() for line in source_lines(source)]  # ast counts columns in bytes
    for assignment in reversed(assignments):
        row = (assignment.statement.end_lineno or 1) - 1
        column = assignment.statement.end_col_offset
        setting = f"; {settings[assignment.name]}".encode()
        lines[row] = lines[row][:column] + setting + lines[row][column:]
    return b"\n".join(lines).decode()
