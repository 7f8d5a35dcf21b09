"""Scale a change in a model's parameters up from its steady state, and count the cases."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import sympy as sp
from numpy.typing import ArrayLike

from tbcore.analysis import steady_equations as steady
from tbcore.analysis.stability import eigenvalues
from tbcore.errors import AnalysisError, InputError, at, require_known
from tbcore.formulas.compiled import Array, compiled
from tbcore.formulas.expression import TIME, delayed_values, exact, substitution, undelay, walk
from tbcore.formulas.numbers import number
from tbcore.formulas.syntax import parse
from tbcore.model.flows import inert
from tbcore.model.model import Frozen, Model, Parameter, formula_order
from tbcore.tools.calibration.incidence import PER_PEOPLE, require_incidence, year_length
from tbcore.tools.calibration.population import population_of
from tbcore.tools.counts import whole_year
from tbcore.tools.transforms import from_equilibrium, rewritten
from tbcore.tools.uncertainty.draws import Draws
from tbcore.tools.uncertainty.ensembles import ensemble

Formulas = dict[sp.Symbol, sp.Expr]  # by the parameter that each replaces


def scale_up(
    model: Model,
    change: Mapping[str, Any],
    years: ArrayLike,
    start_year: int,
    over: float = 0,
    draws: Any = None,
) -> pd.DataFrame:
    """Count each year's cases with and without an intervention, from the endemic equilibrium.

    Parameters
    ----------
    model : Model
        Its file must name the flow into active disease under `incidence`.
    change : mapping of str to float or str
        Each changed parameter's value at full scale: a number, or a formula in the baseline
        values such as "2*tau". Derived parameters follow, unless they are changed themselves.
    years : int or sequence of int
        The calendar years wanted. Those before `start_year` have the baseline's cases.
    start_year : int
        The change begins on 1 January of this year.
    over : float, default 0
        The years that the parameters take to reach their new values, along a straight line.
    draws : pandas.DataFrame, optional
        Other baseline values, as for `ensemble`. Each draw starts from its own equilibrium.

    Returns
    -------
    pandas.DataFrame
        `baseline_cases`, `cases`, and per 100,000 people `baseline_incidence` and `incidence`.
        The index is `year`, or `draw` and `year`. A draw for which no stable endemic equilibrium
        is found has NaN throughout. ``attrs["full_scale"]`` has the new values as numbers, and
        ``attrs["notes"]`` says who is counted as the population, if that is in doubt.

    Raises
    ------
    InputError
        If the model has no `incidence`, or a parameter is unknown, has no effect, passes its
        limits, or is part of a delayed term.
    AnalysisError
        If the rates depend on the time, or `from_equilibrium` finds no state to start from.

    Notes
    -----
    The cases and the time lived are two more equations for `ensemble` to solve. The population is
    that of `yearly_incidence`. A draw's equilibrium is sought by Powell's hybrid method, from the
    model's own and then from where a run that starts there ends.

    Examples
    --------
    >>> model = tbcore.load("fast_slow")
    >>> found = tbcore.scale_up(model, {"tau": "2*tau"}, [2015, 2035], 2016, over=5)
    >>> found["incidence"].round().to_dict()
    {2015: 100.0, 2035: 47.0}
    """
    with at("years"):
        calendar = np.array([whole_year(year) for year in np.ravel(years).tolist()], dtype=int)
    with at("start_year"):
        elapsed = calendar - whole_year(start_year)
    with at("over"):
        if number(over) < 0:
            raise InputError("give 0 years or more.")
    require_incidence(model)
    year = year_length(model)
    table = pd.DataFrame(index=[0]) if draws is None else draws
    baseline = Draws(model, table)
    table = pd.DataFrame(table)
    with at("change"):
        targets = _targets(model, change)
        moving = _in_time(model, targets, number(over) * year, table.columns)
        full_scale = {x.name: model.evaluate(target) for x, target in targets.items()}
        model.with_parameters(full_scale)  # which refuses a value past its limits
        _check_limits(targets, baseline, table)

    # The baseline is steady, so one year of it stands for all.
    population = population_of(model)
    counted = [model.incidence, population.formula]
    states = _steady_states(baseline, counted)
    found = np.isfinite(states).all(axis=1)
    system = model.system
    at_rest = compiled(map(undelay, counted), system.states, system.constants, vectorised=True)
    steady_totals = year * at_rest(states.T, baseline.values.T).T  # by draw: cases, time lived

    # Under the change, a year's totals are the rise in two running totals over that year.
    starts = pd.DataFrame(states, table.index, list(map(_at_start, model.compartments)))
    new_years_days = year * np.arange(elapsed.max(initial=0) + 2)
    yearly = np.full((len(table), len(new_years_days) - 1, len(counted)), np.nan)
    if found.any():
        counting = _counting(model, moving, counted)
        runs = ensemble(counting, table.assign(**starts)[found], new_years_days, progress=False)
        yearly[found] = np.diff(np.asarray(runs)[:, :, -len(counted) :], axis=1)

    without = np.repeat(steady_totals[:, None], len(calendar), axis=1)
    changed = without.copy()
    changed[:, elapsed >= 0] = yearly[:, elapsed[elapsed >= 0]]
    index = pd.MultiIndex.from_product([table.index, calendar], names=["draw", "year"])
    tables = [_yearly_table(without, year).add_prefix("baseline_"), _yearly_table(changed, year)]
    result = pd.concat(tables, axis=1).set_axis(index)
    result.attrs["full_scale"] = full_scale
    result.attrs["notes"] = [population.note] if population.note else []
    return result.droplevel("draw") if draws is None else result


def _yearly_table(totals: Array, year: float) -> pd.DataFrame:
    """A row for each draw and year, from an array by draw and year of cases and time lived."""
    cases, time_lived = totals.reshape(-1, 2).T
    return pd.DataFrame({"cases": cases, "incidence": PER_PEOPLE * cases * year / time_lived})


def _targets(model: Model, change: Mapping[str, Any]) -> Formulas:
    """Each changed parameter's value at full scale, in terms of the baseline values."""
    if not isinstance(change, Mapping):
        raise InputError("give each parameter with its new value, as in {'tau': '2*tau'}.")
    require_known("parameter", change, model.parameters)
    targets = {}
    for name, value in change.items():
        with at(name):
            try:
                target = exact(number(value))
            except InputError:
                target = model.expr(str(value))
            if not target.free_symbols <= set(model.system.constants):
                raise InputError("give a number, or a formula in parameters alone.")
        targets[sp.Symbol(name)] = target
    return targets


def _check_limits(targets: Formulas, baseline: Draws, table: pd.DataFrame) -> None:
    """Refuse a change that takes a parameter past its limits in any draw."""
    model = baseline.model
    at_full_scale = table.copy()
    for symbol, target in targets.items():
        [values] = compiled([target], model.system.constants, vectorised=True)(baseline.values.T)
        at_full_scale[symbol.name] = values
    try:
        Draws(model, at_full_scale)
    except InputError as error:
        raise InputError(f"{error} Cap the new value with min or max.") from None


def _in_time(model: Model, targets: Formulas, length: float, drawn: pd.Index) -> Formulas:
    """What each changed parameter, and each that is derived from one, is at the time t."""
    share = sp.Min(1, TIME / exact(length)) if length else sp.S.One
    moving = {x: (1 - share) * x + share * target for x, target in targets.items()}
    sources = {x: {x} for x in targets}  # the changed parameters that move each
    for name, formula in formula_order(model.parameters).items():
        symbol = sp.Symbol(name)
        moved_by = formula.free_symbols & set(moving)
        if moved_by and symbol not in targets:
            if name in drawn:
                raise InputError(f"{name} is drawn, so it follows no formula. Change it too.")
            moving[symbol] = substitution(moving)(formula)
            sources[symbol] = set().union(*(sources[x] for x in moved_by))

    nodes = list(walk([*model.equations.values(), model.incidence]))
    acting = set().union(*(sources[x] for x in moving if x in nodes))
    for symbol in targets:
        if symbol not in acting:
            raise InputError(f"no rate depends on {symbol}, so changing it would do nothing.")
    for node in nodes if delayed_values(nodes) else ():
        if not node.is_Add and node.has(*moving) and delayed_values([node]):
            names = ", ".join(sorted(map(str, node.free_symbols & set(moving))))
            raise InputError(
                f"{names} is part of a delayed term, which could take its value then or now. "
                "Write the change into the model file with step(t - year), and simulate that."
            )
    return moving


def _steady_states(draws: Draws, counted: list[sp.Expr]) -> Array:
    """A row for each draw: its stable endemic equilibrium, or NaN where none is found."""
    model = draws.model
    in_counted = {x.name for formula in counted for x in undelay(formula).free_symbols}
    if model.system.has_time or "t" in in_counted:
        raise AnalysisError(
            "the rates depend on the time t, so there is no steady baseline. Hold them at one "
            "time with `held_at`, or take t out of the model file."
        )
    own = steady.vector(model, from_equilibrium(model).initial)
    tallies = inert(model) - set(model.infected)  # running totals, which never settle
    if tallies & in_counted:
        names = ", ".join(sorted(tallies & in_counted))
        raise AnalysisError(f"nobody leaves {names}, so there is no steady baseline.")
    settling = rewritten(model, dict.fromkeys(tallies, parse("0")))
    whole = steady.equations_of(settling.system)
    infected = np.isin(model.compartments, model.infected)

    def will_do(state: Array | None, row: int) -> bool:
        if state is None or not state[infected].any():
            return False
        values = tuple(draws.values[row].tolist())
        if not model.system.delayed:
            return bool((whole.growth_rates(state, values).real < 0).all())
        sizes = dict(zip(model.compartments, state, strict=True))
        roots = eigenvalues(draws.model_for(row), sizes)
        return bool((steady.without_zeros(roots, len(whole.laws(values))).real < 0).all())

    states = np.full(draws.initial.shape, np.nan)
    for row, start in enumerate(draws.initial):
        values = tuple(draws.values[row].tolist())
        with suppress(AnalysisError):
            solve = whole.solver(values, start)
            state = solve(own)
            if not will_do(state, row):
                state = solve(np.vstack([own, whole.path(own, values)])[-1])
            if will_do(state, row):
                states[row] = state
    return states


def _at_start(compartment: str) -> str:
    return f"{compartment} at the start"  # with spaces, so no name from a model file


def _counting(model: Model, moving: Formulas, counted: list[sp.Expr]) -> Model:
    """The model under the change, from time 0, with a running total of each counted formula.

    Its initial sizes are parameters, so that each draw of an ensemble can have its own.
    """
    totals = {f"total {position}": formula for position, formula in enumerate(counted)}
    in_time = substitution(moving)
    equations = {name: in_time(rate) for name, rate in {**model.equations, **totals}.items()}
    parameters = dict(model.parameters)
    initial = {}
    for name in model.compartments:
        parameters[_at_start(name)] = Parameter(0.0)
        initial[name] = Parameter(0.0, formula=sp.Symbol(_at_start(name)))
    initial |= dict.fromkeys(totals, Parameter(0.0))
    system = replace(model.system, equations=Frozen(equations), parameter_names=tuple(parameters))
    return Model(system, Frozen(parameters), Frozen(initial))
