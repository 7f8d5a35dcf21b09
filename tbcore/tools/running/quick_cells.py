"""Which cells a quick run takes, and refusing a notebook whose tags would change its results."""

import re
from collections.abc import Sequence
from typing import Any

from tbcore.errors import InputError
from tbcore.tools.running.cells import Cell, code_cells
from tbcore.tools.running.defaults import HOW_TO_TAG, PARAMETERS
from tbcore.tools.running.indirect import uses_in
from tbcore.tools.running.injection import INJECTED

QUICK = "quick"
# These may set any variable, or change what a path leads to.
_FAR_REACHING = re.compile(
    r"^[ \t]*(%run|%cd|%%writefile|os\.chdir|from \S+ import \*)(?!\w)", re.MULTILINE
)


def quick_cells(cells: Sequence[Cell]) -> list[Cell]:
    """The tagged cells, the parameters cells, and any before the first of those: the imports."""
    first = min((cell.number for cell in cells if PARAMETERS in cell.tags), default=0)
    tags = {QUICK, PARAMETERS, INJECTED}
    return [cell for cell in cells if cell.number < first or tags.intersection(cell.tags)]


def check_tags(node: Any) -> None:
    """Refuse a notebook in which a cell that is left out plainly bears on the results."""
    cells = code_cells(node.cells)
    if not any(QUICK in cell.tags for cell in cells):
        raise InputError(
            f"--quick runs only the cells tagged '{QUICK}', and there are none. Tag the cells that "
            f"call record, and those that they need, or leave out --quick. {HOW_TO_TAG}"
        )
    taken = quick_cells(cells)
    mend = f"Tag it '{QUICK}' too, or leave out --quick."
    skipped: dict[str, Cell] = {}  # the variables that a cell which is left out set last
    assigned: set[str] = set()
    for cell, steps in uses_in(cells):
        found = _FAR_REACHING.search(cell.source)
        if found and cell not in taken and cell.number < taken[-1].number:
            raise InputError(f"{cell} has '{found[1]}', which later cells may depend on. {mend}")
        for uses in steps:
            assigned |= uses.binds
            if cell not in taken:
                if "record" in uses.calls:
                    raise InputError(f"{cell} records results. {mend}")
                replaced = uses.imports & assigned
                skipped.update(dict.fromkeys(uses.binds | uses.changes | replaced, cell))
                continue
            for name in sorted(uses.reads & skipped.keys()):
                does = f"writes {name}" if name.endswith(("'", '"')) else f"sets '{name}'"
                raise InputError(f"{skipped[name]} {does}, which {cell} uses. {mend}")
            for name in uses.binds | uses.imports:
                skipped.pop(name, None)
