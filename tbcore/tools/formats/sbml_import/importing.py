"""An SBML file as a model, and as the text of its model file."""

import math
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from tbcore.bundle import locate
from tbcore.errors import InputError, at
from tbcore.model.model import Model
from tbcore.model.modelfile import load, loads
from tbcore.tools.formats.sbml_import.document import read_document
from tbcore.tools.formats.sbml_import.events import read_events
from tbcore.tools.formats.sbml_import.network import Network
from tbcore.tools.formats.sbml_import.own_exports import annotation, restore
from tbcore.tools.formats.sbml_import.switches import rewrite
from tbcore.tools.formats.sbml_import.writing import model_text

_DAY = 86_400
_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": _DAY, "week": 7 * _DAY}
_SECONDS |= {"year": 365 * _DAY}
_BEFORE_TEXT = b"\xef\xbb\xbf\xff\xfe \t\r\n"  # byte-order marks and white space


def read_model(source: str | os.PathLike[str]) -> Model:
    """Read a model from an SBML file, or from anything that `load` takes.

    The file is untrusted: no code is run, and no other file is opened. SBML needs the package
    python-libsbml. docs/sbml.md says what becomes what.

    Parameters
    ----------
    source : str or path
        An SBML file of Level 2 or 3, a model file, or the name of a model that comes with tbcore.

    Returns
    -------
    Model
        With SBML's ids as its names. Only tbcore's own exports say which compartments are infected.
        For the R0 of any other, write a model file with ``tbcore import``, and fill that in.

    Raises
    ------
    InputError
        If the file is not a model, or has something that a model file cannot express, such as an
        algebraic rule. The message names it.

    Examples
    --------
    >>> tbcore.read_model("example")
    <Model example: S, L, I, R>
    >>> tbcore.read_model("BIOMD0000001045.xml")  # doctest: +SKIP
    <Model BIOMD0000001045: Infected, Recovered, Susceptible>
    """
    path = locate("model", source)
    if not _is_xml(path):
        return load(source)
    with at(source):
        _, model = translate(path)
    return model


def translate(path: Path) -> tuple[str, Model]:
    """The model file for an SBML file, and the model that it has been found to load as."""
    document = read_document(path)  # which must outlive its parts
    try:
        text = _model_file(document.getModel(), path.name)
    except RecursionError:
        raise InputError("its formulas refer to one another too deeply.") from None
    with at("as a model file"):
        return text, replace(loads(text), name=path.stem)


def _model_file(body: Any, origin: str) -> str:
    """Take libSBML's model through each stage in turn."""
    network = Network(body)
    own = annotation(body)
    draft = network.draft
    reactions = {reaction.getId() for reaction in body.getListOfReactions()}
    draft.settle(kept=reactions if own is None else set(draft.definitions))
    read_events(network)
    rewrite(draft)
    if body.getNumConstraints():
        draft.remarks.append("Left out: its constraints, which do not change the solution.")
    heading = {"title": body.getName() or body.getId(), "time_unit": _time_unit(body)}
    if own is not None:
        with at("the annotation of tbcore's export"):
            heading |= restore(network, own)
    return model_text(draft, heading, origin)


def _is_xml(path: Path) -> bool:
    """Going by its first character. A pipe can be read only once, so there the name decides."""
    if not (path.is_file() and os.access(path, os.R_OK)):
        return path.suffix.lower() in (".xml", ".sbml")
    with path.open("rb") as file:
        head = file.read(4096).replace(b"\0", b"").lstrip(_BEFORE_TEXT)
    return head.startswith(b"<") and not head.startswith(b"<<")  # which is YAML's merge key


def _time_unit(body: Any) -> str:
    """The word for the model's unit of time, or "" if it declares none that has one."""
    import libsbml

    key = body.getTimeUnits() if body.getLevel() > 2 else "time"
    definition = body.getUnitDefinition(key)
    if definition is None or definition.getNumUnits() != 1:
        return "second" if key == "second" else ""
    unit = definition.getUnit(0)
    is_time = unit.getKind() == libsbml.UNIT_KIND_SECOND and unit.getExponentAsDouble() == 1
    if is_time and abs(unit.getScale()) < 10:
        for word, seconds in _SECONDS.items():  # a year may have 365 days or 365.25
            if math.isclose(unit.getMultiplier() * 10 ** unit.getScale(), seconds, rel_tol=1e-3):
                return word
    return ""
