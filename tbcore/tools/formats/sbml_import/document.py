"""Open an SBML file that may be hostile. libSBML sees only text that has passed these limits."""

import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from tbcore.errors import InputError, shorten
from tbcore.model.text import read_text

MAX_BYTES = 10_000_000
MAX_ELEMENTS = 200_000
MAX_NESTING = 100
MAX_TERMS = 2500  # libSBML nests a sum one level deeper for each term, and recurses over it
MAX_ATTRIBUTES = 100
_ID = re.compile(r"[A-Za-z_][A-Za-z0-9_]{0,199}")
_MATHML = "{http://www.w3.org/1998/Math/MathML}"
_PARTS = {"math": (0, 1), "piece": (2,), "otherwise": (1,), "degree": (1,), "logbase": (1,)}
_WHOLE = r"[-+]?[0-9]+"
_REAL = r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?"
_NUMBERS = {
    "integer": _WHOLE,
    "real": _REAL,
    "rational": f"{_WHOLE} {_WHOLE}",
    "e-notation": f"{_REAL} [-+]?[0-9]{{1,3}}",
}
# libSBML's numbers for faults in annotations and in notes, which do not bear on the equations.
_HARMLESS = (*range(10401, 10405), *range(10801, 10805))


def read_document(path: Path) -> Any:
    """The file as libSBML's document, which has a model and needs no package."""
    try:
        import libsbml
    except ImportError:
        raise InputError(
            "SBML import needs python-libsbml, which is the extra 'sbml'. "
            "Install it with: pip install python-libsbml"
        ) from None

    text = read_text(path, MAX_BYTES)
    if "<!DOCTYPE" in text or "<!ENTITY" in text:
        raise InputError("a DTD or an entity (<!DOCTYPE, <!ENTITY) is not allowed. Remove it.")
    # Both parsers must read the same characters, whatever encoding the file declares.
    text = '<?xml version="1.0" encoding="UTF-8"?>' + re.sub(r"\A\s*<\?xml\s[^>]*\?>", "", text)
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(f"this is not SBML, nor well-formed XML: {error}.") from None
    _check_root(root)
    _check_shape(root)

    document = libsbml.readSBMLFromString(text)
    for index in range(document.getNumErrors()):
        fault = document.getError(index)
        if (fault.isError() or fault.isFatal()) and fault.getErrorId() not in _HARMLESS:
            detail = fault.getMessage().strip().split("\n")[-1]  # the general rule comes first
            raise InputError(
                f"line {fault.getLine()} is not valid SBML: {fault.getShortMessage()}. "
                + shorten(detail, 300)
            )
    if document.getModel() is None:
        raise InputError("the file holds no model.")
    return document


def checked_id(key: str) -> str:
    """An id that is safe to use as a name, and to quote in a message."""
    if not _ID.fullmatch(key):
        raise InputError(f"'{shorten(key)}' is not an id of up to 200 letters, digits and _.")
    return key


def _check_root(root: ElementTree.Element) -> None:
    """Refuse other kinds of XML, Level 1, and packages that change what the model means."""
    tag = root.tag.rpartition("}")[2]
    if tag != "sbml":
        raise InputError(f"this is not SBML: its outermost element is <{shorten(tag)}>.")
    if root.get("level") == "1":
        raise InputError("SBML Level 1 cannot be imported. Convert it to Level 2 or 3.")
    for attribute, value in root.items():
        if attribute.endswith("}required") and value.strip() in ("true", "1"):
            package = re.sub(r".*/(\w+)/version\d+}required$", r"\1", shorten(attribute, 200))
            raise InputError(f"the required SBML package '{package}' cannot be imported.")


def _check_shape(root: ElementTree.Element) -> None:
    """Refuse a document that is too large or too deep, without recursion."""
    waiting = [(root, 1, 0)]
    count = 0
    while waiting:
        element, depth, terms = waiting.pop()
        count += len(element)
        if count > MAX_ELEMENTS:
            raise InputError(f"there are more than the limit of {MAX_ELEMENTS:,} XML elements.")
        if depth > MAX_NESTING:
            raise InputError(f"the XML is nested deeper than the limit of {MAX_NESTING}.")
        if len(element.attrib) > MAX_ATTRIBUTES:
            raise InputError(f"an element has more than the limit of {MAX_ATTRIBUTES} attributes.")
        if element.tag.startswith(_MATHML):
            _check_math(element)
            terms += len(element)
            if terms > MAX_TERMS:
                raise InputError(f"a formula has more than the limit of {MAX_TERMS:,} terms.")
        waiting += [(child, depth + 1, terms) for child in element]


def _check_math(element: ElementTree.Element) -> None:
    """Refuse what libSBML would misread in silence, as it reads the integer 1.5 as 1."""
    tag = element.tag.removeprefix(_MATHML)
    if tag in _PARTS and len(element) not in _PARTS[tag]:
        raise InputError(f"a <{tag}> has {len(element)} parts, and must have {_PARTS[tag][-1]}.")
    if tag == "piecewise":
        tags = [child.tag.removeprefix(_MATHML) for child in element]
        if not tags or set(tags[:-1]) - {"piece"} or tags[-1] not in ("piece", "otherwise"):
            raise InputError("a <piecewise> must hold pieces, and then at most one <otherwise>.")
    if tag == "cn":
        digits = " ".join(part.strip() for part in element.itertext()).strip()
        kind = element.get("type", "real")
        readable = kind in _NUMBERS and re.fullmatch(_NUMBERS[kind], digits)
        if not readable or element.get("base", "10") != "10":
            raise InputError(
                f"'{shorten(digits)}' is not a finite decimal number of type '{shorten(kind)}'."
            )
