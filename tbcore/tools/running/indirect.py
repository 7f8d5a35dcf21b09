"""What a notebook's statements do through its own functions, or through a second name."""

import ast
from collections.abc import Iterable, Iterator

from tbcore.tools.running.cells import Cell, statements
from tbcore.tools.running.uses import DEFINITION, NEW_GENERATOR, Uses, owner_of


class _Indirect:
    """Changes made through the notebook's own functions and methods, or through a second name."""

    def __init__(self) -> None:
        self._functions: list[tuple[str, Uses]] = []
        self._altered: set[tuple[str, int | str]] = {("setattr", 0)}  # functions' arguments
        self._aliases: list[set[str]] = []  # names of one object
        self._wholes: dict[str, set[str]] = {}  # what each name is an item or an attribute of
        self._generators: set[str] = set()  # of random numbers

    def add_to(self, uses: Uses, statement: ast.stmt) -> None:
        if uses.functions:
            self._define(uses)
        uses.changes |= self._passed_and_altered(uses)
        uses.changes |= uses.reads & self._generators  # each draw moves it on
        nodes = list(_outside_functions(statement))
        # `x *= 2` changes an array, and keeps its other names.
        augmented = {ast.unparse(x.target) for x in nodes if isinstance(x, ast.AugAssign)}
        for name in uses.binds - augmented:
            self._forget(name)
        for node in nodes:
            self._follow(node)
        for names in self._aliases:
            if names & (uses.changes | augmented):
                uses.changes |= names
        for name in list(uses.changes):
            uses.changes |= self._wholes.get(name, set())

    def _forget(self, name: str) -> None:
        self._wholes.pop(name, None)
        self._generators.discard(name)
        for names in self._aliases:
            names.discard(name)

    def _follow(self, node: ast.AST) -> None:
        """Note a name for an object that has one already, for a part of one, or for a generator."""
        match node:
            case ast.Assign(targets=[ast.Name(id=new)], value=ast.Name(id=old)):
                self._aliases.append({new, old})
            case ast.Assign(targets=[ast.Name(id=new)], value=ast.Call(func=function)):
                if ast.unparse(function).rpartition(".")[2] in NEW_GENERATOR:
                    self._generators.add(new)
            case ast.Assign(targets=[target], value=whole) | ast.For(target=target, iter=whole):
                self._add_parts(target, whole)

    def _add_parts(self, target: ast.expr, whole: ast.expr) -> None:
        match target, whole:
            case ast.Tuple(elts=parts), ast.Call(func=ast.Name(id="zip"), args=wholes):
                for pair in zip(parts, wholes, strict=False):
                    self._add_parts(*pair)
            case ast.Tuple(elts=[_, part]), ast.Call(func=ast.Name(id="enumerate"), args=[x, *_]):
                self._add_parts(part, x)
            case _, ast.Call(func=ast.Attribute(value=mapping, attr="items" | "values")):
                self._add_parts(target, mapping)
            case _, ast.Subscript(slice=ast.List() | ast.Compare() | ast.BinOp() | ast.Call()):
                pass  # NumPy and pandas give a copy
            case _:
                owners = owner_of(whole)
                owners = owners.union(*(self._wholes.get(owner, ()) for owner in owners))
                self._wholes |= dict.fromkeys(Uses(target).binds, owners)

    def _passed_and_altered(self, uses: Uses) -> set[str]:
        return {name for called, place, name in uses.passes if (called, place) in self._altered}

    def _define(self, uses: Uses) -> None:
        for name, function in uses.functions.items():
            self._functions += [(name, function), *function.functions.items()]
        count = 0
        while count < len(self._altered):  # one may hand its argument on to another
            count = len(self._altered)
            for name, function in self._functions:
                changed = function.changes | self._passed_and_altered(function)
                for position, argument in enumerate(function.arguments):
                    if argument in changed:
                        self._altered |= {(name, position), (name, argument)}


def _outside_functions(node: ast.AST) -> Iterator[ast.AST]:
    """A statement and those inside it, in order, but for the bodies of functions and classes."""
    yield node
    if not isinstance(node, DEFINITION):
        for child in ast.iter_child_nodes(node):
            if not isinstance(child, ast.expr):
                yield from _outside_functions(child)


def uses_in(cells: Iterable[Cell]) -> Iterator[tuple[Cell, list[Uses]]]:
    """Each cell with its statements' uses, those of the notebook's own functions included."""
    functions: dict[str, Uses] = {}
    modules: set[str] = set()
    indirect = _Indirect()
    for cell in cells:
        body = statements(cell.source)
        found = [Uses(statement) for statement in body]
        for statement, uses in zip(body, found, strict=True):
            for name in uses.binds:
                functions.pop(name, None)
            functions.update(uses.functions)
            _include_functions(uses, functions)
            indirect.add_to(uses, statement)
            modules = (modules - uses.binds) | uses.imports
            uses.changes -= modules - {"random"} - uses.stores  # np.sort(x) does not change np
        yield cell, found


def _include_functions(uses: Uses, functions: dict[str, Uses]) -> None:
    """A function that a statement names is taken to be called, with all that it names in turn."""
    waiting = [functions[name] for name in uses.reads & functions.keys()]
    seen = set(waiting)
    while waiting:
        function = waiting.pop()
        uses.include(function)
        named = [functions[name] for name in function.reads & functions.keys()]
        further = {*named, *function.functions.values()} - seen
        seen |= further
        waiting += further
