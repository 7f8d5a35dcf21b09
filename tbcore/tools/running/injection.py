"""Put other values in place of the defaults in a notebook's parameters cells.

The result is what editing those cells would give. Like papermill, this adds a cell tagged
`injected-parameters`, but one after each parameters cell. Where a cell goes on to compute with a
parameter, the value is also set straight after its default, so that nothing derived is stale.
"""

import ast
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from tbcore.tools.running.cast import cast
from tbcore.tools.running.cells import source_lines
from tbcore.tools.running.defaults import (
    PARAMETERS,
    PATH_CALL,
    Assignment,
    assignments_in,
    computed,
    is_computed,
    is_tagged,
    literal,
    parsed,
    without_updates,
)

INJECTED = "injected-parameters"
KEPT = "  # kept from the cell above"  # marks a value that its own cell may go on to change
UPDATED = "  # set in the cell above"  # marks one that its own cell does compute anew

_RUNS_OTHER_CODE = re.compile(r"^\s*(%run|%store|from \S+ import \*|exec\()", re.MULTILINE)
_IMPORT_CAST = f"from {cast.__module__} import cast as _cast"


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
        body = parsed(cell["source"])
        assignments = [found for found in without_updates(body, known) if found.name in values]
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
            updated = {found.name for found in assignments_in(body) if found not in assignments}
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


def _is_plain(statement: ast.stmt) -> bool:
    """Whether a statement only gives constants to names, and so cannot depend on a parameter."""
    if not isinstance(statement, ast.Assign | ast.AnnAssign) or not statement.value:
        return False
    names = [node for node in ast.walk(statement) if isinstance(node, ast.Name)]
    return all(isinstance(name.ctx, ast.Store) for name in names)


def _setting(assignment: Assignment, value: Any) -> str:
    """The statement that gives a parameter its value, as a tuple, Path or array if it was one."""
    name = assignment.name
    plain = json.loads(json.dumps(value))
    if is_computed(assignment.value) and isinstance(plain, list | dict | str | None):
        return f"{_IMPORT_CAST}; {name} = _cast({plain!r}, like={name})"
    code = repr(_with_tuples(plain, literal(assignment.value)))
    path = PATH_CALL.match(ast.unparse(assignment.value)) if assignment.value else None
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


def _set_in_place(source: str, assignments: list[Assignment], settings: dict[str, str]) -> str:
    """`source` with a parameter's setting after each assignment to it, as in `k = 1; k = 2`."""
    lines = [line.encode() for line in source_lines(source)]  # ast counts columns in bytes
    for assignment in reversed(assignments):
        row = (assignment.statement.end_lineno or 1) - 1
        column = assignment.statement.end_col_offset
        setting = f"; {settings[assignment.name]}".encode()
        lines[row] = lines[row][:column] + setting + lines[row][column:]
    return b"\n".join(lines).decode()
