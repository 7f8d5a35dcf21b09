"""The variables that each statement of a notebook reads and sets, as far as its text shows."""

import ast
import re
from collections.abc import Iterable

_CHANGING_METHODS = {
    "add", "append", "clear", "discard", "extend", "fill", "insert", "pop", "popitem", "remove",
    "reverse", "setdefault", "sort", "update",
}  # fmt: skip
# Methods that are taken to change their object where nothing keeps what they return.
_COMMAND = re.compile(r"(set|add|load|reset|update)(_\w+)?|advance|fit|integrate|run|step")
_WRITER = re.compile(r"to_(csv|excel|feather|hdf|json|netcdf|parquet|pickle)|save(txt|z\w*)?")
_WRITING_MODE = re.compile(r"[rbt]*[wax+][bt+]*")
_DISPLAY_SETTING = re.compile(r"\.(rcParams|options\.display)\b")
_GENERATOR = re.compile(r"(.*\.)?(random|\w*rng)")  # the usual names of a random generator
NEW_GENERATOR = ("default_rng", "Generator", "Random", "RandomState")
DEFINITION = ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef  # its names are its own


class Uses(ast.NodeVisitor):
    """What one statement does to the notebook's variables, as far as its text shows.

    Attributes
    ----------
    reads : set of str
        Those that it uses before it sets them.
    binds, imports, changes : set of str
        Those that it assigns, imports, and alters in place. A file that it writes is among the
        `changes`, by the variable or the quoted string that names it.
    stores : set of str
        Those of the `changes` that it makes by assigning to an item or an attribute.
    passes : set of (str, int or str, str)
        Each variable that it gives to a function: the function, the position or keyword, and the
        variable. A method's object is at position 0.
    calls : set of str
        The last part of the name of each function that it calls.
    opaque : bool
        Whether it is a magic or `import *`, which may set any variable.
    """

    def __init__(self, *nodes: ast.AST, local: Iterable[str] = ()) -> None:
        self.nodes = nodes
        self.reads: set[str] = set()
        self.arguments = list(local)
        self.binds = set(local)
        self.stores: set[str] = set()
        self.passes: set[tuple[str, int | str, str]] = set()
        self.imports: set[str] = set()
        self.changes: set[str] = set()
        self.calls: set[str] = set()
        self.opaque = False
        self.functions: dict[str, Uses] = {}  # what those that it defines will do when called
        self._globals: set[str] = set()
        self._unsure: set[str] = set()  # bound in only one branch of an `if`
        self._in_order(*nodes)

    def include(self, inner: "Uses") -> None:
        """Add what a function or a comprehension does outside its own variables."""
        self.reads |= inner.reads - self.binds
        self.changes |= (inner.changes - inner.binds) | (inner.binds & inner._globals)
        self.stores |= inner.stores - inner.binds
        self.passes |= {passed for passed in inner.passes if passed[2] not in inner.binds}
        self.calls |= inner.calls

    def _in_order(self, *nodes: ast.AST | None) -> None:
        for node in filter(None, nodes):
            self.visit(node)

    def _read(self, name: str) -> None:
        if name in self._unsure or (name not in self.binds and name not in self.imports):
            self.reads.add(name)

    def _change(self, node: ast.expr) -> None:
        self.changes |= owner_of(node)

    def _pass(self, function: str, arguments: list[ast.expr], keywords: list[ast.keyword]) -> None:
        given: dict[int | str, ast.expr] = dict(enumerate(arguments))
        given.update({keyword.arg or "": keyword.value for keyword in keywords})
        for place, argument in given.items():
            self.passes |= {(function, place, name) for name in owner_of(argument)}

    def _body(self, arguments: ast.arguments, *body: ast.AST) -> "Uses":
        self._in_order(*arguments.defaults, *arguments.kw_defaults)
        names = [node.arg for node in ast.walk(arguments) if isinstance(node, ast.arg)]
        inner = Uses(*body, local=names)
        inner.reads -= inner._unsure - inner._globals  # its own variables
        return inner

    def visit_Name(self, node: ast.Name) -> None:
        if isinstance(node.ctx, ast.Load):
            self._read(node.id)
        else:
            self.binds.add(node.id)
            self._unsure.discard(node.id)

    def visit_Attribute(self, node: ast.Attribute | ast.Subscript) -> None:
        if not isinstance(node.ctx, ast.Load) and not _DISPLAY_SETTING.search(ast.unparse(node)):
            self._change(node)
            self.stores |= owner_of(node)
        self.generic_visit(node)

    visit_Subscript = visit_Attribute

    def visit_Constant(self, node: ast.Constant) -> None:
        if isinstance(node.value, str):  # it may name a file
            self.reads.add(repr(node.value))

    def visit_Expr(self, node: ast.Expr) -> None:
        match node.value:
            case ast.Call(func=ast.Attribute(value=owner, attr=name)) if _COMMAND.fullmatch(name):
                self._change(owner)
        self.generic_visit(node)

    def visit_Assign(self, node: ast.Assign) -> None:
        match node:
            case ast.Assign(targets=[ast.Name(id=name)], value=ast.Lambda() as function):
                self.functions[name] = self._body(function.args, function.body)
                self.binds.add(name)
            case _:
                self._in_order(node.value, *node.targets)

    def visit_AnnAssign(self, node: ast.AnnAssign | ast.NamedExpr) -> None:
        if node.value:
            self._in_order(node.value, node.target)

    visit_NamedExpr = visit_AnnAssign

    def visit_AugAssign(self, node: ast.AugAssign) -> None:
        if isinstance(node.target, ast.Name):
            self._read(node.target.id)
        self._in_order(node.value, node.target)

    def visit_If(self, node: ast.If) -> None:
        sure = self.binds - self._unsure
        self.generic_visit(node)
        if not node.orelse:
            self._unsure |= self.binds - sure

    def visit_For(self, node: ast.For) -> None:
        self._in_order(node.iter, node.target, *node.body, *node.orelse)

    def visit_comprehension(self, node: ast.comprehension) -> None:
        self._in_order(node.iter, node.target, *node.ifs)

    def visit_ListComp(self, node: ast.ListComp | ast.SetComp | ast.GeneratorExp) -> None:
        self.include(Uses(*node.generators, node.elt))

    visit_SetComp = visit_GeneratorExp = visit_ListComp

    def visit_DictComp(self, node: ast.DictComp) -> None:
        self.include(Uses(*node.generators, node.key, node.value))

    def visit_Lambda(self, node: ast.Lambda) -> None:
        self.include(self._body(node.args, node.body))

    def visit_FunctionDef(self, node: ast.FunctionDef | ast.AsyncFunctionDef) -> None:
        self._in_order(*node.decorator_list)
        self.functions[node.name] = self._body(node.args, *node.body)
        self.binds.add(node.name)

    visit_AsyncFunctionDef = visit_FunctionDef

    def visit_ClassDef(self, node: ast.ClassDef) -> None:
        body = Uses(*node.bases, *node.body)
        self.include(body)
        self.functions[node.name] = body
        self.binds.add(node.name)

    def visit_Global(self, node: ast.Global) -> None:
        self._globals.update(node.names)

    def visit_Pass(self, node: ast.Pass) -> None:
        self.opaque = True

    def visit_alias(self, node: ast.alias) -> None:
        self.opaque |= node.name == "*"
        self.imports.add(node.asname or node.name.partition(".")[0])

    def visit_Call(self, node: ast.Call) -> None:
        self.generic_visit(node)
        self.changes |= _files_written(node)
        if isinstance(node.func, ast.Name):
            self.calls.add(node.func.id)
            self._pass(node.func.id, node.args, node.keywords)
        if not isinstance(node.func, ast.Attribute):
            return
        method = node.func.attr
        owner = ast.unparse(node.func.value)
        self.calls.add(method)
        self._pass(method, [node.func.value, *node.args], node.keywords)
        in_place = any(keyword.arg == "inplace" for keyword in node.keywords)
        if _GENERATOR.fullmatch(owner) and method not in NEW_GENERATOR:
            if method == "seed":
                self.binds.add(owner)
            else:
                self._read(owner)
                self.changes.add(owner)  # each draw moves it on
        elif in_place or method in _CHANGING_METHODS:
            self._change(node.func.value)


def owner_of(node: ast.expr) -> set[str]:
    """The variable that an expression such as `a.b[0]` is part of, if there is one."""
    while isinstance(node, ast.Attribute | ast.Subscript):
        node = node.value
    return {node.id} if isinstance(node, ast.Name) else set()


def _files_written(call: ast.Call) -> set[str]:
    """The quoted strings in the path that a call writes to, or else the variable that holds it."""
    match call:
        case ast.Call(func=ast.Attribute(value=path, attr="write_text" | "write_bytes")):
            pass
        case ast.Call(func=ast.Attribute(attr=name), args=[path, *_]) if _WRITER.fullmatch(name):
            pass
        case ast.Call(func=ast.Name(id="open"), args=[path, *rest]) if _writes(rest, call.keywords):
            pass
        case ast.Call(func=ast.Attribute(value=path, attr="open")) if _writes(
            call.args, call.keywords
        ):
            pass
        case _:
            return set()
    constants = [node.value for node in ast.walk(path) if isinstance(node, ast.Constant)]
    return {repr(text) for text in constants if isinstance(text, str)} or owner_of(path)


def _writes(arguments: list[ast.expr], keywords: list[ast.keyword]) -> bool:
    """Whether the mode of `open`, which is the first of these or is named, is one for writing."""
    modes = arguments[:1] + [keyword.value for keyword in keywords if keyword.arg == "mode"]
    return any(_WRITING_MODE.fullmatch(str(getattr(mode, "value", ""))) for mode in modes)
