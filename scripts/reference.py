"""The public interface of tbcore as a list, and the site's reference page that is built from it."""

import inspect
from collections.abc import Iterator
from typing import Any, get_type_hints

import pandas as pd

import tbcore
from tbcore.analysis.equilibria import Equilibrium
from tbcore.model.model import Parameter
from tbcore.tools.checks.slips import Slip

# Classes that users meet inside a result. Those that a public function returns are found below.
CONTAINED = (Equilibrium, Parameter, Slip)
# By where a name lives. The first that fits counts.
HEADINGS = {
    "model": "Models",
    "analysis": "Analysis",
    "formulas": "Algebra",
    "display.plots": "Plots (`tbcore.plots`)",
    "display": "In a notebook",
    "claims": "Claims",
    "tools": "Tools",
    "errors": "Errors",
}


def public_names() -> dict[str, Any]:
    """The functions and classes that users reach from `tbcore`, by their full names."""
    names = {f"tbcore.{name}": getattr(tbcore, name) for name in dir(tbcore) if name != "plots"}
    for name in tbcore.plots.__all__:
        if callable(getattr(tbcore.plots, name)):
            names[f"tbcore.plots.{name}"] = getattr(tbcore.plots, name)
    return names


def result_classes() -> dict[str, type]:
    """The classes that users get back from tbcore, and never make or import themselves."""
    named = list(public_names().values())
    functions = filter(inspect.isfunction, named)
    # Two modules import pandas only when it is needed.
    returned = [get_type_hints(x, localns={"pd": pd}).get("return") for x in functions]
    classes = [x for x in [*returned, *CONTAINED] if inspect.isclass(x) and x not in named]
    return {x.__name__: x for x in classes if x.__module__.startswith("tbcore.")}


def public_objects() -> dict[str, Any]:
    """Every public function, class and method."""
    objects = public_names() | result_classes()
    for name, thing in list(objects.items()):
        if inspect.isclass(thing):
            objects |= dict(_methods(name, thing))
    return objects


def _methods(owner: str, cls: type) -> Iterator[tuple[str, Any]]:
    for name, member in vars(cls).items():
        if inspect.isfunction(member) and not name.startswith("_"):
            yield f"{owner}.{name}", member


def page() -> str:
    """The reference as MyST, in which Sphinx fills each entry from its docstring."""
    parts = ["# Python reference", "The [guide](python.md) shows how these fit together."]
    groups: dict[str, list[str]] = {heading: [] for heading in HEADINGS.values()}
    for name, thing in (public_names() | result_classes()).items():
        folder = next(key for key in HEADINGS if thing.__module__.startswith(f"tbcore.{key}"))
        groups[HEADINGS[folder]].append(_entry(name, thing))
    for heading, entries in groups.items():
        parts += [f"## {heading}", "```{eval-rst}", *entries, "```"]
    return "\n\n".join(parts) + "\n"


def _entry(name: str, thing: Any) -> str:
    """Under the name that users know, and for a class that they never make, with no arguments."""
    module = thing.__module__
    shown = name.rpartition(".")[0]
    if inspect.isfunction(thing):
        return f".. autofunction:: {name if shown == 'tbcore' else f'{module}.{thing.__name__}'}"
    path = name if shown else f"{module}.{name}"
    arguments = "" if name == "tbcore.Ledger" else "()"
    return f".. autoclass:: {path}{arguments}\n   :members:"
