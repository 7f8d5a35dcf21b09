"""Choose the denominator of a rate per head: a total that the model has, or a sum of compartments.

The sum can be too few, when a class is written as a remainder such as N - L - I, or is left out.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy as sp

from tbcore.errors import shorten
from tbcore.formulas.compiled import compiled
from tbcore.formulas.expression import TIME, undelay, walk
from tbcore.model.flows import Flow, inert
from tbcore.model.model import Model
from tbcore.tools.calibration.census import Census, take_census
from tbcore.tools.checks.populations import moved

_MEND = "To choose otherwise, give the population as the definition N."
_RECOVERY = re.compile(r"(?i)recover|\bcure|^(gamma|γ)\d?$")  # a rate's meaning, or else its name
# A remainder with such a name is a class of people. K - S - I may be the room that is left.
_CLASS_NAME = re.compile(r"[A-Za-z](\d+|[hc]|_\w+)?|(?i:(recover|remov|immun|cure|suscept).*)")


class Population(NamedTuple):
    """The number of people, and what a reader should know of how it was chosen."""

    formula: sp.Expr
    note: str = ""
    doubtful: bool = False  # the equations allow another reading


@lru_cache(maxsize=16)
def population_of(model: Model) -> Population:
    """The definition N, or else the model's own totals, or else the compartments of the living."""
    if "N" in model.system.definitions:
        return Population(model.system.definitions["N"])
    census = take_census(model)
    totals: dict[sp.Expr, set[str]] = defaultdict(set)  # each with the compartments that it holds
    for total, parts in _totals(model, census):
        totals[total] |= set(map(str, census.summed.get(str(total), parts)))
    # A total will do if it starts above 0, is large enough for its parts, and holds people.
    unset = {sp.Symbol(name) for name in census.summed if not model.initial[name]}
    partial = {total for total, parts in totals.items() if _is_too_small(model, total, parts)}
    of_people = [total for total, parts in totals.items() if not parts.isdisjoint(census.people)]
    usable = [total for total in of_people if total not in unset | partial]
    if sp.Symbol("N") in usable:
        return Population(sp.Symbol("N"), "The population is taken to be the total N.")

    # Whoever is in no such total is added to them.
    held = set(map(str, [*usable, *partial])).union(*(totals[total] for total in usable))
    if usable:  # a total that leaves out a last class, such as the dead, means to
        held |= inert(model)
    rest = [name for name in census.people if name not in held]
    formula = sp.Add(*usable, *map(sp.Symbol, rest))
    words = [f"the total {sp.Add(*usable)}"] if usable else []
    note = f"The population is taken to be {shorten(' + '.join(words + rest))}"

    # The rest only decides what to say of that choice.
    if "N" in model.parameters and not usable:
        note += ", and not the parameter N. To choose otherwise, make N a definition."
        return Population(formula, note, doubtful=True)
    if without_cases := census.without_cases - held:
        link = "since" if without_cases.isdisjoint(rest) else "though"
        doubt = f"{link} nobody in {', '.join(sorted(without_cases))} is a case"
    elif partial or (usable and rest):
        doubt = "since no total holds everyone"
    elif usable:
        return Population(formula, f"{note}.")
    elif len(census.maybe_dead) > 1:
        doubt = f"though {', '.join(sorted(census.maybe_dead))} may hold the dead"
    else:
        doubt = _missing_class(model, census.flows)
    if doubt:
        return Population(formula, f"{note}, {doubt}. {_MEND}", doubtful=True)
    if left_out := sorted(set(model.compartments) - set(rest)):
        return Population(formula, f"{note}, without {', '.join(left_out)}. {_MEND}")
    return Population(formula)


def _is_too_small(model: Model, total: sp.Expr, parts: set[str]) -> bool:
    """Whether a compartment starts at under half of `parts`, as a prison's total does."""
    name = str(total)
    people = sum(model.initial[part] for part in parts - {name})
    return name != "N" and 0 < model.initial.get(name, 0) < people / 2


def _missing_class(model: Model, network: list[Flow]) -> str:
    """Why the compartments may not hold everyone, or "" if nothing suggests that."""
    passing_on = {flow.source for flow in network if flow.target}
    exits = [x for x in network if x.source in model.infected and x.source not in passing_on]
    if not exits:  # every stage leads to another class, so the recovered are somewhere
        return ""
    people = sum(model.initial.values())
    for node in walk(model.system.new_infections.values()):
        size = model.values.get(str(node.base), 0) if node.is_Pow and node.exp == -1 else 0
        if 1 < people <= size:
            return f"though the contact term is divided by {node.base}"
    for flow in exits:
        used = [x for x in model.parameters if flow.rate.has(sp.Symbol(x))]
        if any(_RECOVERY.search(model.parameters[x].meaning or x) for x in used):
            return f"though those who recover from {flow.source} enter no compartment"
    return ""


def _totals(model: Model, census: Census) -> Iterator[tuple[sp.Expr, Collection[str]]]:
    """The compartments and parameters that stand for a population, each with those it may hold."""
    people = census.people
    states = set(model.system.states)
    infected = set(map(sp.Symbol, model.infected))
    in_contacts = set(walk(model.system.new_infections.values()))
    named = [x for name, x in model.system.definitions.items() if _CLASS_NAME.fullmatch(name)]
    for node in walk([*model.equations.values(), *named]):
        if node.is_Pow and node.exp == -1 and node.base in states - infected:  # beta*S*I/N
            if node in in_contacts or node.base.name == "N":
                yield node.base, people
        elif node.is_Add:  # beta*(N - L - I)*I
            parts = {(-term).name for term in node.args if -term in states}
            whole = node + sp.Add(*map(sp.Symbol, parts))
            is_named = node in named and whole not in states  # cases less notifications is no class
            is_class = is_named or node in in_contacts or str(whole) == "N"
            if not (parts and whole.is_Atom and is_class) or whole in infected:
                continue
            members = set[str]().union(*(census.groups[name] for name in parts))
            if whole in states:
                yield whole, people
            elif parts >= (members & set(people)) - inert(model):
                yield whole, members
    if "N" in model.compartments and "N" not in {*moved(census.flows), *model.infected}:
        yield sp.Symbol("N"), people
    for total in _sums_of_the_rest(model, people):
        yield total, people


def _sums_of_the_rest(model: Model, people: list[str]) -> Iterator[sp.Expr]:
    """Any compartment whose equation is the sum of the other people's, tested at a random point."""
    system = model.system
    generator = np.random.default_rng(0)
    rates = compiled(
        map(undelay, model.equations.values()), [TIME], system.states, system.constants
    )
    values = generator.uniform(0.2, 0.8, len(system.constants))
    for index, name in enumerate(model.compartments):
        parts = np.isin(model.compartments, people)
        parts[index] = False
        state = generator.uniform(1, 2, len(parts))
        state[index] = state[parts].sum()
        changes = rates([model.start], state, values)
        agrees = np.isclose(changes[index], changes[parts].sum(), rtol=1e-9, atol=0)
        if agrees and changes[index] and parts.sum() > 1:
            yield sp.Symbol(name)
