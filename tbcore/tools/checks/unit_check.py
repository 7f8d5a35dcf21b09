"""Check a model's stated units against each other and against its time unit.

A parameter with no readable unit, or a number in an equation, could have any unit, so the product
that it stands in is not checked. A compartment's unit comes from the first term that fixes it.
Until then it is an unknown, written as a base unit whose name starts with "?".
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction

from tbcore.errors import shorten
from tbcore.formulas.syntax import Node
from tbcore.model.model import Model
from tbcore.model.units import DAYS, HEADS, TIME, Unit, read_unit, times, unit_text
from tbcore.tools.checks.quoting import written_text

_ONE = Node("number", "1")
_PURE_NUMBER: Unit = {}
_UNKNOWN = "?"
_MOST_LISTED = 6  # parameters that a message offers as the one to correct


def unit_conflicts(model: Model, population: Mapping[str, Collection[str]]) -> list[str]:
    """A message for each disagreement. The compartments of a `population` share a unit."""
    inference = _UnitInference(model, population)
    for name in model.compartments:
        inference.check_equation(name)
    return list(inference.messages.values())


class _UnitInference:
    """Work out the unit of each formula from its leaves up, and record those that conflict.

    Where two units must be equal, their ratio is solved for an unknown if it has one. Whatever is
    then left of the ratio is a conflict. A unit of None is one that cannot be known.
    """

    def __init__(self, model: Model, population: Mapping[str, Collection[str]]) -> None:
        self.model = model
        entries = {**model.parameters, **model.initial_entries}
        read = {name: read_unit(entry.unit) for name, entry in entries.items()}
        stated = {name: unit for name, unit in read.items() if unit is not None}
        self.stated_parameters = [name for name in stated if name in model.parameters]

        self.declared_clock = _declared_clock(model)
        self.clock = self.declared_clock or _commonest_clock(stated.values())
        self.time: Unit = {self.clock: Fraction(1)} if self.clock else _PURE_NUMBER

        self.units: dict[str, Unit | None] = {"t": self.time}
        for name in model.compartments:
            # Those with no unit share their population's unknown. A readable one is set below.
            self.units[name] = None if entries[name].unit else _unknown(min(population[name]))
        for name, unit in stated.items():
            self.units[name] = self._interpreted(name, unit)
        # A compartment that no flow ties to another need not be a count: it may be a rate.
        self.may_involve_time = {
            _UNKNOWN + name for name, members in population.items() if len(members) == 1
        }

        self.solved: dict[str, Unit] = {}  # by unknown
        self.messages: dict[str, str] = {}  # by the parameters to blame, so that none repeats
        self.place = ""  # the equation or definition being checked

    def check_equation(self, name: str) -> None:
        """Each term must be in the compartment's unit per unit of time."""
        self.place = f"the equation of {name}"
        tree = self.model.system.written[name]
        unit = self.units[name]
        if unit is None:
            self._unit_of(tree)  # its terms must still agree with each other
            return
        for term in _terms(tree):
            self._expect(term, times(unit, self.time, -1), f"d{name}/dt")

    def _interpreted(self, name: str, stated: Unit) -> Unit:
        """A stated unit with "time" as the model's clock, and "per person" as an unknown."""
        unit = _without(stated, [TIME, HEADS])
        if HEADS in stated:
            unit = times(unit, _unknown(name))
        return times(unit, self.time, stated.get(TIME, 0))

    def _unit_of(self, tree: Node) -> Unit | None:
        """The unit of `tree`. Conflicts inside it are recorded on the way."""
        match tree.kind:
            case "number":
                return None
            case "name":
                return self._unit_of_name(tree.text)
            case "brackets" | "negative":
                return self._unit_of(tree.parts[0])
            case "reciprocal":
                return self._unit_of_power(tree.parts[0], Fraction(-1))
            case "product":
                return self._unit_of_product(tree)
            case "power":
                base, exponent = tree.parts
                self._expect(exponent, _PURE_NUMBER, "an exponent")
                return self._unit_of_power(base, _literal(exponent))
            case "call":
                return self._unit_of_call(tree)
        return self._common_unit(tree)

    def _unit_of_name(self, name: str) -> Unit | None:
        """A definition is checked where it is first used, and only then."""
        if name in self.model.system.definitions and name not in self.units:
            outer_place = self.place
            self.place = f"the definition of {name}"
            self.units[name] = self._unit_of(self.model.system.written[name])
            self.place = outer_place
        return self.units.get(name)

    def _unit_of_product(self, tree: Node) -> Unit | None:
        """Every factor is checked, even after one of unknown unit. The 1 of 1/x has none."""
        factors = [self._unit_of(part) for part in tree.parts if part != _ONE]
        product = _PURE_NUMBER
        for factor in factors:
            if factor is None:
                return None
            product = times(product, factor)
        return product

    def _unit_of_power(self, base: Node, exponent: Fraction | None) -> Unit | None:
        unit = self._unit_of(base)
        if unit is None or exponent is None:
            return None
        return times(_PURE_NUMBER, unit, exponent)

    def _unit_of_call(self, tree: Node) -> Unit | None:
        argument = tree.parts[0]
        # A model may use step, abs or tanh as a name of its own.
        match "" if tree.text in self.model.system.written else tree.text:
            case "abs":
                return self._unit_of(argument)
            case "min" | "max":
                return self._common_unit(tree)
            case "sqrt":
                return self._unit_of_power(argument, Fraction(1, 2))
            case "log" | "step":  # of a count or a time, so any unit passes
                self._unit_of(argument)
                return _PURE_NUMBER
            case "exp" | "sin" | "cos" | "tanh":
                self._expect(argument, _PURE_NUMBER, f"the argument of {tree.text}")
                return _PURE_NUMBER
        for term in _terms(argument):  # a delayed value, such as I(t - tau)
            self._expect(term, self.time, "a delay")
        return self._unit_of_name(tree.text)

    def _common_unit(self, tree: Node) -> Unit | None:
        """The one unit that all the terms of a sum, a minimum or a maximum must have."""
        known = []
        for part in tree.parts:
            unit = self._unit_of(part)
            if unit is not None:
                known.append((part, unit))
        # The 1 of 1 - p is a pure number. That of 1 + I may stand for one person.
        adds_one = tree.kind == "sum" and _ONE in tree.parts
        if adds_one and all(self._parameters_in([part]) for part, _ in known):
            known.insert(0, (_ONE, _PURE_NUMBER))
        if not known:
            return None

        (first, wanted), *others = known
        all_agree = True
        for part, unit in others:
            mismatch = self._unify(unit, wanted)
            if mismatch:
                all_agree = False
                self._report(part, unit, wanted, mismatch, written_text(first), beside=[first])
        return wanted if all_agree else None

    def _expect(self, term: Node, wanted: Unit, what: str) -> None:
        """Record a conflict unless `term` can be in the unit `wanted`, which is that of `what`."""
        unit = self._unit_of(term)
        if unit is None:
            return
        mismatch = self._unify(unit, wanted)
        if mismatch:
            self._report(term, unit, wanted, mismatch, what, beside=[])

    def _unify(self, unit: Unit, wanted: Unit) -> Unit:
        """Make two units equal by solving for an unknown. Returns what is left of their ratio.

        A number of people cannot take up a unit of time, and no unknown can take up a mere
        conversion such as days/year. Either would hide the very slip that is looked for.
        """
        ratio = self._resolved(times(unit, wanted, -1))
        unknowns = [base for base in ratio if base.startswith(_UNKNOWN)]
        if not unknowns:
            return ratio
        flexible = [base for base in unknowns if base in self.may_involve_time]
        unknown = (flexible or unknowns)[0]
        rest = _without(ratio, [unknown])
        time_part = _time_part(ratio)
        if not flexible or sum(time_part.values()) == 0:
            rest = _without(rest, time_part)
        self.solved[unknown] = times(_PURE_NUMBER, rest, -1 / ratio[unknown])
        return self._resolved(ratio)

    def _resolved(self, unit: Unit) -> Unit:
        """`unit` with every solved unknown replaced by its solution."""
        while True:
            base = next((base for base in unit if base in self.solved), None)
            if base is None:
                return unit
            unit = times(_without(unit, [base]), self.solved[base], unit[base])

    def _report(
        self, term: Node, unit: Unit, wanted: Unit, mismatch: Unit, what: str, beside: list[Node]
    ) -> None:
        """Record that `term` is in `unit` while `what` is in `wanted`.

        Only a stated unit can be wrong, so nothing is said unless a parameter in `term`, or in the
        terms `beside` it, has one.
        """
        suspects = self._parameters_in([term, *beside])
        if not suspects:
            return
        on_other_clocks = [name for name in suspects if self._has_other_clock(name)]
        is_conversion = mismatch == _time_part(mismatch) and sum(mismatch.values()) == 0
        if on_other_clocks and is_conversion:
            for name in on_other_clocks:
                self.messages[name] = self._conversion_message(name)
            return

        parameters = self.model.parameters
        listed = ", ".join(f"{name} ({parameters[name].unit})" for name in suspects[:_MOST_LISTED])
        if len(suspects) > 1:
            listed = f"one of {listed}"
        found = f"{shorten(written_text(term).lstrip('-'))} {self._described(unit)}"
        needed = f"{shorten(what.lstrip('-'))} {self._described(wanted)}"
        blamed = self._parameters_in([term]) or suspects
        self.messages.setdefault(
            f"{' '.join(blamed)} disagree",
            f"In {self.place}, {found}, but {needed}. Correct the term, or the unit of {listed}.",
        )

    def _has_other_clock(self, name: str) -> bool:
        return any(base in DAYS and base != self.clock for base in self.units[name] or {})

    def _described(self, unit: Unit) -> str:
        resolved = self._resolved(unit)
        if not resolved:
            return "is a pure number"
        readable = {base.replace(_UNKNOWN, "units of "): power for base, power in resolved.items()}
        return f"is in {unit_text(readable)}"

    def _parameters_in(self, trees: Iterable[Node]) -> list[str]:
        """The parameters with a stated unit that these trees use, through definitions too."""
        system = self.model.system
        found: set[str] = set()
        waiting = list(trees)
        while waiting:
            new = set(_names_bearing_on_unit(waiting.pop())) - found
            found |= new
            waiting += [system.written[name] for name in new if name in system.definitions]
        return [name for name in self.stated_parameters if name in found]

    def _conversion_message(self, name: str) -> str:
        """For a parameter in another unit of time than the model's, with its converted value."""
        entry = self.model.parameters[name]
        factor = 1.0
        for base, power in (self.units[name] or {}).items():
            if base in DAYS:
                factor *= (DAYS[base] / DAYS[self.clock]) ** float(power)
        reference = "time_unit is" if self.declared_clock else "the other parameters use the"
        return (
            f"{name} has the unit {entry.unit}, but {reference} {self.clock}, and the equations "
            f"use it unconverted. Change {entry.value:g} to {entry.value * factor:g}, and its unit "
            "to match."
        )


def _declared_clock(model: Model) -> str:
    """The file's `time_unit` as one of DAYS, or "" if it is none of them."""
    bases = list(read_unit(model.time_unit) or {})
    return bases[0] if len(bases) == 1 and bases[0] in DAYS else ""


def _commonest_clock(units: Iterable[Unit]) -> str:
    """The unit of time that most of `units` use, a named one before "time"; "" if none has one."""
    counts = Counter(base for unit in units for base in _time_part(unit))
    for base, _ in counts.most_common():
        if base != TIME:
            return base
    return TIME if counts else ""


def _unknown(name: str) -> Unit:
    return {_UNKNOWN + name: Fraction(1)}


def _time_part(unit: Unit) -> Unit:
    return {base: power for base, power in unit.items() if base in DAYS or base == TIME}


def _without(unit: Unit, bases: Collection[str]) -> Unit:
    return {base: power for base, power in unit.items() if base not in bases}


def _terms(tree: Node) -> tuple[Node, ...]:
    return tree.parts if tree.kind == "sum" else (tree,)


def _names_bearing_on_unit(tree: Node) -> list[str]:
    """The names in `tree`, but not those inside a delay or an exponential, whose units drop out."""
    hides_arguments = tree.kind == "call" and tree.text not in ("sqrt", "min", "max", "abs")
    if tree.kind == "name" or hides_arguments:
        return [tree.text]
    return [name for part in tree.parts for name in _names_bearing_on_unit(part)]


def _literal(tree: Node) -> Fraction | None:
    """The value of an exponent that is written as a plain number, such as 2 or (-0.5)."""
    match tree.kind:
        case "number":
            return Fraction(repr(float(tree.text)))
        case "brackets":
            return _literal(tree.parts[0])
        case "negative":
            value = _literal(tree.parts[0])
            return None if value is None else -value
    return None
