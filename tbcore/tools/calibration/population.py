"""Find the people in a model, who are the denominator of a rate per head.

The sum of the compartments can be too many, when one is a total, a running total, a reservoir of
bacteria, a rate or a herd of cattle. It can be too few, when a class is written as a remainder such
as N - L - I, or is left out.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy as sp

from tbcore.errors import shorten
from tbcore.formulas.algebra import terms
from tbcore.formulas.compiled import compiled
from tbcore.formulas.expression import TIME, undelay, walk
from tbcore.model.flows import Flow, compartments_in, flows, inert
from tbcore.model.model import Model
from tbcore.tools.checks.populations import groups_of, summed_totals

_MEND = "To choose otherwise, give the population as the definition N."
_RECOVERY = re.compile(r"(?i)recover|cure|^(gamma|γ)")  # in a rate's meaning, or else its name


class Population(NamedTuple):
    """The number of people, and what a reader should know of how it was chosen."""

    formula: sp.Expr
    note: str = ""
    doubtful: bool = False  # the equations allow another reading


@lru_cache(maxsize=16)
def population_of(model: Model) -> Population:
    """The definition N, or else the model's own total, or else the compartments of the living."""
    if "N" in model.system.definitions:
        return Population(model.system.definitions["N"])
    network = flows(model, merged=False)
    not_people = _fed_without_taking(model, network) | _rates(model, network)
    ends = _dead_ends(model, network) - not_people
    if ends and _everyone_can_die(model, network, not_people, ends):
        not_people |= ends
    summed = summed_totals(model, network)  # such as a total for each group
    others = _other_species(model, network) - not_people - summed.keys()
    not_people |= summed.keys() | others
    people = [name for name in model.compartments if name not in not_people]

    unset = {sp.Symbol(name) for name in summed if not model.initial[name]}
    totals = [x for x in dict.fromkeys(_totals(model, network, people)) if x not in unset]
    if totals:
        total = sp.Symbol("N") if sp.Symbol("N") in totals else sp.Add(*totals)
        return Population(total, f"The population is taken to be the total {total}.")

    formula = sp.Add(*map(sp.Symbol, people))
    note = f"The population is taken to be {shorten(' + '.join(people))}"
    if "N" in model.parameters:
        note += ", and not the parameter N. To choose otherwise, make N a definition."
        return Population(formula, note, doubtful=True)
    if others:
        unsure = ", ".join(sorted(others))
        return Population(formula, f"{note}, since nobody in {unsure} is a case. {_MEND}", True)
    if missing := _missing_class(model, network):
        return Population(formula, f"{note}, though {missing}. {_MEND}", True)
    if len(ends - not_people) > 1:
        unsure = ", ".join(sorted(ends))
        return Population(formula, f"{note}, though {unsure} may hold the dead. {_MEND}", True)
    if not_people:
        return Population(formula, f"{note}, without {', '.join(sorted(not_people))}. {_MEND}")
    return Population(formula)


def _moved(network: list[Flow]) -> set[str | None]:
    """The compartments at either end of a transfer."""
    transfers = [flow for flow in network if flow.source and flow.target]
    return {end for flow in transfers for end in (flow.source, flow.target)}


def _sharing_a_loss(network: list[Flow]) -> set[str]:
    """The compartments that lose people at the same rate per head as another does."""
    by_rate = defaultdict(set)
    for flow in network:
        if flow.source and not flow.target:
            by_rate[undelay(flow.rate) / sp.Symbol(flow.source)].add(flow.source)
    return {name for group in by_rate.values() if len(group) > 1 for name in group}


def _fed_without_taking(model: Model, network: list[Flow]) -> set[str]:
    """Running totals and reservoirs, which others feed without losing anyone by it.

    A class of people whose inflow is misprinted looks the same, so one that shares a rate of loss
    with another compartment is kept. So is one that the uninfected enter by infection.
    """
    moved = _moved(network)
    mortal = _sharing_a_loss(network)
    found = set()
    for flow in network:
        name = flow.target
        if name is None or name in moved:
            continue
        feeders = set(compartments_in(model, flow.rate)) - {name}
        if name in model.system.new_infections and not feeders <= set(model.infected):
            continue
        is_tally = bool(moved) and name in inert(model) - set(model.infected)
        if is_tally or (feeders & moved and name not in mortal):
            found.add(name)
    return found


def _rates(model: Model, network: list[Flow]) -> set[str]:
    """Coverages and rates with an equation of their own, as a rate rule of SBML gives them.

    Nobody moves into one or out of it. It follows no other compartment, is added to none, and does
    not die as the others do.
    """
    moved, states = _moved(network), set(model.system.states)
    sums = [node.args for node in walk(model.equations.values()) if node.is_Add]
    added = {str(x) for parts in sums if len(states & set(parts)) > 1 for x in parts}
    ruled_out = {*moved, *added, *_sharing_a_loss(network), *model.infected, *inert(model)}
    found = set()
    for name, change in model.equations.items():
        on_its_own = change != 0 and set(compartments_in(model, change)) <= {name}
        if moved and on_its_own and name not in ruled_out:
            found.add(name)
    return found


def _other_species(model: Model, network: list[Flow]) -> set[str]:
    """Groups such as cattle or vectors, which exchange nobody with those whose cases count."""
    transfers = [flow for flow in network if flow.source and flow.target]
    group = groups_of(model, ({str(flow.source), str(flow.target)} for flow in transfers))
    with_disease = {group[str(flow.source)] for flow in transfers if flow.infection}
    if len(with_disease) < 2 or model.incidence is None:
        return set()
    states = set(model.system.states)
    cases = terms(undelay(model.incidence), states).keys()
    counted, explained = set[str](), set[sp.Expr]()
    for flow in transfers:
        if shared := cases & terms(undelay(flow.rate), states).keys():
            counted |= group[str(flow.source)]
            explained |= shared
    if not cases or cases - explained:  # then it is not known whose cases they are
        return set()
    return set[str]().union(*with_disease) - counted


def _missing_class(model: Model, network: list[Flow]) -> str:
    """Why the compartments may not hold everyone, or "" if nothing suggests that."""
    people = sum(model.initial.values())
    for node in walk(model.system.new_infections.values()):
        size = model.values.get(str(node.base), 0) if node.is_Pow and node.exp == -1 else 0
        if 1 < people <= size:
            return f"the contact term is divided by {node.base}"
    for flow in network:
        if flow.source in model.infected and not flow.target:
            used = [x for x in model.parameters if flow.rate.has(sp.Symbol(x))]
            if any(_RECOVERY.search(model.parameters[x].meaning or x) for x in used):
                return f"those who recover from {flow.source} enter no compartment"
    return ""


def _dead_ends(model: Model, network: list[Flow]) -> set[str]:
    """Compartments that people enter other than by falling ill, and that nothing depends on."""
    entered = [flow for flow in network if flow.source and flow.target in inert(model)]
    return {str(flow.target) for flow in entered} - set(model.infected)


def _everyone_can_die(
    model: Model, network: list[Flow], not_people: set[str], ends: set[str]
) -> bool:
    """Whether every other class has a way out, so that the `ends`, having none, hold no living."""
    living = set(model.compartments) - not_people - ends
    mortal = {flow.source for flow in network if not flow.target or flow.target in ends}
    return len(living) > 1 and living <= mortal


def _totals(model: Model, network: list[Flow], people: list[str]) -> Iterator[sp.Expr]:
    """The compartments and parameters that stand for a whole population."""
    states = set(model.system.states)
    infected = set(map(sp.Symbol, model.infected))
    active = set(map(sp.Symbol, set(people) - inert(model)))
    in_contacts = set(walk(model.system.new_infections.values()))
    named = model.system.definitions.values()
    for node in walk([*model.equations.values(), *named]):
        if node.is_Pow and node.exp == -1 and node.base in states - infected:  # beta*S*I/N
            if node in in_contacts or node.base.name == "N":
                yield node.base
        elif node.is_Add:  # beta*(N - L - I)*I
            parts = {-term for term in node.args if -term in states}
            whole = node + sp.Add(*parts)
            is_class = node in in_contacts or node in named or str(whole) == "N"
            is_remainder = parts and whole.is_Atom and is_class
            holds_everyone = whole not in infected if whole in states else parts >= active
            if is_remainder and holds_everyone:
                yield whole
    if "N" in model.compartments and "N" not in {*_moved(network), *model.infected}:
        yield sp.Symbol("N")
    yield from _sums_of_the_rest(model, people)


def _sums_of_the_rest(model: Model, people: list[str]) -> Iterator[sp.Expr]:
    """Any compartment whose equation is the sum of the other people's, tested at a random point."""
    system, generator = model.system, np.random.default_rng(0)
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
