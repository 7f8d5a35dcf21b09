"""Which parameters a notebook takes, and checking values for them before any kernel starts."""

import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import nbformat

from tbcore.bundle import bundled, locate
from tbcore.errors import InputError, at, shorten, unknown
from tbcore.formulas.numbers import number
from tbcore.model.model import Model
from tbcore.model.text import read_text
from tbcore.model.yamlfile import as_mapping, as_text
from tbcore.tools.formats.sbml_import.importing import read_model
from tbcore.tools.running.conversion import converted
from tbcore.tools.running.defaults import HOW_TO_TAG, PARAMETERS, computed, defaults, is_tagged
from tbcore.tools.running.injection import remove_injected

MAX_BYTES = 100_000_000
FILES = ("model_file", "burden_file")  # parameters whose value is the path of an input


@dataclass(frozen=True)
class Notebook:
    """A notebook file, the defaults in its parameters cell, and its model if it names one.

    A paper's notebook has a parameter for each of its model's. A general one has `model_file`, and
    takes that model's parameters in the mapping `overrides`.
    """

    name: str
    path: Path
    node: Any
    defaults: dict[str, Any]
    model: Model | None
    _models: dict[str, Model] = field(default_factory=dict, repr=False)

    def model_for(self, values: Mapping[str, Any]) -> Model | None:
        """The model that a run with `values` uses."""
        if "model_file" not in self.defaults:
            return self.model
        source = values.get("model_file", self.defaults["model_file"])
        if not source:
            return self.model
        if source not in self._models:
            folder = Path() if "model_file" in values else self.path.parent
            self._models[source] = read_model(find_file("model_file", source, folder))
        return self._models[source]

    def require_tag(self) -> None:
        """Refuse to set anything in a notebook that has no parameters cell."""
        if not any(is_tagged(cell, PARAMETERS) for cell in self.node.cells):
            raise InputError(
                f"no cell of {self.path.name} is tagged '{PARAMETERS}', so nothing can be set. "
                f"Give that tag to the cell that assigns the defaults. {HOW_TO_TAG}"
            )

    def names(self, model: Model | None) -> list[str]:
        """Everything that can be set. Where the two share a name, it is the notebook's."""
        names = list(self.defaults)
        if model and "overrides" in self.defaults:
            names += [name for name in model.parameters if name not in self.defaults]
        return names

    def default(self, name: str, model: Model | None) -> Any:
        """The value in a run that does not set `name`: the notebook's, or else the model's."""
        own = self.defaults.get(name)
        if own is None and model and name in model.parameters:
            overrides = self.defaults.get("overrides")
            return (model.with_parameters(overrides) if overrides else model).values[name]
        return own

    @cached_property
    def _computed(self) -> set[str]:
        return computed(self.node.cells)

    def values_in(
        self, given: Mapping[str, Any], names: list[str], model: Model | None
    ) -> dict[str, Any]:
        """The value of each of `names` in a run that sets `given`. None where it is not known."""
        values = {name: given.get(name, self.default(name, model)) for name in names}
        if not model:
            return values
        blank = {name for name in values.keys() - given.keys() if self._is_computed(name)}
        values.update(dict.fromkeys(blank))
        own = [name for name in model.parameters if self._sets_model(name)]
        if given.keys().isdisjoint(own) or given.keys() >= values.keys():
            return values
        base = model.with_parameters(self.defaults.get("overrides") or {})
        changed = base.with_parameters({name: given[name] for name in own if name in given})
        for name in values.keys() - given.keys() - blank:
            if name in own and changed.values[name] != base.values[name]:  # it is derived
                values[name] = None if name in self.defaults else changed.values[name]
        return values

    def _is_computed(self, name: str) -> bool:
        """Whether the notebook computes this default, or the `overrides` that may hold it."""
        return (name if name in self.defaults else "overrides") in self._computed

    def is_numeric(self, name: str, model: Model | None) -> bool:
        """Whether the default is a number. True and False do not count."""
        return type(self.default(name, model)) in (int, float)

    def value(self, name: str, written: Any, model: Model | None, named: bool = True) -> Any:
        """One value, of its default's type and within its limits. `named` puts `name` in errors."""
        if name not in self.defaults and name not in self.names(model):
            raise unknown("parameter", name, self.names(model))
        if not named:
            return self._checked(name, written, model)
        with at(name):
            return self._checked(name, written, model)

    def _checked(self, name: str, written: Any, model: Model | None) -> Any:
        if name in FILES:
            return find_file(name, str(written), Path()) if written else written
        if name == "overrides" and model:
            given = converted(written, like={})
            changed = model.with_parameters(given)
            return {key: changed.values[key] for key in given}
        value = converted(written, like=self.default(name, model))
        if name == "horizon" and number(value) <= 0:
            raise InputError(f"the time horizon must be above 0, not {shorten(written)}.")
        if model and name in model.parameters and self._sets_model(name):
            model.parameters[name].changed(value)  # raises if the value is out of its range
        return value

    def _sets_model(self, name: str) -> bool:
        """False where a general notebook has a parameter of its own with the model's name."""
        return "overrides" not in self.defaults or name not in self.defaults

    def parameters(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """`values` as papermill should get them, after every check that needs no kernel."""
        model = self.model_for(values)
        checked = {name: self.value(name, value, model) for name, value in values.items()}
        if not model:
            return checked
        if "overrides" not in self.defaults:
            model.scenario(checked)
            return checked
        routed = {name: checked.pop(name) for name in values if name not in self.defaults}
        overrides = dict(self.defaults["overrides"] or {})
        overrides.update(checked.get("overrides", {}))
        overrides.update(routed)
        model.with_parameters(overrides)
        if overrides:
            checked["overrides"] = overrides
        return checked


def find_file(parameter: str, name: str, *folders: Path) -> str:
    """A shipped model's name, or a path from the first folder that has it, made absolute."""
    if not name or (parameter == "model_file" and name in bundled("model")):
        return name
    for folder in folders:
        path = folder / os.path.expanduser(name)
        if os.path.isfile(path):
            return str(path.resolve())
    if parameter == "model_file":
        locate("model", name)  # for its suggestion
    raise InputError(f"{shorten(name, 200)}: there is no such file.")


def open_notebook(source: str | os.PathLike[str]) -> Notebook:
    """A notebook by path or name. Its metadata may name its model: `"tbcore": {"model": ...}`."""
    path = locate("notebook", source).resolve()
    with at(source):
        text = read_text(path, MAX_BYTES)
        try:
            node = nbformat.reads(text, as_version=4)
        except Exception:  # nbformat lets through whatever malformed JSON provokes
            raise InputError("this is not a Jupyter notebook.") from None
        with at("metadata, tbcore"):
            settings = as_mapping(node.metadata.get("tbcore", {}))
            named = as_text(settings.get("model", ""))
        model = read_model(find_file("model_file", named, path.parent)) if named else None
        earlier = remove_injected(node)
        book = Notebook(_short_name(path), path, node, defaults(node.cells), model)
    if earlier:
        print(
            f"Warning: {path.name} has values injected by an earlier run: "
            f"{shorten('; '.join(earlier), 200)}. They are left out, so its own defaults hold.",
            file=sys.stderr,
        )
    return book


def _short_name(path: Path) -> str:
    """The name by which commands know a shipped notebook, or else the file's stem."""
    for name, shipped in bundled("notebook").items():
        if shipped == path:
            return name
    return path.stem
