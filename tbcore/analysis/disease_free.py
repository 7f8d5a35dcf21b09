"""The disease-free state, as numbers and as formulas."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np
import sympy as sp
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array

from tbcore.analysis import steady_equations as steady
from tbcore.errors import AnalysisError
from tbcore.formulas.algebra import sign, terms
from tbcore.formulas.compiled import Array
from tbcore.formulas.expression import undelay, walk
from tbcore.formulas.typeset import formula_text
from tbcore.model.flows import Flow, flows, vanishes
from tbcore.model.model import Model

# Sizes for every compartment to start from, where simulation leads to no stable state.
TRIAL_SIZES = np.geomspace(1e-2, 1e10, 13)
_cached_replace = lru_cache(maxsize=64)(replace)  # the same System again, with its algebra

Graph = NDArray[np.bool_]  # entry (i, j) says whether an arrow runs from i to j


class NoDiseaseFreeState(AnalysisError):
    """The equations allow no steady state without infection. The argument names the flow."""

    def __str__(self) -> str:
        return f"there is no disease-free state: {super().__str__()}"


def disease_free(model: Model) -> dict[str, float]:
    """Find the steady state that the population settles in while disease is absent.

    Parameters
    ----------
    model : Model
        Its file must list the `infected` compartments.

    Returns
    -------
    dict of str to float
        The size of each compartment. The infected ones are 0.

    Raises
    ------
    AnalysisError
        If there is no such state, as when a flow enters an infected compartment without contact
        or the population grows without bound. The message names the flow.

    Notes
    -----
    The infected compartments are held at 0, and the other equations are solved for a state that
    is stable among themselves, as van den Driessche and Watmough (2002) require. Of several, the
    one reached from `model.initial` is taken, but a living population before an extinct one. A
    closed population keeps its initial total, with all who are or were infected counted as
    susceptible.

    Examples
    --------
    >>> state = tbcore.disease_free(tbcore.load("example"))
    >>> {name: round(size) for name, size in state.items()}
    {'S': 100000, 'L': 0, 'I': 0, 'R': 0}
    """
    if not model.infected:
        raise AnalysisError("the model file does not list its 'infected' compartments.")
    steady.require_autonomous(model)
    model = with_settled_carriers(model)
    healthy = steady.equations_of(model.system, model.infected)
    state = np.zeros(len(model.compartments))
    if healthy.states:
        values = healthy.own_values(model)
        start = healthy_start(model)
        stable = _first_stable(healthy, values, tuple(start))
        if stable is None:
            raise _no_stable_state(model, healthy, start + 1)
        if not (stable.any() or any(model.initial.values())) and healthy.laws(values):
            raise AnalysisError("the population is closed, and 'initial' gives it no size.")
        state[healthy.index] = stable
    sizes = dict(zip(model.compartments, state.tolist(), strict=True))
    rates = steady.equations_of(model.system).rate(state, steady.values_of(model))
    if not state.any() and np.isnan(rates).any():
        reason = "even with nobody infected the population falls to 0"
        raise NoDiseaseFreeState(f"{reason}, and there the equations divide by 0.")
    if rates[healthy.empty_index].any():
        _require_no_inflow(model, healthy, sizes)
    return sizes


def with_carriers(model: Model, state: Array) -> Model:
    """`model`, with every compartment that carries infection among its `infected`.

    A class that is empty in the disease-free `state` carries infection if the infected feed it and
    it feeds them, directly or through other such classes: the cured who relapse, for one. A route
    that needs a contact is no link here, since its derivative at that state is 0.
    """
    infected = np.array([name in model.infected for name in model.compartments])
    jacobian = steady.equations_of(model.system).jacobian(state, steady.values_of(model))
    feeds = (jacobian.T > 0) & np.outer(state == 0, state == 0)
    if not feeds[~infected][:, infected].any():
        return model
    leads = _leads(feeds)
    carries = leads[infected].any(axis=0) & leads[:, infected].any(axis=1) & ~infected
    added = tuple(model.compartments[i] for i in np.flatnonzero(carries))
    wider = {"infected": model.infected + added, "carriers": model.system.carriers + added}
    return replace(model, system=_cached_replace(model.system, **wider))


def with_settled_carriers(model: Model) -> Model:
    """`with_carriers` at the end of a run. A closed population would lose people through them."""
    healthy = steady.equations_of(model.system, model.infected)
    values = steady.values_of(model)
    state = steady.vector(model, model.initial)
    state += 1e-6 * (state.max() or 1.0)
    state[healthy.empty_index] = 0
    inflow = steady.equations_of(model.system).rate(state, values)[healthy.empty_index].any()
    run = healthy.path(state[healthy.index], values) if inflow and healthy.states else np.empty(0)
    if not run.size:  # nobody falls ill without contact, or the healthy never settle
        return model
    state[healthy.index] = np.where(run[-1] > steady.ROUNDING * run[-1].max(), run[-1], 0)
    return with_carriers(model, state)


@lru_cache(maxsize=16)  # a search over a rate of the disease finds the same state each time
def _first_stable(healthy: steady.Equations, values: steady.Values, sizes: tuple) -> Array | None:
    """The first stable solution of the healthy equations that a guess leads to."""
    start = np.array(sizes)

    def guesses() -> Iterator[Array]:
        if healthy.linear:
            yield np.zeros_like(start)
            return
        # The end of a run from the start, and of one in which no compartment starts empty.
        for origin in start, start + (start.max() or 1.0):
            yield from healthy.path(origin, values)[-1:]
        yield from (np.full_like(start, size) for size in TRIAL_SIZES)

    extinction_is_stable = False
    for state in map(healthy.solver(values, start), guesses()):
        if state is not None and (healthy.growth_rates(state, values).real < 0).all():
            if state.any():
                return state
            extinction_is_stable = True  # under an Allee effect a living population is too
    return np.zeros_like(start) if extinction_is_stable else None


def _no_stable_state(model: Model, healthy: steady.Equations, start: Array) -> AnalysisError:
    """The error that names the compartment and the flows that keep the healthy from settling.

    A compartment that still grows in an enormous population is blamed on its inflows. If there is
    none, the one that falls fastest in an empty population is blamed on its outflows.
    """
    values = steady.values_of(model)
    when_enormous = np.nan_to_num(healthy.rate(start * 1e12, values))
    rising = when_enormous.max() > 0
    row = np.argmax(when_enormous) if rising else np.argmin(healthy.rate(start * 0, values))
    point = dict(zip(map(str, healthy.states), start, strict=True))
    sizes = _term_sizes(model, healthy.rates[row], point)
    cause = formula_text(sp.Add(*(term for term, size in sizes.items() if (size > 0) == rising)))
    outcome = "grow without bound" if rising else "miss every stable level above 0"
    reason = f"with nobody infected, the flow {cause} makes {healthy.states[row]} {outcome}."
    return NoDiseaseFreeState(f"{reason} If the population grows, `analyse` seeks R0 per case.")


def _require_no_inflow(model: Model, healthy: steady.Equations, state: dict[str, float]) -> None:
    """Refuse a state in which an infected compartment gains more than rounding explains."""
    for name in model.infected:
        sizes = _term_sizes(model, healthy.emptied(steady.at_rest(model.equations[name])), state)
        rounding = steady.ROUNDING * sum(map(abs, sizes.values()))
        if not abs(sum(sizes.values())) <= rounding:  # written so that NaN is refused too
            cause = formula_text(sp.Add(*(term for term, size in sizes.items() if size)))
            reason = f"the flow {cause} enters {name} even when nobody is infected."
            raise NoDiseaseFreeState(reason)


def _term_sizes(model: Model, rate: sp.Expr, state: dict[str, float]) -> dict[sp.Expr, float]:
    """Each term of `rate`, multiplied out, with its value at `state`."""
    split = terms(rate, set(model.system.states))
    return {kind * rest: model.evaluate(kind * rest, state) for kind, rest in split.items()}


def healthy_start(model: Model) -> Array:
    """The healthy compartments' initial sizes, with the sick and the cured as susceptible again.

    In a closed population this picks the state that R0 is defined in out of the continuum.
    """
    initial = steady.vector(model, model.initial)
    return initial @ shares_at_start(model, initial)


def shares_at_start(model: Model, initial: Array) -> Array:
    """Entry (i, j) is the share of compartment i that starts in the jth healthy compartment.

    Those with several homes divide in proportion to the homes' `initial` sizes, or all go to the
    first if these are empty. The sizes may be complex, for a derivative by a complex step.
    """
    healthy = steady.equations_of(model.system, model.infected)
    laws = healthy.laws(healthy.own_values(model))  # with none, the start is only a guess
    homes = _homes(model) if laws else np.eye(len(initial))
    weights = homes * initial
    empty = ~weights.any(axis=1)
    weights[empty, homes[empty].argmax(axis=1)] = 1
    return weights[:, healthy.index] / weights.sum(axis=1, keepdims=True)


@lru_cache(maxsize=1)  # reading the flows is slow
def _homes(model: Model) -> Graph:
    """Entry (i, j) says whether those who start in compartment i count as members of j.

    The homes of those who are or were infected are the susceptible classes that they can have come
    from. Everyone else is at home already.
    """
    with_values = model.exactly()
    rates = {flow: with_values(flow.rate) for flow in flows(model, merged=False)}
    running = [flow for flow, rate in rates.items() if flow.infection or rate != 0]
    moves = _moves(model, running)

    # The healthy leave a class at a rate that stops without the infected in two cases. They meet
    # the infected, and the class is susceptible. Or it releases them a fixed time after that.
    driven = [flow for flow in running if vanishes(rates[flow], model.infected)]
    infected = np.isin(model.compartments, model.infected)
    holding = np.isin(model.compartments, [x.source or "" for x in driven if _is_release(x)])
    depleted = np.isin(model.compartments, [x.source or "" for x in driven])
    susceptible = depleted & ~infected & ~holding
    # Those who are or were infected lie downstream of the infected, short of a susceptible class.
    away = _leads(moves & ~susceptible)[infected].any(axis=0) | holding

    homes = _leads(moves).T & susceptible
    # Where a rate of 0 cuts a class off, a flow in either direction will do.
    cut_off = ~homes.any(axis=1)
    links = _moves(model, list(rates))
    homes[cut_off] = _leads(links | links.T)[cut_off] & susceptible
    # With no link at all, the susceptible are a remainder. To join it is to be left out of the
    # healthy, as the infected are.
    homes[~homes.any(axis=1)] = infected
    return np.where(away[:, np.newaxis], homes, np.eye(len(homes), dtype=bool))


def _is_release(flow: Flow) -> bool:
    """Whether it is delayed and does not depend on its source, as b*S(t - 5)*I(t - 5) out of E."""
    return flow.rate != undelay(flow.rate) and not vanishes(flow.rate, [flow.source or ""])


def _moves(model: Model, found: list[Flow]) -> Graph:
    """Where people move from one compartment to another.

    A reservoir of bacteria or a running total grows with the infected, but takes nobody from them.
    """
    # A kind of term whose coefficients sum to 0 moves people. The flows miss one that balances
    # only by the values, as when I loses 0.2*I while R gains 0.15*I and D gains 0.05*I.
    table = steady.equations_of(model.system).coefficients(steady.values_of(model))
    balanced = table[:, np.abs(table.sum(axis=0)) < steady.ROUNDING * np.abs(table).sum(axis=0)]
    moves = (balanced < 0) @ (balanced > 0).T
    # A class that no rate depends on is left out of a delayed flow such as S -> I. Its own loss
    # has the same rate, and shows that the route is S -> E -> I.
    holders = {x.rate: [x.source] for x in found if x.source and not x.target and _is_release(x)}
    for flow in found:
        if flow.source and flow.target:
            route = [flow.source, *holders.get(flow.rate, []), flow.target]
            for step in pairwise(map(model.compartments.index, route)):
                moves[step] = True
    return moves


def _leads(graph: Graph) -> Graph:
    """Entry (i, j) says whether a path of any length, 0 included, runs from i to j."""
    return np.isfinite(csgraph.shortest_path(csr_array(graph)))


def disease_free_formulas(model: Model) -> dict[sp.Symbol, sp.Expr] | None:
    """A formula for each compartment, and 0 for each parameter that must be 0 for them to hold.

    Of SymPy's solutions, the one that gives the numbers of `disease_free` is taken. None when
    there is no such closed form. This can be slow: call it `within` a time limit.
    """
    numbers = disease_free(model)
    healthy = steady.equations_of(model.system, model.infected)
    equations = healthy.equations(steady.values_of(model), healthy_start(model))
    try:
        solutions = sp.solve(equations, healthy.states, dict=True, check=False, simplify=False)
    except NotImplementedError:
        return None
    for solution in solutions or [{}]:  # with no healthy compartment there is nothing to solve
        # What a solution leaves open is 0 if the number is. Otherwise NaN rules the solution out.
        state = {x: sp.nan if numbers[x.name] else sp.S.Zero for x in model.system.states}
        state |= {x: sp.factor(formula) for x, formula in solution.items()}
        if any(formula.free_symbols & set(state) for formula in state.values()):
            continue
        sizes = [model.evaluate(formula) for formula in state.values()]
        if np.allclose(sizes, list(numbers.values()), rtol=1e-8, atol=0):
            zeros = _switched_off(model, state)
            return {x: formula.subs(zeros) for x, formula in state.items()} | zeros
    return None


def _switched_off(model: Model, state: dict[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """The parameters that are 0 and could otherwise import infection or force the rates."""
    rates = [undelay(model.equations[name]).xreplace(state) for name in model.infected]
    suspects = [rate for rate in rates if sign(rate) != 0]
    if model.system.has_time:
        suspects += model.equations.values()
    used = set(walk(suspects))
    return {x: sp.S.Zero for x in model.system.constants if x in used and model.values[x.name] == 0}
