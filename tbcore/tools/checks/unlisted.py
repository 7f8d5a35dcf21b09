"""Find infections that an equation has and `new_infections` lacks.

R0 then counts them as moves between stages. It stays on its side of 1, but is no longer the number
of cases that one case causes.
"""

from collections.abc import Iterator

import sympy as sp

from tbcore.analysis.r0 import linearised
from tbcore.errors import AnalysisError
from tbcore.formulas.compiled import derivatives
from tbcore.formulas.expression import undelay
from tbcore.model.flows import Flow
from tbcore.model.model import Model
from tbcore.tools.checks.populations import FlowNetwork, quoted


def unlisted_infections(network: FlowNetwork, healthy: dict[str, float]) -> Iterator[str]:
    """A message for each infected compartment that has none of its infections listed.

    To list the hosts' infections and not the vectors' is a choice. So a flow counts only if it
    enters a class that the file omits, or is like one that is listed.
    """
    model = network.model
    if not model.system.new_infections:
        return
    try:
        counted = dict(zip(model.infected, linearised(model.system).new_infections, strict=True))
    except AnalysisError:
        return
    listed = [rate for rate in counted.values() if rate != 0]
    infections = [flow for flow in network.flows if flow.infection]
    at_risk = {flow.source for flow in infections if counted[str(flow.target)] != 0}

    def is_infection(flow: Flow) -> bool:
        if flow.source is None:  # the susceptible may be a remainder, with no equation
            like_listed = any(network.proportional(flow.rate, rate) for rate in listed)
            return like_listed and network.draws_on_remainder(flow)
        expected = flow.source in at_risk or flow.target in model.system.carriers
        return flow.infection and healthy[flow.source] > 0 and expected

    for flow in network.flows:
        name = flow.target
        if name not in counted or not is_infection(flow):
            continue
        if _acts(model, flow.rate, healthy) and not _acts(model, counted[name], healthy):
            yield (
                f"{name} gains {quoted(flow)} by infection, but 'new_infections' does not list it. "
                "R0 counts it as a move between stages, and so is not the number of cases that one "
                f"case causes. Add it under {name}."
            )


def _acts(model: Model, rate: sp.Expr, healthy: dict[str, float]) -> bool:
    """Whether `rate` grows with the infected while they are few, which reinfection does not."""
    slopes = derivatives([undelay(rate)], list(map(sp.Symbol, model.infected)))
    state = healthy | {"t": model.start}
    return any(model.evaluate(slope, state) > 0 for slope in slopes.values())
