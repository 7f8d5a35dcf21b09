"""Sort a model's compartments into those that hold living people and those that do not.

One may be a total, a running total, a reservoir of bacteria, a rate, the dead or a herd of cattle.
"""

from collections import defaultdict
from typing import NamedTuple

import sympy as sp

from tbcore.formulas.algebra import terms
from tbcore.formulas.expression import undelay, walk
from tbcore.model.flows import Flow, compartments_in, flows, inert
from tbcore.model.model import Model
from tbcore.tools.checks.populations import joined_by_transfers, moved, summed_totals

Groups = dict[str, frozenset[str]]  # for each compartment, those that transfers join it to


class Census(NamedTuple):
    flows: list[Flow]
    groups: Groups
    people: list[str]
    summed: dict[str, list[sp.Expr]]  # each compartment that is a total, and its parts
    without_cases: set[str]  # groups that `incidence` does not count, whether people or not
    maybe_dead: set[str]  # among `people`, though nobody leaves them


def take_census(model: Model) -> Census:
    network = flows(model, merged=False)
    groups = joined_by_transfers(model, network)
    not_people = _fed_without_taking(model, network) | _rates(model, network)
    ends = _dead_ends(model, network) - not_people
    if ends and _everyone_can_die(model, network, not_people, ends):
        not_people |= ends
    summed = summed_totals(model, network)
    not_people |= summed.keys()
    without_cases = _without_cases(model, network, groups) - not_people
    counted = set(model.compartments) - not_people - without_cases
    not_people |= _other_species(network, groups, without_cases, counted)
    people = [name for name in model.compartments if name not in not_people]
    return Census(network, groups, people, summed, without_cases, ends - not_people)


def _dying_alike(network: list[Flow]) -> list[set[str]]:
    """The sets of two or more compartments that lose people at the same rate per head."""
    by_rate = defaultdict(set)
    for flow in network:
        if flow.source and not flow.target:
            by_rate[undelay(flow.rate) / sp.Symbol(flow.source)].add(flow.source)
    return [names for names in by_rate.values() if len(names) > 1]


def _fed_without_taking(model: Model, network: list[Flow]) -> set[str]:
    """Running totals and reservoirs, which others feed without losing anyone by it.

    A class of people whose inflow is misprinted looks the same, so one that shares a rate of loss
    with another compartment is kept. So is one that the uninfected enter by infection.
    """
    in_transfers = moved(network)
    mortal = set[str]().union(*_dying_alike(network))
    found = set()
    for flow in network:
        name = flow.target
        if name is None or name in in_transfers:
            continue
        feeders = set(compartments_in(model, flow.rate)) - {name}
        if name in model.system.new_infections and not feeders <= set(model.infected):
            continue
        is_tally = bool(in_transfers) and name in inert(model) - set(model.infected)
        if is_tally or (feeders & in_transfers and name not in mortal):
            found.add(name)
    return found


def _rates(model: Model, network: list[Flow]) -> set[str]:
    """Coverages and rates with an equation of their own, as a rate rule of SBML gives them.

    Nobody moves into one or out of it. It follows no other compartment, is added to none, and does
    not die as the others do. Another's rate of leaving depends on it or, if it changes, any rate.
    """
    in_transfers = moved(network)
    states = set(model.system.states)
    sums = [node.args for node in walk(model.equations.values()) if node.is_Add]
    added = {str(x) for parts in sums if len(states & set(parts)) > 1 for x in parts}
    ruled_out = {*in_transfers, *added, *model.infected}.union(*_dying_alike(network))
    found = set()
    for name, change in model.equations.items():
        if not in_transfers or name in ruled_out or set(compartments_in(model, change)) - {name}:
            continue
        others = [flow for flow in network if name not in (flow.source, flow.target)]
        users = [flow for flow in others if name in compartments_in(model, flow.rate)]
        if any(flow.source or change != 0 for flow in users):
            found.add(name)
    return found


def _without_cases(model: Model, network: list[Flow], groups: Groups) -> set[str]:
    """The groups that exchange nobody with those whose cases `incidence` counts."""
    candidates = {x for x in groups.values() if len(x) > 1 or not x.isdisjoint(model.infected)}
    if len(candidates) < 2 or model.incidence is None:
        return set()
    states = set(model.system.states)
    cases = terms(undelay(model.incidence), states).keys()
    counted = set[str]()
    explained = set[sp.Expr]()
    for flow in network:
        entered = flow.target if flow.source or flow.infection else None
        if entered and (shared := cases & terms(undelay(flow.rate), states).keys()):
            counted |= groups[entered]
            explained |= shared
    if not cases or cases - explained:  # then it is not known whose cases they are
        return set()
    return set[str]().union(*candidates) - counted


def _other_species(
    network: list[Flow], groups: Groups, uncounted: set[str], counted: set[str]
) -> set[str]:
    """Those of the `uncounted` that are cattle, vectors or the like.

    A group that dies at the same rate as the `counted` is a stratum of them, unless it is a lone
    compartment, as a reservoir is.
    """
    alike = set[str]().union(*(names for names in _dying_alike(network) if names & counted))
    return {x for x in uncounted if len(groups[x]) == 1 or groups[x].isdisjoint(alike)}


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
