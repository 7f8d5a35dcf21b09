"""Find infections that an equation has and `new_infections` lacks.

R0 then counts them as moves between stages. It stays on its side of 1, but is no longer the number
of cases that one case causes.
"""

from collections.abc import Iterator

import sympy as sp

from tbcore.analysis.r0 import linearised
from tbcore.analysis.steady_equations import at_rest, values_of, vector
from tbcore.errors import AnalysisError, shorten
from tbcore.formulas.compiled import compiled, derivatives
from tbcore.model.flows import Flow, vanishes
from tbcore.model.model import Model
from tbcore.tools.checks.populations import FlowNetwork, groups_of, quoted

_ROUNDING = 1e-9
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
    ties = ({str(flow.source), str(flow.target)} for flow in network.transfers)
    group = groups_of(model, ties)
    listed = {name: rate for name, rate in counted.items() if rate != 0}
    for flow in network.transfers:
        is_onset = flow.source in model.infected and flow.target in listed and not flow.infection
        if is_onset and network.proportional(flow.rate, listed[str(flow.target)]):
            return  # each case is counted when it falls ill, as k*E, which gives the same R0

    def is_infection(flow: Flow) -> bool:
        if flow.source is None:  # the susceptible may be a remainder, with no equation
            like_listed = any(network.proportional(flow.rate, rate) for rate in listed.values())
            return like_listed and network.draws_on_remainder(flow)
        expected = not group[flow.source].isdisjoint(listed) or flow.target in model.system.carriers
        return flow.infection and healthy[flow.source] > 0 and expected

    def is_contact(flow: Flow) -> bool:
        return vanishes(flow.rate, [name for name in healthy if name not in model.infected])

    for name in model.infected:
        gains = [flow for flow in network.flows if flow.target == name and is_infection(flow)]
        if not gains:
            continue
        slopes = [_slope(model, flow.rate, healthy) for flow in gains]
        # Some may leave again without a stay, as in x - p*x or at the end of a delay.
        passed_on = [flow for flow in network.flows if flow.source == name and is_contact(flow)]
        gained = sum(slopes) - sum(_slope(model, flow.rate, healthy) for flow in passed_on)
        if gained > _slope(model, counted[name], healthy) + _ROUNDING * sum(slopes):
            acting = [quoted(flow) for flow, slope in zip(gains, slopes, strict=True) if slope > 0]
            yield (
                f"{name} gains {shorten(' + '.join(acting), _LONGEST_QUOTE)} by infection, but "
                "'new_infections' does not give it all of that. R0 counts the rest as a move "
                "between stages, and so is not the number of cases that one case causes. List "
                "the whole term there."
            )


def _slope(model: Model, rate: sp.Expr, healthy: dict[str, float]) -> float:
    """How `rate` grows with one more person in each infected class. Reinfection does not.

    It is NaN, and so draws no warning, where there is no derivative.
    """
    system = model.system
    slopes = derivatives([at_rest(rate)], list(map(sp.Symbol, model.infected)))
    function = compiled(slopes.values(), system.states, system.constants)
    return float(function(vector(model, healthy), values_of(model)).sum())
