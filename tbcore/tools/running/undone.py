"""Judge a run in which a later cell replaced the value that a parameter was given.

The kernel reports that it happened, and where. That may be harmless, as in `beta = beta / 365` or
a loop over `beta` after the results are computed. So both values are followed through the code.
"""

import ast
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from tbcore.errors import shorten
from tbcore.tools.running.cells import Cell
from tbcore.tools.running.defaults import PARAMETERS
from tbcore.tools.running.indirect import uses_in
from tbcore.tools.running.injection import INJECTED
from tbcore.tools.running.uses import DEFINITION, Uses

_ALL_VARIABLES = {"globals", "locals", "vars", "eval", "exec"}


@dataclass(frozen=True)
class Judgement:
    """Both are empty if the value was replaced harmlessly."""

    error: str = ""
    warning: str = ""


class _Spread:
    """The variables that hold one value of a parameter, or something computed from it."""

    def __init__(self, name: str, holders: set[str]) -> None:
        self.name = name
        self.holders = holders
        self.read = self.recorded = False

    def follow(self, uses: Uses, records: bool) -> bool:
        """Take in one statement, and say whether it used the value."""
        through_all = self.name in self.holders and uses.reads & _ALL_VARIABLES
        used = bool(uses.reads & self.holders or through_all)
        self.read |= used
        self.recorded |= used and records
        if used:
            self.holders |= uses.binds | uses.changes
        else:
            self.holders -= uses.binds
        return used


def judge(cells: Sequence[Cell], name: str, replaced: int, recording: Collection[int]) -> Judgement:
    """`replaced` is the number of the cell that replaced it, and `recording` those that record."""
    given = _Spread(name, {name})
    other = _Spread(name, set())
    for cell, steps in uses_in(cells):
        replacing = _replacing(steps, name) if cell.number == replaced else None
        if cell.number == replaced and not replacing:
            given.holders.discard(name)
            other.holders.add(name)
        for uses, records in _recording(cell, steps, recording):
            sources = given.holders | uses.binds
            is_overwritten = _overwrites(uses.nodes[0], name, sources)
            derived = given.follow(uses, records) and not is_overwritten
            other.follow(uses, records)
            if cell.number < replaced:
                given.holders.add(name)
                given.read |= uses.opaque and cell.source.lstrip().startswith(("%run", "!"))
            elif is_overwritten or (name in uses.binds or uses is replacing) and not derived:
                given.holders.discard(name)
                other.holders.add(name)
    (cell,) = (cell for cell in cells if cell.number == replaced)
    cause = f"{cell} replaces the value that was set for '{name}'"
    mend = "Remove that assignment, or use another name there."
    if not given.read or (other.recorded and not given.recorded):
        return Judgement(error=f"{cause}, so it has no effect on the results. {mend}")
    if other.recorded:
        return Judgement(warning=f"{cause}, and the results use both values. {mend}")
    return Judgement()


def judge_entries(
    cells: Sequence[Cell], name: str, changed: int, recording: Collection[int], keys: list[str]
) -> Judgement:
    """Like `judge`, where the cell `changed` altered the entries `keys` of a list or a mapping."""
    before = _Spread(name, {name})
    after = _Spread(name, set())
    nodes: list[ast.AST] = []  # of that cell and the later ones
    for cell, steps in uses_in(cells):
        for uses, records in _recording(cell, steps, recording):
            before.follow(uses, records)
            after.follow(uses, records)
            if cell.number < changed:
                before.holders.add(name)
            elif cell.number == changed and name in uses.changes:
                before.holders.discard(name)
                after.holders.add(name)
            nodes += ast.walk(uses.nodes[0]) if cell.number >= changed else ()
    entries = {f"{name}[{key}]" for key in keys}
    sets = [
        x for x in nodes if isinstance(x, ast.Assign | ast.AugAssign) and name in Uses(x).stores
    ]
    anew = [x for x in sets if isinstance(x, ast.Assign) and name not in Uses(x.value).reads]
    lost = entries & {ast.unparse(target) for x in anew for target in x.targets}
    if not after.recorded or (len(anew) < len(sets) and not lost):  # as by `rates["beta"] /= 365`
        return Judgement()
    (cell,) = (cell for cell in cells if cell.number == changed)
    loads = [x for x in nodes if isinstance(x, ast.Subscript) and isinstance(x.ctx, ast.Load)]
    if not before.recorded and (used := sorted(lost & set(map(ast.unparse, loads)))):
        cause = f"{cell} replaces the value that was set for {used[0]}"
        return Judgement(error=f"{cause}. Remove that assignment, or make it on a copy.")
    cause = f"{cell} changes {shorten(', '.join(sorted(entries)))}, which was set for this run"
    return Judgement(warning=f"{cause}, and the results may use the changed value.")


def judge_earlier(
    cells: Sequence[Cell], names: Collection[str], recording: Collection[int]
) -> list[Judgement]:
    """For each name, judge results that rest on a value which it had above its parameters cell."""
    parsed = list(uses_in(cells)) if names else []
    return [_judge_earlier(parsed, name, recording) for name in names]


def _judge_earlier(
    parsed: list[tuple[Cell, list[Uses]]], name: str, recording: Collection[int]
) -> Judgement:
    earlier = _Spread(name, set())
    given = _Spread(name, set())
    source = None
    is_set = False
    for cell, steps in parsed:
        for uses, records in _recording(cell, steps, recording):
            earlier.follow(uses, records)
            given.follow(uses, records)
            if name in uses.binds and {PARAMETERS, INJECTED} & set(cell.tags):
                is_set = True
                earlier.holders.discard(name)
                given.holders.add(name)
            elif name in uses.binds and not is_set and isinstance(uses.nodes[0], ast.Assign):
                earlier.holders.add(name)
                source = cell
    if not earlier.recorded:
        return Judgement()
    cause = f"the results use the '{name}' of {source}, which comes before the parameters cell"
    message = f"{cause}. Move the parameters cell above it, or use another name."
    return Judgement(warning=message) if given.recorded else Judgement(error=message)


def _recording(
    cell: Cell, steps: list[Uses], recording: Collection[int]
) -> list[tuple[Uses, bool]]:
    """Each statement, and whether it may have recorded a result."""
    named = [uses for uses in steps if "record" in uses.calls]
    return [(uses, cell.number in recording and (uses in named or not named)) for uses in steps]


def _overwrites(node: ast.AST, name: str, sources: set[str]) -> bool:
    """Whether a statement that may read `name` also sets it to what owes nothing to `sources`.

    A loop's variable counts as such, since it is left at the end of the sweep.
    """
    match node:
        case ast.For(target=target) if name in Uses(target).binds:
            return True
        case ast.If(test=test) | ast.While(test=test) if Uses(test).reads & sources:
            return False
        case ast.Assign(value=value):
            used = Uses(value)
            return name in Uses(node).binds and not (used.reads & sources or used.calls)
    if isinstance(node, DEFINITION):
        return False
    inner = [child for child in ast.iter_child_nodes(node) if isinstance(child, ast.stmt)]
    return any(_overwrites(child, name, sources) for child in inner)


def _replacing(steps: list[Uses], name: str) -> Uses | None:
    """The statement that sets `name`, or else the first that might."""
    plain = [uses for uses in steps if name in uses.binds | uses.imports | uses.changes]
    hidden = [uses for uses in steps if uses.opaque]
    return next(iter(plain + hidden), None)
