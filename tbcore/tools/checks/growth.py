"""R0 where the population grows or shrinks without end, and so has no disease-free state.

It is taken at the proportions that the uninfected settle to. A death rate that rises with their
number, and is the same for all of them, stops the growth and leaves those proportions as they are.
The infected are spared it, so that their time in each stage is unchanged. The model with this
crowding has a disease-free state, and its R0 is the number of cases that one case causes.
"""

from dataclasses import dataclass, replace

import numpy as np

from tbcore.analysis import steady_equations as steady
from tbcore.analysis.r0 import matrices
from tbcore.errors import AnalysisError, InputError
from tbcore.formulas.compiled import Array
from tbcore.formulas.syntax import Node, parse
from tbcore.model.flows import inert
from tbcore.model.model import Frozen, Model, Parameter
from tbcore.tools.transforms import rewritten

LARGER = 1e3  # R0 must be the same when the population has grown so many times as large
ENORMOUS = 1e12  # times the initial population: beside it, a constant inflow is nothing
AGREEMENT = 1e-7  # relative, between the two sizes
LEVEL = 1e-9  # of the fastest rate among the infected: slower growth is rounding


@dataclass(frozen=True)
class Growth:
    """A population that keeps its proportions while it grows, as `growth_of` finds it."""

    crowded: Model  # whose R0 and sensitivity are the growing population's
    size: str  # the parameter that `crowded` has in addition
    rate: float  # of growth, per unit of time
    proportions: dict[str, float]  # of the compartments that are not empty, the largest being 1
    threshold: float  # above 1, the infected grow faster than the population

    def note(self, time_unit: str) -> str:
        names = " : ".join(self.proportions)
        sizes = " : ".join(f"{size:.4g}" for size in self.proportions.values())
        mix = f"{names} = {sizes}" if len(self.proportions) > 1 else f"all in {names}"
        change = "grows" if self.rate >= 0 else "shrinks"
        return (
            f"Without disease the population {change} at the rate {abs(self.rate):.4g} per "
            f"{time_unit or 'unit of time'}, so there is no disease-free state. R0 is the number "
            f"of cases that one case causes, once the uninfected have settled "
            f"({mix}). The threshold for prevalence, which allows for that change, is "
            f"{self.threshold:.7g}: the infected share rises from near 0 only if this is above 1."
        )


def growth_of(model: Model) -> Growth | None:
    """The growth of a model that has no disease-free state, or None if growth is not the cause.

    Raises an AnalysisError if the population does grow, but has no R0.
    """
    if model.system.delayed:  # crowding would change the proportions
        raise AnalysisError("R0 per case is not sought in a model with a delay.")
    size = "population"
    while size in model.system.scope().meanings:
        size += "_"
    initial = sum(model.initial.values()) or 1.0
    for people in initial, initial * ENORMOUS:
        try:
            steady.require_autonomous(model)
            # Classes that relapse carry infection too, and the first pass shows which they are.
            carriers = matrices(_crowded(model, model.infected, size, people))[0].infected
            crowded = _crowded(model, carriers, size, people)
            _, state, F, V = matrices(crowded)
            if not state.any():
                return None
            rate = _growth_rate(model, state)
            level = abs(rate) < LEVEL * np.abs(V).max()
            factor = LARGER if rate > 0 or level else 1 / ENORMOUS  # where the population is going
            _, *later = matrices(crowded.with_parameters({size: people * factor}))
        except (AnalysisError, InputError):  # the second in a model past the limits of size
            return None
        if people > initial and (rate < 0 or level):  # it would never become enormous
            return None
        if not level and all(map(_agree, (state * factor, F, V), later)):
            diluted = V + rate * np.eye(len(V))
            if np.linalg.eigvals(diluted).real.min() <= 0:  # the infected outlast the population
                return None
            threshold = np.abs(np.linalg.eigvals(F @ np.linalg.inv(diluted))).max()
            sizes = zip(model.compartments, state / state.max(), strict=True)
            return Growth(crowded, size, rate, {k: x for k, x in sizes if x}, float(threshold))
    raise AnalysisError(
        "nor is there an R0 per case, since that changes with the size of the population. It would "
        "not if contact were by share, as in beta*S*I/N."
    )


def _agree(first: Array, second: Array) -> bool:
    return np.allclose(first, second, rtol=AGREEMENT, atol=0)


def _growth_rate(model: Model, state: Array) -> float:
    """How fast the compartments that are not empty grow, per head, in the model as it is."""
    rates = steady.equations_of(model.system).rate(state, steady.values_of(model))
    return float(rates[state > 0].sum() / state.sum())


def _crowded(model: Model, spared: tuple[str, ...], size: str, people: float) -> Model:
    """`model` with a death rate that holds the uninfected near the parameter `size`.

    Running totals are emptied, since they would outlast a shrinking population.
    """
    tallies = inert(model) - set(spared)
    healthy = [name for name in model.compartments if name not in {*spared, *tallies}]
    if not healthy:
        raise AnalysisError("nobody is uninfected.")
    # The death rate can fall to minus this, which must outweigh any decline.
    everywhere = np.full(len(model.compartments), people)
    jacobian = steady.equations_of(model.system).jacobian(everywhere, steady.values_of(model))
    index = list(map(model.compartments.index, healthy))
    strength = int(2 * np.abs(np.nan_to_num(jacobian.diagonal()[index])).max()) + 1

    trees = {name: parse(f"-{name}") for name in tallies}
    for name in healthy:
        deaths = parse(f"{strength}*(1 - ({' + '.join(healthy)})/{size})*{name}")
        trees[name] = Node("sum", parts=(model.system.written[name], deaths))
    system = replace(model.system, parameter_names=(*model.parameters, size))
    parameters = Frozen({**model.parameters, size: Parameter(people)})
    start = dict.fromkeys(model.compartments, Parameter(0.0))
    start |= dict.fromkeys(healthy, Parameter(people / len(healthy)))
    widened = replace(model, system=system, parameters=parameters, initial_entries=Frozen(start))
    return rewritten(widened, trees)
