"""Find infections that an equation has and `new_infections` lacks.

R0 then counts them as moves between stages. It stays on its side of 1, but is no longer the number
of cases that one case causes.
"""

from collections.abc import Iterator

import sympy as sp

from tbcore.analysis.r0 import linearised
from tbcore.analysis.steady_equations import at_rest, values_of, vector
from tbcore.errors import AnalysisError, shorten
from tbcore.formulas.compiled import Array, compiled
from tbcore.model.flows import Flow, vanishes
from tbcore.model.model import Model
from tbcore.tools.checks.populations import FlowNetwork, joined_by_transfers, quoted

_RARE = 1e-12  # of the largest compartment
_NEGLIGIBLE = 1e-4  # of a compartment's infections
_LONGEST_QUOTE = 120  # characters


def unlisted_infections(network: FlowNetwork, healthy: dict[str, float]) -> Iterator[str]:
    """A message for each compartment that gains more infections near `healthy` than F holds.

    To list the hosts' infections and not the vectors' is a choice. So a flow counts only if some
    infections of the same people are listed, or it enters a class that the file omits.
    """
    model = network.model
    if not healthy or not model.system.new_infections:
        return
    try:
        counted = dict(zip(model.infected, linearised(model.system).new_infections, strict=True))
    except AnalysisError:
        return
    group = joined_by_transfers(model, network.flows)
    listed = {name: rate for name, rate in counted.items() if rate != 0}
    if _counts_onsets(network, listed):
        return

    lost_by_infected = {flow.rate for flow in network.losses if flow.source in model.infected}

    def is_infection(flow: Flow) -> bool:
        if flow.source is None:  # the susceptible may be a remainder, with no equation
            like_listed = any(network.proportional(flow.rate, rate) for rate in listed.values())
            return like_listed and network.draws_on_remainder(flow)
        expected = not group[flow.source].isdisjoint(listed) or flow.target in model.system.carriers
        # A stock of drugs is used up by a term that the sick lose too.
        is_treatment = flow.rate in lost_by_infected
        return flow.infection and healthy[flow.source] > 0 and expected and not is_treatment

    def is_contact(flow: Flow) -> bool:
        return vanishes(flow.rate, [name for name in healthy if name not in model.infected])

    infections = [flow for flow in network.flows if flow.target in counted and is_infection(flow)]
    # Some may leave again without a stay, as in x - p*x or at the end of a delay.
    entered = {flow.target for flow in infections}
    passed_on = [flow for flow in network.flows if flow.source in entered and is_contact(flow)]
    rates = [*counted.values(), *(flow.rate for flow in infections + passed_on)]
    size = dict(zip(rates, _while_rare(model, rates, healthy), strict=True))
    for name in model.infected:
        gains = [flow for flow in infections if flow.target == name]
        gross = sum(size[flow.rate] for flow in gains)
        net = gross - sum(size[flow.rate] for flow in passed_on if flow.source == name)
        if gross > 0 and net - size[counted[name]] > _NEGLIGIBLE * gross:
            yield (
                f"{name} gains {shorten(' + '.join(map(quoted, gains)), _LONGEST_QUOTE)} by "
                "infection, but 'new_infections' does not give it all of that. R0 counts the rest "
                "as a move between stages, and so is not the number of cases that one case causes. "
                "List the whole term there."
            )


def _counts_onsets(network: FlowNetwork, listed: dict[str, sp.Expr]) -> bool:
    """Whether the file counts cases as they reach a later stage, as k*E. R0 is then the same."""
    for flow in network.transfers:
        if flow.source in network.model.infected and flow.target in listed and not flow.infection:
            parts = sp.Add.make_args(sp.expand_mul(listed[flow.target], deep=False))
            if any(network.proportional(flow.rate, part) for part in parts):
                return True
    return False


def _while_rare(model: Model, rates: list[sp.Expr], healthy: dict[str, float]) -> Array:
    """The rates with so few in each infected class that reinfection is negligible."""
    few = _RARE * (max(healthy.values()) or 1.0)
    state = vector(model, healthy | dict.fromkeys(model.infected, few))
    function = compiled(map(at_rest, rates), model.system.states, model.system.constants)
    return function(state, values_of(model))
