"""Find a model's non-negative equilibria, judge their stability, and follow them in a parameter."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations, filterfalse
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp
from scipy.optimize import linprog
from scipy.sparse.csgraph import connected_components

from tbcore.analysis import steady_equations as steady
from tbcore.analysis.disease_free import disease_free, healthy_start, with_settled_carriers
from tbcore.analysis.elimination import MAX_UNKNOWNS, NotIsolated, solutions
from tbcore.analysis.r0 import crossings, r0_or_nan
from tbcore.analysis.stability import Roots, eigenvalues
from tbcore.errors import AnalysisError, InputError
from tbcore.formulas.algebra import within
from tbcore.formulas.compiled import Array, float_safe
from tbcore.model.flows import inert
from tbcore.model.model import Model

if TYPE_CHECKING:
    import pandas as pd

SECONDS = 2.0  # of processor time, for each exact search
SAME_STATE = 1e-6  # two numerical solutions are one if they agree to this share
MAX_MIXES = 16  # of strains, to start the numerical search from
MAX_PAIRS = 20  # of equilibria, to search between
SHARES_OF_THE_WAY = (1e-4, 1e-3, 0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.75)  # from one to the other
BESIDE_THRESHOLD = 1e-4  # of the value at which R0 = 1: how near to it `branches` goes

States = list[Array]

# The words for `Equilibrium.endemic` and `Equilibrium.stable`, wherever they are shown.
KINDS = {True: "endemic", False: "disease-free", None: "equilibrium"}
STABILITIES = {True: "stable", False: "unstable", None: "undecided"}


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """One steady state, as `equilibria` lists it.

    Attributes
    ----------
    state : dict of str to float
        The size of each compartment.
    endemic : bool or None
        Whether anyone is infected. None when the model file lists no infected compartments.
    stable : bool or None
        Whether small changes die away. None when linearising does not decide it.
    eigenvalues : ndarray of complex
        Rightmost first, without the zeros that conserved totals add. Empty if none was found.
    residual : float
        The largest rate of change at `state`, which only rounding keeps from 0.

    Examples
    --------
    >>> (point,) = tbcore.equilibria(tbcore.loads("equations: {X: 6 - 2*X}"))
    >>> point.state, point.stable, point.eigenvalues
    ({'X': 3.0}, True, array([-2.+0.j]))
    """

    state: dict[str, float]
    endemic: bool | None
    stable: bool | None
    eigenvalues: Roots
    residual: float


class Equilibria(list[Equilibrium]):
    """The list that `equilibria` returns, from the fewest infected to the most.

    Attributes
    ----------
    complete : bool
        Whether the search was exact, so that there is no other isolated equilibrium.
    notes : list of str
        What to know in reading the list, such as that a total is conserved.

    Examples
    --------
    >>> points = tbcore.equilibria(tbcore.load("example"))
    >>> len(points), len(points.endemic), points.complete, points.notes
    (2, 1, True, [])
    """

    def __init__(self) -> None:
        self.complete = True
        self.notes: list[str] = []

    @property
    def endemic(self) -> list[Equilibrium]:
        """Those in which someone is infected."""
        return [point for point in self if point.endemic]


def equilibria(model: Model) -> Equilibria:
    """Find the non-negative equilibria, and judge the stability of each.

    Parameters
    ----------
    model : Model
        Where a total is conserved, only equilibria with its initial value are sought.

    Returns
    -------
    Equilibria
        A list of `Equilibrium`, disease-free states first, with `complete` and `notes`.

    Raises
    ------
    AnalysisError
        If the rates depend on the time.

    Notes
    -----
    When the rates are ratios of polynomials the search is exact: row reduction and a Gröbner basis
    leave one polynomial, whose real roots are isolated in rational arithmetic. Otherwise, or past
    a time limit, Powell's hybrid method (`scipy.optimize.root`) starts from many points, and
    `complete` is false. Stability comes from `eigenvalues`.

    Examples
    --------
    >>> for point in tbcore.equilibria(tbcore.load("example")):
    ...     print(point.endemic, point.stable, round(point.state["I"]))
    False False 0
    True True 62
    """
    steady.require_autonomous(model)
    result = Equilibria()
    model = with_settled_carriers(model) if model.infected else model
    whole = steady.equations_of(model.system)
    healthy = steady.equations_of(model.system, model.infected) if model.infected else whole
    states = _without_disease(model, healthy, result) if model.infected else []
    conserved = len(whole.laws(steady.values_of(model)))
    conserved_when_healthy = len(healthy.laws(steady.values_of(model)))
    if conserved:
        result.notes.append("A total is conserved, so these are the equilibria that keep it.")
    running_totals = _running_totals(model)
    if conserved_when_healthy > conserved + len(running_totals):
        result.notes.append(
            "The disease-free states form a continuum. The one listed keeps the initial total, "
            "with all who are or were infected counted as susceptible; stable means that infection "
            "cannot invade it."
        )

    # The rest have someone infected. If the file lists no infected, the rest are all there are.
    infected = np.isin(model.compartments, model.infected)
    found = _search(model, whole, steady.vector(model, model.initial), states, result)
    states += [state for state in found if state[infected].any() or not model.infected]

    # The fewest infected come first, and among equals the larger population.
    for state in sorted(states, key=lambda state: (state[infected].sum(), *-state)):
        endemic = bool(state[infected].any()) if model.infected else None
        _add(result, model, state, endemic, conserved if endemic else conserved_when_healthy)
    if model.infected and running_totals and not result.endemic:
        reason = "has no outflow, so it cannot be steady while anything enters it"
        mend = "If it is a running total, remove it to see the endemic equilibria."
        result.notes += [f"{name} {reason}. {mend}" for name in running_totals]
    result.notes = list(dict.fromkeys(result.notes))  # each once
    return result


def _without_disease(model: Model, healthy: steady.Equations, result: Equilibria) -> States:
    """The disease-free state and any other solution of the healthy equations, as whole states."""
    states = []
    with suppress(AnalysisError):
        states.append(steady.vector(model, disease_free(model)))
    if healthy.states and not (healthy.linear and states):  # linear equations have no second one
        known = [state[healthy.index] for state in states]
        for sizes in _search(model, healthy, healthy_start(model), known, result):
            if _is_new(sizes, known):
                state = np.zeros(len(model.compartments))
                state[healthy.index] = sizes
                states.append(state)
    return states


def _search(
    model: Model, part: steady.Equations, start: Array, known: States, result: Equilibria
) -> States:
    """The solutions of `part` with the totals of `start`: exactly if possible, else numerically.

    If `part` has infected compartments, the exact search leaves out the solutions in which all of
    them are empty. The numerical one leaves out those that are `known`. `result` is told when the
    list may be incomplete.
    """
    nonzero = sp.Add(*(x for x in part.states if x.name in model.infected)) or sp.S.One
    values = steady.values_of(model)

    def eliminate() -> States | None:
        equations = list(map(model.exactly(), float_safe(part.equations(values, start))))
        return solutions(equations, part.states, nonzero)

    # Elimination leaves an unknown for each direction in which the Jacobian can change.
    probes = np.random.default_rng(0).uniform(0.5, 1, (2, len(start))) * (start.max() or 1.0)
    first, second = np.nan_to_num([part.jacobian(probe, values) for probe in probes])
    unknowns = np.linalg.matrix_rank(first - second, tol=steady.RESIDUAL * np.abs(first).max())
    try:
        if unknowns <= MAX_UNKNOWNS and (exact := within(SECONDS, eliminate)) is not None:
            return exact
    except NotIsolated:
        result.notes.append("Some equilibria form a continuum. Only isolated ones are listed.")
    result.complete = False
    result.notes.append(
        "The equilibria come from a numerical search from many starting points, which is not "
        "known to be complete."
    )
    found = list(known)
    for state in map(part.solver(values, start), _guesses(model, part, start, found)):
        if state is not None and _is_new(state, found) and _is_isolated(part, state, values):
            found.append(state)
    return found[len(known) :]


def _guesses(model: Model, part: steady.Equations, start: Array, found: States) -> Iterator[Array]:
    """Starting points for the numerical search, which adds to `found` as it takes them.

    First come points on the way from `start` to the long run. Then, for each mix of strains, come
    points on the way from a small and from a large outbreak, and random points. Last come points
    between the equilibria found so far, since an unstable one lies between the stable ones whose
    basins it divides.
    """
    values = steady.values_of(model)
    generator = np.random.default_rng(0)
    base = found[0] if found else start
    population = base.sum() or start.sum() or 1.0

    # A strain is a set of infected compartments that are linked while infection is rare.
    infected = np.isin([x.name for x in part.states], model.infected)
    uninfected_state = np.where(infected, 0, base + 1e-3 * population)  # with no other one empty
    linked = np.nan_to_num(part.jacobian(uninfected_state, values)) != 0
    _, strain_of = connected_components(linked & np.outer(infected, infected), directed=False)
    strains = tuple(sorted(set(strain_of[infected])))
    mixes = [strains, *combinations(strains, 1), *combinations(strains, 2)]
    mixes = list(dict.fromkeys(mixes))[:MAX_MIXES]
    draws = max(2, 1500 // (len(base) + 10) // len(mixes))  # fewer where each costs more

    yield from part.path(start, values)[2::2]
    for mix in mixes:
        present = ~infected | np.isin(strain_of, mix)
        for share in 1e-5, 0.5:  # of the population, spread evenly over the compartments
            outbreak = (base * (1 - share) + share * population / len(base)) * present
            yield from part.path(outbreak, values)[2::2]
        for _ in range(draws):
            yield population * 10 ** generator.uniform(-4, 0, len(base)) * present
    for first, second in list(combinations(found, 2))[:MAX_PAIRS]:
        yield from (first + share * (second - first) for share in SHARES_OF_THE_WAY)


def _is_new(state: Array, found: States) -> bool:
    same = (np.allclose(state, old, SAME_STATE, atol=steady.ROUNDING * old.max()) for old in found)
    return not any(same)


def _is_isolated(part: steady.Equations, state: Array, values: steady.Values) -> bool:
    """Whether no eigenvalue is 0 but those of conserved totals. In a continuum one more is."""
    sizes = np.abs(part.growth_rates(state, values))
    return bool((sizes > steady.ROUNDING * sizes.max(initial=0)).all())


def _add(result: Equilibria, model: Model, state: Array, endemic: bool | None, zeros: int) -> None:
    """Add `state` to `result` with its stability, provided that the whole model is steady there.

    `zeros` is the number of eigenvalues that conserved totals put at 0.
    """
    whole = steady.equations_of(model.system)
    values = steady.values_of(model)
    rates = whole.rate(state, values)
    # The size of the Jacobian's entries, also of one whose terms cancel at these very values.
    scale = np.fmax(*(np.abs(whole.jacobian(state, x)) for x in (values, steady.nudged(values))))
    if not steady.is_steady(state, rates, scale):
        return
    sizes = dict(zip(model.compartments, state.tolist(), strict=True))
    try:
        roots = steady.without_zeros(eigenvalues(model, sizes), zeros)
        stable: bool | None = bool((roots.real < 0).all())
    except AnalysisError as error:
        roots, stable = np.array([], dtype=complex), None
        result.notes.append(f"The stability of an equilibrium is not decided: {error}")
    noise = steady.ROUNDING * np.abs([*roots, *scale.diagonal()]).max()
    if len(roots) and abs(roots[0].real) <= noise:
        stable = None
        result.notes.append("A leading eigenvalue has real part 0, so stability is left open.")
    result.append(Equilibrium(sizes, endemic, stable, roots, residual=float(np.abs(rates).max())))


def _running_totals(model: Model) -> list[str]:
    """Compartments that no rate depends on and no conserved total bounds. They only ever fill.

    A total bounds them only if none of its weights is negative. Cases - Cured - I does not.
    """
    laws = steady.equations_of(model.system).laws(steady.values_of(model)).values()
    weights = np.column_stack([*laws, np.zeros(len(model.compartments))])

    def is_bounded(name: str) -> bool:
        """Whether some mix of the laws gives it a weight of 1 or more, and the others 0 or more."""
        least = np.isin(model.compartments, name).astype(float)
        return linprog(np.zeros(len(laws) + 1), -weights, -least, bounds=(None, None)).success

    return sorted(filterfalse(is_bounded, inert(model)), key=model.compartments.index)


def branches(model: Model, name: str, values: Iterable[float]) -> "pd.DataFrame":
    """Find the equilibria at each value of one parameter: the numbers of a bifurcation diagram.

    Parameters
    ----------
    model : Model
    name : str
        The parameter to vary. The others keep their values.
    values : iterable of float
        Two more are added just either side of R0 = 1, if it lies between them, so that the
        branches meet.

    Returns
    -------
    pandas.DataFrame
        A row per equilibrium and a column per compartment. The index has the levels `value`, `r0`
        (NaN where there is none), `endemic` and `stable`.

    Notes
    -----
    `equilibria` searches afresh at each value, so a branch need not join another to be found.

    Examples
    --------
    >>> table = tbcore.branches(tbcore.load("example"), "beta", [15, 20])
    >>> table.xs(True, level="endemic")["I"].round().tolist()
    [62.0, 86.0]
    """
    import pandas as pd  # here, so that `tbcore analyse` need not wait for it

    grid = sorted(map(float, values))
    if not grid:
        raise InputError("give at least one value.")
    for critical in crossings(model, name, grid):
        beside = critical * (1 - BESIDE_THRESHOLD), critical * (1 + BESIDE_THRESHOLD)
        grid = sorted({*grid, *(x for x in beside if x != critical and grid[0] < x < grid[-1])})
    labels, states = [], []
    for value in grid:
        variant = model.with_parameters({name: value})
        its_r0 = r0_or_nan(variant)
        for point in equilibria(variant):
            labels.append((value, its_r0, point.endemic, point.stable))
            states.append(point.state)
    index = pd.MultiIndex.from_tuples(labels, names=["value", "r0", "endemic", "stable"])
    return pd.DataFrame(states, index, list(model.compartments))
