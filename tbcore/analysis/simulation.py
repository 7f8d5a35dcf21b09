"""Solve a model's equations in time, with SciPy's LSODA. Delays go by the method of steps."""

import logging
import warnings
from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from itertools import combinations, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
from scipy.integrate import LSODA, ODEintWarning, odeint
from scipy.optimize import brentq

from tbcore.errors import AnalysisError, InputError, at
from tbcore.formulas.compiled import Array, compiled, derivatives
from tbcore.formulas.expression import TIME, delayed_values, lag_of, undelay, walk
from tbcore.formulas.numbers import number
from tbcore.model.model import Model, System

if TYPE_CHECKING:
    import pandas as pd

RTOL = 1e-11
# Absolute tolerances, as shares of the largest initial value.
USUAL_ATOL = 1e-40  # follows an epidemic through a deep trough
DEEPEST_ATOL = 1e-140  # for a second run, when a trough is deeper still
NOISY_ATOL = 1e-14  # when rounding noise in a compartment near 0 defeats both
BLURRED = 1e6 * USUAL_ATOL  # below this share, a size has fewer than six good digits
WATCHED_TIMES = 1001  # at which signs are checked, besides the output times
SEARCHED_TIMES = 20_001  # evenly spaced, between which a switch is looked for
MAX_STEPS_PER_OUTPUT = 50_000  # of a run without delays
MAX_STEPS = 500_000  # of a run with delays
INSTANT = 1e-9  # of a run's length: a step or a gap so short counts as none
SWITCH_MARGIN = 1e-14  # of the time on the clock: how well a switch is located
MAX_STALLS = 10_000  # steps of an instant, before a run with delays is given up
_WHY_UNDEFINED = "Look for a division by 0, or for step(x)*exp(-x), which wants exp(-max(x, 0))."

# These take a time as t + `later`, since the sum would round away the solver's first short steps.
History = Callable[..., Array]  # (t, later=0): the state at that time
Rates = Callable[..., Array]  # (t, state, later=0)


def simulate(model: Model, times: Any, extra: Sequence[str] = ()) -> "pd.DataFrame":
    """Solve the equations in time, from `model.initial` at the time `model.start`.

    Parameters
    ----------
    model : Model
    times : float or sequence of float
        Rising times from the start on, or one end time that stands for 501 evenly spaced ones.
    extra : sequence of str, optional
        Definitions or expressions to add a column for. "incidence" is the model file's own.

    Returns
    -------
    pandas.DataFrame
        A column per compartment and per `extra`, indexed by `t`. A compartment that goes negative
        is logged and listed in ``attrs["notes"]``, and never clipped.

    Raises
    ------
    AnalysisError
        If the solution blows up, or an equation stops being a finite number.

    Notes
    -----
    The solver is ODEPACK's LSODA (`scipy.integrate.odeint`), which switches between stiff and
    non-stiff methods, at a relative tolerance of 1e-11. Delays go by the method of steps, with the
    initial state as the history before the start. The solver stops and restarts at each switch in
    time, so that a short campaign is not stepped over.

    Examples
    --------
    >>> model = tbcore.loads("{equations: {X: -X}, initial: {X: 100}}")
    >>> tbcore.simulate(model, [0, 1, 2], extra=["X/100"]).round(3)
               X  X/100
    t
    0.0  100.000  1.000
    1.0   36.788  0.368
    2.0   13.534  0.135
    """
    import pandas as pd  # here, so that `tbcore analyse` need not wait for it

    times = output_times(times, model.start)
    formulas = [_formula(model, name) for name in extra]
    watched = np.union1d(times, np.linspace(model.start, times[-1], WATCHED_TIMES))
    states, history = solve(model, watched, keep_history=bool(delayed_values(formulas)))
    notes = negative_notes(model, watched, states)
    if rebounding := _rebounding(states):
        event = f"{model.compartments[rebounding[0]]} comes back from below {BLURRED:g}"
        depth = "of the largest initial value, where a real population would have died out"
        notes.append(f"{event} {depth}. Its return may be mistimed.")
    for note in notes:
        logging.getLogger("tbcore").warning(note)
    states = states[np.searchsorted(watched, times)]
    if formulas:
        function = _function(model, formulas, history)
        added = [function(t, state) for t, state in zip(times, states, strict=True)]
        states = np.hstack([states, added])
    run = pd.DataFrame(states, pd.Index(times, name="t"), [*model.compartments, *extra])
    run.attrs["notes"] = notes
    return run


def output_times(times: Any, start: float) -> Array:
    """`times` as `simulate` takes them, checked and as an array."""
    with at("times"):
        if np.ndim(times) == 0:
            end = number(times)
            if end <= start:
                raise InputError(f"the end time must be above {start:g}, the start, not {end:g}.")
            return np.linspace(start, end, 501)
        try:
            result = np.array(times, dtype=float)
        except (TypeError, ValueError):
            raise InputError("give numbers.") from None
        usable = result.ndim == 1 and result.size and np.isfinite(result).all()
        if not usable or result[0] < start or (np.diff(result) <= 0).any():
            raise InputError(f"give one or more finite times, from {start:g} on, in rising order.")
        return result


def solve(model: Model, times: Array, keep_history: bool = False) -> tuple[Array, History | None]:
    """The states at rising `times` that begin with `model.start`, and the history if it is kept.

    A run with delays always keeps its history. Any other is quicker without.
    """
    start = np.array(list(model.initial.values()))
    _require_finite_rates(model, start)
    length = times[-1] - model.start
    if length == 0:
        return start[np.newaxis], None
    lags = {model.evaluate(lag_of(value)) for value in model.system.delayed} - {0.0}
    if lags and length / min(lags) > MAX_STEPS / 2:
        fault = f"a delay of {min(lags):g} needs more than {MAX_STEPS // 2:,} steps to reach"
        raise AnalysisError(f"{fault} t = {times[-1]:g}. Set the delay to 0, or shorten the run.")
    # A forced model can sit still until a smooth pulse comes, and a long step would jump over it.
    longest_step = min([*lags, length / WATCHED_TIMES if model.system.has_time else np.inf])
    stops = _stops(model, lags, times[-1])

    def attempt(share: float) -> tuple[Array, History | None]:
        tolerances = {"rtol": RTOL, "atol": share * (np.abs(start).max() or 1.0)}
        if lags or keep_history:
            history = _method_of_steps(model, start, stops, max_step=longest_step, **tolerances)
            return np.array([history(t) for t in times]), history
        return _stop_to_stop(model, start, times, stops, hmax=longest_step, **tolerances), None

    # No one absolute tolerance suits every model. Noise at the bottom of a trough comes back too
    # early, or comes back negative and blows up, so either is a reason to try a deeper one.
    # If both runs fail, rounding may be too coarse for them, and a loose tolerance comes last.
    solution = None
    for share in USUAL_ATOL, DEEPEST_ATOL:
        with suppress(AnalysisError):
            solution = attempt(share)
            if not _rebounding(states=solution[0]):
                break
    return solution or attempt(NOISY_ATOL)


def _require_finite_rates(model: Model, start: Array) -> None:
    """Refuse a start at which an equation is not finite, and name the first.

    One failure in a compiled function makes all its values NaN, so each is then compiled alone.
    """
    if np.isfinite(_function(model, model.equations.values())(model.start, start)).all():
        return
    for name, rate in model.equations.items():
        if not np.isfinite(_function(model, [rate])(model.start, start)).all():
            fault = f"the equation of {name} is not finite at the initial state."
            mend = _WHY_UNDEFINED if start.any() else "Give 'initial' values."
            raise AnalysisError(f"{fault} {mend}")


def _rebounding(states: Array) -> list[int]:
    """The columns that sink to where the usual tolerance blurs them, and then rise again."""
    sizes = np.abs(states)
    blurred = BLURRED * (sizes[0].max() or 1.0)
    peak_before = np.maximum.accumulate(sizes)
    peak_after = np.maximum.accumulate(sizes[::-1])[::-1]
    between_peaks = np.minimum(peak_before, peak_after) > 1e6 * blurred  # far above the noise
    sunk = (sizes > 0) & (sizes < blurred) & between_peaks
    return np.flatnonzero(sunk.any(axis=0)).tolist()


def _between(rates: Rates, begin: float, end: float) -> Rates:
    """`rates` of the time since `begin`, which never reads a switch at either end from outside.

    Counting from 0 also lets the first steps be far shorter than the spacing of floats near 2020.
    """
    margin = SWITCH_MARGIN * max(abs(begin), abs(end))
    first = float(begin + margin)
    length = float(end - begin - 2 * margin)
    return lambda elapsed, state: rates(first, state, min(elapsed, length))


def integrate(rates: Rates, start: Array, times: Any, **options: Any) -> Array:
    """LSODA on ordinary equations. `options` are those of `scipy.integrate.odeint`.

    SciPy only warns of a failure, and returns rows that mean nothing. This raises instead.
    """
    inside = _between(rates, times[0], times[-1])
    elapsed = np.subtract(times, times[0])
    with warnings.catch_warnings(action="ignore", category=ODEintWarning):
        states, report = odeint(inside, start, elapsed, tfirst=True, full_output=True, **options)
    finite = np.isfinite(states[1:]).all(axis=1)
    if not (finite.all() and "successful" in report["message"]):
        reached = finite & (report["tcur"] >= elapsed[1:])
        raise _failure(times[int(np.argmin(reached))])
    return np.asarray(states)


def _stop_to_stop(model: Model, state: Array, times: Array, stops: list, **options: Any) -> Array:
    """Solve ordinary equations from `state` at the first of `stops`, with a restart at each."""
    rates = _function(model, model.equations.values())
    rows = [state]
    for begin, end in pairwise(stops):
        path = np.r_[begin, times[(begin < times) & (times <= end)], end]
        _, *wanted, state = integrate(rates, state, path, mxstep=MAX_STEPS_PER_OUTPUT, **options)
        rows += wanted
    return np.array(rows)


def _method_of_steps(model: Model, start: Array, stops: list[float], **options: float) -> History:
    """Solve delay equations up to the last of `stops`, and return the history.

    `options` are those of `scipy.integrate.LSODA`. With a `max_step` of at most the shortest delay,
    every delayed value is already known, from the interpolant of an earlier step. The solver
    restarts at each stop, where its order would fail.
    """
    length = stops[-1] - stops[0]
    ends: list[float] = []  # of the steps so far
    pieces: list[tuple[float, History]] = []  # the stop before each step, and its interpolant

    def history(t: float, later: float = 0.0) -> Array:
        if t + later <= model.start or not pieces:
            return start
        begin, interpolant = pieces[min(bisect_left(ends, t + later), len(pieces) - 1)]
        return interpolant(t - begin + later)

    rates = _function(model, model.equations.values(), history)
    state = start
    for begin, end in pairwise(stops):
        solver = LSODA(_between(rates, begin, end), 0.0, state, end - begin, **options)
        stalls = 0
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            while solver.status == "running":
                before = solver.t
                solver.step()
                stalls += solver.t - before < INSTANT * length
                stuck = solver.status == "failed" or stalls > MAX_STALLS or len(ends) > MAX_STEPS
                if stuck or not np.isfinite(solver.y).all():
                    raise _failure(begin + before)
                ends.append(begin + solver.t)
                pieces.append((begin, solver.dense_output()))
        state = solver.y
    return history


def _stops(model: Model, lags: set[float], end: float) -> list[float]:
    """The start, each time at which a rate or one of its low derivatives jumps, and `end`.

    The kink at the start comes back after each sum of delays, one derivative higher for each delay
    in the sum. Sums of up to four are taken, unless there are so many delays that they abound.
    """
    kinks = {model.start}
    for _ in range(4 if len(lags) < 5 else 1):
        kinks |= {before + lag for before in kinks for lag in lags}
    inner = sorted(t for t in kinks | switch_times(model, end) if model.start < t < end)
    instant = INSTANT * (end - model.start)
    apart = [t for t, following in pairwise([*inner, end]) if following - t > instant]
    return [model.start, *apart, end]


def switch_times(model: Model, end: float) -> set[float]:
    """The times up to `end` at which a step, a corner or a steep curve acts.

    Each switching function is searched on a grid that holds the times found before it. So a
    window narrower than the grid is found from the peak or the corner that lies inside it.
    """
    found: set[float] = set()
    for function in _switching_functions(model.system):
        switch = partial(_value_at, function=function, model=model)
        grid = np.union1d(np.linspace(model.start, end, SEARCHED_TIMES), list(found))
        signs = np.broadcast_to(np.sign(switch(grid)), grid.shape)
        for i in np.flatnonzero(np.abs(np.diff(signs)) > 0):
            found.add(brentq(switch, grid[i], grid[i + 1], xtol=1e-300, rtol=1e-15, disp=False))
    return found


def _value_at(t: Any, function: Callable[..., Array], model: Model) -> Any:
    return function([t], model.values.values())[0]


@lru_cache(maxsize=64)
def switching_arguments(system: System) -> list[sp.Expr]:
    """Formulas in time and the parameters that change sign at a switch, the innermost first.

    They are the arguments of step, tanh and exp, and the differences between the arguments of min
    and max. A switch on a compartment's size is left to the solver's control of the error.
    """
    arguments = []
    for node in walk(map(undelay, system.equations.values())):
        if isinstance(node, sp.Heaviside | sp.tanh | sp.exp):
            arguments.append(node.args[0])
        elif isinstance(node, sp.Min | sp.Max):
            arguments += [first - second for first, second in combinations(node.args, 2)]
    return [x for x in dict.fromkeys(arguments) if x.has(TIME) and not x.has(*system.states)]


@lru_cache(maxsize=64)
def _switching_functions(system: System) -> list[Any]:
    """Each of `switching_arguments` as a function of time and the values, after its slope."""
    functions = []
    for argument in switching_arguments(system):
        for formula in derivatives([argument], [TIME])[0], argument:
            functions.append(compiled([formula], [TIME], system.constants, vectorised=True))
    return functions


@lru_cache(maxsize=64)
def _compiled(system: System, formulas: tuple[sp.Expr, ...]) -> tuple[Any, list[sp.Expr]]:
    """`formulas` as a numerical function, and the delayed values that it must be given."""
    delayed = delayed_values(formulas)
    return compiled(formulas, [TIME], system.states, delayed, system.constants), delayed


def _function(model: Model, formulas: Iterable[sp.Expr], history: History | None = None) -> Rates:
    """`formulas` as a function of time and state, with delayed values read from `history`.

    Without a history the present stands for the past. That is right at the start, and
    for delays of 0.
    """
    function, delayed = _compiled(model.system, tuple(formulas))
    values = list(model.values.values())
    if not delayed:
        return lambda t, state, later=0.0: function([t + later], state, (), values)
    lags = [model.evaluate(lag_of(value)) for value in delayed]
    columns = [model.compartments.index(value.name) for value in delayed]
    if min(lags) < 0:
        raise InputError(f"a delay of {min(lags):g} is negative. Make it 0 or more.")

    def with_delays(t: float, state: Array, later: float = 0.0) -> Array:
        past = {lag: history(t - lag, later) if lag and history else state for lag in set(lags)}
        earlier = [past[lag].item(column) for lag, column in zip(lags, columns, strict=True)]
        return function([t + later], state, earlier, values)

    return with_delays


def _formula(model: Model, name: str) -> sp.Expr:
    """The expression for an extra column."""
    if name == "incidence" and model.system.incidence is not None:
        return model.system.incidence
    with at(f"extra column '{name}'"):
        return model.expr(name)


def negative_notes(model: Model, times: Array, states: Array) -> list[str]:
    """A note for each compartment that falls below 0 by more than the solver's error explains."""
    notes = []
    for name, column in zip(model.compartments, states.T, strict=True):
        # The error grows with the compartment's own peak, and with the population around it.
        noise = max(1e-9 * np.abs(column).max(), 1e-12 * np.abs(states[0]).max())
        below = column < -noise
        if below.any():
            first = times[below.argmax()]
            notes.append(f"{name} is negative by t = {first:.3g}, and falls to {column.min():.3g}.")
    return notes


def _failure(t: float) -> AnalysisError:
    causes = "the solution blows up there, an equation stops being a finite number"
    last = "a step on a compartment switches without end (use tanh)"
    return AnalysisError(f"the simulation failed after t = {t:.6g}: {causes}, or {last}.")
