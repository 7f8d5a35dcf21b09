"""Read a claims file: what a paper asserts. The format is in docs/claims.md."""

import os
import re
from typing import Any, NamedTuple

import sympy as sp

from tbcore.bundle import locate
from tbcore.claims.findings import Finding
from tbcore.errors import InputError, at, require_known, shorten
from tbcore.formulas.expression import Scope
from tbcore.formulas.numbers import half_unit, number
from tbcore.formulas.syntax import parse, plain
from tbcore.model.model import Model, Parameter
from tbcore.model.modelfile import as_document, check_names, read_entries, read_trees
from tbcore.model.text import read_text
from tbcore.model.yamlfile import as_choice, as_mapping, as_text, parse_yaml, read_each, read_key

KINDS = ("number", "formula", "matrix", "theorem", "figure", "conclusion")
EFFECTS = ("conclusion", "result", "misprint")

_FILE_KEYS = ("format", "symbols", "definitions", "causes", "claims")
_TEXT_KEYS = ("kind", "location", "statement", "note", "headline", "cause", "damaged", "since")
_ID = re.compile(r"\w[\w.-]*")


class Cause(NamedTuple):
    """One slip in a paper, which may be repeated in many claims."""

    what: str
    effect: str


class Claim(NamedTuple):
    """One entry under `claims`. A text that the file leaves out is empty."""

    row: Finding  # what the file says of it, with no verdict yet
    damaged: str  # what is wrong with our copy of the text, if it is too damaged to blame
    since: str  # the release that added the claim, if older notebooks do not check it
    printed: Any  # `row.printed` as a float, a SymPy expression or a matrix; None for other kinds
    reading_text: str  # a formula with the brackets, bars or powers that our copy may have lost
    reading: Any
    given: dict[str, Parameter]  # values that the paper states for this claim alone


class ClaimsFile(NamedTuple):
    paper: str
    scope: Scope
    words: dict[str, str]  # what to call a further symbol in a sentence
    causes: dict[str, Cause]  # in the file's order, where the worse come first
    claims: dict[str, Claim]


def read_claims(source: str | os.PathLike[str], model: Model) -> ClaimsFile:
    """Read and check a claims file, whose formulas may use the names of `model`."""
    path = locate("claims", source)
    paper = path.stem.removesuffix(".claims")
    with at(source):
        document = as_document(parse_yaml(read_text(path)), _FILE_KEYS)
        words, scope = _names(document, model)
        causes = read_each(document, "causes", _cause)
        claims = {}
        for name, entry in read_key(document, "claims", as_mapping).items():
            with at(f"claims: {shorten(name)}"):
                claims[name] = _claim(paper, name, entry, scope)
                require_known("cause", filter(None, [claims[name].row.cause]), causes)
                with at("given"):
                    require_known("parameter", claims[name].given, model.parameters)
        if not claims:
            raise InputError("there are no 'claims'.")
    return ClaimsFile(paper, scope, words, causes, claims)


def _names(document: dict[str, Any], model: Model) -> tuple[dict[str, str], Scope]:
    """The words for the paper's further symbols, and a scope with those and its shorthand."""
    listed = document.get("symbols", "")
    with at("symbols"):
        words = _texts(listed, tuple(listed)) if isinstance(listed, dict) else {}
        symbols = listed.split() if isinstance(listed, str) else list(map(as_text, listed))
    definitions = read_trees(document, "definitions")
    model_names = [*model.compartments, *model.parameters]
    check_names(model=model_names, symbols=symbols, definitions=definitions)
    scope = model.system.scope(symbols)
    with at("definitions"):
        scope.define(definitions)
    return words, scope


def _texts(entry: Any, keys: tuple[str, ...], required: tuple[str, ...] = ()) -> dict[str, str]:
    """The value under each of `keys`, as text on one line."""
    for key in required:
        if entry.get(key, "") == "":
            raise InputError(f"there is no '{key}'. Add it.")
    return {key: " ".join(read_key(entry, key, as_text).split()) for key in keys}


def _cause(written: Any) -> Cause:
    texts = _texts(as_mapping(written, Cause._fields), Cause._fields, required=Cause._fields)
    return Cause(texts["what"], as_choice(texts["effect"], EFFECTS))


def _claim(paper: str, id: str, written: Any, scope: Scope) -> Claim:
    if not _ID.fullmatch(id):
        raise InputError("an id has letters, digits, '-', '_' and '.' only.")
    entry = as_mapping(written, ("printed", "reading", "given", *_TEXT_KEYS))
    texts: dict[str, Any] = _texts(entry, _TEXT_KEYS, required=("kind", "location", "statement"))
    damaged = texts.pop("damaged")
    since = texts.pop("since")
    kind = texts["kind"] = read_key(texts, "kind", lambda text: as_choice(text, KINDS))
    texts["printed"], printed = read_key(entry, "printed", lambda x: _value(kind, x, scope))
    with at("reading"):
        if "reading" in entry and kind not in ("formula", "matrix"):
            raise InputError(f"only a formula or a matrix has one. For a {kind}, use `assuming`.")
        text, reading = _value(kind, entry["reading"], scope) if "reading" in entry else ("", None)
    row = Finding(paper, id, computed="", verdict="", **texts)
    return Claim(row, damaged, since, printed, text, reading, read_entries(entry, "given"))


def _value(kind: str, written: Any, scope: Scope) -> tuple[str, Any]:
    """What a paper prints, as text and as a float, an expression or a matrix."""
    if kind not in ("number", "formula", "matrix"):
        return as_text(written), None
    if not written:
        raise InputError(f"a {kind} needs its printed value.")
    if kind == "number":
        text = plain(as_text(written)).lstrip("+")
        half_unit(text)  # refuses what has no last digit, such as 1/3
        return text, number(text)
    if kind == "formula":
        return " ".join(as_text(written).split()), scope.build(parse(written))
    rows = [row if isinstance(row, list) else [row] for row in written]
    if not isinstance(written, list) or len(set(map(len, rows))) != 1 or not rows[0]:
        raise InputError("give a list of entries, or a list of rows of equal length.")
    matrix = sp.Matrix([[scope.build(parse(as_text(entry))) for entry in row] for row in rows])
    return "[" + "; ".join(", ".join(row) for row in rows) + "]", matrix
