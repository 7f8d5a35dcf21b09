"""What SBML's species, reactions and rules mean, as equations, definitions and values."""

import math
from collections import ChainMap, Counter, defaultdict
from typing import Any

from tbcore.errors import InputError, at, shorten, unknown
from tbcore.tools.formats.sbml_import.document import checked_id
from tbcore.tools.formats.sbml_import.draft import Draft
from tbcore.tools.formats.sbml_import.formula import (
    ONE,
    TIME,
    Formula,
    add,
    divide,
    multiply,
    name,
    negative,
    number,
    reciprocal,
)
from tbcore.tools.formats.sbml_import.mathml import MathReader


class Network:
    """Reads all of libSBML's model but its events into `draft`."""

    def __init__(self, body: Any) -> None:
        self.body = body
        self.draft = Draft()
        self.math = MathReader(body.getListOfFunctionDefinitions(), self.draft.spend)
        self.elements: dict[str, Any] = {}  # whatever has a value that can be assigned, by id
        self.names: dict[str, Formula] = {}  # whatever a formula may use
        self.amounts: dict[str, str] = {}  # the species that are followed by their amounts
        self.event_targets: set[str] = set()
        self._read_ids()
        self._read_values()
        self._read_rules()
        self._read_event_targets()
        self._read_rates()
        for species in body.getListOfSpecies():
            with at(f"species '{species.getId()}'"):
                self._follow_amount(species)
        self._read_flows()
        for key in self.draft.equations:
            if key not in self.draft.values:
                raise InputError(f"'{key}' has no finite initial value.")
        for key in sorted(self.event_targets):
            self._set_aside_first_value(key)

    def read(self, element: Any) -> Formula:
        """The formula of a rule, an assignment or a trigger."""
        return self.math.read(element, self.names)

    def _read_ids(self) -> None:
        body = self.body
        draft = self.draft
        reactions = list(body.getListOfReactions())
        valued = [*body.getListOfSpecies(), *body.getListOfParameters()]
        optional = list(body.getListOfCompartments())
        if body.getLevel() > 2:  # where a stoichiometry can be named, like a parameter
            optional += [x for reaction in reactions for _, x in _sides(reaction) if x.isSetId()]
        for element in *valued, *optional, *reactions, *body.getListOfFunctionDefinitions():
            key = checked_id(element.getId())
            if key in draft.taken:
                raise InputError(f"the id '{key}' is used twice.")
            draft.taken.add(key)
            if element.getName().replace(" ", "_") not in ("", key):
                draft.facts[key]["meaning"] = element.getName()
        self.elements = {element.getId(): element for element in valued + optional}
        self.names = {key: name(key) for key in [*self.elements, *(x.getId() for x in reactions)]}
        draft.optional = {element.getId() for element in optional}

    def _named(self, kind: str, key: str) -> Any:
        """The species, compartment or parameter that an attribute refers to."""
        if key not in self.elements or self.elements[key].getElementName() != kind:
            known = [x for x, element in self.elements.items() if element.getElementName() == kind]
            raise unknown(kind, key, known)
        return self.elements[key]

    def _target(self, key: str, changes: bool = True) -> str:
        """The id that an assignment or a rule sets, checked."""
        if key not in self.elements:
            raise unknown("id", key, self.elements)
        if changes and self.elements[key].getConstant():
            raise InputError(f"'{key}' is declared constant, so nothing may change it.")
        return key

    def _size(self, species: Any) -> Formula:
        """The species' amount, divided by what its id stands for: 1, or its compartment's size."""
        compartment = self._named("compartment", species.getCompartment())
        if species.getHasOnlySubstanceUnits() or compartment.getSpatialDimensionsAsDouble() == 0:
            return ONE
        return name(compartment.getId())

    def _read_values(self) -> None:
        """A value that is missing or not finite is left out, and is refused if it is needed."""
        values = self.draft.values
        for key, element in self.elements.items():
            kind = element.getElementName()
            scale = ONE
            if kind == "parameter":
                value = element.getValue() if element.isSetValue() else math.nan
            elif kind == "compartment":
                value = element.getSize() if element.isSetSize() else math.nan
            elif kind == "speciesReference":
                value = element.getStoichiometry()
            elif element.isSetInitialAmount():
                if element.isSetInitialConcentration():
                    raise InputError(f"'{key}' has both an initial amount and a concentration.")
                value = element.getInitialAmount()
                scale = reciprocal(self._size(element))
            else:
                given = element.isSetInitialConcentration()
                value = element.getInitialConcentration() if given else math.nan
                if self._size(element) == ONE:
                    scale = name(element.getCompartment())
            if math.isfinite(value):
                values[key] = multiply(number(value), scale)
        assigned = set()
        for assignment in self.body.getListOfInitialAssignments():
            with at(f"the initial assignment to '{shorten(assignment.getSymbol())}'"):
                key = self._target(assignment.getSymbol(), changes=False)
                if key in assigned:
                    raise InputError("there are two.")
                assigned.add(key)
                values[key] = self.read(assignment)

    def _read_rules(self) -> None:
        draft = self.draft
        for rule in self.body.getListOfRules():
            if rule.isAlgebraic():
                raise InputError(
                    f"the algebraic rule on line {rule.getLine()} cannot be imported. "
                    "Solve it for one variable, and make that an assignment rule."
                )
            with at(f"the rule for '{shorten(rule.getVariable())}'"):
                key = self._target(rule.getVariable())
                if key in draft.equations or key in draft.definitions:
                    raise InputError("there are two.")
                if rule.isRate():
                    draft.equations[key] = self.read(rule)
                else:
                    draft.definitions[key] = self.read(rule)
                    draft.values.pop(key, None)

    def _read_event_targets(self) -> None:
        for event in self.body.getListOfEvents():
            with at(event_label(event)):
                for assignment in event.getListOfEventAssignments():
                    self.event_targets.add(self._target(assignment.getVariable()))

    def _read_rates(self) -> None:
        """Each reaction is a definition. A local parameter keeps its id if no other has it."""
        draft = self.draft
        reactions = list(self.body.getListOfReactions())
        uses = Counter(x.getId() for reaction in reactions for x in _local_parameters(reaction))
        for reaction in reactions:
            key = reaction.getId()
            local = {}
            with at(f"reaction '{key}'"):
                if reaction.isSetFast() and reaction.getFast():
                    raise InputError("a fast reaction cannot be imported. Give it a finite rate.")
                if not reaction.isSetKineticLaw():
                    raise InputError("it has no kinetic law, so its rate is unknown.")
                for parameter in _local_parameters(reaction):
                    own = checked_id(parameter.getId())
                    if own in local or not parameter.isSetValue():
                        raise InputError(f"the local parameter '{own}' must have one value.")
                    wanted = f"{own}_{key}" if uses[own] > 1 or own in draft.taken else own
                    meaning = f"{parameter.getName() or own}, in the reaction {key}"
                    local[own] = draft.parameter(wanted, number(parameter.getValue()), meaning)
                names = ChainMap(local, self.names)
                draft.definitions[key] = self.math.read(reaction.getKineticLaw(), names)

    def _may_vary(self, size: Formula) -> bool:
        """Whether a compartment's size rests on the time, a species, a rate rule or an event."""
        for key in self.draft.sources(size, through_values=False):
            is_species = key in self.elements and self.elements[key].getElementName() == "species"
            changed = key in self.draft.equations or key in self.event_targets
            if key == TIME.text or is_species or changed:
                return True
        return False

    def _follow_amount(self, species: Any) -> None:
        """Where a compartment grows, SBML conserves the amount, and the concentration falls."""
        draft = self.draft
        key = species.getId()
        size = self._size(species)
        if key in draft.equations and size.text in self.event_targets:
            raise InputError("an event resizes its compartment, so its concentration would jump.")
        if key in draft.equations or key in draft.definitions or not self._may_vary(size):
            return
        if key in self.event_targets:
            raise InputError("an event sets it in a compartment whose size changes.")
        if key not in draft.values:
            raise InputError("it has no finite initial value.")
        amount = _times(draft.values.pop(key), size)
        self.amounts[key] = draft.parameter(f"{key}_amount", amount, f"the amount of {key}").text
        draft.definitions[key] = divide(name(self.amounts[key]), size)

    def _read_flows(self) -> None:
        """Give an equation to each species that is free to change, in the order of the file."""
        draft = self.draft
        ruled = {*draft.equations, *draft.definitions} - self.amounts.keys()
        mentioned = set().union(*(formula.names for formula in draft.formulas()))
        terms = defaultdict(list)
        for reaction in self.body.getListOfReactions():
            key = reaction.getId()
            with at(f"reaction '{key}'"):
                changes = self._changes_by(reaction, ruled)
            sizes = [ONE if x in self.amounts else self._size(self.elements[x]) for x, _ in changes]
            if sizes and key not in mentioned and self._cancel_size(key, sizes):
                sizes = [ONE] * len(sizes)
            for (species, share), size in zip(changes, sizes, strict=True):
                terms[species].append(divide(multiply(share, name(key)), size))
        equations = {}
        for species in self.body.getListOfSpecies():
            key = species.getId()
            held = key in ruled or species.getBoundaryCondition() or species.getConstant()
            if key in draft.equations:
                equations[key] = draft.equations[key]
            elif terms[key] or not (held or key in self.event_targets):
                equations[self.amounts.get(key, key)] = add(*terms[key])
        draft.equations = equations | draft.equations

    def _changes_by(self, reaction: Any, ruled: set[str]) -> list[tuple[str, Formula]]:
        """The species that a reaction changes, and by how much for each unit of its rate."""
        changes = []
        for consumed, reference in _sides(reaction):
            key = reference.getSpecies()
            species = self._named("species", key)
            if species.getBoundaryCondition():
                continue
            if key in ruled or species.getConstant():
                raise InputError(f"it changes '{key}', which is constant or is set by a rule.")
            share = self._stoichiometry(reference)
            factor = species.getConversionFactor() or self.body.getConversionFactor()
            if factor:
                share = multiply(name(self._named("parameter", factor).getId()), share)
            changes.append((key, negative(share) if consumed else share))
        return changes

    def _stoichiometry(self, reference: Any) -> Formula:
        if reference.isSetStoichiometryMath():
            return self.read(reference.getStoichiometryMath())
        if self.body.getLevel() > 2 and reference.isSetId():
            return name(reference.getId())
        if math.isnan(reference.getStoichiometry()):
            raise InputError(f"the stoichiometry of '{reference.getSpecies()}' is not given.")
        return divide(number(reference.getStoichiometry()), number(reference.getDenominator()))

    def _cancel_size(self, key: str, sizes: list[Formula]) -> bool:
        """Take a size of 1 out of a rate, if each equation would only divide by it again."""
        size = sizes[0]
        factors = list(self.draft.definitions[key].factors)
        cancels = sizes.count(size) == len(sizes) and size in factors
        if not cancels or self.draft.values.get(size.text) != ONE or self._may_vary(size):
            return False
        factors.remove(size)
        self.draft.definitions[key] = multiply(*factors)
        return True

    def _set_aside_first_value(self, key: str) -> None:
        """What events set becomes a definition, so its first value needs a name of its own."""
        draft = self.draft
        if key in draft.equations or key in draft.definitions:
            raise InputError(
                f"an event sets '{key}', which follows a reaction or a rule. "
                "Only events that change a parameter can be imported."
            )
        if key not in draft.values:
            raise InputError(f"'{key}' has no finite initial value.")
        meaning = f"{key} before any event"
        draft.stepped[key] = draft.parameter(f"{key}_0", draft.values.pop(key), meaning)


def event_label(event: Any) -> str:
    """How a message names an event, which need not have an id."""
    if event.isSetId():
        return f"event '{checked_id(event.getId())}'"
    return f"the event on line {event.getLine()}"


def _sides(reaction: Any) -> list[tuple[bool, Any]]:
    """The reaction's references to species, each after whether it is consumed."""
    consumed = [(True, reference) for reference in reaction.getListOfReactants()]
    return consumed + [(False, reference) for reference in reaction.getListOfProducts()]


def _local_parameters(reaction: Any) -> list[Any]:
    law = reaction.getKineticLaw()
    return [law.getParameter(index) for index in range(law.getNumParameters())] if law else []


def _times(concentration: Formula, size: Formula) -> Formula:
    """The amount. If the file gave the amount, that is used, even where the size is 0."""
    factors = list(concentration.factors)
    if reciprocal(size) not in factors:
        return multiply(concentration, size)
    factors.remove(reciprocal(size))
    return multiply(*factors)
