"""R0 as a number, its sensitivity to each parameter, and the values at which it is 1."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from functools import cache, lru_cache

import numpy as np
import sympy as sp
from scipy.linalg import eig
from scipy.optimize import brentq

from tbcore.analysis import steady_equations as steady
from tbcore.analysis.disease_free import disease_free, shares_at_start, with_carriers
from tbcore.errors import AnalysisError, InputError, require_known
from tbcore.formulas.algebra import terms
from tbcore.formulas.compiled import Array, compiled_matrix, derivatives, from_above
from tbcore.formulas.expression import is_negative, undelay
from tbcore.model.model import Model, System, formula_order

TIE = 1e-9  # two eigenvalues of F V⁻¹ are one if they agree to this share
JUMP = 1e-6  # if R0 is still this far from 1 where it changes sides, it jumps and never equals 1
INDEX_DIGITS = 14  # later decimals are rounding, and would show a tiny index where terms cancel
COMPLEX_STEP = 1e-40  # so small that its square is lost in rounding
SEARCH_STEPS = np.geomspace(0.02, 1e9, 30)  # from a parameter's value, in multiples of it
NEAR_ONE = (0.9, 0.99, 1 - 1e-9)  # past 1 a share has no R0, so a step there would miss a crossing


class Linearised:
    """F and V of van den Driessche and Watmough (2002), at any state without infection.

    Get one from `linearised`, which caches it.

    Attributes
    ----------
    new_infections, transfers : list of SymPy expressions
        Each infected compartment's rate of change is the first less the second.
    stacked : sympy.Matrix
        F above V: their derivatives by the infected compartments, where those are 0.
    numbers : callable
        `stacked` as numbers, given a state and the values.
    """

    def __init__(self, system: System) -> None:
        self.healthy = steady.equations_of(system, system.infected)
        infected = [sp.Symbol(name) for name in system.infected]
        self.new_infections = [steady.at_rest(_new_infections(system, x)) for x in system.infected]
        rates = [steady.at_rest(system.equations[name]) for name in system.infected]
        self.transfers = [new - rate for new, rate in zip(self.new_infections, rates, strict=True)]
        stacked = from_above(derivatives(self.new_infections + self.transfers, infected), infected)
        self.stacked = stacked.applyfunc(self.healthy.emptied)
        self.numbers = compiled_matrix(self.stacked, system.states, system.constants)


linearised = lru_cache(maxsize=64)(Linearised)


def _new_infections(system: System, name: str) -> sp.Expr:
    """Those that the file lists for one compartment, and those that it leaves to be understood."""
    listed = system.new_infections.get(name, sp.S.Zero)
    if not system.delayed and name not in system.carriers:
        return listed
    variables = {*system.states, *system.delayed}
    contacts = {undelay(x) for new in system.new_infections.values() for x in terms(new, variables)}
    # A file may count cases at a later stage, as k*E. Those of a carrier would then count twice.
    counts_onsets = any(sp.Symbol(x) in contacts for x in system.infected)
    if name in system.carriers and not counts_onsets:
        listed = sp.Add(*_infections_of_carrier(system, name))

    # A stage of fixed length ends with a delayed copy of the contact term. That follows from
    # earlier contacts and not from the size of a compartment, so it belongs in F and not in V.
    unlisted = terms(system.equations[name] - listed, variables)
    copies = {kind for kind in unlisted if undelay(kind) in contacts}
    delayed_copies = {kind for kind in copies if kind != undelay(kind)}
    products = copies - variables
    # With no product, a copy such as I(t - tau) is a delayed recovery. With a product that is not
    # delayed, what the file lists is the stage's end already.
    if not products or not products <= delayed_copies:
        return listed
    return listed + sp.Add(*(kind * unlisted[kind] for kind in delayed_copies))


def _infections_of_carrier(system: System, name: str) -> Iterator[sp.Expr]:
    """The terms of a class that `infected` omits which draw on the healthy and not on the infected.

    A term draws on a compartment that is one of its factors and has that kind of term too. Deaths
    by crowding and treatment with a stock of drugs draw on the infected, and so are left out.
    """
    terms_of = cache(lambda x: terms(system.equations[x], {*system.states, *system.delayed}))
    for kind, rate in terms_of(name).items():
        factors = {x.name for x in sp.Mul.make_args(kind) if x in system.states}
        changed = {x for x in factors if kind in terms_of(x)}
        losing = {x for x in changed if is_negative(terms_of(x)[kind])}
        if changed - set(system.infected) and losing.isdisjoint(system.infected):
            yield kind * rate


def matrices(model: Model) -> tuple[Model, Array, Array, Array]:
    """`model` with all its carriers, and its disease-free state, F and V, checked for the method.

    F must be non-negative, and the eigenvalues of V must have positive real parts: without new
    infections, the infected compartments must empty.
    """
    state = steady.vector(model, disease_free(model))
    if not model.system.new_infections:
        raise AnalysisError("the model file does not give its 'new_infections'.")
    model = with_carriers(model, state)
    values = steady.values_of(model)
    parts = linearised(model.system)
    slopes = steady.equations_of(model.system).jacobian(state, values)[parts.healthy.empty_index]
    if (slopes[:, parts.healthy.index] < -steady.ROUNDING * np.abs(slopes).max()).any():
        fault = "there is no R0 by this method: a remainder such as N - S - I returns to disease."
        raise AnalysisError(f"{fault} Give that class an equation, and list it under 'infected'.")
    F, V = np.split(parts.numbers(state, values), 2)
    if not np.isfinite([F, V]).all():
        raise AnalysisError("the rates have no derivative at 0 infected, so there is no R0.")
    if F.min() < -steady.ROUNDING * F.max():
        name = model.infected[F.min(axis=1).argmin()]
        raise AnalysisError(f"the new infections into {name} are negative, so there is no R0.")
    decay_rates, modes = np.linalg.eig(V)
    if decay_rates.real.min() <= steady.SINGULAR * np.abs(decay_rates).max():
        slowest_mode = modes[:, decay_rates.real.argmin()]
        name = model.infected[np.abs(slowest_mode).argmax()]
        hint = " If only a delayed term empties it and it infects nobody, take it off 'infected'."
        fault = f"there is no R0: even without new infections, {name} does not empty."
        mend = "Check the sign of its outflow, and that 'new_infections' lists every infection term"
        raise AnalysisError(f"{fault} {mend}.{hint if model.system.delayed else ''}")
    return model, state, F, V


def r0(model: Model) -> float:
    """Compute the basic reproduction number.

    Parameters
    ----------
    model : Model
        Its file must give `infected` and `new_infections`. A class that returns to disease without
        contact counts as infected even if the file omits it; `next_generation` then says so.

    Returns
    -------
    float

    Raises
    ------
    AnalysisError
        If there is no disease-free state, or the method does not apply. The message says why.

    Notes
    -----
    R0 is the spectral radius of F V⁻¹ at the disease-free state, where F is the Jacobian of the
    new infections and V that of the other flows out of the infected compartments. Delays are set
    aside. `next_generation` gives the formula and the steps to it.

    The method is that of van den Driessche and Watmough (2002), *Mathematical Biosciences* 180,
    29–48.

    Examples
    --------
    >>> round(tbcore.r0(tbcore.load("example")), 4)
    1.6468
    """
    _, _, F, V = matrices(model)
    return float(np.abs(np.linalg.eigvals(F @ np.linalg.inv(V))).max())


def r0_or_nan(model: Model) -> float:
    """R0, or NaN where there is none, which leaves a gap in a curve or a table."""
    with suppress(AnalysisError):
        return r0(model)
    return np.nan


def sensitivity(model: Model) -> dict[str, float]:
    """Compute the normalised forward sensitivity index of R0 to each parameter.

    Parameters
    ----------
    model : Model

    Returns
    -------
    dict of str to float
        (p/R0)·∂R0/∂p for each parameter p: the percentage by which R0 grows when p grows by 1%.

    Raises
    ------
    AnalysisError
        If R0 does not exist, is 0 or has no derivative, as when two strains tie for it.

    Notes
    -----
    This is first-order perturbation of a simple eigenvalue. R0 solves F v = R0 V v. With the left
    eigenvector w, dR0 = w(dF - R0 dV)v / wVv, where dF and dV include the move of the disease-free
    state. That is exact, and needs no formula for R0 and no step size.

    Examples
    --------
    >>> indices = tbcore.sensitivity(tbcore.load("example"))
    >>> round(indices["beta"], 3), round(indices["gamma"], 3)
    (1.0, -0.766)
    """
    model, state, F, V = matrices(model)
    roots, left, right = eig(F @ np.linalg.inv(V), left=True)
    dominant = roots.real.argmax()
    R0 = roots[dominant].real
    if R0 <= 0:
        raise AnalysisError("R0 is 0, so it has no relative change.")
    if (np.abs(roots - R0) < TIE * R0).sum() > 1:
        raise AnalysisError("two strains or groups tie for R0, so it has no derivative here.")
    w = left[:, dominant].real
    v = np.linalg.solve(V, right[:, dominant].real)

    # By the chain rule, from the entries of F, stacked above V, to the states and the parameters.
    entries = linearised(model.system).stacked.todok()
    by_entry = np.vstack([np.outer(w, v), -R0 * np.outer(w, v)]) / (w @ V @ v)
    weights = np.array([by_entry[place] for place in entries])
    by_state, by_parameter = _gradients(model, entries.values(), state)
    slopes = weights @ by_parameter + weights @ by_state @ _state_gradient(model, state)
    # A parameter also acts through those that are derived from it.
    for name, formula in reversed(formula_order(model.parameters).items()):
        slopes += slopes[list(model.parameters).index(name)] * _formula_gradient(model, formula)
    indices = slopes * steady.values_of(model) / R0
    if not np.isfinite(indices).all():
        raise AnalysisError("R0 has no derivative at these parameter values.")
    rounded = indices.round(INDEX_DIGITS) + 0.0  # adding 0 turns -0 into 0
    return dict(zip(model.parameters, rounded.tolist(), strict=True))


def _gradients(model: Model, formulas: Iterable[sp.Expr], state: Array) -> list[Array]:
    """Two Jacobians of `formulas` at `state`: by the healthy compartments and by the parameters."""
    jacobian = _compiled_gradients(model.system, tuple(formulas))(state, steady.values_of(model))
    return np.hsplit(jacobian, [len(state) - len(model.infected)])


@lru_cache(maxsize=64)
def _compiled_gradients(system: System, formulas: tuple[sp.Expr, ...]) -> Callable[..., Array]:
    variables = [*linearised(system).healthy.states, *system.constants]
    return compiled_matrix(derivatives(formulas, variables), system.states, system.constants)


def _state_gradient(model: Model, state: Array) -> Array:
    """The derivatives of the healthy compartments' disease-free sizes by the parameters.

    The state moves so that their rates stay 0, and conserved totals keep to the initial ones.
    """
    healthy = linearised(model.system).healthy
    _, by_parameter = _gradients(model, healthy.rates, state)
    # Unlike that of `_gradients`, this Jacobian is one-sided at a corner of min or max.
    by_state = healthy.jacobian(state[healthy.index], steady.values_of(model))
    for pivot, law in healthy.laws(steady.values_of(model)).items():
        by_state[pivot] = law
        by_parameter[pivot] = -_total_gradient(model, law)
    return np.asarray(-np.linalg.solve(by_state, by_parameter))


def _total_gradient(model: Model, law: Array) -> Array:
    """The derivatives of a conserved total by the parameters, through the formulas in `initial`.

    The shares of `healthy_start` change too, so they are taken by a complex step, which is exact.
    """
    slopes = [_formula_gradient(model, x.formula or 0) for x in model.initial_entries.values()]
    stepped = steady.vector(model, model.initial) + 1j * COMPLEX_STEP * np.transpose(slopes)
    totals = [x @ shares_at_start(model, x) @ law if x.imag.any() else 0 for x in stepped]
    return np.imag(totals) / COMPLEX_STEP


def _formula_gradient(model: Model, formula: sp.Expr) -> Array:
    """The derivative of a derived value's formula by each parameter."""
    slopes = derivatives([formula], model.system.constants).applyfunc(model.evaluate)
    return np.array(slopes, dtype=float).ravel()


def threshold(model: Model, name: str, between: tuple[float, float] | None = None) -> float | None:
    """Find the value of one parameter at which R0 = 1.

    Parameters
    ----------
    model : Model
    name : str
        The parameter to vary. The others keep their values.
    between : (float, float), optional
        Where to search. By default 0 and nine powers of ten either side of the model's value,
        within the parameter's limits.

    Returns
    -------
    float or None
        The crossing nearest the model's value, or None if the search finds none.

    Notes
    -----
    The search steps outward on both sides until R0 - 1 changes sign, and Brent's method
    (`scipy.optimize.brentq`) finishes it. Two crossings within one step, a factor of about 2.3,
    can be missed, and so can one within a step of where R0 ends, unless that is at 1. A jump of
    R0 across 1 is no crossing.

    Examples
    --------
    >>> round(tbcore.threshold(tbcore.load("abebaw"), "beta1"), 6)
    0.510082
    """
    require_known("parameter", [name], model.parameters)
    own = model.values[name]
    widest = (-np.inf if own < 0 else 0, np.inf)
    low, high = between or model.parameters[name].limits or widest
    if not low < high:
        raise InputError(f"between: put the lower end first, not {low:g} and {high:g}.")

    def excess(value: float) -> float:
        return r0(model.with_parameters({name: value})) - 1

    centre = min(max(own, low), high)
    # On each side, the farthest value so far at which R0 exists, and the excess there.
    farthest = dict.fromkeys(["below", "above"], (centre, excess(centre)))
    for value in _outward(centre, low, high):
        side = "above" if value > centre else "below"
        previous, excess_before = farthest[side]
        with suppress(AnalysisError, InputError):  # where R0 does not exist, look further
            excess_here = excess(value)
            farthest[side] = value, excess_here
            if excess_before * excess_here <= 0:
                # Only the relative tolerance counts, since a parameter may be of any size.
                root = brentq(excess, previous, value, xtol=1e-300, rtol=1e-13, disp=False)
                if abs(excess(root)) < JUMP:
                    return float(root)
    return None


def crossings(model: Model, name: str, grid: Collection[float]) -> list[float]:
    """The `threshold` within the span of `grid`, if there is one. The model may have no R0."""
    with suppress(AnalysisError, InputError):
        value = threshold(model, name, (min(grid), max(grid)))
        return [] if value is None else [value]
    return []


def _outward(centre: float, low: float, high: float) -> list[float]:
    """The values from `low` to `high` that `threshold` tries, nearest to `centre` first."""
    scale = abs(centre) or 1.0
    above = centre + scale * SEARCH_STEPS
    towards_zero = centre / (1 + SEARCH_STEPS)
    below = centre - scale * SEARCH_STEPS[SEARCH_STEPS > 1]
    evenly = np.linspace(low, high, 21) if np.isfinite(high - low) else np.empty(0)
    grid = np.unique(np.clip([*above, *towards_zero, 0, *NEAR_ONE, *below, *evenly], low, high))

    def distance(value: float) -> float:
        """Half the centre is as far off as twice the centre. 0 and the other sign come last."""
        smaller = min(abs(value), scale) if value * centre > 0 else 1e-10 * scale
        return abs(value - centre) / smaller

    return sorted(grid.tolist(), key=distance)
