"""Find outflows that are written with a plus, such as + mu*E.

Births, vertical transmission and the growth of bacteria also make a compartment gain in proportion
to itself, so that alone is no slip. docs/warnings.md lists what tells them apart.
"""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

import sympy as sp

from tbcore.formulas.algebra import terms
from tbcore.formulas.syntax import names
from tbcore.model.flows import MU_OR_D, VITAL, Flow, inert, vanishes
from tbcore.tools.checks.populations import FlowNetwork, products, quoted

_BIRTH_NAME = re.compile(r"(b|B|nu|ν)(_\w+|[A-Z\d]\w*)?$")
_DISEASE_DEATH_NAME = re.compile(r"(alpha|α)(_\w+|[A-Z\d]\w*)?$")


class _Entry(NamedTuple):
    """One product in a flow from or to the outside, as `rate` times `people`."""

    flow: Flow
    compartment: str
    gained: bool
    rate: sp.Expr  # without its sign
    people: sp.Expr

    @property
    def per_head(self) -> sp.Expr:
        """The product divided by the compartment in whose equation it stands."""
        return self.rate * self.people / sp.Symbol(self.compartment)

    @property
    def is_own(self) -> bool:
        """Whether its own compartment is a factor."""
        return bool(self.people.as_powers_dict()[sp.Symbol(self.compartment)] > 0)

    @property
    def factors(self) -> set[sp.Expr]:
        """The rate's factors. A number counts only if it is the whole rate."""
        return set(sp.Mul.make_args(self.rate.as_coeff_Mul()[1])) - {1} or {self.rate}


def added_outflows(network: FlowNetwork, reported: Collection[Flow]) -> Iterator[str]:
    """A message for each outflow with a plus, but for those in the flows already `reported`."""
    entries = list(_entries(network))
    for entry in entries:
        if not (entry.gained and entry.is_own) or entry.flow in reported:
            continue
        others = [other for other in entries if other is not entry]
        if _may_be_growth(network, entry, others):
            continue
        reason = _shared_death(network, entry, others) or _other_evidence(network, entry, others)
        if reason:
            name = entry.compartment
            term = quoted(entry.flow)
            found = f"gains {term}" if entry.flow.target == name else f"gains by a part of {term}"
            yield (
                f"{name} {found}, but {reason}. Check the sign in the equation of {name}. If these "
                "are births, say so in the rate's 'meaning'."
            )


def _entries(network: FlowNetwork) -> Iterator[_Entry]:
    """The gains and losses, multiplied out. What goes into a tally, as the dead may, is lost."""
    tallies = inert(network.model)
    for flow in network.flows:
        name = flow.source or str(flow.target)
        if name in tallies or (flow.source and flow.target and flow.target not in tallies):
            continue
        for product, number in products(flow).items():
            rate = sp.Mul(*filter(network.is_constant, sp.Mul.make_args(product)))
            gained = bool(number > 0) == (flow.source is None)
            yield _Entry(flow, name, gained, abs(number) * rate, product / rate)


def _may_be_growth(network: FlowNetwork, entry: _Entry, others: list[_Entry]) -> bool:
    """Whether it is a part of births such as b*N, or has a loss beside it as in r*S*(1 - S/K)."""
    flow = entry.flow
    if not vanishes(flow.rate, [entry.compartment]):
        return True
    if network.is_called_birth(entry.rate, names(flow.written) if flow.source is None else ()):
        return True
    losses = [x for x in others if x.compartment == entry.compartment and not x.gained]
    if losses and network.is_lone_total(entry.compartment):  # N' = (b - mu)*N beside shares
        return True
    return any(entry.factors & loss.factors for loss in losses)


def _shared_death(network: FlowNetwork, entry: _Entry, others: list[_Entry]) -> str | None:
    """The surest evidence: another compartment loses the same per head."""
    # A slip can cut a compartment off from its population, so any other counts in an epidemic.
    anywhere = network.model.infected and network.is_constant(entry.per_head)
    for other in others:
        alike = not other.gained and other.per_head == entry.per_head
        if alike and (anywhere or other.compartment in network.population[entry.compartment]):
            return f"{other.compartment} loses people at that rate"
    return None


def _other_evidence(network: FlowNetwork, entry: _Entry, others: list[_Entry]) -> str | None:
    """Why a rate that only this compartment has, such as death from disease, is no birth rate."""
    model = network.model
    name = entry.compartment
    if not network.is_constant(entry.per_head):
        return None
    has_loss = any(other.compartment == name and not other.gained for other in others)
    passes_on = any(flow.source == name for flow in network.transfers)
    if name in model.infected and not (has_loss or passes_on):
        return "nothing leaves it"

    label = _label(network, entry)
    gains = [x for x in others if x.gained and x.compartment in network.population[name]]
    inflows = [gain for gain in gains if gain.people != entry.people]
    is_shared_birth = any(entry.factors & inflow.factors for inflow in inflows)
    is_entered = any(flow.target == name for flow in network.transfers)
    if is_shared_birth or _BIRTH_NAME.match(label) or not is_entered:
        return None
    for gain in gains:
        is_share = gain.people == entry.people and gain.factors >= entry.factors
        if is_share and gain.compartment != name:
            return f"{gain.compartment} gains {quoted(gain.flow)} too"

    if not inflows and name not in model.infected:
        return None  # it may be the population's only way in
    is_disease_death = name in model.infected and _DISEASE_DEATH_NAME.match(label)
    if VITAL.match(label) or MU_OR_D.match(label) or is_disease_death:
        return "its rate is named as a death rate"
    death_rates = {other.per_head for other in others if not other.gained}
    for inflow in inflows:
        if inflow.compartment == name or (inflow.people != 1 and inflow.rate not in death_rates):
            return None  # people are born here, or at a rate per head
    return "nobody else is born at such a rate" if _is_lone_rate(network, entry) else None


def _label(network: FlowNetwork, entry: _Entry) -> str:
    """The meaning, or else the name, of the parameter that is the rate; "" if none is."""
    written = names(entry.flow.written)
    for name, parameter in network.model.parameters.items():
        if name in written and network.written_out(sp.Symbol(name)) == entry.rate:
            return parameter.meaning or name
    return ""


def _is_lone_rate(network: FlowNetwork, entry: _Entry) -> bool:
    """Whether one rate is written there, where vertical transmission has a share or is declared."""
    declared = network.model.system.new_infections.get(entry.compartment, sp.S.Zero)
    if entry.people in terms(declared, network.states):
        return False
    is_written = set(map(str, entry.rate.free_symbols)) <= set(names(entry.flow.written))
    return is_written and len(entry.factors) == 1
