"""Find compartments that can go negative: those whose rate can be below 0 while they are empty."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import sympy as sp

from tbcore.analysis.simulation import switch_times
from tbcore.formulas.algebra import terms as multiplied_out
from tbcore.formulas.compiled import Array, compiled
from tbcore.formulas.expression import TIME, delayed_values, lag_of, substitution, undelay, walk
from tbcore.model.flows import Flow
from tbcore.model.model import Model, formula_order
from tbcore.tools.checks.populations import FlowNetwork, quoted

TRIALS = 400  # states tried in the search for a negative rate
_TRIAL_TIMES = np.append(0, np.geomspace(1e-2, 1e3, TRIALS - 1))
_LAST_SWITCH = 5000  # after the start; a model with no `start` may still switch in a calendar year
_FULLEST = 0.99  # of a population's size, so that a remainder such as N - I stays above 0
_EMPTIEST = 1e-12  # of a population's size, so that nothing is divided by 0
_ROUNDING = 1e-9  # a net rate under this share of the sum of its terms counts as 0


class _Term(NamedTuple):
    """What one flow adds to a compartment's rate while the compartment is empty."""

    flow: Flow
    rate: sp.Expr


def negative_compartments(network: FlowNetwork, healthy: Mapping[str, float]) -> Iterator[str]:
    """A message for each compartment that starts below 0, or that some state leads below 0.

    `healthy` is the disease-free state, or empty if that is not known.
    """
    for name, value in network.model.initial.items():
        if value < 0:
            yield f"{name} starts negative, at {value:g}. Correct it under 'initial'."
    sizes = _population_sizes(network, healthy)
    for name in network.model.compartments:
        flow = _most_negative(network, _terms_when_empty(network, name), sizes)
        if flow:
            yield f"{name} can go negative: {_reason(network.model, name, flow)}"


def _population_sizes(
    network: FlowNetwork, healthy: Mapping[str, float]
) -> dict[frozenset[str], float]:
    """The most people to try in each population: its initial or its disease-free size, or 1."""
    sizes = {}
    for population in set(network.population.values()):
        at_start = sum(network.model.initial[name] for name in population)
        without_disease = sum(healthy.get(name, 0) for name in population)
        sizes[population] = max(at_start, without_disease) or 1.0
    return sizes


def _terms_when_empty(network: FlowNetwork, name: str) -> list[_Term]:
    """The inflows and outflows of a compartment that do not stop when it is empty."""
    emptied = substitution({sp.Symbol(name): sp.S.Zero})
    found = [_Term(flow, emptied(flow.rate)) for flow in network.flows if flow.target == name]
    for flow in network.flows:
        if flow.source == name and not _is_delayed_outflow(network, flow):
            drain = _drain(network.model, flow)
            if sp.Symbol(name) not in sp.Mul.make_args(drain):  # else it stops, as most do
                found.append(_Term(flow, emptied(-drain)))
    return [term for term in found if term.rate != 0]


def _drain(model: Model, flow: Flow) -> sp.Expr:
    """A flow's rate at the time at which its source loses it, which a delay sets apart."""
    if not (flow.source and flow.target and model.system.delayed):
        return flow.rate
    equation = model.equations[flow.source]
    for name, formula in reversed(formula_order(model.parameters).items()):
        equation = equation.xreplace({sp.Symbol(name): formula})  # as they are in a flow
    variables = {*model.system.states, *delayed_values([flow.rate, equation])}
    arriving = multiplied_out(flow.rate, variables)
    leaving = multiplied_out(equation, variables)
    if arriving.keys() <= leaving.keys():
        return flow.rate
    timed = {undelay(kind): kind for kind in leaving}
    return sp.Add(*(rate * timed.get(undelay(kind), kind) for kind, rate in arriving.items()))


def _is_delayed_outflow(network: FlowNetwork, outflow: Flow) -> bool:
    """Whether it is an inflow leaving again after a fixed stay, which takes only who is there."""
    drain = _drain(network.model, outflow)
    if not delayed_values([drain]):
        return False
    inflows = [flow.rate for flow in network.flows if flow.target == outflow.source]
    each_and_all = [*inflows, sp.Add(*inflows)]
    return any(network.proportional(rate, drain) for rate in each_and_all if rate != 0)


def _most_negative(
    network: FlowNetwork, terms: list[_Term], sizes: Mapping[frozenset[str], float]
) -> Flow | None:
    """The flow most to blame if the terms add up to less than 0 in any trial, or else None."""
    rates = [term.rate for term in terms]
    nodes = set(walk(rates))
    # An exponent, such as the -1 of a division, cannot make its power negative.
    parts = set(rates).union(*(node.args[:1] if node.is_Pow else node.args for node in nodes))
    if not any(_may_be_negative(part, network.model) for part in parts):
        return None  # no need to compile anything
    variables = sorted(nodes & network.states, key=str) + delayed_values(nodes)
    states = _trial_states(network, variables, sizes)

    # TIME goes in as a last formula so that there is a result for each trial even if every rate is
    # constant. Its row is dropped.
    constants = list(nodes.intersection(network.model.system.constants))
    function = compiled([*rates, TIME], [*variables, TIME], constants, vectorised=True)
    times = _trial_times(network.model)
    values = np.array([network.model.values[constant.name] for constant in constants])
    found = function([*states, times], values)[:-1]
    defined = np.isfinite(found).all(axis=0)
    found = np.where(defined, found, 0)
    falling = found.sum(axis=0) < -_ROUNDING * np.abs(found).sum(axis=0)
    if not falling.any():
        return None
    lowest_by_term = found[:, falling].min(axis=1)
    return terms[int(lowest_by_term.argmin())].flow


def _may_be_negative(node: sp.Expr, model: Model) -> bool:
    """Whether this part of a formula can be negative although all its own parts are positive."""
    if node.is_Rational:
        return bool(node < 0)
    if node.is_Symbol:
        return model.values.get(node.name, 0) < 0
    return isinstance(node, sp.sin | sp.cos | sp.log | sp.tanh)


def _trial_times(model: Model) -> Array:
    """Times from the start on. Every other one lies between two switches, if there are any."""
    times = model.start + _TRIAL_TIMES
    switches = sorted(switch_times(model, model.start + _LAST_SWITCH))
    if switches:
        between = np.convolve([*switches, switches[-1] + 1], [0.5, 0.5], "valid")
        times[1::2] = np.resize(np.union1d(switches, between), TRIALS // 2)
    return times


def _trial_states(
    network: FlowNetwork, variables: list[sp.Expr], sizes: Mapping[frozenset[str], float]
) -> Array:
    """Seeded random states, with a row for each variable and a column for each trial.

    A variable is a compartment, now or some time ago. Trials leave from none to all of them empty,
    since a rate tends to be lowest at an edge. No population is ever larger than its size.
    """
    random = np.random.default_rng(0)
    shape = len(variables), TRIALS
    states = random.uniform(size=shape)
    occupied = random.uniform(size=shape) < random.random(TRIALS)
    states[~occupied] = 0

    rows_by_group = defaultdict(list)  # a group is one population at one time
    for row, variable in enumerate(variables):
        lag = 0 if variable.is_Symbol else lag_of(variable)
        rows_by_group[network.population[variable.name], lag].append(row)
    for (population, _), rows in rows_by_group.items():
        shares = states[rows] / np.maximum(states[rows].sum(axis=0), 1)
        states[rows] = sizes[population] * (_FULLEST * shares + _EMPTIEST)

    for row, variable in enumerate(variables):  # a total is no less than its parts
        parts = network.totals.get(variable.name, ())
        is_part = [other in parts for other in variables]
        states[row] += states[is_part].sum(axis=0)
    return states


def _reason(model: Model, name: str, flow: Flow) -> str:
    """How `flow` takes the compartment `name` below 0, and the mend."""
    if flow.target == name:
        return (
            f"its inflow {quoted(flow)} can be below 0. Check its signs, and that each share "
            "lies between 0 and 1."
        )
    fault = f"it loses {quoted(flow)} even when it is empty"
    if any(value.name == name for value in delayed_values([_drain(model, flow)])):
        return (
            f"{fault}, because that term uses an earlier {name}. Take people out of {name} at "
            "the present rate, and delay only their arrival."
        )
    return f"{fault}. Check the term's sign, or make it proportional to {name}."
