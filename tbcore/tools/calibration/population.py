"""Find the people in a model, who are the denominator of a rate per head.

The sum of the compartments can be too many, when one is a total, a running total or a reservoir of
bacteria. It can be too few, when the susceptible are written as a remainder such as N - L - I.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy as sp

from tbcore.errors import shorten
from tbcore.formulas.compiled import compiled
from tbcore.formulas.expression import TIME, undelay, walk
from tbcore.model.flows import Flow, compartments_in, flows, inert
from tbcore.model.model import Model
from tbcore.tools.checks.populations import summed_totals

_MEND = "To choose otherwise, give the population as the definition N."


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
    not_people = _fed_without_taking(model, network)
    ends = _dead_ends(model, network) - not_people
    if ends and _everyone_can_die(model, network, not_people, ends):
        not_people |= ends
    summed = summed_totals(model, network)  # such as a total for each group
    not_people |= summed.keys()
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


def _fed_without_taking(model: Model, network: list[Flow]) -> set[str]:
    """Running totals and reservoirs, which others feed without losing anyone by it.

    A class of people whose inflow is misprinted looks the same, so one that shares a rate of loss
    with another compartment is kept. So is one that the uninfected enter by infection.
    """
    moved = _moved(network)
    losses = [flow for flow in network if not flow.target]
    per_head = [(flow.source, undelay(flow.rate) / sp.Symbol(str(flow.source))) for flow in losses]

    def shares_a_loss(name: str) -> bool:
        own = {rate for source, rate in per_head if source == name}
        return any(rate in own for source, rate in per_head if source != name)

    found = set()
    for flow in network:
        name = flow.target
        if name is None or name in moved:
            continue
        feeders = set(compartments_in(model, flow.rate)) - {name}
        if name in model.system.new_infections and not feeders <= set(model.infected):
            continue
        is_tally = bool(moved) and name in inert(model) - set(model.infected)
        if is_tally or (feeders & moved and not shares_a_loss(name)):
            found.add(name)
    return found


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
    for node in walk(model.equations.values()):
        if node.is_Pow and node.exp == -1 and node.base in states - infected:  # beta*S*I/N
            if node in in_contacts or node.base.name == "N":
                yield node.base
        elif node.is_Add:  # beta*(N - L - I)*I
            parts = {-term for term in node.args if -term in states}
            whole = node + sp.Add(*parts)
            is_remainder = parts and whole.is_Atom and (node in in_contacts or str(whole) == "N")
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
