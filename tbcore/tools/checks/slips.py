"""Warn of the slips that published models often have. See docs/warnings.md."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from tbcore.analysis.disease_free import NoDiseaseFreeState, disease_free, with_carriers
from tbcore.analysis.steady_equations import vector
from tbcore.errors import AnalysisError
from tbcore.formulas.algebra import within
from tbcore.formulas.expression import walk
from tbcore.formulas.syntax import names
from tbcore.model.flows import compartments_in
from tbcore.model.model import Model
from tbcore.model.units import PEOPLE, read_unit
from tbcore.tools.checks.flow_balance import unbalanced_flows
from tbcore.tools.checks.growth import Growth, growth_of
from tbcore.tools.checks.populations import FlowNetwork, quoted
from tbcore.tools.checks.positivity import negative_compartments
from tbcore.tools.checks.unit_check import unit_conflicts
from tbcore.tools.checks.unlisted import unlisted_infections

SECONDS = 10  # of processor time, for each check
COLLAPSE = 100  # a population collapses when it shrinks by more than this factor
LARGEST_SHARES = 100  # a population no larger than this may be in shares or percentages


@dataclass(frozen=True)
class Slip:
    """A likely mistake in a model, as `tbcore.slips` reports it.

    Attributes
    ----------
    kind : str
        "unbalanced", "no_disease_free", "carrier", "unlisted", "negative", "unused" or "units".
        It is "unchecked" when the model was too large for a check, which then says nothing.
    message : str
        Names the term or compartment, and the mend. It is also what `str` gives.

    Examples
    --------
    >>> model = tbcore.loads("{equations: {X: -k*X}, parameters: {k: 1, mu: 2}}")
    >>> [slip] = tbcore.slips(model)
    >>> slip.kind
    'unused'
    >>> print(slip)
    The parameter mu is never used. Add the term that it belongs in, or remove it.
    """

    kind: str
    message: str

    def __str__(self) -> str:
        return self.message


def slips(model: Model) -> list[Slip]:
    """Look for the mistakes that published models often have.

    Parameters
    ----------
    model : Model
        It is checked at its own parameter values.

    Returns
    -------
    list of Slip
        Flows that do not balance, the lack of a disease-free state, carriers of infection that
        `infected` omits, infections that `new_infections` omits, compartments that can go
        negative, unused parameters and units that disagree, in that order.

    Notes
    -----
    Flows and units are compared as symbols. A compartment can go negative if its rate is below 0,
    while it is empty, in any of 400 seeded states. Each check gets 10 s of processor time, and
    gives a slip of the kind "unchecked" if that is not enough. The checks lean towards silence, so
    an empty list does not prove a model right.

    Examples
    --------
    >>> model = tbcore.loads('''
    ... equations: {I: -psi*I - mu*I, R: gamma*I - mu*R}
    ... parameters: {psi: 0.2, gamma: 0.3, mu: 0.02}
    ... ''')
    >>> tbcore.slips(model)[0].message
    'R gains gamma*I, but I does not lose it. ...'
    """
    checks = _Checks(model)
    return [
        *_run("unbalanced", "flows that do not balance", checks.unbalanced),
        *_run("no_disease_free", "a disease-free state", checks.no_disease_free),
        *_run("carrier", "carriers of infection", checks.carriers),
        *_run("unlisted", "infections that 'new_infections' omits", checks.unlisted),
        *_run("negative", "compartments that can go negative", checks.negative),
        *_run("unused", "unused parameters", checks.unused),
        *_run("units", "units that disagree", checks.units),
    ]


def _run(kind: str, subject: str, check: Callable[[], Iterable[str]]) -> list[Slip]:
    """One check's messages as slips, each once; or one that says the check could not finish."""
    try:
        messages = within(SECONDS, lambda: list(check()))
    except AnalysisError:
        messages = None
    if messages is None:
        return [Slip("unchecked", f"The model is too large for the check for {subject}.")]
    return [Slip(kind, message) for message in dict.fromkeys(messages)]


class _Checks:
    """The checks, and the results that they share.

    These can be slow, so each is computed by the first check to need it, under its time limit.
    """

    def __init__(self, model: Model) -> None:
        self.model = model

    @cached_property
    def outcome(self) -> dict[str, float] | AnalysisError:
        """The disease-free state, or the reason that there is none."""
        try:
            return disease_free(self.model)
        except AnalysisError as error:
            return error

    @property
    def healthy(self) -> dict[str, float]:
        """The disease-free state. Empty if there is none."""
        return {} if isinstance(self.outcome, AnalysisError) else self.outcome

    @cached_property
    def network(self) -> FlowNetwork:
        return FlowNetwork(self.with_carriers)

    @cached_property
    def uninfected(self) -> dict[str, float]:
        """The state at which R0 is taken, also in a growing population. Empty if there is none."""
        if self.healthy:
            return self.healthy
        with suppress(AnalysisError):
            if self.model.infected and self.growth:
                return disease_free(self.growth.crowded)
        return {}

    @cached_property
    def growth(self) -> Growth | None:
        """None also where the population grows but has no R0."""
        with suppress(AnalysisError):
            return growth_of(self.model)
        return None

    @cached_property
    def with_carriers(self) -> Model:
        """The model as R0 reads it, so that an omitted class hides no other slip."""
        if not self.uninfected:
            return self.model
        return with_carriers(self.model, vector(self.model, self.uninfected))

    def unbalanced(self) -> Iterator[str]:
        return unbalanced_flows(self.network)

    def no_disease_free(self) -> Iterator[str]:
        # With any other error the question does not arise, as with forcing or with no 'infected'.
        if not isinstance(self.outcome, NoDiseaseFreeState):
            return
        imported = " and ".join(self._filled_without_infection())
        if imported:
            yield (
                f"{as_sentence(self.outcome)} Make each flow into {imported} depend on contact "
                "with the infected, or set its rate to 0."
            )
        elif not self._grows_by_births():
            yield f"{as_sentence(self.outcome)} Check the births and deaths."

    def _grows_by_births(self) -> bool:
        """Whether the population grows, has an R0 per case, and gains its uninfected by birth.

        A gain in proportion to its own compartment alone may be a death with the wrong sign, so it
        counts only if it is called a birth.
        """
        for gain in self.network.gains:
            own = compartments_in(self.model, gain.rate) == [gain.target]
            if own and not self.network.is_called_birth(gain.rate, names(gain.written)):
                return False
        return self.growth is not None and self.growth.rate > 0

    def _filled_without_infection(self) -> list[str]:
        """The infected compartments that gain people while nobody is infected."""
        model = self.model
        state = {name: float(name not in model.infected) for name in model.compartments}
        state["t"] = model.start
        return [name for name in model.infected if model.evaluate(model.equations[name], state) > 0]

    def carriers(self) -> Iterator[str]:
        for name in self.with_carriers.system.carriers:
            yield (
                f"{name} leads to disease without contact or is infectious, so it carries "
                "infection. Add it to 'infected'."
            )

    def unlisted(self) -> Iterator[str]:
        return unlisted_infections(self.network, self.uninfected)

    def negative(self) -> Iterator[str]:
        return negative_compartments(self.network, self.healthy)

    def unused(self) -> Iterator[str]:
        system = self.model.system
        used: set[str] = set()
        for tree in system.written.values():
            used.update(names(tree))
        outputs = list(system.new_infections.values())
        if system.incidence is not None:
            outputs.append(system.incidence)
        entries = [*self.model.parameters.values(), *self.model.initial_entries.values()]
        outputs += [entry.formula for entry in entries if entry.formula is not None]
        used.update(node.name for node in walk(outputs) if node.is_Symbol)
        for name in self.model.parameters:
            if name not in used:
                yield (
                    f"The parameter {name} is never used. Add the term that it belongs in, or "
                    "remove it."
                )

    def units(self) -> Iterator[str]:
        yield from unit_conflicts(self.model, self.network.population)
        if self.healthy:
            yield from self._rates_as_inflows()

    def _rates_as_inflows(self) -> Iterator[str]:
        """A rate per head that is used as a number of arrivals.

        "1/year" is also a common way to write people per year, so the unit alone is no evidence.
        A constant inflow is reported only if its population would collapse without disease.
        """
        model = self.model
        reported = set()
        for gain in self.network.gains:
            population = self.network.population[str(gain.target)]
            start = sum(model.initial[name] for name in population)
            end = sum(self.healthy[name] for name in population)
            collapses = start > LARGEST_SHARES and 0 < COLLAPSE * end < start
            if not collapses or compartments_in(model, gain.rate):
                continue
            used = [symbol.name for symbol in model.system.constants if gain.rate.has(symbol)]
            units = {name: read_unit(model.parameters[name].unit) for name in used}
            if any(unit is None or unit.get(PEOPLE, 0) > 0 for unit in units.values()):
                continue  # the inflow is, or may be, in people after all
            for name, unit in units.items():
                if not unit or name in reported:  # a pure number is not to blame
                    continue
                reported.add(name)
                yield (
                    f"{name} ({model.parameters[name].unit}) is a rate per head, but {gain.target} "
                    f"gains {quoted(gain)} as a number of people, so even without disease a "
                    f"population of {start:,.0f} dwindles to {end:.3g}. Multiply {name} by the "
                    "population, or state it in people per unit of time."
                )


def as_sentence(error: AnalysisError) -> str:
    """An error's message with a capital first letter."""
    message = str(error)
    return message[0].upper() + message[1:]
