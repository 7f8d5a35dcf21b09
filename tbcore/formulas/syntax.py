"""The grammar of expressions: text in, a tree out. Nothing here evaluates anything."""

import re
from collections.abc import Callable, Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from tbcore.errors import InputError, shorten

MAX_LENGTH = 20_000
MAX_NESTING = 40

_DASHES = dict.fromkeys("−–—‐‑‒﹣－", "-")
_KEYBOARD_SIGNS = str.maketrans(_DASHES | dict.fromkeys("×·⋅∗", "*") | {"⁄": "/"})
_LOWERED = str.maketrans("⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "-+0123456789")
NAME = re.compile(r"[^\W\d]\w*")  # a letter of any script or _, and then digits too
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|{NAME.pattern}|\*\*|\S")
_INVERSES = {"-": "negative", "/": "reciprocal"}
_MENDS = {
    ",": "Write decimals with a point.",
    "=": "Give the right-hand side only.",
    "%": "Write a percentage as a fraction of 1.",
    **dict.fromkeys("[]{}", "Use round brackets."),
    **dict.fromkeys("<>≤≥", "Write a switch as step(t - 5), which is 0 before 5 and then 1."),
}


class Node(NamedTuple):
    """One of: number, name, call, brackets, sum, product, power, negative, reciprocal.

    A number, name or call has its `text`, and all but numbers and names have `parts`. `a - b` is a
    sum with a negative part, and `a/b` a product with a reciprocal one. The tree keeps the order
    and the brackets of the text, which SymPy would lose.
    """

    kind: str
    text: str = ""
    parts: tuple["Node", ...] = ()


def plain(text: str) -> str:
    """`text` with the signs and raised digits of a typeset page as a keyboard has them."""
    text = re.sub("[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda raised: f"^({raised[0].translate(_LOWERED)})", text)
    return text.translate(_KEYBOARD_SIGNS)


def parse(text: str) -> Node:
    """The syntax tree of `text`, or an InputError that says how to mend it."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"the expression is longer than the limit of {MAX_LENGTH:,} characters.")
    parser = _Parser(_TOKEN.findall(plain(text)))
    if not parser.next:
        raise InputError("the expression is empty. Write 0 for no change.")
    tree = parser.sum()
    if parser.next:
        raise parser.unexpected()
    return tree


def names(tree: Node) -> list[str]:
    """Every name in `tree`, called or not, in the order written."""
    own = [tree.text] if tree.kind in ("name", "call") else []
    return own + [name for part in tree.parts for name in names(part)]


def in_order(needs: Mapping[str, Iterable[str]]) -> list[str]:
    """The keys of `needs`, each after those of them that it needs."""
    try:
        return [name for name in TopologicalSorter(needs).static_order() if name in needs]
    except CycleError as error:
        cycle = " -> ".join(reversed(error.args[1]))
        raise InputError(f"there is a cycle, {cycle}. Write one without the others.") from None


def unbracketed(tree: Node) -> Node:
    """`tree` without its outer pair of brackets, if it has one."""
    return tree.parts[0] if tree.kind == "brackets" else tree


class _Parser:
    """Recursive descent with Python's precedence: `-a**2` is `-(a**2)`, powers group rightward.

    The rules, of which `series` does the first two::

        sum     = product {("+" | "-") product}
        product = signed {("*" | "/") signed}
        signed  = ("+" | "-") signed | atom [("**" | "^") signed]
        atom    = number | "(" sum ")" | name ["(" sum {"," sum} ")"]
    """

    def __init__(self, tokens: list[str]) -> None:
        self.unread = ["", *reversed(tokens)]  # a stack, with "" for the end of the text
        self.last = ""  # the token that was taken last
        self.depth = 0

    @property
    def next(self) -> str:
        return self.unread[-1]

    def take(self) -> str:
        self.last = self.unread.pop()
        return self.last

    def accept(self, *tokens: str) -> str:
        """Take the next token if it is one of these. Otherwise leave it, and give no text."""
        return self.take() if self.next in tokens else ""

    def inside(self, *separators: str) -> tuple[Node, ...]:
        """The sums that follow an opening bracket, up to the closing one."""
        sums = [self.sum()]
        while self.accept(*separators):
            sums.append(self.sum())
        if not self.accept(")"):
            raise self.unexpected()
        return tuple(sums)

    def unexpected(self) -> InputError:
        """The error for what follows a whole sum, in place of its closing bracket or the end."""
        last, found = shorten(self.last), shorten(self.next)
        if not found:
            return InputError("a bracket is opened and never closed. Add ')'.")
        if found == ")":
            return InputError("a bracket is closed that was never opened. Remove ')' or add '('.")
        if found == "(" or NAME.match(found) or _NUMBER.match(found):
            mend = f"For a product write '{last}*{found}'."
            return InputError(f"there is no operator between '{last}' and '{found}'. {mend}")
        return self.out_of_place()

    def out_of_place(self) -> InputError:
        general = "An expression has names, numbers, + - * / ** ^ and round brackets."
        return InputError(f"'{self.next}' is out of place. {_MENDS.get(self.next, general)}")

    def sum(self) -> Node:
        return self.series("sum", self.product, "+", "-")

    def product(self) -> Node:
        return self.series("product", self.signed, "*", "/")

    def series(self, kind: str, operand: Callable[[], Node], *operators: str) -> Node:
        parts = [operand()]
        while operator := self.accept(*operators):
            inverse = _INVERSES.get(operator)
            parts.append(Node(inverse, parts=(operand(),)) if inverse else operand())
        return parts[0] if len(parts) == 1 else Node(kind, parts=tuple(parts))

    def signed(self) -> Node:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise InputError(f"the expression is nested deeper than the limit of {MAX_NESTING}.")
        if sign := self.accept("+", "-"):
            tree = Node("negative", parts=(self.signed(),)) if sign == "-" else self.signed()
        else:
            tree = self.atom()
            if self.accept("**", "^"):
                tree = Node("power", parts=(tree, self.signed()))
        self.depth -= 1
        return tree

    def atom(self) -> Node:
        if not self.next:
            raise InputError(f"the expression ends after '{self.last}'. Complete it.")
        if _NUMBER.match(self.next):
            return Node("number", self.take())
        if self.accept("("):
            return Node("brackets", parts=self.inside())
        if not NAME.match(self.next):
            raise self.out_of_place()
        name = self.take()
        return Node("call", name, self.inside(",")) if self.accept("(") else Node("name", name)
