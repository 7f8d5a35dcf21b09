"""A model file in the making: what each name stands for, and what is to be said about it."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from tbcore.errors import InputError, at
from tbcore.formulas.syntax import in_order
from tbcore.tools.formats.sbml_import.formula import (
    ONE,
    TIME,
    ZERO,
    Formula,
    evaluate,
    functions,
    name,
    substitute,
)

MAX_WORK = 500_000  # operations read or written out, over the whole file


@dataclass
class Draft:
    """Names are SBML's ids. `values` has those of the parameters and the compartments alike."""

    equations: dict[str, Formula] = field(default_factory=dict)
    definitions: dict[str, Formula] = field(default_factory=dict)
    values: dict[str, Formula] = field(default_factory=dict)
    stepped: dict[str, Formula] = field(default_factory=dict)  # what events set: its first value
    infected: list[str] = field(default_factory=list)  # this and the next two: own exports only
    new_infections: dict[str, Formula] = field(default_factory=dict)
    incidence: Formula | None = None
    # For each name, the text of keys such as `meaning`. Limits and ranges are as in "0 to 1".
    facts: defaultdict[str, dict[str, str]] = field(default_factory=lambda: defaultdict(dict))
    optional: set[str] = field(default_factory=set)  # parameters to leave out if nothing uses them
    conditions: dict[str, Formula] = field(default_factory=dict)  # named ones, by their text
    remarks: list[str] = field(default_factory=list)  # for the head of the file
    taken: set[str] = field(default_factory=set)
    at_start: dict[str, float] = field(default_factory=lambda: {TIME.text: 0.0})
    work: int = 0

    def spend(self, operations: int) -> None:
        """Count work, so that a small file cannot ask for a great deal of it."""
        self.work += operations
        if self.work > MAX_WORK:
            raise InputError(f"written out, the model passes the limit of {MAX_WORK:,} operations.")

    def fresh(self, wanted: str) -> str:
        """Take a name that is not in use: `wanted`, with underscores after it if need be."""
        while wanted in self.taken:
            self.spend(1)
            wanted += "_"
        self.taken.add(wanted)
        return wanted

    def parameter(self, wanted: str, value: Formula, meaning: str) -> Formula:
        """Add a parameter that the SBML file does not have, and return its name."""
        key = self.fresh(wanted)
        self.values[key] = value
        self.facts[key]["meaning"] = meaning
        self.at_start[key] = self.evaluate(value)
        return name(key)

    def evaluate(self, formula: Formula) -> float:
        """Its value at the start, before any event. It is NaN until `settle` has been called."""
        self.spend(formula.size)
        return evaluate(formula, self.at_start)

    def varying(self, formula: Formula) -> list[str]:
        """The names in `formula` that are not parameters."""
        changing = self.equations, self.definitions, self.stepped, (TIME.text,)
        return sorted(key for key in formula.names if any(key in group for group in changing))

    def sources(self, formula: Formula, through_values: bool = True) -> set[str]:
        """The names that `formula` uses, itself or through definitions and derived parameters."""
        found = set[str]()
        waiting = set(formula.names)
        while waiting:
            key = waiting.pop()
            found.add(key)
            meaning = self.definitions.get(key, ZERO)
            if through_values and key in self.values and key not in self.equations:
                meaning = self.values[key]
            self.spend(1 + len(meaning.names))
            waiting |= meaning.names - found
        return found

    def settle(self, kept: Collection[str]) -> None:
        """Find every value at the start, and write it in parameters alone.

        A definition that never changes becomes a derived parameter, which can then be set, unless
        it is among `kept`.
        """
        formulas = self.values | self.definitions | self.stepped
        for key in in_order({key: sorted(formula.names) for key, formula in formulas.items()}):
            self.at_start[key] = self.evaluate(formulas[key])
            constant = not self.varying(formulas[key]) and math.isfinite(self.at_start[key])
            if key in self.definitions and constant and key not in kept:
                self.values[key] = self.definitions.pop(key)
        if any(map(_has_delay, self.formulas())):
            for key in self.equations:
                if TIME.text in self.sources(self.values[key]):
                    raise InputError(
                        f"the initial value of '{key}' depends on the time. With delays, that is "
                        "a history that varies before the start, which cannot be imported."
                    )
        starting = {key: self.values[key] for key in self.equations} | self.stepped
        for key, value in self.values.items():
            with at(f"the initial value of '{key}'"):
                self.values[key] = self.written_out(value, starting | {TIME.text: ZERO})

    def written_out(self, formula: Formula, meanings: Mapping[str, Formula]) -> Formula:
        """`formula` without definitions, and with `meanings` in place of their names."""
        done: dict[str, Formula] = {}

        def expand(part: Formula) -> Formula:
            self.spend(part.size)
            if _has_delay(part):
                raise InputError("a delay cannot be imported here, only in a rate or a rule.")
            for key in sorted(part.names):
                if key not in done and (key in meanings or key in self.definitions):
                    done[key] = expand(meanings[key] if key in meanings else self.definitions[key])
            return substitute(part, done)

        result = expand(formula)
        self.spend(result.size)
        return result

    def hold(self, wanted: str, condition: Formula, meaning: str) -> bool:
        """Whether `condition` holds. Parameter values that would change that will be refused."""
        holds = self.evaluate(condition)
        if math.isnan(holds):
            raise InputError("it depends on a value that is missing, or is not a finite number.")
        if condition not in (ZERO, ONE):
            key = self.parameter(wanted, condition, meaning).text
            self.facts[key]["limits"] = f"{holds:g} to {holds:g}"
        return holds == 1

    def formulas(self) -> list[Formula]:
        sections = self.equations, self.definitions, self.values, self.new_infections
        return [self.incidence or ZERO, *(x for section in sections for x in section.values())]

    def functions(self) -> set[str]:
        """The functions that the model calls."""
        return set().union(*map(functions, self.formulas()))


def _has_delay(formula: Formula) -> bool:
    return formula.kind == "delay" or any(map(_has_delay, formula.parts))
